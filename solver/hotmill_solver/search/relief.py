"""Moves aimed at the slab that makes a turn miss a window."""

from hotmill_solver.kernels.chance import below, between, percent
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.search.aim import cheapest_gap, runs_for
from hotmill_solver.search.draft import attempt, edit_turn
from hotmill_solver.search.plan import Plan, run_of, run_start, slab_at, turn_at
from hotmill_solver.search.shuffles import rotate
from hotmill_solver.search.trades import trade
from hotmill_solver.yard import NONE


@inline
def _culprit(plan: Plan, turn: Record) -> tuple[int, int]:
    """A slab that is late or makes the mill wait, and the way that it should move: -1 for earlier, 1 for later."""
    clock, found, chosen, way = plan.stages[turn.position].clock + plan.model.plant.rules.gap, 0, NONE, 0
    for index in range(turn.fixed, turn.totals.size):
        cell = plan.cells[turn.base + index]
        slab = plan.model.slabs[cell.slab]
        clock += cell.setup
        if clock > slab.late or clock < slab.early:
            found += 1
            if below(plan.state, found) == 0:
                chosen, way = index, -1 if clock > slab.late else 1
        clock = min(max(clock, slab.early), slab.late) + slab.process
    return chosen, way


@kernel
def relieve(plan: Plan, turn: Record, limit: float) -> bool:
    """Move the slab within its run, or else to a turn nearby, or else leave it out."""
    state = plan.state
    index, way = _culprit(plan, turn)
    if index == NONE:
        return False
    number, slab = run_of(plan, turn, index), slab_at(plan, turn, index)
    start, end = run_start(plan, turn, number), run_start(plan, turn, number + 1)
    if end - start > 1 and percent(state, 50):
        if way < 0 and rotate(plan, turn, start, index, index + 1, limit):
            return True
        if way > 0 and rotate(plan, turn, index, index + 1, end, limit):
            return True
    for step in range(1, 4):
        position = turn.position + way * step
        if not state.focus_start <= position < state.focus_end:
            break
        other = turn_at(plan, position)
        low, high = runs_for(plan, other, slab, slab)
        gap = cheapest_gap(plan, other, slab, slab, low, high)[0]
        if gap != NONE and trade(plan, turn, index, index + 1, other, gap, gap, limit):
            return True
        if low < high:
            partner = between(state, run_start(plan, other, low), run_start(plan, other, high) - 1)
            if trade(plan, turn, index, index + 1, other, partner, partner + 1, limit):
                return True
    if turn.pressure + limit < plan.model.slabs[slab].prize:
        return False
    edit_turn(plan, turn, index, index + 1)
    return attempt(plan, limit)
