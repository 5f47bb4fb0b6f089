"""Moves aimed at what makes a turn invalid: a slab that misses its window, or a head that lacks the right slabs."""

from hotmill_solver import tuning
from hotmill_solver.kernels.chance import below, between, percent
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import added_excess, count, length_excess
from hotmill_solver.rules.model import ALLOWED
from hotmill_solver.search.draft import attempt, edit_turn
from hotmill_solver.search.moves.aim import cheapest_gap, dear_run, gap_for, misplacement, runs_for, turn_near
from hotmill_solver.search.moves.shuffles import move_within, rotate
from hotmill_solver.search.moves.trades import swap_slabs, trade
from hotmill_solver.search.plan import Plan, lead_at, link_at, run_at, run_of, run_start, slab_at, tallies_of, turn_at


@inline
def _culprit(plan: Plan, turn: Record) -> tuple[int, int]:
    """A slab that is late or makes the mill wait, and the way that it should move: -1 for earlier, 1 for later."""
    clock, found, chosen, way = plan.stages[turn.position].clock + plan.model.terms.gap, 0, NONE, 0
    for index in range(turn.fixed, turn.totals.size):
        cell = lead_at(plan, turn, index)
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


@inline
def _place_to_mend(plan: Plan, turn: Record, head: int) -> int:
    """Mostly the first place of the head with a slab that may not stand there; else any."""
    if lead_at(plan, turn, head - 1).excess > 0 and percent(plan.state, 70):
        for index in range(turn.fixed, head):
            if lead_at(plan, turn, index).excess > 0:
                return index
    return between(plan.state, turn.fixed, between(plan.state, turn.fixed, head))


@kernel
def mend_head(plan: Plan, turn: Record, limit: float) -> bool:
    head = min(turn.totals.size, plan.model.terms.head - turn.offset)
    return head > turn.fixed and _fetch(plan, turn, _place_to_mend(plan, turn, head), limit)


@kernel
def bridge(plan: Plan, turn: Record, limit: float) -> bool:
    return _fetch(plan, turn, run_start(plan, turn, dear_run(plan, turn)), limit)


@kernel
def _fetch(plan: Plan, turn: Record, index: int, limit: float) -> bool:
    """Fetch a few slabs that suit a place in a turn, from it or a turn nearby; or trade them for those there."""
    state = plan.state
    position = min(max(turn.position + between(state, -2, 2), state.focus_start), state.focus_end - 1)
    donor, ready, best, least = turn_at(plan, position), plan.stages[turn.position].clock, NONE, ALLOWED
    end = min(turn.totals.size, index + (below(state, 4) if donor.slot != turn.slot and percent(state, 40) else 0))
    before, after = slab_at(plan, turn, index - 1), slab_at(plan, turn, end)
    for number in range(donor.fixed, donor.runs):
        # The slabs of a run link alike, so its first tells whether any is worth a look.
        kin = run_at(plan, donor, number).first
        cost = link_at(plan, turn, before, kin, index) + link_at(plan, turn, kin, after, index + 1)
        if cost >= least:
            continue
        at = between(state, run_start(plan, donor, number), run_start(plan, donor, number + 1) - 1)
        slab = slab_at(plan, donor, at)
        if plan.model.slabs[slab].late < ready or (donor.slot == turn.slot and at <= index) or below(state, 3) == 0:
            continue
        cost += tuning.HEAD_CARE * misplacement(plan, turn, slab, index)
        if cost < least:
            best, least = at, cost
    if best == NONE:
        return False
    last = min(run_start(plan, donor, run_of(plan, donor, best) + 1), best + 1 + below(state, 4))
    if donor.slot == turn.slot:
        return move_within(plan, turn, best, last, index, limit)
    return trade(plan, donor, best, last, turn, index, end, limit)


@inline
def _penalty_after(plan: Plan, turn: Record, leaving: int, coming: int) -> float:
    """The rise in a turn's penalty on its limits, if one slab takes the place of another."""
    model, tallies, length = plan.model, tallies_of(plan, turn.slot), turn.totals.length
    rise = length_excess(model, length + model.slabs[coming].length - model.slabs[leaving].length, turn.fixed > 0)
    rise -= length_excess(model, length, turn.fixed > 0)
    if model.terms.tallies and not model.terms.ordered:
        count(model, tallies, leaving, -1)
        rise += added_excess(model, tallies, coming) - added_excess(model, tallies, leaving)
        count(model, tallies, leaving, 1)
    return turn.excess_weight * rise


@inline
def _may_swap(plan: Plan, turn: Record, slab: int, other: Record, partner: int) -> bool:
    if plan.model.slabs[slab].family == plan.model.slabs[partner].family:
        return True
    return gap_for(plan, other, slab, slab) != NONE and gap_for(plan, turn, partner, partner) != NONE


@kernel
def rebalance(plan: Plan, turn: Record, limit: float) -> bool:
    """Swap a slab of an overfull or short turn for the one of another turn that best evens the two out."""
    state, slabs = plan.state, plan.model.slabs
    index = between(state, turn.fixed, turn.totals.size - 1)
    slab = slab_at(plan, turn, index)
    position = turn_near(plan, slab, turn.position)
    if position == NONE:
        return False
    other, best, least = turn_at(plan, position), NONE, 0.0
    opens, closes = plan.stages[turn.position].clock, plan.stages[turn.position + 1].clock
    for at in range(other.fixed, other.totals.size):
        partner = slab_at(plan, other, at)
        if slabs[partner].early <= closes and slabs[partner].late >= opens and below(state, 4):
            rise = _penalty_after(plan, turn, slab, partner)
            if rise < 0:
                rise += _penalty_after(plan, other, partner, slab)
                rise += state.temperature * (slabs[partner].family != slabs[slab].family)
                if rise < least and _may_swap(plan, turn, slab, other, partner):
                    best, least = at, rise
    return best != NONE and swap_slabs(plan, turn, index, other, best, limit)
