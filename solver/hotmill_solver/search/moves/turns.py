"""Moves of whole turns."""

from hotmill_solver.kernels.chance import any_scale, between, coin
from hotmill_solver.kernels.jit import kernel
from hotmill_solver.search.draft import close_empty_turns, move_turn, open_turn
from hotmill_solver.search.moves.aim import any_stretch
from hotmill_solver.search.moves.trades import trade
from hotmill_solver.search.plan import Plan, Stretch, WorkingTurn, turn_at
from hotmill_solver.search.timing import retime


@kernel
def split_turn(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Give a stretch a turn of its own, straight before its turn or behind it."""
    state = plan.state
    if state.turns >= state.most_turns:
        return False
    start, end = any_stretch(plan, turn)
    stretch = Stretch(turn, start, end)
    position = turn.position + between(plan.dice, turn.fixed, 1)
    if trade(plan, stretch, Stretch(open_turn(plan, position), 0, 0), limit):
        return True
    close_empty_turns(plan)
    return False


@kernel
def reorder_turn(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Roll a turn sooner or later."""
    state = plan.state
    source = turn.position
    distance = any_scale(plan.dice, state.turns - 1)
    target = source + distance if coin(plan.dice) else source - distance
    if turn.fixed or not 0 <= target < state.turns or turn_at(plan, target).fixed:
        return False
    before = state.turns_cost + state.time_cost
    move_turn(plan, source, target)
    retime(plan)
    rise = state.turns_cost + state.time_cost - before
    if rise <= limit:
        state.judged_rise += rise
        return True
    move_turn(plan, target, source)
    retime(plan)
    return False
