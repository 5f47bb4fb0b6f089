"""Moves that take loose slabs in, or leave slabs out."""

from hotmill_solver.kernels.chance import below, between, percent
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.model import link_cost
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.search.aim import any_stretch, cheapest_gap, position_at, runs_for
from hotmill_solver.search.draft import attempt, close_empty_turns, edit_swap, edit_turn, forget, judge, open_turn, put
from hotmill_solver.search.plan import Plan, link_into, run_start, slab_at, turn_at
from hotmill_solver.yard import NONE


@inline
def _time_in_window(plan: Plan, slab: int) -> int:
    state, window = plan.state, plan.model.slabs[slab]
    start = max(window.early, plan.stages[state.focus_start].clock)
    end = min(window.late, plan.stages[state.focus_end].clock)
    return start + (max(0, end - start) >> 8) * below(state, 257)


@kernel
def _put_loose_followers(plan: Plan, edit: Record, slab: int) -> None:
    """Add loose slabs that may follow, since a turn may be worth opening only for several."""
    state = plan.state
    offset, wanted = below(state, state.loose), 1 << below(state, 7)
    for step in range(min(state.loose, 256)):
        other = plan.loose[(offset + step) % state.loose]
        if edit.size >= min(wanted, state.capacity - 1):
            return
        if other != plan.draft[edit.base] and link_cost(plan.model, slab, other) < FORBIDDEN / 2:
            put(plan, edit, other)
            slab = other


@kernel
def take_in_new_turn(plan: Plan, slab: int, limit: float) -> bool:
    state = plan.state
    if state.turns >= state.slots:
        return False
    position = state.focus_start
    if state.focus_end > position:
        position = position_at(plan, _time_in_window(plan, slab))
        position += max(below(state, 2), turn_at(plan, position).fixed)
    edit = edit_turn(plan, open_turn(plan, position), 0, 0)
    put(plan, edit, slab)
    _put_loose_followers(plan, edit, slab)
    if attempt(plan, limit):
        return True
    close_empty_turns(plan)
    return False


@kernel
def take_in(plan: Plan, limit: float) -> bool:
    """Put a loose slab into a turn, or in the place of another slab."""
    state = plan.state
    slab = plan.loose[below(state, state.loose)]
    if state.focus_end == state.focus_start or percent(state, 5):
        return take_in_new_turn(plan, slab, limit)
    turn = turn_at(plan, position_at(plan, _time_in_window(plan, slab)))
    low, high = runs_for(plan, turn, slab, slab)
    if percent(state, 50):
        start = end = cheapest_gap(plan, turn, slab, slab, low, high)[0]
    else:
        start = between(state, max(turn.fixed, run_start(plan, turn, low) - 1), run_start(plan, turn, max(low, high)))
        end = min(turn.totals.size, start + below(state, 2))
    if start == NONE:
        return False
    if start == end and turn.totals.size > turn.fixed and percent(state, 50):
        edit_swap(plan, turn, between(state, turn.fixed, turn.totals.size - 1), slab, start)
        return attempt(plan, limit)
    edit = edit_turn(plan, turn, start, end)
    put(plan, edit, slab)
    if percent(state, 10):
        _put_loose_followers(plan, edit, slab)
    return attempt(plan, limit)


@kernel
def leave_out(plan: Plan, turn: Record, limit: float) -> bool:
    state = plan.state
    start, end = any_stretch(plan, turn)
    if percent(state, 50):
        end = start + 1
    # The sums are net of prizes, so this is the prizes lost less the links saved.
    rise = (plan.cells[turn.base + start - 1].cost if start else 0.0) - plan.cells[turn.base + end - 1].cost
    rise += link_cost(plan.model, slab_at(plan, turn, start - 1), slab_at(plan, turn, end)) - link_into(plan, turn, end)
    if end - start == turn.totals.size:
        rise -= plan.model.terms.turn
    if rise > limit + turn.pressure + turn.excess_weight * turn.totals.excess:
        return False
    edit_turn(plan, turn, start, end)
    return attempt(plan, limit)


@kernel
def place(plan: Plan, slab: int) -> bool:
    """Put a loose slab in the best of the cheap places in the turns around its window, if that is a gain."""
    window, least, best, best_index = plan.model.slabs[slab], 0.0, NONE, NONE
    first = position_at(plan, window.early)
    for position in range(first, min(position_at(plan, window.late) + 1, first + 16)):
        turn = turn_at(plan, position)
        low, high = runs_for(plan, turn, slab, slab)
        index = cheapest_gap(plan, turn, slab, slab, low, high)[0]
        if index != NONE:
            put(plan, edit_turn(plan, turn, index, index), slab)
            rise = judge(plan, least)
            forget(plan)
            if rise < least:
                least, best, best_index = rise, position, index
    if best == NONE:
        return False
    put(plan, edit_turn(plan, turn_at(plan, best), best_index, best_index), slab)
    return attempt(plan, 0.0)
