"""Pseudo-random numbers from a seed that the caller keeps, so that every run takes the same steps."""

import numpy as np

from .jit import kernel


@kernel
def next_seed(seed: int) -> int:
    """A linear congruential generator with Knuth's constants. Only its high bits are used."""
    return seed * 6364136223846793005 + 1442695040888963407


@kernel
def below(seed: int, count: int) -> int:
    return (((seed >> 33) & 0x7FFFFFFF) * np.int64(count)) >> 31  # type: ignore[return-value]


@kernel
def fraction(seed: int) -> float:
    """Above 0, and below 1."""
    return (((seed >> 33) & 0x7FFFFFFF) + 0.5) / 2.0**31
