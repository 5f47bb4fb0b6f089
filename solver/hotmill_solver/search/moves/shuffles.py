"""Moves within one turn."""

from hotmill_solver.kernels.chance import any_scale, below, between, coin, happens
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import ALLOWED, ROUNDING
from hotmill_solver.search.draft import attempt, begin_edit, put_stretch
from hotmill_solver.search.guessing import hope, is_promising, start_costs_of
from hotmill_solver.search.moves.aim import any_run, any_stretch, misplacement, runs_wider
from hotmill_solver.search.moves.trades import trade
from hotmill_solver.search.plan import (
    Plan,
    Stretch,
    WorkingTurn,
    is_placed,
    lead_at,
    link_at,
    link_into,
    run_at,
    run_of,
    run_start,
    slab_at,
)


@inline
def _movable_runs(plan: Plan, turn: WorkingTurn, run: int) -> tuple[int, int]:
    """The runs among which one may change places."""
    if plan.model.terms.never_widens:
        width = run_at(plan, turn, run).width
        return runs_wider(plan, turn, width, False), runs_wider(plan, turn, width, True)
    reach = 1 + any_scale(plan.dice, turn.runs)
    return max(turn.fixed, run - reach), min(turn.runs, run + reach)


@inline
def _hope_in_order(plan: Plan, turn: WorkingTurn) -> float:
    """Reordering a turn can mend its warp, its slabs in wrong places, and tallies that depend on the order."""
    excess = lead_at(plan, turn, turn.totals.size - 1).excess
    if plan.model.terms.ordered_tallies:
        excess = turn.totals.excess
    return hope(plan, turn.pressure + turn.excess_weight * excess)


@kernel
def _rotate(plan: Plan, first: Stretch, second: Stretch, limit: float) -> bool:
    """Let the second of two neighbouring stretches go before the first."""
    turn, start, middle = first
    end = second.end
    if not start < middle < end:
        return False
    rise = link_at(plan, turn, slab_at(plan, turn, start - 1), slab_at(plan, turn, middle), start)
    rise += link_at(plan, turn, slab_at(plan, turn, end - 1), slab_at(plan, turn, start), start + end - middle)
    rise += link_at(plan, turn, slab_at(plan, turn, middle - 1), slab_at(plan, turn, end), end)
    rise -= link_into(plan, turn, start) + link_into(plan, turn, middle) + link_into(plan, turn, end)
    if abs(rise) < ROUNDING:
        # Most such moves only shuffle like slabs, and making a move takes far longer than refusing it.
        limit = -ROUNDING
    # The guess prices the shorter stretch slab by slab, and the longer one by its slope.
    if middle - start < end - middle:
        moved = first
        gap = Stretch(turn, end, end)
    else:
        moved = second
        gap = Stretch(turn, start, start)
    if not is_promising(plan, moved, gap, limit + _hope_in_order(plan, turn) - rise):
        return False
    edit = begin_edit(plan, Stretch(turn, start, end))
    put_stretch(plan, edit, second)
    put_stretch(plan, edit, first)
    return attempt(plan, limit)


@inline
def move_within(plan: Plan, stretch: Stretch, gap: int, limit: float) -> bool:
    """Move a stretch to before the slab at index `gap` of its own turn."""
    if gap < stretch.start:
        return _rotate(plan, Stretch(stretch.turn, gap, stretch.start), stretch, limit)
    return _rotate(plan, stretch, Stretch(stretch.turn, stretch.end, gap), limit)


@kernel
def reorder_runs(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Move a few runs among their neighbours, or reverse them."""
    run = any_run(plan, turn)
    low, high = _movable_runs(plan, turn, run)
    if high - low < 2 or run >= high:
        return False
    end_run = min(high, run + any_scale(plan.dice, high - run))
    stretch = Stretch(turn, run_start(plan, turn, run), run_start(plan, turn, end_run))
    gap = run_start(plan, turn, between(plan.dice, low, high))
    if not stretch.start <= gap <= stretch.end:
        return move_within(plan, stretch, gap, limit)
    return end_run - run > 1 and _reverse(plan, stretch, limit)


@kernel
def _reverse(plan: Plan, stretch: Stretch, limit: float) -> bool:
    """Roll the runs of a stretch in the opposite order, each still forwards."""
    turn, start, end = stretch
    backwards = range(run_of(plan, turn, end) - 1, run_of(plan, turn, start) - 1, -1)
    rise = -link_into(plan, turn, end)
    before = slab_at(plan, turn, start - 1)
    for run in backwards:
        there = run_at(plan, turn, run)
        rise += link_at(plan, turn, before, there.first, start) - there.link
        before = run_at(plan, turn, run + 1).before
    rise += link_at(plan, turn, before, slab_at(plan, turn, end), end)
    if rise > limit + _hope_in_order(plan, turn) + hope(plan, start_costs_of(plan, stretch)):
        return False
    edit = begin_edit(plan, stretch)
    for run in backwards:
        put_stretch(plan, edit, Stretch(turn, run_start(plan, turn, run), run_start(plan, turn, run + 1)))
    return attempt(plan, limit)


@kernel
def relocate(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Move a stretch to the cheapest other place in its turn. Now and then it overlooks a place."""
    start, end = any_stretch(plan, turn)
    stretch = Stretch(turn, start, end)
    size = stretch.end - stretch.start
    first = slab_at(plan, turn, stretch.start)
    last = slab_at(plan, turn, stretch.end - 1)
    best = NONE
    least = ALLOWED
    for run in range(turn.fixed, turn.runs + 1):
        there = run_at(plan, turn, run)
        if stretch.start <= there.start <= stretch.end:
            continue
        index = there.start if there.start < stretch.start else there.start - size
        cost = link_at(plan, turn, there.before, first, index) - there.link
        cost += link_at(plan, turn, last, there.first, index + size)
        if cost < least:
            cost += misplacement(plan, turn, first, there.start)
        if cost < least and not happens(plan.dice, plan.model.tuning.stray_share):
            best = there.start
            least = cost
    return best != NONE and move_within(plan, stretch, best, limit)


@inline
def _is_kept(plan: Plan, turn: WorkingTurn, index: int) -> bool:
    """Whether the link into the slab at `index` is one of the previous schedule."""
    if not 0 < index < turn.totals.size:
        return False
    return plan.model.slabs[slab_at(plan, turn, index - 1)].follower == slab_at(plan, turn, index)


@kernel
def restore_link(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Bring back together two slabs that were neighbours in the previous schedule. One brings its old neighbours."""
    index = below(plan.dice, turn.totals.size)
    while _is_kept(plan, turn, index + 1):
        index += 1
    follower = plan.model.slabs[slab_at(plan, turn, index)].follower
    if follower == NONE or not plan.model.slabs[follower].free or not is_placed(plan, follower):
        return False
    other = plan.turns[plan.whereabouts[follower].slot]
    other_index = plan.whereabouts[follower].index
    if coin(plan.dice):
        end = other_index + 1
        while _is_kept(plan, other, end):
            end += 1
        moved = Stretch(other, other_index, end)
        gap = Stretch(turn, index + 1, index + 1)
    else:
        start = index
        while _is_kept(plan, turn, start):
            start -= 1
        if start < turn.fixed:
            return False
        moved = Stretch(turn, start, index + 1)
        gap = Stretch(other, other_index, other_index)
    if other.slot == turn.slot:
        return move_within(plan, moved, gap.start, limit)
    return trade(plan, moved, gap, limit)
