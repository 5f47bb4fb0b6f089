"""The search's entry kernels: load some turns, work on them, read the result."""

import math
from enum import IntEnum

import numpy as np

from hotmill_solver.kernels.chance import exponential
from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import FORBIDDEN, ROUNDING
from hotmill_solver.search.chores import keep_casting_order, place, replace
from hotmill_solver.search.moves.intake import take_in_new_turn
from hotmill_solver.search.moves.mix import any_move
from hotmill_solver.search.plan import ELSEWHERE, Plan, fill_turn, is_loose, is_placed, lead_at, loosen, turn_at
from hotmill_solver.search.timing import retime, warp_of

# The temperature and the penalties change so many times in a whole cooling.
STEPS = 100


class Chore(IntEnum):
    PLACE = 0
    REPLACE = 1
    KEEP_CASTING_ORDER = 2
    COOL = 3


@kernel
def _copy_out(plan: Plan, turns: Turns) -> int:
    size = 0
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        for index in range(turn.totals.size):
            turns.slabs[size] = lead_at(plan, turn, index).slab
            turns.opens[size] = index == 0
            size += 1
    return size


@inline
def keep_if_best(plan: Plan) -> None:
    state = plan.state
    cost = state.turns_cost + state.time_cost
    if state.excess == 0 and state.warp == 0 and cost < state.best_cost - ROUNDING:
        state.best_cost = cost
        state.best_size = _copy_out(plan, plan.best)


@entry
def load_turns(arrays: Plan, slabs: Array, bounds: Array, offered: Array) -> None:
    """Start from turns that the plan can hold, with no forbidden link, and opened by the anchor if there is one.

    `bounds` says where each turn begins in `slabs`. The `offered` slabs that are in no turn become loose.
    """
    plan = bare(arrays)
    state = plan.state
    terms = plan.model.terms
    state.turns = len(bounds) - 1
    state.loose = 0
    state.edits = 0
    state.time_floor = -FORBIDDEN
    state.trouble = NONE
    state.best_cost = np.inf
    state.best_size = 0
    for slab in range(len(arrays.whereabouts)):
        plan.whereabouts[slab].slot = ELSEWHERE
    for slot in range(state.slots):
        plan.checkpoints[slot].slot = slot
        turn = plan.turns[slot]
        turn.edit = NONE
        turn.drain_price = 0.0
        turn.warp_weight = plan.heat.warp_weight
        turn.excess_weight = plan.heat.excess_weight
        turn.fixed = slot == 0 and terms.anchor != NONE
        turn.offset = plan.model.slabs[terms.anchor].places - 1 if turn.fixed else 0
        turn.totals.size = 0
        if slot < state.turns:
            fill_turn(plan, turn, onward(bare(slabs), bounds[slot]), bounds[slot + 1] - bounds[slot])
    state.last_release = 0
    for slab in offered:
        state.last_release = max(state.last_release, plan.model.slabs[slab].early + plan.model.slabs[slab].process)
        if not is_placed(plan, slab):
            loosen(plan, slab)
    retime(plan)
    keep_if_best(plan)


@entry
def read_turns(arrays: Plan, turns: Turns) -> int:
    return _copy_out(bare(arrays), bare(turns))


@inline
def _adapt_penalties(plan: Plan, step: float) -> None:
    """Raise the penalties of turns that are invalid, and let those of the others sink."""
    heat = plan.heat
    tuning = plan.model.tuning
    typical_length = plan.model.terms.typical_length
    typical_s = plan.model.terms.typical_s
    growth = tuning.penalty_growth * heat.progress * step / (1 - heat.first_progress)
    up = math.exp(growth)
    down = math.exp(-growth * tuning.penalty_relenting)
    is_lenient = heat.progress < tuning.hot_until
    top_warp_weight = 0.0
    top_excess_weight = 0.0
    top_penalty = 0.0
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        warp = warp_of(plan, position)
        excess = turn.totals.excess
        turn.warp_weight *= up if warp > 0 else down
        turn.excess_weight *= up if excess > is_lenient * typical_length else down
        # Once a penalty pays for a new turn or for a slab left out, more would only pay for wreckage.
        turn.warp_weight = min(turn.warp_weight, heat.most_penalty / min(max(warp, 1), typical_s))
        turn.excess_weight = min(turn.excess_weight, heat.most_penalty / min(max(excess, 1e-3), typical_length))
        penalty = turn.warp_weight * warp + turn.excess_weight * excess
        if penalty > top_penalty and not is_lenient:
            top_penalty = penalty
            plan.state.trouble = position
        top_warp_weight = max(top_warp_weight, turn.warp_weight)
        top_excess_weight = max(top_excess_weight, turn.excess_weight)
    # Or a turn with high penalties would shed a small fault by wrecking one with low penalties.
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        turn.warp_weight = max(turn.warp_weight, heat.warp_weight, top_warp_weight / tuning.penalty_spread)
        turn.excess_weight = max(turn.excess_weight, heat.excess_weight, top_excess_weight / tuning.penalty_spread)


@inline
def _set_drain_prices(plan: Plan) -> None:
    """A turn's price is saved only when its last slab leaves. So, while hot, it is spread over the turn's metres."""
    terms = plan.model.terms
    tuning = plan.model.tuning
    strength = tuning.drain * max(0.0, 1 - plan.heat.progress / tuning.hot_until)
    if plan.state.turns <= plan.state.fewest_turns:
        strength = 0.0
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        shortness = max(
            0.0, 1 / max(turn.totals.length, terms.min_length, terms.typical_length) - 1 / terms.full_length
        )
        turn.drain_price = 0.0 if turn.fixed else strength * terms.turn_price * shortness


@kernel
def _advance(plan: Plan, progress: float) -> None:
    state = plan.state
    heat = plan.heat
    step = progress - heat.progress
    if step <= 0:
        return
    heat.progress = progress
    quench = min(1.0, (1 - progress) / plan.model.tuning.quench)
    heat.temperature = quench * heat.hot * (heat.cold / heat.hot) ** progress
    firmness = plan.model.tuning.penalty_rise**progress
    heat.warp_weight = heat.hot_warp_weight * firmness
    heat.excess_weight = heat.hot_excess_weight * firmness
    if progress > plan.model.tuning.hot_until:
        state.fewest_turns = 0
    if not state.may_open:
        # A turn that has been drained stays closed, or each passing fault would open it again.
        state.most_turns = min(state.most_turns, max(state.turns, state.fewest_turns, 1))
    _adapt_penalties(plan, step)
    _set_drain_prices(plan)
    retime(plan)


@inline
def _cool(plan: Plan, moves: int, progress: float) -> None:
    began = plan.heat.progress
    steps = 1 + int((progress - began) * STEPS)
    for step in range(steps):
        _advance(plan, began + (progress - began) * (step + 1) / steps)
        for _ in range(moves // steps):
            if any_move(plan, plan.heat.temperature * exponential(plan.dice)):
                keep_if_best(plan)


@entry
def work(arrays: Plan, chore: int, slabs: Array, moves: int, progress: float) -> None:
    """Do a chore for these loose slabs, or for all turns, or carry a cooling on to `progress` in so many moves.

    All share one entry, since each entry compiles all that it calls.
    """
    plan = bare(arrays)
    if chore == Chore.COOL:
        _cool(plan, moves, progress)
    if chore == Chore.KEEP_CASTING_ORDER:
        for position in range(plan.state.turns):
            turn = turn_at(plan, position)
            for index in range(turn.fixed, turn.totals.size):
                keep_casting_order(plan, turn, index)
    for slab in slabs:
        if is_loose(plan, slab) and chore == Chore.REPLACE:
            replace(plan, slab)
        elif is_loose(plan, slab) and not place(plan, slab):
            take_in_new_turn(plan, slab, 0.0)
    keep_if_best(plan)
