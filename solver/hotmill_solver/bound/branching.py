"""Branch and cut: splits the relaxation until its flow is whole."""

import heapq
import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.effort import Effort, Spent
from hotmill_solver.bound.network import LINK
from hotmill_solver.bound.relaxation import Relaxation

_WHOLE = 1e-5
_LEAST_GAIN = 1e-3
_ENDS_FIRST = 1e4


def tighten(relaxation: Relaxation, effort: Effort, patience: int, enough: float = math.inf) -> Iterator[float]:
    """Cut, and give each bound, until `patience` rounds have gained next to nothing. A whole flow is always cut."""
    bounds: deque[float] = deque(maxlen=patience + 1)
    while True:
        bounds.append(bound := relaxation.solve(effort))
        yield bound
        stalled = len(bounds) > patience and bound - bounds[0] <= _LEAST_GAIN * abs(bound)
        if bound >= enough or (stalled and _split(relaxation) is not None) or not relaxation.cut():
            return


def branch(relaxation: Relaxation, effort: Effort) -> tuple[float, NDArray | None]:
    """A bound, and the cheapest whole flow that was found."""
    bound, best, flow, order = 0.0, math.inf, None, count(1)
    waiting: list[tuple[float, int, dict[int, tuple[float, float]]]] = [(bound, 0, {})]
    with suppress(Spent):
        while waiting and waiting[0][0] < best:
            bound, _, ranges = heapq.heappop(waiting)
            # Each dive goes on to a whole flow or a dead end, so that there is soon an answer.
            while True:
                relaxation.confine(ranges)
                for cost in tighten(relaxation, effort, 2, enough=best):
                    bound = cost if not ranges and cost < math.inf else bound
                if cost >= best:
                    break
                if (column := _split(relaxation)) is None:
                    best, flow = cost, relaxation.flow
                    break
                below, (least, most) = math.floor(relaxation.values[column]), relaxation.range_of(column)
                heapq.heappush(waiting, (cost, -next(order), ranges | {column: (least, below)}))
                ranges = ranges | {column: (below + 1, most)}
        # Leaving every slab out is a whole flow, so only a numerical failure ends with none.
        bound = bound if flow is None else best
    return bound, flow


def _split(relaxation: Relaxation) -> int | None:
    """The column to branch on: the number of turns, else how a turn begins or ends, else a dear link."""
    network, off = relaxation.network, np.abs(relaxation.values - relaxation.values.round())
    off[off < _WHOLE] = 0
    if off[relaxation.turns]:
        return relaxation.turns
    weight = off[: len(network.price)] * (1 + np.abs(network.price)) * np.where(network.role == LINK, 1, _ENDS_FIRST)
    return int(weight.argmax()) if weight.any() else None
