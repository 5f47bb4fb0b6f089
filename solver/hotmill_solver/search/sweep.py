"""A long plan made forwards in time, for a yard in which time has prices.

A slab that a first plan rolls days late is never carried back by a cooling. So the sweep holds only a few turns at
once. It labels the next turn, adds the slabs that cannot wait for a later one, cools them all, and keeps the first.
"""

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, count_turns, pack, unpack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.pricing import price, start_costs
from hotmill_solver.search.annealer import Annealer, Recipe
from hotmill_solver.search.proposals import Proposer
from hotmill_solver.search.sections import Section, loose_slabs, section_of
from hotmill_solver.tuning import Tuning


def sweep(model: Model, annealer: Annealer, proposer: Proposer, allowance: Allowance, until: float) -> Turns:
    """A valid plan, by the time that the share `until` of the allowance is gone."""
    valuation = proposer.valuation
    plan = pack([])
    kept = 0
    while True:
        plan, is_last = _extended(model, proposer, plan, kept + Tuning.timed_section_turns)
        priced = price(model, plan)
        section = section_of(model, priced, kept, count_turns(plan))
        waiting = loose_slabs(model, plan)
        if kept == 0:
            annealer.calibrate(priced.links)
        if not is_last:
            can_wait = valuation.pressing_from[waiting] > section.clocks[-1]
            section = section._replace(slabs=np.setdiff1d(section.slabs, waiting[can_wait], assume_unique=True))
        later = np.setdiff1d(waiting, section.slabs, assume_unique=True)
        steps_left = 1 + len(later) / (Tuning.fill * valuation.turn_slabs * Tuning.sweep_step)
        recipe = Recipe(
            np.inf, allowance.used() + (until - allowance.used()) / steps_left, Tuning.sweep_reheat * (kept > 0)
        )
        annealer.enter(section, _delay_price(model, section, later))
        turns = pack(
            proposer.with_count(
                section,
                section.turns,
                max(
                    len(section.turns), min(section.most_turns, valuation.turns_needed(section.slabs, section.anchored))
                ),
            )
        )
        recipe = recipe._replace(fewest_turns=valuation.turns_needed(section.slabs, section.anchored))
        plan = section.replaced(annealer.cool(turns, recipe) if allowance.used() < until else annealer.complete(turns))
        if is_last or not allowance.has_overtime():
            return plan
        kept = min(kept + Tuning.sweep_step, count_turns(plan))


def _extended(model: Model, proposer: Proposer, plan: Turns, count: int) -> tuple[Turns, bool]:
    """The plan with further labelled turns, up to so many in all, and whether no more are to come."""
    turns = unpack(plan)
    left = loose_slabs(model, plan)
    time = int(price(model, plan).clocks[-1]) if turns else int(model.terms.origin)
    while len(turns) < count:
        anchored = bool(not turns and model.terms.anchor != NONE)
        most_turns = int(model.terms.max_turns) - len(turns)
        turn = proposer.labeller.next_turn(left, time, anchored, most_turns) if most_turns else None
        if turn is None:
            return pack(turns), True
        turns.append(turn.slabs)
        left = np.setdiff1d(left, turn.slabs, assume_unique=True)
        time = turn.end
        if len(left) < Tuning.sweep_rest * proposer.valuation.turn_slabs:
            return pack(turns), True
    return pack(turns), False


def _delay_price(model: Model, section: Section, later: Array) -> float:
    """What each second costs by which the section ends later, for the slabs that then wait behind it."""
    end = int(section.clocks[-1])
    span = max(1, end - int(section.clocks[0]))
    soon = later[model.slabs["early"][later] <= end + span]
    starts = np.maximum(model.slabs["early"][soon], end)
    return float((start_costs(model, soon, starts + 3600) - start_costs(model, soon, starts)).sum() / 3600)
