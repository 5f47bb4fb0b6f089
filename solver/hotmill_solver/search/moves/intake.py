"""Moves that take loose slabs in, or leave slabs out."""

from hotmill_solver import tuning
from hotmill_solver.kernels.chance import below, between, percent
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.links import link_cost
from hotmill_solver.rules.model import ALLOWED, ROUNDING
from hotmill_solver.search.draft import (
    appraise,
    attempt,
    close_empty_turns,
    edit_swap,
    edit_turn,
    end_swap,
    open_turn,
    put,
)
from hotmill_solver.search.moves.aim import any_stretch, gap_for, kin_of, position_at, runs_for
from hotmill_solver.search.plan import Plan, lead_at, length_before, link_at, link_into, run_start, slab_at, turn_at
from hotmill_solver.search.stages import current_timing_value, retime


@inline
def _time_in_window(plan: Plan, slab: int) -> int:
    state, window = plan.state, plan.model.slabs[slab]
    start = max(window.early, plan.stages[state.focus_start].clock)
    end = min(window.late, plan.stages[state.focus_end].clock)
    return start + (max(0, end - start) >> 8) * below(state, 257)


@inline
def _last_with(plan: Plan, slab: int) -> int:
    """The last of the slabs that must follow this one; NONE unless they can all be taken in, and it leads them."""
    slabs = plan.model.slabs
    if slabs[slab].pin_place:
        return NONE
    while slabs[slab].pinned != NONE:
        slab = slabs[slab].pinned
        if not slabs[slab].free:
            return NONE
    return slab


@kernel
def _put_with(plan: Plan, edit: Record, slab: int) -> None:
    """The slab, and those that must follow it."""
    while slab != NONE:
        put(plan, edit, slab)
        slab = plan.model.slabs[slab].pinned


@kernel
def _put_loose_followers(plan: Plan, edit: Record, slab: int) -> None:
    """Add loose slabs that may follow, since a turn may be worth opening only for several."""
    state, first = plan.state, slab
    offset, wanted = below(state, state.loose), 1 << below(state, 7)
    for step in range(min(state.loose, 256)):
        other = plan.loose[(offset + step) % state.loose]
        if edit.size >= min(wanted, state.capacity - 1):
            return
        alone = _last_with(plan, other) == other
        if other != first and alone and link_cost(plan.model, slab, other, FOREVER) < ALLOWED:
            put(plan, edit, other)
            slab = other


@kernel
def take_in_new_turn(plan: Plan, slab: int, limit: float) -> bool:
    state, last = plan.state, _last_with(plan, slab)
    if state.turns >= state.most or last == NONE:
        return False
    position = state.focus_start
    if state.focus_end > position:
        position = position_at(plan, _time_in_window(plan, slab))
        position += max(below(state, 2), turn_at(plan, position).fixed)
    edit = edit_turn(plan, open_turn(plan, position), 0, 0)
    _put_with(plan, edit, slab)
    _put_loose_followers(plan, edit, last)
    if attempt(plan, limit):
        return True
    close_empty_turns(plan)
    return False


@inline
def _loss_of(plan: Plan, turn: Record, start: int, end: int) -> float:
    """The rise in cost if a stretch is left out. The leads are net of prizes, so it is those less the links saved."""
    rise = (lead_at(plan, turn, start - 1).cost if start else 0.0) - lead_at(plan, turn, end - 1).cost
    rise += link_at(plan, turn, slab_at(plan, turn, start - 1), slab_at(plan, turn, end), start)
    return rise - link_into(plan, turn, end)


@kernel
def _cheap_stretch(plan: Plan, turn: Record, metres: float, gap: int) -> tuple[int, int]:
    """Of a few stretches of about this length, the one that is cheapest to leave out. It does not span `gap`."""
    best, least = (gap, gap), ALLOWED
    for _ in range(tuning.EVICTIONS_TRIED):
        start, end = any_stretch(plan, turn)
        if percent(plan.state, 50):
            end = start + 1
            while end < turn.totals.size and length_before(plan, turn, end) - length_before(plan, turn, start) < metres:
                end += 1
        freed = min(metres, length_before(plan, turn, end) - length_before(plan, turn, start))
        loss = _loss_of(plan, turn, start, end) / freed
        if loss < least and not start < gap < end:
            best, least = (start, end), loss
    return best


@kernel
def _take_in_kin(plan: Plan, turn: Record, slab: int, gap: int, limit: float) -> bool:
    """Put a slab in with others of its family that are loose, and mostly leave out as much elsewhere in the turn."""
    state, slabs, own, party = plan.state, plan.model.slabs, plan.places[slab], plan.displaced
    opens, closes = plan.stages[turn.position].clock, plan.stages[turn.position + 1].clock
    wanted, size, metres, gain = min(1 << below(state, 6), state.capacity), 0, 0.0, 0.0
    for index in range(own.first_kin if wanted > 1 else own.own_kin, own.end_kin):
        other = slabs[plan.kin[index]]
        fits = other.early <= closes and other.late >= opens and other.cost <= slabs[slab].cost * tuning.AS_GOOD
        if size < wanted and (fits or index == own.own_kin) and plan.places[plan.kin[index]].slot == NONE:
            party[size], size, metres, gain = plan.kin[index], size + 1, metres + other.length, gain - other.cost
    rise = link_at(plan, turn, slab_at(plan, turn, gap - 1), slab, gap) - link_into(plan, turn, gap)
    rise += link_at(plan, turn, slab, slab_at(plan, turn, gap), gap + size)
    if rise - gain > limit:
        return False
    start = end = gap
    if turn.totals.size > turn.fixed and percent(state, 70):
        start, end = _cheap_stretch(plan, turn, metres, gap)
    edit = edit_swap(plan, turn, start, end, gap)
    for index in range(size):
        put(plan, edit, party[index])
    end_swap(plan, edit, turn, start, gap)
    return attempt(plan, limit)


@kernel
def take_in(plan: Plan, limit: float) -> bool:
    """Put a loose slab into a turn, or in the place of another slab."""
    state, slabs = plan.state, plan.model.slabs
    slab, rival = plan.loose[below(state, state.loose)], plan.loose[below(state, state.loose)]
    slab = rival if slabs[rival].cost < slabs[slab].cost else slab
    if state.focus_end == state.focus_start or percent(state, 3):
        return take_in_new_turn(plan, slab, limit)
    turn, last = turn_at(plan, position_at(plan, _time_in_window(plan, slab))), _last_with(plan, slab)
    if last == NONE:
        return False
    if percent(state, 70):
        start = end = gap_for(plan, turn, slab, last)
        if start == NONE or last == slab:
            return start != NONE and _take_in_kin(plan, turn, slab, start, limit)
    else:
        low, high = runs_for(plan, turn, slab, last)
        start = between(state, max(turn.fixed, run_start(plan, turn, low) - 1), run_start(plan, turn, max(low, high)))
        end = min(turn.totals.size, start + below(state, 2))
    edit = edit_turn(plan, turn, start, end)
    _put_with(plan, edit, slab)
    if percent(state, 10):
        _put_loose_followers(plan, edit, last)
    return attempt(plan, limit)


@kernel
def leave_out(plan: Plan, turn: Record, limit: float) -> bool:
    """Leave out a stretch, or let a loose slab of its family take one slab's place."""
    state = plan.state
    start, end = any_stretch(plan, turn)
    end = start + 1 if percent(state, 50) else end
    other = kin_of(plan, slab_at(plan, turn, start))
    if end == start + 1 and plan.places[other].slot == NONE:
        put(plan, edit_turn(plan, turn, start, end), other)
        return attempt(plan, limit)
    rise = _loss_of(plan, turn, start, end) - (plan.model.terms.turn if end - start == turn.totals.size else 0.0)
    if rise > limit + turn.pressure + turn.excess_weight * turn.totals.excess:
        return False
    edit_turn(plan, turn, start, end)
    return attempt(plan, limit)


@inline
def _turns_for(plan: Plan, slab: int) -> tuple[int, int]:
    """The positions of the turns in focus that are rolled in a slab's window, and one more on each side."""
    state, window = plan.state, plan.model.slabs[slab]
    first, last = position_at(plan, window.early) - 1, position_at(plan, window.late) + 1
    return max(first, state.focus_start), min(last + 1, state.focus_end)


@kernel
def place(plan: Plan, slab: int) -> bool:
    """Put a loose slab in the best of the cheap places in the turns around its window, if that is a gain."""
    last, least, best, best_index = _last_with(plan, slab), 0.0, NONE, NONE
    if last == NONE:
        return False
    first, end = _turns_for(plan, slab)
    for position in range(first, min(end, first + tuning.FARTHEST)):
        turn = turn_at(plan, position)
        for _ in range(1 if plan.model.terms.falling else 3):
            index = gap_for(plan, turn, slab, last)
            if index != NONE:
                _put_with(plan, edit_turn(plan, turn, index, index), slab)
                rise = appraise(plan, least)
                if rise < least:
                    least, best, best_index = rise, position, index
    if best == NONE:
        return False
    _put_with(plan, edit_turn(plan, turn_at(plan, best), best_index, best_index), slab)
    return attempt(plan, 0.0)


@kernel
def replace(plan: Plan, slab: int) -> bool:
    """Let a loose slab simply take the place of one that is cheaper to leave: where the plan gains most, if at all."""
    slabs, least, best, best_index = plan.model.slabs, -ROUNDING, NONE, NONE
    most_saved = current_timing_value(plan)
    for position in range(_turns_for(plan, slab)[1]):  # an early turn may be able to wait for the slab
        turn = turn_at(plan, position)
        for index in range(turn.fixed, turn.totals.size):
            rolled, after = slabs[slab_at(plan, turn, index)], slab_at(plan, turn, index + 1)
            if rolled.prize >= slabs[slab].prize or (after != NONE and slabs[after].late < slabs[slab].early):
                continue
            rise = slabs[slab].cost - rolled.cost - link_into(plan, turn, index) - link_into(plan, turn, index + 1)
            rise += link_at(plan, turn, slab_at(plan, turn, index - 1), slab, index)
            rise += link_at(plan, turn, slab, after, index + 1)
            if rise - most_saved < least:
                put(plan, edit_turn(plan, turn, index, index + 1), slab)
                rise = appraise(plan, least)
                if rise < least:
                    least, best, best_index = rise, position, index
    if best == NONE:
        return False
    put(plan, edit_turn(plan, turn_at(plan, best), best_index, best_index + 1), slab)
    replaced = attempt(plan, 0.0)
    retime(plan, 0)
    return replaced
