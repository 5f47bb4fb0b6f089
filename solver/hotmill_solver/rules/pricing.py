"""What a plan of free slabs costs the search, and when each of its turns is rolled."""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import entry
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.turns import Turns, boundaries
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import count, open_tallies
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import NO_OBJECTION, as_turn, empty_lead, extend, may_end, objection, room_price
from hotmill_solver.rules.times import new_rolls, roll, start_cost


class PricedPlan(NamedTuple):
    cost: float  # This leaves out what no plan can change. It is infinite if the plan breaks a rule.
    turns: Turns
    clocks: Array  # These are the times at which each roll change begins, and then the end of the last turn.
    links: Array  # This has the cost of the link into each slab, with no reward for keeping it.


@entry
def _price(arrays: Model, plan: PricedPlan, bounds: Array, tallies: Array) -> float:
    model = bare(arrays)
    terms = model.terms
    slabs = plan.turns.slabs
    cost = 0.0
    is_valid = len(bounds) - 1 <= terms.max_turns
    plan.clocks[0] = terms.origin
    for position in range(len(bounds) - 1):
        first = slabs[bounds[position]]
        lead = empty_lead()
        clock = new_rolls(model, plan.clocks[position])
        open_tallies(model, bare(tallies), first)
        for index in range(bounds[position], bounds[position + 1]):
            longer = extend(model, lead, slabs[index])
            is_valid &= objection(model, lead, longer, bare(tallies)) == NO_OBJECTION
            is_kept = lead.slab != NONE and model.slabs[lead.slab].follower == slabs[index]
            plan.links[index] = longer.link + is_kept * terms.kept_link
            count(model, bare(tallies), slabs[index], 1)
            clock = roll(model, clock, slabs[index], longer.setup)
            lead = longer
        is_valid &= clock.warp == 0 and may_end(model, lead, first == terms.anchor)
        cost += as_turn(model, lead, True)[0] + clock.cost
        cost += room_price(model, position) * (terms.full_length - lead.length)
        plan.clocks[position + 1] = clock.time
    return cost if is_valid else np.inf


def price(model: Model, turns: Turns) -> PricedPlan:
    bounds = boundaries(turns)
    plan = PricedPlan(0.0, turns, np.empty(len(bounds), np.int64), np.empty(len(turns.slabs)))
    if model.terms.anchor != NONE and model.terms.anchor not in turns.slabs[:1]:
        return plan._replace(cost=np.inf)
    cost = _price(model, plan, bounds, np.empty(model.terms.tallies))
    return plan._replace(cost=cost + model.slabs["prize"][model.free].sum())


@entry
def _start_costs(arrays: Model, slabs: Array, starts: Array, costs: Array) -> None:
    model = bare(arrays)
    for index in range(len(slabs)):
        costs[index] = start_cost(model, slabs[index], starts[index])


def start_costs(model: Model, slabs: Array, starts: Array | int) -> Array:
    """What each of these slabs would pay for starting at that time, or at its release if that is later."""
    costs = np.zeros(len(slabs))
    if model.terms.walks:
        _start_costs(model, slabs.astype(np.int64), np.maximum(starts, model.slabs["early"][slabs]), costs)
    return costs
