"""The search's entry kernels: load a sequence, cool it, read the result."""

import math

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.chance import exponential
from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import ROUNDING
from hotmill_solver.search.moves.intake import place, replace, take_in_new_turn
from hotmill_solver.search.moves.mix import any_move
from hotmill_solver.search.plan import MAX_EDITS, Plan, fill_turn, lead_at, loosen, turn_at
from hotmill_solver.search.stages import current_timing_value, retime


@kernel
def copy_out(plan: Plan, turns: Turns) -> int:
    size = 0
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        for index in range(turn.totals.size):
            turns.slabs[size], turns.opens[size] = lead_at(plan, turn, index).slab, index == 0
            size += 1
    return size


@inline
def _is_new_best(plan: Plan) -> bool:
    state = plan.state
    valid = state.excess == 0 and plan.stages[state.turns].warp == 0
    return valid and state.cost + current_timing_value(plan) < state.best - ROUNDING


@kernel
def keep_if_best(plan: Plan) -> None:
    if _is_new_best(plan):
        if plan.model.terms.walk:
            retime(plan, 0)
        if _is_new_best(plan):
            plan.state.best = plan.state.cost + current_timing_value(plan)
            plan.state.best_size = copy_out(plan, plan.best)


@entry
def load_turns(arrays: Plan, turns: Turns, ends: Array, focus_start: int, outside: int) -> None:
    """Start from turns that the plan can hold, with no forbidden link, and opened by the anchor if there is one.

    Moves will leave alone the turns before `focus_start`, and `outside` turns at the end.
    """
    plan = bare(arrays)
    state, model, start = plan.state, plan.model, 0
    state.turns, state.loose, state.edits, state.fewest, state.most = len(ends), 0, 0, 0, state.slots
    for number in range(MAX_EDITS):
        plan.edits[number].base = number * state.capacity
    for index in range(model.terms.free):
        plan.places[model.free[index]].slot = NONE
    for slot in range(state.slots):
        turn, end = plan.turns[slot], ends[slot] if slot < len(ends) else start
        plan.stages[slot].slot, turn.slot, turn.base, turn.edit = slot, slot, slot * state.capacity, NONE
        turn.warp_weight, turn.excess_weight = state.warp_weight, state.excess_weight
        turn.fixed = slot == 0 and model.terms.anchor != NONE
        turn.offset = model.slabs[model.terms.anchor].places - 1 if turn.fixed else 0
        turn.totals.size = 0
        if slot < len(ends):
            fill_turn(plan, turn, onward(bare(turns.slabs), start), end - start)
        start = end
    for index in range(model.terms.free):
        if plan.places[model.free[index]].slot == NONE:
            loosen(plan, model.free[index])
    state.focus_start = min(focus_start, state.turns)
    state.focus_end, state.best = max(state.focus_start, state.turns - outside), np.inf
    retime(plan, 0)
    keep_if_best(plan)


@entry
def read_turns(arrays: Plan, turns: Turns) -> int:
    return copy_out(bare(arrays), bare(turns))


@inline
def _at(ramp: Record, stage: float) -> float:
    return ramp.hot * (ramp.cold / ramp.hot) ** stage


@kernel
def _advance(plan: Plan, stage: float) -> None:
    """Set the temperature. Raise the penalties of turns that are invalid, and let those of the others sink."""
    state, stages, cooling = plan.state, plan.stages, plan.state.cooling
    growth = _at(cooling.growth, stage) * (stage - cooling.stage)
    up, down, cooling.stage = math.exp(growth), math.exp(-growth * tuning.RELENTING), stage
    flash = 1 + cooling.flash * max(0.0, 1 - stage / tuning.FLASH_UNTIL)
    state.temperature = flash * _at(cooling.temperature, stage)
    state.warp_weight, state.excess_weight = _at(cooling.warp_weight, stage), _at(cooling.excess_weight, stage)
    if stage > tuning.HOLD_TURNS_UNTIL:
        state.fewest, state.most = 0, state.slots
    lenience = max(0.0, 1 - stage / tuning.LENIENT_UNTIL)
    tolerated, warp_top, excess_top = lenience * tuning.LENIENT_EXCESS * plan.model.terms.full_length, 0.0, 0.0
    for position in range(state.turns):
        turn, warp = turn_at(plan, position), stages[position + 1].warp - stages[position].warp
        late, excess = lenience == 0 and warp > 0, turn.totals.excess
        turn.warp_weight = min(turn.warp_weight * (up if late else down), cooling.most_penalty / max(warp, 1))
        turn.excess_weight *= up if excess > tolerated else down
        turn.excess_weight = min(turn.excess_weight, cooling.most_penalty / max(excess, 1e-3) + cooling.most_per_metre)
        warp_top, excess_top = max(warp_top, turn.warp_weight), max(excess_top, turn.excess_weight)
    # Or a turn with high penalties would shed a small fault by wrecking one with low penalties.
    for position in range(state.turns):
        turn = turn_at(plan, position)
        turn.warp_weight = max(turn.warp_weight, state.warp_weight, warp_top / tuning.PENALTY_SPREAD)
        turn.excess_weight = max(turn.excess_weight, state.excess_weight, excess_top / tuning.PENALTY_SPREAD)
    retime(plan, tuning.DRIFT_S)


@entry
def work(arrays: Plan, slabs: Array, replacing: bool, moves: int, stage: float) -> None:
    """Find these slabs a place, or one that they can take over; then carry the cooling run on to `stage`, from 0 to 1.

    Both share one entry, since each entry compiles all that it calls.
    """
    plan = bare(arrays)
    state, began = plan.state, plan.state.cooling.stage
    state.exact = replacing
    for index in range(len(slabs)):
        slab = slabs[index]
        if plan.places[slab].slot != NONE:
            continue
        if replacing:
            replace(plan, slab)
        elif not place(plan, slab):
            take_in_new_turn(plan, slab, 0.0)
    keep_if_best(plan)
    steps = 1 + int((stage - began) * tuning.TEMPERATURE_STEPS) if moves else 0
    for step in range(steps):
        _advance(plan, began + (stage - began) * (step + 1) / steps)
        for _ in range(moves // steps):
            if any_move(plan, state.temperature * exponential(state)):
                keep_if_best(plan)
