"""Branch and cut: splits the relaxation until its flow is whole."""

import heapq
import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.effort import Effort, EffortSpent
from hotmill_solver.bound.network import LINK
from hotmill_solver.bound.relaxation import Ranges, Relaxation

# A value this close to a whole number counts as whole.
_WHOLE_WITHIN = 1e-5
# Cutting has stalled once some rounds together raise the bound by less than this share.
_LEAST_GAIN = 1e-3
# In a branch, cutting may stall for this many rounds.
_PATIENCE_IN_A_BRANCH = 2
# In the choice of where to branch, an arc that begins or ends a turn weighs this many times as much as a link.
_WEIGHT_OF_TURN_ENDS = 1e4


def tighten(relaxation: Relaxation, effort: Effort, patience: int, enough: float = math.inf) -> Iterator[float]:
    """Cut, and give each bound, until `patience` rounds have gained next to nothing. A whole flow is always cut."""
    recent: deque[float] = deque(maxlen=patience + 1)
    while True:
        bound = relaxation.solve(effort)
        recent.append(bound)
        yield bound
        if bound >= enough:
            return
        has_stalled = len(recent) > patience and bound - recent[0] <= _LEAST_GAIN * abs(bound)
        if has_stalled and _column_to_split(relaxation) is not None:
            return
        if not relaxation.cut():
            return


def branch(relaxation: Relaxation, effort: Effort) -> tuple[float, NDArray | None]:
    """A bound, and the cheapest whole flow that was found."""
    tree = _Tree(relaxation, effort)
    with suppress(EffortSpent):
        tree.explore()
    return tree.bound, tree.best_flow


class _Tree:
    def __init__(self, relaxation: Relaxation, effort: Effort) -> None:
        self._relaxation = relaxation
        self._effort = effort
        self.bound = 0.0
        self.best_flow: NDArray | None = None
        self._best_cost = math.inf
        # This is a heap of the open branches: the cheapest comes first, and of equals the newest.
        self._open: list[tuple[float, int, Ranges]] = [(0.0, 0, {})]
        self._falling_numbers = count(-1, -1)

    def explore(self) -> None:
        while self._open and self._open[0][0] < self._best_cost:
            self.bound, _, ranges = heapq.heappop(self._open)
            self._dive(ranges)
        # Leaving every slab out is a whole flow, so only a numerical failure ends with none.
        if self.best_flow is not None:
            self.bound = self._best_cost

    def _dive(self, ranges: Ranges) -> None:
        """Go on to a whole flow or a dead end, so that there is soon an answer."""
        relaxation = self._relaxation
        while (cost := self._least_cost(ranges)) < self._best_cost:
            column = _column_to_split(relaxation)
            if column is None:
                self._best_cost = cost
                self.best_flow = relaxation.flow
                return
            below = math.floor(relaxation.values[column])
            least, most = relaxation.range_of(column)
            heapq.heappush(self._open, (cost, next(self._falling_numbers), ranges | {column: (least, below)}))
            ranges = ranges | {column: (below + 1, most)}

    def _least_cost(self, ranges: Ranges) -> float:
        self._relaxation.confine(ranges)
        for cost in tighten(self._relaxation, self._effort, _PATIENCE_IN_A_BRANCH, enough=self._best_cost):
            # With no column confined, the cost is a bound for the whole problem.
            if not ranges and cost < math.inf:
                self.bound = cost
        return cost


def _column_to_split(relaxation: Relaxation) -> int | None:
    """The number of turns, or else how a turn begins or ends, or else a dear link. None if the flow is whole."""
    network = relaxation.network
    fractions = np.abs(relaxation.values - relaxation.values.round())
    fractions[fractions < _WHOLE_WITHIN] = 0
    if fractions[relaxation.turns]:
        return relaxation.turns
    weights = fractions[: len(network.price)] * (1 + np.abs(network.price))
    weights *= np.where(network.role == LINK, 1, _WEIGHT_OF_TURN_ENDS)
    return int(weights.argmax()) if weights.any() else None
