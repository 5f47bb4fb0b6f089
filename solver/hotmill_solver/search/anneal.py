"""The search's entry kernels: load a sequence, try moves at one temperature, read the result."""

from hotmill_solver.chance import below, exponential
from hotmill_solver.jit import Array, entry, inline, kernel
from hotmill_solver.pointers import bare
from hotmill_solver.search.aim import any_turn
from hotmill_solver.search.clock import DRIFT_S, current_timing_value, retime
from hotmill_solver.search.draft import apply, edit_turn, forget, price_edit, put
from hotmill_solver.search.intake import leave_out, place, take_in, take_in_new_turn
from hotmill_solver.search.plan import MAX_EDITS, Plan, loosen, turn_at
from hotmill_solver.search.shuffles import reorder_runs, reorder_slab, restore_link
from hotmill_solver.search.trades import exchange_bands, shift_stretch, swap_like_slabs
from hotmill_solver.search.turn_moves import reorder_turn, split_turn
from hotmill_solver.sequence import Turns
from hotmill_solver.yard import NONE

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
def load_turns(arrays: Plan, turns: Turns) -> None:
    """Start from a sequence whose links are all allowed, and which the anchor opens if there is one."""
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
    state.focus_start, state.focus_end = 0, state.turns
    retime(plan, 0)
    _keep_if_best(plan)


@entry
def read_turns(arrays: Plan, turns: Turns) -> int:
    return copy_out(bare(arrays), bare(turns))


@entry
def place_slabs(arrays: Plan, slabs: Array) -> None:
    plan = bare(arrays)
    for slab in slabs:
        if plan.places[slab].slot == NONE and not (plan.state.turns and place(plan, slab)):
            take_in_new_turn(plan, slab, 0.0)
    _keep_if_best(plan)


@inline
def _move(plan: Plan, limit: float) -> bool:
    state = plan.state
    if state.loose and below(state, 100) < min(30, 4 + 2 * state.loose):
        return take_in(plan, limit)
    if state.focus_end == state.focus_start:
        return False
    turn = any_turn(plan)
    if plan.model.terms.kept_link > 0 and below(state, 100) < state.k[12]:
        return restore_link(plan, turn, limit)
    if turn.totals.size == turn.fixed:
        return False
    draw = below(state, 1000)
    if draw < state.k[5] and state.turns > 1:
        return shift_stretch(plan, turn, limit)
    if draw < state.k[6] and state.turns > 1:
        return exchange_bands(plan, turn, limit)
    if draw < state.k[7] and state.turns > 1:
        return swap_like_slabs(plan, turn, limit)
    if draw < state.k[8]:
        return reorder_runs(plan, turn, limit)
    if draw < state.k[9]:
        return reorder_slab(plan, turn, limit)
    if draw < state.k[10]:
        return leave_out(plan, turn, limit)
    if draw < state.k[11]:
        return split_turn(plan, turn, limit)
    return reorder_turn(plan, turn, limit)


@entry
def try_moves(arrays: Plan, moves: int) -> None:
    plan = bare(arrays)
    state = plan.state
    retime(plan, DRIFT_S)
    for _ in range(moves):
        if _move(plan, state.temperature * exponential(state)):
            state.accepted += 1
            _keep_if_best(plan)
    state.tried += moves
