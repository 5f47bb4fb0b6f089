"""Start times and cost parts of a whole sequence, rolled and frozen slabs included.

No cost falls as a slab starts later, so every slab starts as early as it can.
"""

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, blank, entry, inline, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.plant import FORBIDDEN, Plant, clear_of_downtime, cooling_cost, late_cost, price_link
from hotmill_solver.sequence import Turns
from hotmill_solver.yard import FOREVER

PARTS = record(**dict.fromkeys(("transitions", "turns", "unused", "idle", "late", "cooling"), "f8"))


@inline
def turn_ready(rules: Record, end: int) -> int:
    """When a turn's first slab may start, given the previous turn's end (-FOREVER if there is none)."""
    return rules.start + rules.warm_up if end == -FOREVER else max(end, rules.change_from) + rules.gap


@entry
def _walk(arrays: Plant, turns: Turns, rolled: int, fixed: int, starts: Array, parts: Record) -> None:
    plant = bare(arrays)
    rules, end, length = plant.rules, -FOREVER, 0.0
    for k in range(len(starts)):
        facts = plant.facts[turns.slabs[k]]
        if turns.opens[k]:
            ready, length = turn_ready(rules, end), 0.0
            parts.turns += rules.turn
        else:
            cost, setup = price_link(plant, turns.slabs[k - 1], turns.slabs[k])
            parts.transitions += cost if cost < FORBIDDEN else 0.0
            ready = end + setup
        if k >= rolled:
            ready = max(ready, rules.now)
            if k >= fixed:
                starts[k] = clear_of_downtime(plant, max(ready, facts.early, rules.horizon), facts.process)
            start = starts[k]
            parts.idle += rules.idle * (start - ready)
            parts.late += late_cost(rules, facts, start)
            parts.cooling += cooling_cost(rules, facts, start)
        end = starts[k] + facts.process
        length += facts.length
        if k + 1 == len(starts) or turns.opens[k + 1]:
            parts.unused += rules.unused * max(0.0, rules.full_length - length)


def timetable(plant: Plant, turns: Turns, head_starts: list[int], rolled: int) -> tuple[Array, Record]:
    """The sequence opens with the head, whose times are settled, and of which `rolled` slabs are past."""
    starts, parts = np.zeros(len(turns.slabs), np.int64), blank(PARTS)
    starts[: len(head_starts)] = head_starts
    _walk(plant, turns, rolled, len(head_starts), starts, parts)
    return starts, parts
