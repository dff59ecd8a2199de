"""Compiles the kernels once per computer, and loads them without Numba."""
