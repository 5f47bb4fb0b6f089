"""A long plan made forwards in time, for a yard in which time has prices.

A slab that a first plan rolls days late is never carried back by a cooling. So the sweep holds only a few turns at
once. It labels the next turns, adds the slabs that cannot wait for a later one, cools them all, and keeps the first.
"""

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.turns import Turns, count_turns, pack, unpack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.pricing import price, start_costs
from hotmill_solver.search.annealer import Recipe
from hotmill_solver.search.sections import Section, loose_slabs, section_of
from hotmill_solver.search.turn_count import safe_turns, with_enough_turns
from hotmill_solver.search.workshop import Workshop
from hotmill_solver.tuning import Tuning


def sweep(shop: Workshop, plan: Turns) -> Turns:
    """Carry a valid plan, which may be empty, on to the end of the yard."""
    model = shop.model
    allowance = shop.allowance
    annealer = shop.annealer
    kept = max(0, count_turns(plan) - Tuning.sweep_turns)
    while True:
        plan = _extended(shop, plan, kept + Tuning.section_turns)
        priced = price(model, plan)
        if kept == 0:
            annealer.calibrate(priced.links)
        section = section_of(model, priced, kept, count_turns(plan))
        is_last = len(section.turns) < Tuning.section_turns or len(section.turns) == section.most_turns
        later = section.slabs[:0] if is_last else _slabs_for_later(shop, section)
        section = section._replace(slabs=np.setdiff1d(section.slabs, later, assume_unique=True))
        annealer.enter(section, _delay_price(shop, section, later))
        steps_left = 1 + len(later) / (Tuning.safe_fill * shop.valuation.turn_slabs * Tuning.sweep_turns)
        share = (Tuning.first_share - allowance.used()) / steps_left
        if share * allowance.in_moves() > Tuning.hasty_moves * len(section.slabs):
            until = allowance.used() + share
            turns = pack(with_enough_turns(shop, section))
            recipe = Recipe(shop.moves_for(section), until, 0.0, safe_turns(shop, section))
            turns = annealer.cool(turns, recipe)
        else:
            turns = annealer.complete(section.own_turns())
        plan = section.replaced(turns)
        if not len(later) or not allowance.has_overtime():
            return plan
        kept = min(kept + Tuning.sweep_turns, count_turns(plan))


def _extended(shop: Workshop, plan: Turns, count: int) -> Turns:
    """The plan with further labelled turns, up to so many in all. The last few slabs get no turn of their own."""
    model = shop.model
    turns = unpack(plan)
    left = loose_slabs(model, plan)
    time = int(price(model, plan).clocks[-1]) if turns else int(model.terms.origin)
    too_few = (1 - Tuning.safe_fill) * shop.valuation.turn_slabs
    while len(turns) < min(count, model.terms.max_turns) and len(left) > too_few:
        anchored = bool(not turns and model.terms.anchor != NONE)
        turn = shop.proposer.labeller.next_turn(left, time, anchored, int(model.terms.max_turns) - len(turns))
        if turn is None:
            break
        turns.append(turn.slabs)
        left = np.setdiff1d(left, turn.slabs, assume_unique=True)
        time = turn.end
    return pack(turns)


def _slabs_for_later(shop: Workshop, section: Section) -> Array:
    """The loose slabs that a later turn can roll as well, or needs for its opening."""
    loose = section.loose()
    end = int(section.clocks[-1])
    patient = loose[shop.valuation.pressing_from[loose] > end]
    reserved = shop.proposer.labeller.reserved_openers(loose, end, section.most_turns - len(section.turns))
    return np.union1d(patient, reserved)


def _delay_price(shop: Workshop, section: Section, later: Array) -> float:
    """What each second costs by which the section ends later, for the slabs that soon wait behind it."""
    model = shop.model
    end = int(section.clocks[-1])
    soon = later[model.slabs["early"][later] <= 2 * end - section.clocks[0]]
    starts = np.maximum(model.slabs["early"][soon], end)
    delay = int(shop.valuation.turn_s)
    return float((start_costs(model, soon, starts + delay) - start_costs(model, soon, starts)).sum() / delay)
