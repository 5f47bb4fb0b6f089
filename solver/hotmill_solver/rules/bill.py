"""Start times and cost parts of a whole sequence, rolled and frozen slabs included.

No slab is ever held back, so every slab starts as early as it can.
"""

import numpy as np

from hotmill_schemas import Cost
from hotmill_solver.kernels.jit import entry, inline
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.kernels.structs import Array, Struct, blank
from hotmill_solver.problem.turns import Turns, count_turns
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.behind import Head, cold_costs, overdue_costs
from hotmill_solver.rules.links import link
from hotmill_solver.rules.model import ALLOWED, Model
from hotmill_solver.rules.times import cooling_cost, fuel_cost, late_cost, start_from, turn_ready
from hotmill_solver.rules.zones import place_toll, restart_toll


class CostParts(Struct):
    transitions: float
    unused: float
    idle: float
    late: float
    cooling: float
    zones: float
    fuel: float


class HeadSizes(Struct):
    rolled: int
    fixed: int


@inline
def _charge_time(model: Model, parts: CostParts, number: int, ready: int, start: int) -> None:
    slab = model.slabs[number]
    parts.idle += model.terms.idle_price * (start - ready)
    parts.late += late_cost(slab, start)
    parts.cooling += cooling_cost(model, slab, start)
    parts.fuel += fuel_cost(model, slab, start)


@entry
def _walk(arrays: Model, turns: Turns, head: HeadSizes, starts: Array, parts: CostParts) -> None:
    """The starts of the head's slabs are given, and the others are filled in."""
    model = bare(arrays)
    terms = model.terms
    end = -FOREVER
    place = 0
    length = 0.0
    for index in range(len(starts)):
        number = turns.slabs[index]
        if turns.opens[index]:
            ready = turn_ready(terms, end)
            place = 0
            length = 0.0
        else:
            cost, setup = link(model, turns.slabs[index - 1], number, place)
            ready = end
            # A rolled or charged slab may break a rule, and such a link has no price.
            if cost < ALLOWED:
                parts.transitions += cost
                ready += setup
        ready = max(ready, terms.now)
        if index >= head.fixed:
            starts[index] = start_from(model, number, max(ready, terms.horizon))
        if index >= head.rolled:
            _charge_time(model, parts, number, ready, starts[index])
        parts.zones += place_toll(model, number, place, length)[0]
        if place and starts[index] - end >= terms.shortest_stop:
            parts.zones += restart_toll(model, number, starts[index] - end, place, length)[0]
        end = starts[index] + model.slabs[number].process
        place += 1
        length += model.slabs[number].length
        if index + 1 == len(starts) or turns.opens[index + 1]:
            parts.unused += terms.unused_price * max(0.0, terms.full_length - length)


def left_out(whole: Model, turns: Turns) -> Array:
    left = whole.facts["present"] > 0
    left[turns.slabs] = False
    return left


def bill(whole: Model, head: Head, turns: Turns, published: Array, broken_link: float) -> tuple[Array, Cost]:
    """The sequence opens with the head. `published` holds the neighbour pairs of the previous schedule."""
    starts = np.zeros(len(turns.slabs), np.int64)
    starts[: len(head.starts)] = head.starts
    sizes = blank(HeadSizes)
    sizes.rolled = head.rolled
    sizes.fixed = len(head.starts)
    walked = blank(CostParts)
    _walk(whole, turns, sizes, starts, walked)

    terms = whole.terms
    unpaid = left_out(whole, turns) & (whole.facts["held"] == 0)
    parts = {name: getattr(walked, name) for name in CostParts.dtype.names or ()}
    parts["turns"] = (terms.turn_price - terms.unused_price * terms.full_length) * count_turns(turns)
    parts["unscheduled"] = whole.slabs["prize"][unpaid].sum()
    parts["late"] += overdue_costs(whole, head)[unpaid].sum()
    parts["fuel"] += cold_costs(whole)[unpaid].sum()
    parts["stability"] = broken_link * _count_broken(whole, turns, published, head.rolled)
    # Adding 0.0 turns a rounded -0.0 into 0.0.
    parts = {name: round(float(part), 3) + 0.0 for name, part in parts.items()}
    return starts, Cost(total=round(sum(parts.values()), 3), **parts)


def _count_broken(whole: Model, turns: Turns, published: Array, rolled: int) -> int:
    follower = np.full(len(whole.slabs), NONE)
    follower[turns.slabs[:-1]] = np.where(turns.opens[1:], NONE, turns.slabs[1:])
    is_rolled = np.zeros(len(whole.slabs), bool)
    is_rolled[turns.slabs[:rolled]] = True
    before, after = published.T
    return int(((follower[before] != after) & ~is_rolled[after]).sum())
