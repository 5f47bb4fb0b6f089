"""Start times and cost parts of a whole sequence, rolled and frozen slabs included.

No cost falls as a slab starts later, so every slab starts as early as it can.
"""

import numpy as np

from hotmill_schemas import Cost
from hotmill_solver.kernels.jit import Array, Record, blank, entry, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.build import Head, overdue_costs
from hotmill_solver.rules.links import link
from hotmill_solver.rules.model import ALLOWED, Model
from hotmill_solver.rules.times import cooling_cost, late_cost, start_from, turn_ready
from hotmill_solver.rules.zones import zone_toll

PARTS = record(**dict.fromkeys(("transitions", "unused", "idle", "late", "cooling", "zones"), "f8"))


@entry
def _walk(arrays: Model, given: Turns, size: int, rolled: int, fixed: int, times: Array, parts: Record) -> None:
    model, turns, starts = bare(arrays), bare(given), bare(times)
    terms, end, ready, place, length = model.terms, -FOREVER, 0, 0, 0.0
    for k in range(size):
        number = turns.slabs[k]
        if turns.opens[k]:
            ready, place, length = turn_ready(terms, end), 0, 0.0
        else:
            cost, setup = link(model, turns.slabs[k - 1], number, place)
            cost, setup = (cost, setup) if cost < ALLOWED else (0.0, 0)  # a fact may break a rule
            parts.transitions, ready = parts.transitions + cost, end + setup
        parts.zones += zone_toll(model, number, place, length)[0]
        if k >= rolled:
            ready = max(ready, terms.now)
            if k >= fixed:
                starts[k] = start_from(model, number, max(ready, terms.horizon))
            parts.idle += terms.idle * (starts[k] - ready)
            parts.late += late_cost(model, number, starts[k])
            parts.cooling += cooling_cost(model, number, starts[k])
        end, place, length = starts[k] + model.slabs[number].process, place + 1, length + model.slabs[number].length
        if k + 1 == size or turns.opens[k + 1]:
            parts.unused += terms.unused * max(0.0, terms.full_length - length)


def left_out(whole: Model, turns: Turns) -> Array:
    left = whole.facts["present"] > 0
    left[turns.slabs] = False
    return left


def bill(whole: Model, head: Head, turns: Turns, published: Array, kept_link: float) -> tuple[Array, Cost]:
    """The sequence opens with the head. `published` holds the neighbour pairs of the previous schedule."""
    starts, walked, terms = np.zeros(len(turns.slabs), np.int64), blank(PARTS), whole.terms
    starts[: len(head.starts)] = head.starts
    _walk(whole, turns, len(starts), head.rolled, len(head.starts), starts, walked)
    parts = {name: walked[name] for name in PARTS.names or ()}
    parts["turns"] = (terms.turn - terms.unused * terms.full_length) * turns.opens.sum()
    unpaid = left_out(whole, turns) & (whole.facts["held"] == 0)
    parts["unscheduled"] = whole.slabs["prize"][unpaid].sum()
    parts["late"] += overdue_costs(whole, head)[unpaid].sum()
    follower = np.full(len(whole.slabs), NONE)
    follower[turns.slabs[:-1]] = np.where(turns.opens[1:], NONE, turns.slabs[1:])
    before, after = published.T
    parts["stability"] = kept_link * ((follower[before] != after) & ~np.isin(after, turns.slabs[: head.rolled])).sum()
    parts = {name: round(float(part), 3) + 0.0 for name, part in parts.items()}
    return starts, Cost(total=round(sum(parts.values()), 3), **parts)
