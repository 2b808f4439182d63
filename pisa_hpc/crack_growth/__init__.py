"""Crack growth: the case tables that describe it, and the choice of an engine."""
