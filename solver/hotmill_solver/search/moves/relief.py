"""Moves aimed at a fault: a mistimed slab, an opening that lacks the right slabs, or a turn a hair too full."""

from hotmill_solver.kernels.chance import any_scale, below, between, coin
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import added_excess, count, length_excess
from hotmill_solver.rules.model import ALLOWED
from hotmill_solver.search.draft import attempt, begin_edit
from hotmill_solver.search.moves.aim import any_index, cheapest_gap, gap_for, misplacement, runs_for, turn_near
from hotmill_solver.search.moves.shuffles import move_within
from hotmill_solver.search.moves.trades import swap, trade
from hotmill_solver.search.plan import (
    Plan,
    Stretch,
    WorkingTurn,
    cell_at,
    lead_at,
    link_at,
    run_at,
    run_of,
    run_start,
    slab_at,
    tallies_of,
    turn_at,
)

SOONER = -1
LATER = 1


@inline
def _mistimed_slab(plan: Plan, turn: WorkingTurn) -> tuple[int, int]:
    """The index of a slab that misses its window or makes the mill wait, or NONE; and the way that it should move."""
    time = plan.checkpoints[turn.position].time + plan.model.terms.gap
    chosen = NONE
    way = SOONER
    found = 0
    for index in range(turn.fixed, turn.totals.size):
        cell = cell_at(plan, turn, index)
        slab = plan.model.slabs[cell.lead.slab]
        time += cell.lead.setup
        if time > slab.late or time < slab.early:
            found += 1
            if below(plan.dice, found) == 0:
                chosen = index
                way = SOONER if time > slab.late else LATER
        time = cell.clock.time if plan.model.terms.walks else min(max(time, slab.early), slab.late) + slab.process
    return chosen, way


@kernel
def relieve(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Move a mistimed slab within its run, or else to a turn nearby, or else leave it out."""
    if turn.pressure <= 0:
        return False
    index, way = _mistimed_slab(plan, turn)
    if index == NONE:
        return False
    slab = slab_at(plan, turn, index)
    alone = Stretch(turn, index, index + 1)
    end_of_run = run_start(plan, turn, run_of(plan, turn, index) + (way == LATER))
    if coin(plan.dice) and move_within(plan, alone, end_of_run, limit):
        return True
    for distance in range(1, plan.model.tuning.reach + 1):
        position = turn.position + way * distance
        if not 0 <= position < plan.state.turns:
            break
        other = turn_at(plan, position)
        low, high = runs_for(plan, other, slab, slab)
        gap = cheapest_gap(plan, other, slab, slab, (low, high))[0]
        if gap != NONE and trade(plan, alone, Stretch(other, gap, gap), limit):
            return True
        if low < high:
            partner = between(plan.dice, run_start(plan, other, low), run_start(plan, other, high) - 1)
            if trade(plan, alone, Stretch(other, partner, partner + 1), limit):
                return True
        if coin(plan.dice):
            break
    if turn.pressure + limit < plan.model.slabs[slab].prize:
        return False
    begin_edit(plan, alone)
    return attempt(plan, limit)


@inline
def _place_to_mend(plan: Plan, turn: WorkingTurn, opening_size: int) -> int:
    """Often the first place of the opening with a slab that may not stand there; else any, but rather an early one."""
    if lead_at(plan, turn, opening_size - 1).excess > 0 and coin(plan.dice):
        for index in range(turn.fixed, opening_size):
            if lead_at(plan, turn, index).excess > 0:
                return index
    return between(plan.dice, turn.fixed, between(plan.dice, turn.fixed, opening_size))


@inline
def _best_fetched(plan: Plan, place: Stretch, donor: WorkingTurn) -> int:
    """The index of a slab of the donor that suits the place, or NONE. Half of the runs are overlooked."""
    turn, start, end = place
    before = slab_at(plan, turn, start - 1)
    after = slab_at(plan, turn, end)
    best = NONE
    least = ALLOWED
    for run in range(donor.fixed, donor.runs):
        # The slabs of a run link alike, so its first tells whether any is worth a look.
        first = run_at(plan, donor, run).first
        cost = link_at(plan, turn, before, first, start) + link_at(plan, turn, first, after, start + 1)
        if cost >= least or coin(plan.dice):
            continue
        index = between(plan.dice, run_start(plan, donor, run), run_start(plan, donor, run + 1) - 1)
        slab = slab_at(plan, donor, index)
        is_too_late = plan.model.slabs[slab].late < plan.checkpoints[turn.position].time
        if is_too_late or (donor.slot == turn.slot and index <= start):
            continue
        cost += misplacement(plan, turn, slab, start)
        if cost < least:
            best = index
            least = cost
    return best


@kernel
def mend_opening(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Fetch a few slabs that suit a place in a turn's opening, from it or another; or trade them for those there."""
    dice = plan.dice
    opening_size = min(turn.totals.size, plan.model.terms.opening_places - turn.offset)
    if opening_size <= turn.fixed:
        return False
    start = _place_to_mend(plan, turn, opening_size)
    reach = any_scale(dice, plan.model.tuning.reach)
    donor = turn_at(
        plan, between(dice, max(0, turn.position - reach), min(plan.state.turns - 1, turn.position + reach))
    )
    given_back = any_scale(dice, opening_size) if donor.slot != turn.slot and coin(dice) else 0
    place = Stretch(turn, start, min(turn.totals.size, start + given_back))
    index = _best_fetched(plan, place, donor)
    if index == NONE:
        return False
    end_of_run = run_start(plan, donor, run_of(plan, donor, index) + 1)
    fetched = Stretch(donor, index, min(end_of_run, index + any_scale(dice, opening_size)))
    if donor.slot == turn.slot:
        return move_within(plan, fetched, start, limit)
    return trade(plan, fetched, place, limit)


@inline
def _penalty_rise(plan: Plan, turn: WorkingTurn, leaving: int, coming: int) -> float:
    """The rise in a turn's penalty on its limits, if one slab takes the place of another."""
    model = plan.model
    length = turn.totals.length + model.slabs[coming].length - model.slabs[leaving].length
    rise = length_excess(model, length, turn.fixed > 0) - length_excess(model, turn.totals.length, turn.fixed > 0)
    if model.terms.tallies and not model.terms.ordered_tallies:
        tallies = tallies_of(plan, turn.slot)
        count(model, tallies, leaving, -1)
        rise += added_excess(model, tallies, coming) - added_excess(model, tallies, leaving)
        count(model, tallies, leaving, 1)
    return turn.excess_weight * rise


@inline
def _may_swap(plan: Plan, turn: WorkingTurn, slab: int, other: WorkingTurn, partner: int) -> bool:
    if plan.model.slabs[slab].family == plan.model.slabs[partner].family:
        return True
    return gap_for(plan, other, slab, slab) != NONE and gap_for(plan, turn, partner, partner) != NONE


@kernel
def rebalance(plan: Plan, turn: WorkingTurn, limit: float) -> bool:
    """Mend an excess of less than a slab, by the swap with another turn that best evens the two out."""
    slabs = plan.model.slabs
    excess = turn.totals.excess
    if excess >= plan.model.terms.typical_length or turn.excess_weight * excess <= limit:
        return False
    index = any_index(plan, turn)
    slab = slab_at(plan, turn, index)
    position = turn_near(plan, slab, turn.position)
    if position == NONE:
        return False
    other = turn_at(plan, position)
    begins = plan.checkpoints[turn.position].time
    ends = plan.checkpoints[turn.position + 1].time
    best = NONE
    least = 0.0
    for other_index in range(other.fixed, other.totals.size):
        partner = slab_at(plan, other, other_index)
        if slabs[partner].early > ends or slabs[partner].late < begins or coin(plan.dice):
            continue
        rise = _penalty_rise(plan, turn, slab, partner)
        if rise < 0:
            rise += _penalty_rise(plan, other, partner, slab)
            rise += plan.heat.temperature * (slabs[partner].family != slabs[slab].family)
            if rise < least and _may_swap(plan, turn, slab, other, partner):
                best = other_index
                least = rise
    return best != NONE and swap(plan, Stretch(turn, index, index + 1), Stretch(other, best, best + 1), limit)
