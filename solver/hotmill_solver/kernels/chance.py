"""Seeded random numbers for kernels. `dice` is any record with a `seed` field."""

import numpy as np

from hotmill_solver.kernels.jit import Record, inline

_MULTIPLIER, _INCREMENT, _HALF = np.uint64(6364136223846793005), np.uint64(1442695040888963407), np.uint64(32)
_QUANTILES = 4096
_EXPONENTIAL = -np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES)


@inline
def below(dice: Record, bound: int) -> int:
    dice.seed = dice.seed * _MULTIPLIER + _INCREMENT
    return (np.int64(dice.seed >> _HALF) * bound) >> 32  # type: ignore[return-value]


@inline
def between(dice: Record, low: int, high: int) -> int:
    """Both ends included."""
    return low + below(dice, high - low + 1)


@inline
def percent(dice: Record, chance: int) -> bool:
    return below(dice, 100) < chance


@inline
def uniform(dice: Record) -> float:
    return below(dice, 1 << 24) / (1 << 24)


@inline
def exponential(dice: Record) -> float:
    return _EXPONENTIAL[below(dice, _QUANTILES)]
