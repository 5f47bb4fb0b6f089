"""The furthest that the plant went in some respect, and how much further its next turn may go.

Every learnt limit bounds one figure for each turn, such as its largest width drop. Where the plant presses against a
real limit, the most extreme turns crowd together, and little margin is needed. Where they straggle, the next turn may
well go further. So margins are measured in spreads: the mean lead of the few most extreme turns over the next.
"""

import math
from dataclasses import dataclass

import numpy as np

from hotmill_worker.study.columns import Array

TAIL_TURNS = 6
ODD_SPREADS = 8  # a gap this wide parts odd turns from the rest
PLACE_SPREAD = 0.18
ALWAYS_ODD = 1 / 400  # in a long history the very extremes are exceptions, gap or no gap


@dataclass(frozen=True)
class Edge:
    seen: float
    spread: float  # for a lower edge as a logarithm, so that its limit stays above 0
    upper: bool
    step: float  # limits are multiples of it
    odd: dict[int, float]  # the turns beyond `seen` that were set aside, with their figures

    def limit(self, margin: float) -> float:
        """A round figure, never inside what was seen."""
        if self.upper:
            steps = max(round((self.seen + margin * self.spread) / self.step), math.ceil(self._steps_seen))
        else:
            steps = min(round(self.seen * math.exp(-margin * self.spread) / self.step), math.floor(self._steps_seen))
        return plain(steps * self.step)

    @property
    def _steps_seen(self) -> float:
        return round(self.seen / self.step, 9)


def upper_edge(figures: Array, grain: float, spare: int, *, whole: bool = False) -> Edge:
    """`figures` has one for each turn, or NaN. No spread is taken to be less than `grain`."""
    last, spread, odd = _tail(figures, grain, spare)
    return Edge(float(figures[last]), spread, True, step_for(grain, whole), {n: float(figures[n]) for n in odd})


def lower_edge(figures: Array, grain: float, spare: int, *, whole: bool = False) -> Edge:
    logs = -np.log(np.maximum(figures, grain))
    last, spread, odd = _tail(logs, grain * math.exp(np.nanquantile(logs, 0.8)), spare)
    return Edge(float(figures[last]), spread, False, step_for(grain, whole), {n: float(figures[n]) for n in odd})


def _tail(figures: Array, grain: float, spare: int) -> tuple[int, float, list[int]]:
    """The highest turn that is not odd, the spread below it, and the odd turns."""
    known = np.flatnonzero(~np.isnan(figures))
    order = known[np.argsort(-figures[known], kind="stable")]
    ranked = figures[order].tolist()

    few = min(TAIL_TURNS, max(3, len(ranked) // 4))

    def spread(top: int) -> float:
        tail = ranked[top : top + few + 1]
        return max(grain, (sum(tail) - len(tail) * tail[-1]) / max(1, len(tail) - 1))

    spare = min(spare, len(ranked) - TAIL_TURNS - 1)
    gaps = [top for top in range(1, spare + 1) if ranked[top - 1] - ranked[top] > ODD_SPREADS * spread(top)]
    top = max([int(ALWAYS_ODD * len(ranked)) if spare > 0 else 0, *gaps])
    return order[top], spread(top), [int(n) for n in order[:top] if figures[n] > ranked[top]]


def fewer_places(places: float, margin: float) -> int:
    """For how many of a turn's first places a rule is hard. A few orders decide them, so their spread says little."""
    return max(1, round((places + 1) * math.exp(-margin * PLACE_SPREAD)) - 1)


def step_for(grain: float, whole: bool = False) -> float:
    """The power of ten at or below `grain`."""
    step = 10.0 ** math.floor(math.log10(grain))
    return max(step, 1) if whole else step


def is_whole(values: Array) -> bool:
    return not np.any(values % 1 > 0)


def plain(value: float) -> float:
    """As a person writes it: 3 and 0.3, not 3.0 and 0.30000000000000004."""
    value = round(float(value), 6)
    return int(value) if value.is_integer() else value


def two_figures(value: float) -> float:
    return plain(float(f"{value:.2g}"))
