"""A move is drafted as edits, each replacing one stretch of one turn; then it is judged, and kept or forgotten."""

from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import added_excess, copy_tallies, count, open_tallies
from hotmill_solver.rules.model import ALLOWED, FORBIDDEN
from hotmill_solver.rules.stretch import Lead, extend, join, may_join, room_price
from hotmill_solver.search.plan import (
    ELSEWHERE,
    Edit,
    Plan,
    Stretch,
    WorkingTurn,
    count_in,
    fill_turn,
    is_loose,
    lead_at,
    lead_before,
    loosen,
    make_way,
    resum,
    set_totals,
    tail_from,
    tallies_of,
    turn_at,
    unloosen,
)
from hotmill_solver.search.timing import ending_cost, pass_drafted, retime, room_in


@inline
def begin_edit(plan: Plan, stretch: Stretch) -> Edit:
    """Begin to replace a stretch with the slabs that `put` adds."""
    edit = plan.edits[plan.state.edits]
    edit.slot = stretch.turn.slot
    edit.start = stretch.start
    edit.end = stretch.end
    edit.size = 0
    stretch.turn.edit = plan.state.edits
    plan.state.edits += 1
    return edit


@inline
def put(plan: Plan, edit: Edit, slab: int) -> None:
    # Past the capacity only the count grows, and the edit will be refused for it.
    plan.draft[edit.base + min(edit.size, plan.state.capacity - 1)] = slab
    edit.size += 1


@kernel
def put_stretch(plan: Plan, edit: Edit, stretch: Stretch) -> None:
    for index in range(stretch.start, stretch.end):
        put(plan, edit, lead_at(plan, stretch.turn, index).slab)


@kernel
def draft_picks(plan: Plan, leaving: Stretch, gap: int, picks: int) -> None:
    """Take a stretch out of a turn, and put so many of the plan's picks in before the slab at index `gap`."""
    turn = leaving.turn
    edit = begin_edit(plan, Stretch(turn, min(leaving.start, gap), max(leaving.end, gap)))
    put_stretch(plan, edit, Stretch(turn, leaving.end, gap))
    for index in range(picks):
        put(plan, edit, plan.picks[index])
    put_stretch(plan, edit, Stretch(turn, gap, leaving.start))


@inline
def _tally_edit(plan: Plan, turn: WorkingTurn, edit: Edit) -> float:
    """Work out the edited turn's tallies, and return their excess."""
    model = plan.model
    tallies = tallies_of(plan, plan.state.slots + turn.edit)
    if model.terms.ordered_tallies:
        open_tallies(model, tallies, model.terms.anchor if turn.fixed else NONE)
        excess = 0.0
        for index in range(edit.start):
            excess += count_in(plan, tallies, lead_at(plan, turn, index).slab)
    else:
        copy_tallies(model, tallies, tallies_of(plan, turn.slot))
        excess = turn.totals.tallied
        for index in range(edit.start, edit.end):
            count(model, tallies, lead_at(plan, turn, index).slab, -1)
            excess -= added_excess(model, tallies, lead_at(plan, turn, index).slab)
    for index in range(edit.size):
        excess += count_in(plan, tallies, plan.draft[edit.base + index])
    if model.terms.ordered_tallies:
        for index in range(edit.end, turn.totals.size):
            excess += count_in(plan, tallies, lead_at(plan, turn, index).slab)
    return excess


@inline
def with_rest(plan: Plan, turn: WorkingTurn, lead: Lead, start: int) -> Lead:
    """A lead followed by the turn's slabs from index `start` on."""
    for index in range(start, turn.totals.size):
        tail = tail_from(plan, turn, index)
        if may_join(plan.model, lead, tail) or lead.cost >= ALLOWED:
            return join(plan.model, lead, tail)
        lead = extend(plan.model, lead, tail.first)
    return lead


@inline
def _price_edit(plan: Plan, turn: WorkingTurn, edit: Edit) -> bool:
    """Work out the edited turn's totals. Returns False if it has a forbidden link, or is too large to hold."""
    if turn.totals.size - (edit.end - edit.start) + edit.size >= plan.state.capacity:
        return False
    lead = lead_before(plan, turn, edit.start)
    for index in range(edit.size):
        lead = extend(plan.model, lead, plan.draft[edit.base + index])
    lead = with_rest(plan, turn, lead, edit.end)
    if lead.cost >= ALLOWED:
        return False
    set_totals(plan, turn, edit.totals, lead, _tally_edit(plan, turn, edit) if plan.model.terms.tallies else 0.0)
    return edit.totals.cost < ALLOWED


@inline
def _time_cost_rise(plan: Plan, first: int, last: int, limit: float) -> float:
    """The rise in the costs of time from edits in these positions; or any amount over `limit`, once that is plain."""
    state = plan.state
    time = plan.checkpoints[first].time
    cost = plan.checkpoints[first].cost
    for position in range(first, state.turns):
        now = plan.checkpoints[position]
        if position > last:
            if time == now.time:
                return cost - now.cost
            # A delay can save nothing further on but the waiting that it takes the place of.
            if time > now.time and cost - now.cost - plan.model.terms.idle_price * (time - now.time) > limit:
                return FORBIDDEN
        turn = turn_at(plan, position)
        time, warp, turn_cost = pass_drafted(plan, turn, time)
        cost += turn_cost + turn.warp_weight * warp
    return cost + ending_cost(plan, time) - state.time_cost


@inline
def _room_cost_rise(plan: Plan) -> float:
    """The price of room goes by position, so a turn that is emptied or opened reprices those behind it."""
    rise = 0.0
    filled = 0
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        price = room_price(plan.model, filled)
        totals = turn.totals if turn.edit == NONE else plan.edits[turn.edit].totals
        rise += price * room_in(plan, totals) - turn.room_price * room_in(plan, turn.totals)
        filled += totals.size > 0
    return rise


@kernel
def _judge(plan: Plan, limit: float) -> float:
    """By how much the draft would raise the penalised cost; or any amount over `limit`, once that is plain."""
    state = plan.state
    rise = 0.0
    first = state.turns
    last = 0
    for number in range(state.edits):
        edit = plan.edits[number]
        turn = plan.turns[edit.slot]
        if not _price_edit(plan, turn, edit) or (edit.totals.size == 0 and state.turns <= state.fewest_turns):
            return FORBIDDEN
        rise += edit.totals.cost - turn.totals.cost
        rise += turn.excess_weight * (edit.totals.excess - turn.totals.excess)
        rise += turn.drain_price * (edit.totals.length - turn.totals.length)
        first = min(first, turn.position)
        last = max(last, turn.position)
    if plan.model.terms.room_reward:
        rise += _room_cost_rise(plan)
    if rise + max(state.time_floor, plan.checkpoints[first].cost - state.time_cost) > limit:
        return FORBIDDEN
    return rise + _time_cost_rise(plan, first, last, limit - rise)


@inline
def _forget(plan: Plan) -> None:
    for number in range(plan.state.edits):
        plan.turns[plan.edits[number].slot].edit = NONE
    plan.state.edits = 0
    plan.state.time_floor = -FORBIDDEN


@kernel
def appraise(plan: Plan, limit: float) -> float:
    """Judge the draft, and forget it."""
    rise = _judge(plan, limit)
    _forget(plan)
    return rise


@inline
def _splice(plan: Plan, edit: Edit) -> None:
    turn = plan.turns[edit.slot]
    make_way(plan, turn, edit.end, edit.totals.size - turn.totals.size)
    for index in range(edit.size):
        slab = plan.draft[edit.base + index]
        lead_at(plan, turn, edit.start + index).slab = slab
        if is_loose(plan, slab):
            unloosen(plan, slab)
    copy_tallies(plan.model, tallies_of(plan, turn.slot), tallies_of(plan, plan.state.slots + turn.edit))
    resum(plan, Stretch(turn, edit.start, edit.start + edit.size), edit.totals.size, edit.totals.tallied)


@kernel
def _apply(plan: Plan) -> None:
    """Make the priced edits. A slab that one takes out and none puts in becomes loose."""
    displaced = 0
    for number in range(plan.state.edits):
        edit = plan.edits[number]
        for index in range(edit.start, edit.end):
            slab = lead_at(plan, plan.turns[edit.slot], index).slab
            plan.whereabouts[slab].slot = ELSEWHERE
            plan.displaced[displaced] = slab
            displaced += 1
    for number in range(plan.state.edits):
        _splice(plan, plan.edits[number])
    for index in range(displaced):
        if plan.whereabouts[plan.displaced[index]].slot == ELSEWHERE:
            loosen(plan, plan.displaced[index])
    _forget(plan)


@kernel
def move_turn(plan: Plan, source: int, target: int) -> None:
    """Move a turn to another position. The checkpoints are then out of date."""
    slot = plan.checkpoints[source].slot
    step = 1 if target > source else -1
    for position in range(source, target, step):
        plan.checkpoints[position].slot = plan.checkpoints[position + step].slot
    plan.checkpoints[target].slot = slot


@kernel
def open_turn(plan: Plan, position: int) -> WorkingTurn:
    """Put an empty turn into the chain, with its neighbours' penalties. The caller has seen that a slot is vacant."""
    state = plan.state
    turn = turn_at(plan, state.turns)
    fill_turn(plan, turn, plan.draft, 0)
    turn.drain_price = 0.0
    turn.warp_weight = plan.heat.warp_weight
    turn.excess_weight = plan.heat.excess_weight
    for near in range(max(0, position - 1), min(state.turns, position + 1)):
        turn.warp_weight = max(turn.warp_weight, turn_at(plan, near).warp_weight)
        turn.excess_weight = max(turn.excess_weight, turn_at(plan, near).excess_weight)
    move_turn(plan, state.turns, position)
    state.turns += 1
    retime(plan)
    return turn


@kernel
def close_empty_turns(plan: Plan) -> None:
    state = plan.state
    for position in range(state.turns - 1, -1, -1):
        if turn_at(plan, position).totals.size == 0:
            state.turns -= 1
            move_turn(plan, position, state.turns)
    retime(plan)


@kernel
def attempt(plan: Plan, limit: float) -> bool:
    """Keep the draft if it raises the penalised cost by no more than `limit`."""
    rise = _judge(plan, limit)
    if rise > limit:
        _forget(plan)
        return False
    plan.state.judged_rise += rise
    _apply(plan)
    close_empty_turns(plan)
    return True
