"""Changes that leave nothing to chance: placing a loose slab, letting it replace another, and settling ties."""

from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import added_excess
from hotmill_solver.rules.model import ALLOWED, FORBIDDEN, ROUNDING
from hotmill_solver.search.draft import appraise, attempt, begin_edit, put, put_stretch
from hotmill_solver.search.guessing import likely_time_cost
from hotmill_solver.search.moves.aim import misplacement, position_at
from hotmill_solver.search.moves.intake import last_of_pin, put_pin
from hotmill_solver.search.moves.trades import trade
from hotmill_solver.search.plan import (
    Gap,
    Plan,
    Stretch,
    WorkingTurn,
    is_placed,
    link_at,
    link_into,
    slab_at,
    tallies_of,
    turn_at,
)

# Once a gap pays, so many more are judged.
RIVAL_GAPS = 3
# This is more than any pin can gain, and small enough not to round the cost of a link away.
PIN_HOPE = 1e12


@inline
def _insertion_cost(plan: Plan, turn: WorkingTurn, first: int, last: int, gap: int) -> float:
    """What a loose slab, with those pinned to it, is likely to cost at least before the slab at index `gap`."""
    cost = link_at(plan, turn, slab_at(plan, turn, gap - 1), first, gap) - link_into(plan, turn, gap)
    cost += link_at(plan, turn, last, slab_at(plan, turn, gap), gap + 1)
    if cost < ALLOWED:
        cost += misplacement(plan, turn, first, gap) + likely_time_cost(plan, turn, first, gap)
    return cost


@inline
def _overfill_penalty(plan: Plan, turn: WorkingTurn, slab: int) -> float:
    model = plan.model
    excess = max(0.0, turn.totals.length + model.slabs[slab].length - model.terms.max_length)
    if not model.terms.ordered_tallies:
        excess += added_excess(model, tallies_of(plan, turn.slot), slab)
    return turn.excess_weight * excess


@inline
def _list_gaps(plan: Plan, slab: int, last: int, positions: tuple[int, int]) -> int:
    """Note each gap in these turns where a loose slab is likely to pay, with a guess at the rise. Returns how many."""
    own = plan.model.slabs[slab]
    count = 0
    for position in range(positions[0], positions[1]):
        turn = turn_at(plan, position)
        if plan.checkpoints[position].time > own.late:
            break
        # The prize of a pin's first slab does not bound what the whole pin gains.
        in_turn = own.cost + _overfill_penalty(plan, turn, slab) if last == slab else -PIN_HOPE
        if in_turn > 0:
            continue
        for gap in range(turn.totals.size, turn.fixed - 1, -1):
            guess = in_turn + _insertion_cost(plan, turn, slab, last, gap)
            if guess < 0:
                plan.gaps[count].position = position
                plan.gaps[count].index = gap
                plan.gaps[count].guess = guess
                count += 1
    return count


@inline
def _likeliest(plan: Plan, count: int) -> Gap:
    best = 0
    for number in range(1, count):
        if plan.gaps[number].guess < plan.gaps[best].guess - ROUNDING:
            best = number
    return plan.gaps[best]


@kernel
def _place_within(plan: Plan, slab: int, last: int, positions: tuple[int, int]) -> bool:
    """Judge the likeliest gaps of these turns, and take the best of the first few that pay."""
    count = _list_gaps(plan, slab, last, positions)
    best = Stretch(turn_at(plan, 0), NONE, NONE)
    least = -ROUNDING
    rivals = 0
    for _ in range(count):
        gap = _likeliest(plan, count)
        if gap.guess >= least or rivals == RIVAL_GAPS:
            break
        gap.guess = FORBIDDEN
        rivals += best.start != NONE
        there = Stretch(turn_at(plan, gap.position), gap.index, gap.index)
        put_pin(plan, begin_edit(plan, there), slab)
        rise = appraise(plan, least)
        if rise < least:
            best = there
            least = rise - ROUNDING
    if best.start == NONE:
        return False
    put_pin(plan, begin_edit(plan, best), slab)
    return attempt(plan, 0.0)


@kernel
def place(plan: Plan, slab: int) -> bool:
    """Put a loose slab into a cheap place, if any pays. Of equal places in a turn, it takes the last."""
    last = last_of_pin(plan, slab)
    if last == NONE or plan.state.turns == 0:
        return False
    first = max(0, position_at(plan, plan.model.slabs[slab].early) - 1)
    while first < plan.state.turns:
        end = min(plan.state.turns, first + plan.model.tuning.reach)
        if _place_within(plan, slab, last, (first, end)):
            return True
        first = end
    return False


@kernel
def replace(plan: Plan, slab: int) -> bool:
    """Let a loose slab simply take the place of one that is cheaper to leave: where the plan gains most, if at all."""
    slabs = plan.model.slabs
    best = Stretch(turn_at(plan, 0), NONE, NONE)
    least = -ROUNDING
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        if plan.checkpoints[position].time > slabs[slab].late:
            break
        most_saved = plan.state.time_cost - plan.checkpoints[position].cost
        for index in range(turn.fixed, turn.totals.size):
            rolled = slabs[slab_at(plan, turn, index)]
            after = slab_at(plan, turn, index + 1)
            if rolled.prize >= slabs[slab].prize or (after != NONE and slabs[after].late < slabs[slab].early):
                continue
            links = link_at(plan, turn, slab_at(plan, turn, index - 1), slab, index) - link_into(plan, turn, index)
            links += link_at(plan, turn, slab, after, index + 1) - link_into(plan, turn, index + 1)
            if links < ALLOWED and links + slabs[slab].cost - rolled.cost - most_saved < least:
                put(plan, begin_edit(plan, Stretch(turn, index, index + 1)), slab)
                rise = appraise(plan, least)
                if rise < least:
                    best = Stretch(turn, index, index + 1)
                    least = rise
    if best.start == NONE:
        return False
    put(plan, begin_edit(plan, best), slab)
    return attempt(plan, 0.0)


@inline
def _swap_if_free(plan: Plan, turn: WorkingTurn, index: int, other: WorkingTurn, other_index: int) -> bool:
    """Swap a slab with a later one, if that costs nothing."""
    if other.slot != turn.slot:
        return trade(plan, Stretch(turn, index, index + 1), Stretch(other, other_index, other_index + 1), ROUNDING)
    edit = begin_edit(plan, Stretch(turn, index, other_index + 1))
    put(plan, edit, slab_at(plan, turn, other_index))
    put_stretch(plan, edit, Stretch(turn, index + 1, other_index))
    put(plan, edit, slab_at(plan, turn, index))
    return attempt(plan, ROUNDING)


@kernel
def keep_casting_order(plan: Plan, turn: WorkingTurn, index: int) -> None:
    """Let the first-cast slab of its family that is rolled later take this one's place, if that costs nothing.

    Where the first is in another turn and cannot come, the first in this turn is tried.
    """
    own = plan.whereabouts[slab_at(plan, turn, index)]
    has_tried_afar = False
    for rank in range(own.first_kin, own.own_kin):
        if not is_placed(plan, plan.kin[rank]):
            continue
        there = plan.whereabouts[plan.kin[rank]]
        other = plan.turns[there.slot]
        if other.slot == turn.slot and there.index > index:
            _swap_if_free(plan, turn, index, other, there.index)
            return
        if other.position > turn.position and not has_tried_afar:
            if _swap_if_free(plan, turn, index, other, there.index):
                return
            has_tried_afar = True
