"""The turns behind a section, reduced to what they cost for each time at which the section may end.

This is why a move costs the same in a plan of a day and in a plan of a month.
"""

import numpy as np

from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.kernels.structs import Struct, Table
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import FOREVER
from hotmill_solver.rules.links import link
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.times import new_rolls, roll

# The cost is measured at these delays, in seconds, and taken as straight between them.
DELAYS = np.array([-14_400, -1800, -300, 0, 300, 1800, 14_400])
POINTS = len(DELAYS)


class SequelPoint(Struct):
    end: int
    cost: float


@kernel
def _time_turns(model: Model, turns: Turns, size: int, time: int) -> tuple[int, float]:
    """The warp and the cost of time of turns whose first roll change begins at `time`."""
    warp = 0
    cost = 0.0
    clock = new_rolls(model, time)
    for index in range(size):
        if index and turns.opens[index]:
            warp += clock.warp
            cost += clock.cost
            clock = new_rolls(model, clock.time)
        setup = link(model, clock.slab, turns.slabs[index], clock.places)[1]
        clock = roll(model, clock, turns.slabs[index], setup)
    return warp + clock.warp, cost + clock.cost


@entry
def measure_sequel(arrays: Model, after: Turns, end: int, points: Table[SequelPoint]) -> int:
    """Fill in the points around the section's present `end`. Returns the latest end at which no window is missed."""
    model = bare(arrays)
    size = len(after.slabs)
    safe = end
    unsafe = FOREVER
    for index in range(POINTS):
        point = points[index]
        point.end = end + DELAYS[index]
        warp, point.cost = _time_turns(model, bare(after), size, point.end)
        if warp and point.end > end:
            unsafe = min(unsafe, point.end)
    if unsafe == FOREVER:
        return FOREVER
    while safe + 1 < unsafe:
        middle = (safe + unsafe) >> 1
        if _time_turns(model, bare(after), size, middle)[0]:
            unsafe = middle
        else:
            safe = middle
    return safe


@inline
def sequel_cost(points: Table[SequelPoint], end: int) -> float:
    index = 1
    while index < POINTS - 1 and points[index].end < end:
        index += 1
    before = points[index - 1]
    after = points[index]
    return before.cost + (after.cost - before.cost) * max(0, end - before.end) / (after.end - before.end)
