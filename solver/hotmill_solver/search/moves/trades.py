"""Moves between two turns."""

from hotmill_solver.kernels.chance import any_scale, between, coin
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import length_excess
from hotmill_solver.rules.model import FORBIDDEN
from hotmill_solver.search.draft import attempt, begin_edit, draft_picks, put_stretch
from hotmill_solver.search.guessing import hope, is_promising, start_costs_of
from hotmill_solver.search.moves.aim import (
    any_index,
    any_run,
    any_stretch,
    cheapest_gap,
    gap_for,
    matching_cut,
    runs_for,
    turn_near,
)
from hotmill_solver.search.plan import (
    Plan,
    Stretch,
    WorkingTurn,
    length_of,
    link_at,
    link_into,
    run_of,
    run_start,
    slab_at,
    turn_at,
)


@inline
def _least_penalty_rise(plan: Plan, turn: WorkingTurn, longer_by: float) -> float:
    """The rise in a turn's penalty and prices by the metre, if no excess remains but that of its new length."""
    excess = length_excess(plan.model, turn.totals.length + longer_by, turn.fixed > 0)
    return turn.excess_weight * (excess - turn.totals.excess) + (turn.drain_price - turn.room_price) * longer_by


@inline
def _likely_rise(plan: Plan, own: Stretch, coming: Stretch) -> float:
    """The likely rise in a turn's links and penalty when a stretch of another turn replaces one of its own."""
    turn, start, end = own
    before = slab_at(plan, turn, start - 1)
    after = slab_at(plan, turn, end)
    rise = -link_into(plan, turn, start) - (link_into(plan, turn, end) if end > start else 0.0)
    if coming.end > coming.start:
        rise += link_at(plan, turn, before, slab_at(plan, coming.turn, coming.start), start)
        behind = start + coming.end - coming.start
        rise += link_at(plan, turn, slab_at(plan, coming.turn, coming.end - 1), after, behind)
    elif before == NONE and after == NONE:
        rise -= plan.model.terms.turn_price
    else:
        rise += link_at(plan, turn, before, after, start)
    return rise + _least_penalty_rise(plan, turn, length_of(plan, coming) - length_of(plan, own))


@inline
def _cuts_run(plan: Plan, turn: WorkingTurn, index: int) -> bool:
    return run_start(plan, turn, run_of(plan, turn, index)) != index


@kernel
def trade(plan: Plan, one: Stretch, other: Stretch, limit: float) -> bool:
    """Exchange a stretch of one turn for a stretch of another. Either may be empty."""
    tuning = plan.model.tuning
    if _cuts_run(plan, one.turn, one.start) or _cuts_run(plan, one.turn, one.end):
        limit *= tuning.cut_heat
    limit *= 1 + tuning.bulk_heat * (one.end - one.start + other.end - other.start)
    rise = _likely_rise(plan, one, other) + _likely_rise(plan, other, one)
    if not is_promising(plan, one, other, limit + hope(plan, one.turn.pressure + other.turn.pressure) - rise):
        return False
    put_stretch(plan, begin_edit(plan, one), other)
    put_stretch(plan, begin_edit(plan, other), one)
    return attempt(plan, limit)


@inline
def _position_for(plan: Plan, stretch: Stretch) -> int:
    """The position of another turn that suits some slab of the stretch in time, or NONE."""
    index = between(plan.dice, stretch.start, stretch.end - 1)
    return turn_near(plan, slab_at(plan, stretch.turn, index), stretch.turn.position)


@kernel
def shift_stretch(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Move a stretch to where it links most cheaply in another turn."""
    start, end = any_stretch(plan, turn)
    stretch = Stretch(turn, start, end)
    position = _position_for(plan, stretch)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    gap = gap_for(plan, other, slab_at(plan, turn, stretch.start), slab_at(plan, turn, stretch.end - 1))
    return gap != NONE and trade(plan, stretch, Stretch(other, gap, gap), limit)


@kernel
def exchange_bands(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Exchange a stretch for the band of like widths in another turn."""
    start, end = any_stretch(plan, turn)
    stretch = Stretch(turn, start, end)
    position = _position_for(plan, stretch)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    if stretch.start == turn.fixed and coin(plan.dice):
        first_run = other.fixed
    else:
        first_run = matching_cut(plan, turn, stretch.start, other, other.fixed)
    if first_run == NONE:
        return False
    if stretch.end == turn.totals.size and coin(plan.dice):
        end_run = other.runs
    else:
        end_run = matching_cut(plan, turn, stretch.end, other, first_run)
    if end_run == NONE:
        return False
    band = Stretch(other, run_start(plan, other, first_run), run_start(plan, other, end_run))
    return trade(plan, stretch, band, limit)


@inline
def _pick_gaps(plan: Plan, stretch: Stretch, other: WorkingTurn, most: float) -> float:
    """Pick a gap in `other` for each run of the stretch, in order. Returns their cost, or any amount over `most`."""
    turn = stretch.turn
    first_run = run_of(plan, turn, stretch.start)
    total = 0.0
    gap = NONE
    for run in range(first_run, run_of(plan, turn, stretch.end)):
        if total > most:
            break
        index = run_start(plan, turn, run)
        last = slab_at(plan, turn, run_start(plan, turn, run + 1) - 1)
        low, high = runs_for(plan, other, slab_at(plan, turn, index), last)
        if gap != NONE:
            low = max(low, run_of(plan, other, gap) + 1)
        own_gap, cost = cheapest_gap(plan, other, slab_at(plan, turn, index), last, (low, high))
        if gap != NONE:
            # It may be cheaper for the run to stay behind the one before it.
            after = slab_at(plan, other, gap)
            together = link_into(plan, turn, index) + link_at(plan, other, last, after, gap + 1)
            together -= link_at(plan, other, slab_at(plan, turn, index - 1), after, gap + 1)
            if together <= cost:
                own_gap = gap
                cost = together
        if own_gap == NONE or own_gap < gap:
            return FORBIDDEN
        gap = own_gap
        plan.picks[run - first_run] = gap
        total += cost
    return total


@kernel
def blend_runs(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Move several runs to another turn, each to its own cheapest place there."""
    first_run = any_run(plan, turn)
    runs = min(turn.runs - first_run, 1 + any_scale(plan.dice, plan.model.tuning.reach))
    stretch = Stretch(turn, run_start(plan, turn, first_run), run_start(plan, turn, first_run + runs))
    position = _position_for(plan, stretch)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    limit *= 1 + plan.model.tuning.bulk_heat * (stretch.end - stretch.start)

    margin = limit + hope(plan, turn.pressure + other.pressure)
    margin -= _likely_rise(plan, stretch, Stretch(other, 0, 0))
    margin -= _least_penalty_rise(plan, other, length_of(plan, stretch))
    for run in range(first_run + 1, first_run + runs):
        margin += link_into(plan, turn, run_start(plan, turn, run))
    most = margin + start_costs_of(plan, stretch)
    links = _pick_gaps(plan, stretch, other, most)
    if links > most:
        return False
    gaps = plan.picks
    if not is_promising(plan, stretch, Stretch(other, gaps[runs // 2], gaps[runs // 2]), margin - links):
        return False

    begin_edit(plan, stretch)
    edit = begin_edit(plan, Stretch(other, gaps[0], gaps[runs - 1]))
    for number in range(runs):
        if number:
            put_stretch(plan, edit, Stretch(other, gaps[number - 1], gaps[number]))
        run = first_run + number
        put_stretch(plan, edit, Stretch(turn, run_start(plan, turn, run), run_start(plan, turn, run + 1)))
    return attempt(plan, limit)


@kernel
def swap_slabs(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Swap any two slabs of two turns."""
    index = any_index(plan, turn)
    position = turn_near(plan, slab_at(plan, turn, index), turn.position)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    if other.totals.size == other.fixed:
        return False
    other_index = any_index(plan, other)
    return swap(plan, Stretch(turn, index, index + 1), Stretch(other, other_index, other_index + 1), limit)


@kernel
def swap(plan: Plan, one: Stretch, other: Stretch, limit: float) -> bool:
    """Swap two single slabs. Each goes to its cheapest place in the other's turn."""
    slab = slab_at(plan, one.turn, one.start)
    partner = slab_at(plan, other.turn, other.start)
    if plan.model.slabs[slab].family == plan.model.slabs[partner].family:
        return trade(plan, one, other, limit)
    gap = gap_for(plan, other.turn, slab, slab)
    partner_gap = gap_for(plan, one.turn, partner, partner)
    if gap == NONE or partner_gap == NONE:
        return False
    relief = one.turn.pressure + other.turn.pressure + one.turn.excess_weight * one.turn.totals.excess
    if not is_promising(plan, one, other, limit + relief):
        return False
    plan.picks[0] = partner
    draft_picks(plan, one, partner_gap, 1)
    plan.picks[0] = slab
    draft_picks(plan, other, gap, 1)
    return attempt(plan, limit)
