"""Bringing back slabs that are planned far too late. No move carries a slab out of its section."""

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.turns import count_turns, pack, unpack
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.rules.pricing import PricedPlan, price
from hotmill_solver.search.sections import section_of
from hotmill_solver.search.workshop import Workshop
from hotmill_solver.tuning import Tuning


def overdue_slabs(shop: Workshop) -> Array:
    """The slabs that are dearly late before their turn even begins, if together they would pay for a turn."""
    model = shop.model
    best = shop.best
    slabs = model.slabs[best.turns.slabs]
    turn_begins = best.clocks[np.cumsum(best.turns.opens) - 1]
    # Lateness from before a slab's release is nothing that a plan can mend.
    costs = slabs["late_price"] * (turn_begins - np.maximum(slabs["early"], slabs["due_start"]))
    is_overdue = costs > Tuning.overdue_cost * model.terms.turn_price
    pays = costs[is_overdue].sum() > model.terms.turn_price
    return best.turns.slabs[is_overdue & pays]


def recall(shop: Workshop, overdue: Array) -> None:
    """Cool the turns around one overdue slab's due date, with the others that are due then, and often a turn more."""
    model = shop.model
    wanted_at = np.maximum(model.slabs["early"], model.slabs["due_start"])
    moment = wanted_at[shop.rng.choice(overdue)]
    reach_s = shop.valuation.turn_s * Tuning.short_section_turns / 2
    plan = _without(shop, overdue[abs(wanted_at[overdue] - moment) < reach_s])
    if plan.cost == np.inf:
        return
    turns = count_turns(plan.turns)
    first = max(0, min(turns, int(np.searchsorted(plan.clocks, moment - reach_s))) - 1)
    section = section_of(model, plan, first, min(turns, first + Tuning.short_section_turns))
    count = min(section.most_turns, len(section.turns) + shop.coin())
    start = pack(shop.proposer.with_count(section, section.turns, count))
    recipe = shop.recipe(section, Tuning.latest_reheat)._replace(fewest_turns=count)
    shop.annealer.enter(section)
    cooled = section.replaced(shop.annealer.cool(start, recipe))
    # The turns that the slabs were taken from may have lost others with them.
    shop.complete(shop.whole(), cooled)


def _without(shop: Workshop, slabs: Array) -> PricedPlan:
    taken = set(slabs.tolist())
    turns = [[slab for slab in turn if slab not in taken] for turn in unpack(shop.best.turns)]
    return price(shop.model, enforce(shop.model, pack(turns)))
