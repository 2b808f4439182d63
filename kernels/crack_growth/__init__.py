"""Fatigue crack growth: laws, stress intensity solutions and the engines that integrate them."""
