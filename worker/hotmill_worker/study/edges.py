"""The furthest that the plant went in some respect, and how much further its next turn may go.

Every learnt limit bounds one figure for each turn, such as its largest width drop. Where the plant presses against a
real limit, the most extreme turns crowd together, and little margin is needed. Where they straggle, the next turn may
well go further. So margins are measured in spreads: the mean lead of the few most extreme turns over the next.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hotmill_worker.study.arrays import Values

# A spread is measured on at most this many of the most extreme turns.
EXTREME_TURNS = 6
# Turns that lie this many spreads beyond all others are odd.
ODD_SPREADS = 8
# In a long history this share of the turns is odd even without a gap, because the very extremes are exceptions.
ALWAYS_ODD = 1 / 400
# Each unit of margin takes about this share off the number of places for which a rule is hard.
PLACE_SPREAD = 0.18


@dataclass(frozen=True)
class Edge:
    seen: float
    # A lower edge's spread is a logarithm, so that its limit stays above 0.
    spread: float
    upper: bool
    # Limits are multiples of this.
    rounding: float
    # These turns lie beyond `seen` and were set aside. Each is given with its figure.
    odd: dict[int, float]

    def limit(self, margin: float) -> float:
        """A round figure, never inside what was seen."""
        seen = round(self.seen / self.rounding, 9)
        if self.upper:
            moved = self.seen + margin * self.spread
            multiple = max(round(moved / self.rounding), math.ceil(seen))
        else:
            moved = self.seen * math.exp(-margin * self.spread)
            multiple = min(round(moved / self.rounding), math.floor(seen))
        return plain(multiple * self.rounding)


class _Extreme(NamedTuple):
    """The highest turn that is not odd, the spread below it, and the odd turns above it."""

    turn: int
    spread: float
    odd_turns: list[int]

    def edge(self, figures: Values, upper: bool, rounding: float) -> Edge:
        odd = {turn: float(figures[turn]) for turn in self.odd_turns}
        return Edge(float(figures[self.turn]), self.spread, upper, rounding, odd)


def upper_edge(figures: Values, grain: float, most_odd: int, *, whole: bool = False) -> Edge:
    """`figures` has one for each turn, or NaN. No spread is taken to be less than `grain`."""
    return _highest(figures, grain, most_odd).edge(figures, True, rounding_for(grain, whole))


def lower_edge(figures: Values, grain: float, most_odd: int, *, whole: bool = False) -> Edge:
    logs = -np.log(np.maximum(figures, grain))
    # Near the lowest figures, a difference of one grain is this large as a logarithm.
    log_grain = grain * math.exp(np.nanquantile(logs, 0.8))
    return _highest(logs, log_grain, most_odd).edge(figures, False, rounding_for(grain, whole))


def _highest(figures: Values, grain: float, most_odd: int) -> _Extreme:
    known = np.flatnonzero(~np.isnan(figures))
    order = known[np.argsort(-figures[known], kind="stable")]
    ranked = figures[order].tolist()
    few = min(EXTREME_TURNS, max(3, len(ranked) // 4))

    def spread_below(rank: int) -> float:
        extremes = ranked[rank : rank + few + 1]
        leads = sum(extremes) - len(extremes) * extremes[-1]
        return max(grain, leads / max(1, len(extremes) - 1))

    most_odd = min(most_odd, len(ranked) - EXTREME_TURNS - 1)
    top = int(ALWAYS_ODD * len(ranked)) if most_odd > 0 else 0
    for rank in range(top + 1, most_odd + 1):
        if ranked[rank - 1] - ranked[rank] > ODD_SPREADS * spread_below(rank):
            top = rank
    odd_turns = [int(turn) for turn in order[:top] if figures[turn] > ranked[top]]
    return _Extreme(order[top], spread_below(top), odd_turns)


def fewer_places(places: float, margin: float) -> int:
    """For how many of a turn's first places a rule is hard. A few orders decide them, so their spread says little."""
    return max(1, round((places + 1) * math.exp(-margin * PLACE_SPREAD)) - 1)


def rounding_for(grain: float, whole: bool = False) -> float:
    """The power of ten at or below `grain`."""
    power = 10.0 ** math.floor(math.log10(grain))
    return max(power, 1) if whole else power


def is_whole(values: Values) -> bool:
    return not np.any(values % 1 > 0)


def plain(value: float) -> float:
    """A number as a person writes it: 3 and 0.3, not 3.0 and 0.30000000000000004."""
    value = round(float(value), 6)
    return int(value) if value.is_integer() else value


def two_figures(value: float) -> float:
    return plain(float(f"{value:.2g}"))
