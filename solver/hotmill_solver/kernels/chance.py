"""Seeded random numbers for kernels."""

from typing import Annotated, Any

import numpy as np

from hotmill_solver.kernels.jit import inline
from hotmill_solver.kernels.structs import Struct

# These are Knuth's constants for a linear congruential generator of 64 bits. Only its upper half is used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_HALF = np.uint64(32)

# A uniform number is one of so many equal steps.
_STEPS = 1 << 24

# An exponential number is looked up among so many quantiles, which is quicker than a logarithm.
_QUANTILES = 4096
_EXPONENTIAL = -np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES)


class Dice(Struct):
    seed: Annotated[Any, "u8"]


@inline
def below(dice: Dice, bound: int) -> int:
    dice.seed = dice.seed * _MULTIPLIER + _INCREMENT
    return (np.int64(dice.seed >> _HALF) * bound) >> 32  # type: ignore[return-value]


@inline
def between(dice: Dice, low: int, high: int) -> int:
    """Both ends are included."""
    return low + below(dice, high - low + 1)


@inline
def coin(dice: Dice) -> bool:
    return below(dice, 2) == 0


@inline
def uniform(dice: Dice) -> float:
    return below(dice, _STEPS) / _STEPS


@inline
def happens(dice: Dice, probability: float) -> bool:
    return uniform(dice) < probability


@inline
def any_scale(dice: Dice, most: int) -> int:
    """A number from 1 to about `most`: as often 1, as 2 or 3, as 4 to 7, and so on."""
    doublings = 0
    while 2 << doublings <= most:
        doublings += 1
    least = 1 << below(dice, doublings + 1)
    return least + below(dice, least)


@inline
def exponential(dice: Dice) -> float:
    return _EXPONENTIAL[below(dice, _QUANTILES)]
