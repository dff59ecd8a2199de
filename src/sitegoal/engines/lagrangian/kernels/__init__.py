"""The compiled inner loops. Only `loader` imports this package, as it loads Numba."""
