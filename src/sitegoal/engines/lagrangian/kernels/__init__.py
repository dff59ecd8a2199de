"""The compiled inner loops. Only `compiling.build` imports this package, as it loads Numba."""
