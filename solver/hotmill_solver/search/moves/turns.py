"""Moves of whole turns."""

from hotmill_solver import tuning
from hotmill_solver.kernels.chance import below, between
from hotmill_solver.kernels.jit import Record, kernel
from hotmill_solver.search.draft import close_empty_turns, move_turn, open_turn
from hotmill_solver.search.moves.aim import any_stretch
from hotmill_solver.search.moves.trades import trade
from hotmill_solver.search.plan import Plan, turn_at
from hotmill_solver.search.stages import current_timing_value, retime


@kernel
def split_turn(plan: Plan, turn: Record, limit: float) -> bool:
    """Give a stretch a turn of its own, close by."""
    state = plan.state
    hoped = turn.pressure + turn.excess_weight * turn.totals.excess
    if state.turns >= state.most or (plan.model.terms.turn > limit + hoped and below(state, 8)):
        return False
    start, end = any_stretch(plan, turn)
    first = state.focus_start + turn_at(plan, state.focus_start).fixed
    position = min(max(first, turn.position + between(state, -1, 2)), state.focus_end)
    if trade(plan, turn, start, end, open_turn(plan, position), 0, 0, limit):
        return True
    close_empty_turns(plan)
    return False


@kernel
def reorder_turn(plan: Plan, turn: Record, limit: float) -> bool:
    state, source = plan.state, turn.position
    target = source + (1 + below(state, 3)) * (2 * below(state, 2) - 1)
    if turn.fixed or not state.focus_start <= target < state.focus_end or turn_at(plan, target).fixed:
        return False
    before = current_timing_value(plan)
    move_turn(plan, source, target)
    retime(plan, tuning.DRIFT_S)
    if current_timing_value(plan) - before <= limit:
        return True
    move_turn(plan, target, source)
    retime(plan, tuning.DRIFT_S)
    return False
