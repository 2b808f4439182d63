"""Compiling kernels before they are called: beside a first run, or all of them for an install."""
