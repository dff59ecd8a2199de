"""Every tolerance that decides a result. All are relative, so that no result depends on the units."""

DEFAULT_GAP = 1e-6
"""A priority is proven when its achievement is this close to its bound."""

NOISE = 1e-9
"""Rounding in sums of float64 and in a simplex basis. A miss or a flow this small is none."""

RULE = 1e-6
"""How far a plan may bend a hard rule: above what solvers allow, and enough for a plan typed to seven digits."""
