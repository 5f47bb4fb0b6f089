"""Moves within one turn."""

from hotmill_solver.kernels.chance import below, between, percent
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.model import link_cost
from hotmill_solver.search.aim import hope, runs_wider
from hotmill_solver.search.draft import attempt, edit_turn, put_stretch
from hotmill_solver.search.plan import Plan, link_into, run_of, run_start, slab_at
from hotmill_solver.search.trades import trade
from hotmill_solver.yard import NONE


@inline
def _movable_runs(plan: Plan, turn: Record, number: int) -> tuple[int, int]:
    """The runs among which one may change places."""
    if plan.model.terms.falling:
        width = plan.runs[turn.base + number].width
        return runs_wider(plan, turn, width, False), runs_wider(plan, turn, width, True)
    reach = 4 << below(plan.state, 4)
    return max(turn.fixed, number - reach), min(turn.runs, number + reach)


@kernel
def rotate(plan: Plan, turn: Record, start: int, middle: int, end: int, limit: float) -> bool:
    """Let the stretch from `middle` to `end` go before the one from `start` to `middle`."""
    if not start < middle < end:
        return False
    model = plan.model
    rise = (
        link_cost(model, slab_at(plan, turn, start - 1), slab_at(plan, turn, middle))
        + link_cost(model, slab_at(plan, turn, end - 1), slab_at(plan, turn, start))
        + link_cost(model, slab_at(plan, turn, middle - 1), slab_at(plan, turn, end))
        - (link_into(plan, turn, start) + link_into(plan, turn, middle) + link_into(plan, turn, end))
    )
    if rise > limit + hope(plan, turn.pressure):
        return False
    edit = edit_turn(plan, turn, start, end)
    put_stretch(plan, edit, turn, middle, end)
    put_stretch(plan, edit, turn, start, middle)
    return attempt(plan, limit)


@kernel
def reorder_runs(plan: Plan, turn: Record, limit: float) -> bool:
    state = plan.state
    number = between(state, turn.fixed, turn.runs - 1)
    low, high = _movable_runs(plan, turn, number)
    if high - low < 2:
        return False
    last = min(high, number + 1 + (below(state, 4) if percent(state, 50) else 0))
    start, end = run_start(plan, turn, number), run_start(plan, turn, last)
    target = run_start(plan, turn, between(state, low, high))
    if target < start:
        return rotate(plan, turn, target, start, end, limit)
    if target > end:
        return rotate(plan, turn, start, end, target, limit)
    return last - number > 1 and _reverse(plan, turn, number, last, limit)


@kernel
def _reverse(plan: Plan, turn: Record, first: int, last: int, limit: float) -> bool:
    """Roll some runs in the opposite order, each still forwards."""
    start, end = run_start(plan, turn, first), run_start(plan, turn, last)
    rise, before = -link_into(plan, turn, end), slab_at(plan, turn, start - 1)
    for number in range(last - 1, first - 1, -1):
        index = run_start(plan, turn, number)
        rise += link_cost(plan.model, before, slab_at(plan, turn, index)) - link_into(plan, turn, index)
        before = slab_at(plan, turn, run_start(plan, turn, number + 1) - 1)
    if rise + link_cost(plan.model, before, slab_at(plan, turn, end)) > limit + hope(plan, turn.pressure):
        return False
    edit = edit_turn(plan, turn, start, end)
    for number in range(last - 1, first - 1, -1):
        put_stretch(plan, edit, turn, run_start(plan, turn, number), run_start(plan, turn, number + 1))
    return attempt(plan, limit)


@kernel
def reorder_slab(plan: Plan, turn: Record, limit: float) -> bool:
    state = plan.state
    index = between(state, turn.fixed, turn.totals.size - 1)
    number = run_of(plan, turn, index)
    low, high = _movable_runs(plan, turn, number)
    if percent(state, 50) and run_start(plan, turn, number + 1) - run_start(plan, turn, number) > 1:
        low, high = number, number + 1
    target = between(state, run_start(plan, turn, low), run_start(plan, turn, high))
    if target < index:
        return rotate(plan, turn, target, index, index + 1, limit)
    return rotate(plan, turn, index, index + 1, target, limit)


@kernel
def restore_link(plan: Plan, turn: Record, limit: float) -> bool:
    """Bring back together two slabs that were neighbours in the previous schedule."""
    state, slabs = plan.state, plan.model.slabs
    index, size = below(state, turn.totals.size), turn.totals.size
    while index + 1 < size and slabs[slab_at(plan, turn, index)].follower == slab_at(plan, turn, index + 1):
        index += 1
    follower = slabs[slab_at(plan, turn, index)].follower
    if follower == NONE or not slabs[follower].free or plan.places[follower].slot == NONE:
        return False
    other, start = plan.turns[plan.places[follower].slot], int(plan.places[follower].index)
    if not state.focus_start <= other.position < state.focus_end:
        return False
    if percent(state, 50):
        end = start + 1
        while end < other.totals.size and slabs[slab_at(plan, other, end - 1)].follower == slab_at(plan, other, end):
            end += 1
        source, target, gap = other, turn, index + 1
    else:
        source, target, gap, start, end = turn, other, start, index, index + 1
        while start > 0 and slabs[slab_at(plan, turn, start - 1)].follower == slab_at(plan, turn, start):
            start -= 1
        if start < turn.fixed:
            return False
    if other.slot != turn.slot:
        return trade(plan, source, start, end, target, gap, gap, limit)
    return rotate(plan, turn, gap, start, end, limit) if gap < start else rotate(plan, turn, start, end, gap, limit)
