"""Moves between two turns."""

from hotmill_solver import tuning
from hotmill_solver.kernels.chance import below, between, percent
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import length_excess
from hotmill_solver.search.draft import attempt, edit_swap, edit_turn, end_swap, put, put_stretch
from hotmill_solver.search.moves.aim import (
    any_stretch,
    cheapest_gap,
    gap_for,
    hope,
    in_focus,
    kin_of,
    matching_cut,
    runs_for,
    runs_wider,
    turn_near,
)
from hotmill_solver.search.plan import (
    Plan,
    length_before,
    link_at,
    link_into,
    run_of,
    run_start,
    slab_at,
    turn_at,
    width_at,
)


@inline
def _penalty_rise(plan: Plan, turn: Record, longer_by: float) -> float:
    """At best: if no excess remains but that of its length."""
    excess = length_excess(plan.model, turn.totals.length + longer_by, turn.fixed > 0)
    return turn.excess_weight * (excess - turn.totals.excess) - turn.room_price * longer_by


@inline
def _change(plan: Plan, turn: Record, start: int, end: int, donor: Record, first: int, last: int) -> float:
    """The likely rise in a turn's links and penalty when a stretch of `donor` replaces one of its own."""
    before, after = slab_at(plan, turn, start - 1), slab_at(plan, turn, end)
    rise = -link_into(plan, turn, start) - (link_into(plan, turn, end) if end > start else 0.0)
    if last > first:
        rise += link_at(plan, turn, before, slab_at(plan, donor, first), start)
        rise += link_at(plan, turn, slab_at(plan, donor, last - 1), after, start + last - first)
    elif before == NONE and after == NONE:
        rise -= plan.model.terms.turn
    else:
        rise += link_at(plan, turn, before, after, start)
    longer_by = length_before(plan, donor, last) - length_before(plan, donor, first)
    return rise + _penalty_rise(
        plan, turn, longer_by - length_before(plan, turn, end) + length_before(plan, turn, start)
    )


@inline
def _cuts_run(plan: Plan, turn: Record, index: int) -> bool:
    return run_start(plan, turn, run_of(plan, turn, index)) != index


@kernel
def trade(plan: Plan, a: Record, a_start: int, a_end: int, b: Record, b_start: int, b_end: int, limit: float) -> bool:
    """Exchange a stretch of one turn for a stretch of another. Either may be empty."""
    rise = _change(plan, a, a_start, a_end, b, b_start, b_end) + _change(plan, b, b_start, b_end, a, a_start, a_end)
    if _cuts_run(plan, a, a_start) or _cuts_run(plan, a, a_end):
        limit *= tuning.CUT_HEAT
    limit *= 1 + tuning.BULK_HEAT * (a_end - a_start + b_end - b_start)
    if rise > limit + hope(plan, a.pressure + b.pressure):
        return False
    put_stretch(plan, edit_turn(plan, a, a_start, a_end), b, b_start, b_end)
    put_stretch(plan, edit_turn(plan, b, b_start, b_end), a, a_start, a_end)
    return attempt(plan, limit)


@kernel
def shift_stretch(plan: Plan, turn: Record, limit: float) -> bool:
    """Move a stretch to where it links most cheaply in another turn."""
    start, end = any_stretch(plan, turn)
    first, last = slab_at(plan, turn, start), slab_at(plan, turn, end - 1)
    position = turn_near(plan, first, turn.position)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    index = gap_for(plan, other, first, last)
    return index != NONE and trade(plan, turn, start, end, other, index, index, limit)


@kernel
def exchange_bands(plan: Plan, turn: Record, limit: float) -> bool:
    """Exchange a stretch for the band of like widths in another turn."""
    state = plan.state
    start, end = any_stretch(plan, turn)
    position = turn_near(plan, slab_at(plan, turn, between(state, start, end - 1)), turn.position)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    same_start, same_end = start == turn.fixed and percent(state, 50), end == turn.totals.size and percent(state, 50)
    first = other.fixed if same_start else matching_cut(plan, turn, start, other, other.fixed)
    last = NONE if first == NONE else other.runs if same_end else matching_cut(plan, turn, end, other, first)
    if last == NONE:
        return False
    return trade(plan, turn, start, end, other, run_start(plan, other, first), run_start(plan, other, last), limit)


@kernel
def swap_like_slabs(plan: Plan, turn: Record, limit: float) -> bool:
    """Swap two slabs of one width. It is mostly free, and makes room in time and length for other moves."""
    state = plan.state
    index = between(state, turn.fixed, turn.totals.size - 1)
    position = turn_near(plan, slab_at(plan, turn, index), turn.position)
    if position == NONE:
        return False
    other, width = turn_at(plan, position), width_at(plan, turn, index)
    low = run_start(plan, other, runs_wider(plan, other, width, False))
    high = run_start(plan, other, runs_wider(plan, other, width, True))
    if low >= high:
        return False
    partner = between(state, low, high - 1)
    return trade(plan, turn, index, index + 1, other, partner, partner + 1, limit)


@kernel
def blend_runs(plan: Plan, turn: Record, limit: float) -> bool:
    """Move several runs to another turn, each to its own cheapest place there."""
    state, gaps = plan.state, plan.displaced
    if turn.runs - turn.fixed < 2:
        return False
    first = between(state, turn.fixed, turn.runs - 2)
    last = min(turn.runs, first + 2 + below(state, 2 << below(state, 4)))
    first = turn.fixed if percent(state, 10) else first
    start, end = run_start(plan, turn, first), run_start(plan, turn, last)
    position = turn_near(plan, slab_at(plan, turn, between(state, start, end - 1)), turn.position)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    rise = _change(plan, turn, start, end, other, 0, 0)
    for number in range(first + 1, last):
        rise -= link_into(plan, turn, run_start(plan, turn, number))
    rise += _penalty_rise(plan, other, length_before(plan, turn, end) - length_before(plan, turn, start))
    limit *= 1 + tuning.BULK_HEAT * (end - start)
    allowed, gap = limit + hope(plan, turn.pressure + other.pressure), NONE
    for number in range(first, last):
        if rise > allowed:
            return False
        index = run_start(plan, turn, number)
        head, tail = slab_at(plan, turn, index), slab_at(plan, turn, run_start(plan, turn, number + 1) - 1)
        low, high = runs_for(plan, other, head, tail)
        low = low if gap == NONE else max(low, run_of(plan, other, gap) + 1)
        apart, cost = cheapest_gap(plan, other, head, tail, low, high)
        if gap != NONE:
            after = slab_at(plan, other, gap)
            behind = link_at(plan, other, tail, after, gap + 1)
            behind -= link_at(plan, other, slab_at(plan, turn, index - 1), after, gap + 1)
            if behind + link_into(plan, turn, index) <= cost:
                apart, cost = gap, behind + link_into(plan, turn, index)
        if apart == NONE or apart < gap:
            return False
        gaps[number - first] = gap = apart
        rise += cost
    if rise > allowed:
        return False
    edit_turn(plan, turn, start, end)
    edit = edit_turn(plan, other, gaps[0], gap)
    for number in range(first, last):
        if number > first:
            put_stretch(plan, edit, other, gaps[number - first - 1], gaps[number - first])
        put_stretch(plan, edit, turn, run_start(plan, turn, number), run_start(plan, turn, number + 1))
    return attempt(plan, limit)


@kernel
def swap_apart(plan: Plan, turn: Record, limit: float) -> bool:
    """Swap any two slabs."""
    state = plan.state
    index = between(state, turn.fixed, turn.totals.size - 1)
    slab = slab_at(plan, turn, index)
    position = turn_near(plan, slab, turn.position)
    if position == NONE or turn_at(plan, position).totals.size == turn_at(plan, position).fixed:
        return False
    other = turn_at(plan, position)
    return swap_slabs(plan, turn, index, other, between(state, other.fixed, other.totals.size - 1), limit)


@kernel
def swap_slabs(plan: Plan, turn: Record, index: int, other: Record, partner_index: int, limit: float) -> bool:
    """Each goes to its cheapest place in the other's turn."""
    slab, partner = slab_at(plan, turn, index), slab_at(plan, other, partner_index)
    if plan.model.slabs[slab].family == plan.model.slabs[partner].family:
        return trade(plan, turn, index, index + 1, other, partner_index, partner_index + 1, limit)
    gap, partner_gap = gap_for(plan, other, slab, slab), gap_for(plan, turn, partner, partner)
    if gap == NONE or partner_gap == NONE:
        return False
    _swap_in(plan, turn, index, partner, partner_gap)
    _swap_in(plan, other, partner_index, slab, gap)
    return attempt(plan, limit)


@inline
def _swap_in(plan: Plan, turn: Record, leaving: int, slab: int, gap: int) -> None:
    edit = edit_swap(plan, turn, leaving, leaving + 1, gap)
    put(plan, edit, slab)
    end_swap(plan, edit, turn, leaving, gap)


@kernel
def join_kin(plan: Plan, turn: Record, limit: float) -> bool:
    """Move a stretch next to a slab of its first or last one's family in another turn, or swap two of a family."""
    state = plan.state
    start, end = any_stretch(plan, turn)
    leads = percent(state, 50)
    place = plan.places[kin_of(plan, slab_at(plan, turn, start if leads else end - 1))]
    if place.slot == NONE or place.slot == turn.slot or not in_focus(plan, plan.turns[place.slot]):
        return False
    other, index = plan.turns[place.slot], place.index + 0
    if end == start + 1 and percent(state, 50):
        return trade(plan, turn, start, end, other, index, index + 1, limit)
    gap = run_start(plan, other, run_of(plan, other, index) + leads) if percent(state, 70) else index
    return trade(plan, turn, start, end, other, gap, gap, limit)
