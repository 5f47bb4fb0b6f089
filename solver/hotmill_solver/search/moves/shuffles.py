"""Moves within one turn."""

from hotmill_solver.kernels.chance import below, between, percent
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import ALLOWED
from hotmill_solver.search.draft import attempt, edit_turn, put_stretch
from hotmill_solver.search.moves.aim import any_stretch, hope, in_focus, misplacement, runs_wider
from hotmill_solver.search.moves.trades import trade
from hotmill_solver.search.plan import Plan, lead_at, link_at, link_into, run_at, run_of, run_start, slab_at


@inline
def _movable_runs(plan: Plan, turn: Record, number: int) -> tuple[int, int]:
    """The runs among which one may change places."""
    if plan.model.terms.falling:
        width = run_at(plan, turn, number).width
        return runs_wider(plan, turn, width, False), runs_wider(plan, turn, width, True)
    reach = 4 << below(plan.state, 4)
    return max(turn.fixed, number - reach), min(turn.runs, number + reach)


@inline
def _hope_in_order(plan: Plan, turn: Record) -> float:
    excess = turn.totals.excess if plan.model.terms.ordered else lead_at(plan, turn, turn.totals.size - 1).excess
    return hope(plan, turn.pressure + turn.excess_weight * excess)


@kernel
def rotate(plan: Plan, turn: Record, start: int, middle: int, end: int, limit: float) -> bool:
    """Let the stretch from `middle` to `end` go before the one from `start` to `middle`."""
    if not start < middle < end:
        return False
    rise = (
        link_at(plan, turn, slab_at(plan, turn, start - 1), slab_at(plan, turn, middle), start)
        + link_at(plan, turn, slab_at(plan, turn, end - 1), slab_at(plan, turn, start), start + end - middle)
        + link_at(plan, turn, slab_at(plan, turn, middle - 1), slab_at(plan, turn, end), end)
        - (link_into(plan, turn, start) + link_into(plan, turn, middle) + link_into(plan, turn, end))
    )
    if rise > limit + _hope_in_order(plan, turn):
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
    if not start <= target <= end:
        return move_within(plan, turn, start, end, target, limit)
    return last - number > 1 and _reverse(plan, turn, number, last, limit)


@kernel
def move_within(plan: Plan, turn: Record, start: int, end: int, gap: int, limit: float) -> bool:
    return rotate(plan, turn, gap, start, end, limit) if gap < start else rotate(plan, turn, start, end, gap, limit)


@kernel
def relocate(plan: Plan, turn: Record, limit: float) -> bool:
    """Move a stretch to the cheapest other place in its turn."""
    start, end = any_stretch(plan, turn)
    first, last, best, least = slab_at(plan, turn, start), slab_at(plan, turn, end - 1), NONE, ALLOWED
    for number in range(turn.fixed, turn.runs + 1):
        there = run_at(plan, turn, number)
        gap = there.start
        if not start <= gap <= end:
            at = gap if gap < start else gap - (end - start)
            cost = link_at(plan, turn, there.before, first, at) - there.link
            cost += link_at(plan, turn, last, there.first, at + end - start)
            cost += misplacement(plan, turn, first, gap) if cost < least else 0.0
            if cost < least and below(plan.state, 8):
                best, least = gap, cost
    return best != NONE and move_within(plan, turn, start, end, best, limit)


@kernel
def _reverse(plan: Plan, turn: Record, first: int, last: int, limit: float) -> bool:
    """Roll some runs in the opposite order, each still forwards."""
    start, end = run_start(plan, turn, first), run_start(plan, turn, last)
    rise, before = -link_into(plan, turn, end), slab_at(plan, turn, start - 1)
    for number in range(last - 1, first - 1, -1):
        index = run_start(plan, turn, number)
        rise += link_at(plan, turn, before, slab_at(plan, turn, index), start) - link_into(plan, turn, index)
        before = slab_at(plan, turn, run_start(plan, turn, number + 1) - 1)
    if rise + link_at(plan, turn, before, slab_at(plan, turn, end), end) > limit + _hope_in_order(plan, turn):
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
    return move_within(plan, turn, index, index + 1, target, limit)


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
    if not in_focus(plan, other):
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
    return move_within(plan, turn, start, end, gap, limit)
