"""The search's entry kernels: load a sequence, cool it, read the result."""

import math

import numpy as np

from hotmill_solver.kernels.chance import exponential
from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.search.clock import DRIFT_S, current_timing_value, retime
from hotmill_solver.search.draft import apply, edit_turn, forget, price_edit, put
from hotmill_solver.search.intake import place, take_in_new_turn
from hotmill_solver.search.moves import any_move
from hotmill_solver.search.plan import MAX_EDITS, Plan, loosen, turn_at
from hotmill_solver.sequence import Turns
from hotmill_solver.yard import NONE

STEPS = 100  # of temperature in a run, at least
LENIENT_UNTIL = 0.56  # before this stage, warp and a small excess raise no penalty
LENIENT_EXCESS = 0.023  # of a full turn
RELENTING = 0.38  # how fast a valid turn's penalties sink, against how fast they grow
SPREAD = 30  # the most that one turn's penalties may be of another's
GAIN = 1e-6  # anything less is rounding


@kernel
def copy_out(plan: Plan, turns: Turns) -> int:
    size = 0
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        for index in range(turn.totals.size):
            turns.slabs[size], turns.opens[size] = plan.cells[turn.base + index].slab, index == 0
            size += 1
    return size


@inline
def _is_new_best(plan: Plan) -> bool:
    state = plan.state
    valid = state.excess == 0 and plan.stages[state.turns].warp == 0
    return valid and state.cost + current_timing_value(plan) < state.best - GAIN


@kernel
def _keep_if_best(plan: Plan) -> None:
    if _is_new_best(plan):
        if plan.model.terms.walk:
            retime(plan, 0)
        if _is_new_best(plan):
            plan.state.best = plan.state.cost + current_timing_value(plan)
            plan.state.best_size = copy_out(plan, plan.best)


@kernel
def _clear(plan: Plan) -> None:
    state, model = plan.state, plan.model
    state.turns = state.loose = state.edits = 0
    for number in range(MAX_EDITS):
        plan.edits[number].base = number * state.capacity
    for slot in range(state.slots):
        turn = plan.turns[slot]
        plan.stages[slot].slot, turn.slot, turn.base, turn.edit = slot, slot, slot * state.capacity, NONE
        turn.warp_weight, turn.excess_weight = state.warp_weight, state.excess_weight
        turn.fixed = turn.runs = turn.totals.size = turn.totals.work = 0
        turn.totals.cost = turn.totals.length = turn.totals.excess = 0.0
        for groove in range(model.terms.grooves):
            anchored = slot == 0 and model.terms.anchor != NONE
            plan.grooves[slot * model.terms.grooves + groove] = model.head_grooves[groove] if anchored else 0.0
    for index in range(model.terms.free):
        loosen(plan, model.free[index])
    if model.terms.anchor != NONE:
        plan.turns[0].fixed, plan.places[model.terms.anchor].slot = 1, 0


@entry
def load_turns(arrays: Plan, turns: Turns, focus_start: int, outside: int) -> None:
    """Start from a sequence whose links are all allowed, and which the anchor opens if there is one.

    Moves will leave alone the turns before `focus_start`, and `outside` turns at the end.
    """
    plan = bare(arrays)
    state, start = plan.state, 0
    _clear(plan)
    for end in range(1, len(turns.slabs) + 1):
        if (end == len(turns.slabs) or turns.opens[end]) and state.turns < state.slots:
            edit = edit_turn(plan, plan.turns[state.turns], 0, 0)
            for index in range(start, min(end, start + state.capacity - 1)):
                put(plan, edit, turns.slabs[index])
            if price_edit(plan, edit):
                apply(plan)
                state.turns += 1
            forget(plan)
            start = end
    state.focus_start = min(focus_start, state.turns)
    state.focus_end, state.best = max(state.focus_start, state.turns - outside), np.inf
    retime(plan, 0)
    _keep_if_best(plan)


@entry
def read_turns(arrays: Plan, turns: Turns) -> int:
    return copy_out(bare(arrays), bare(turns))


@entry
def place_slabs(arrays: Plan, slabs: Array) -> None:
    plan = bare(arrays)
    for slab in slabs:
        if plan.places[slab].slot == NONE and not (plan.state.focus_end > plan.state.focus_start and place(plan, slab)):
            take_in_new_turn(plan, slab, 0.0)
    _keep_if_best(plan)


@inline
def _at(ramp: Record, stage: float) -> float:
    return ramp.hot * (ramp.cold / ramp.hot) ** stage


@kernel
def _advance(plan: Plan, stage: float) -> None:
    """Set the temperature. Raise the penalties of turns that are invalid, and let those of the others sink."""
    state, stages, cooling = plan.state, plan.stages, plan.state.cooling
    growth = _at(cooling.growth, stage) * (stage - cooling.stage)
    up, down, cooling.stage = math.exp(growth), math.exp(-growth * RELENTING), stage
    state.temperature = _at(cooling.temperature, stage)
    state.warp_weight, state.excess_weight = _at(cooling.warp_weight, stage), _at(cooling.excess_weight, stage)
    lenience = max(0.0, 1 - stage / LENIENT_UNTIL)
    tolerated, warp_top, excess_top = lenience * LENIENT_EXCESS * plan.model.plant.rules.full_length, 0.0, 0.0
    for position in range(state.turns):
        turn, warp = turn_at(plan, position), stages[position + 1].warp - stages[position].warp
        late, excess = lenience == 0 and warp > 0, turn.totals.excess
        turn.warp_weight = min(turn.warp_weight * (up if late else down), cooling.most_penalty / max(warp, 1))
        turn.excess_weight *= up if excess > tolerated else down
        turn.excess_weight = min(turn.excess_weight, cooling.most_penalty / max(excess, 1e-3))
        warp_top, excess_top = max(warp_top, turn.warp_weight), max(excess_top, turn.excess_weight)
    # Or a turn with high penalties would shed a small fault by wrecking one with low penalties.
    for position in range(state.turns):
        turn = turn_at(plan, position)
        turn.warp_weight = max(turn.warp_weight, state.warp_weight, warp_top / SPREAD)
        turn.excess_weight = max(turn.excess_weight, state.excess_weight, excess_top / SPREAD)
    retime(plan, DRIFT_S)


@entry
def try_moves(arrays: Plan, moves: int, stage: float) -> None:
    """Carry the cooling run on to `stage`, which goes from 0 to 1."""
    plan = bare(arrays)
    state, began = plan.state, plan.state.cooling.stage
    steps = 1 + int((stage - began) * STEPS)
    for step in range(steps):
        _advance(plan, began + (stage - began) * (step + 1) / steps)
        for _ in range(moves // steps):
            if any_move(plan, state.temperature * exponential(state)):
                _keep_if_best(plan)
