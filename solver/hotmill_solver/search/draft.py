"""A move is drafted as edits, each replacing one stretch of one turn; then it is judged, and kept or forgotten."""

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import added_excess, copy_tallies, count, open_tallies
from hotmill_solver.rules.model import ALLOWED, FORBIDDEN
from hotmill_solver.rules.stretch import Lead, extend, join, may_join
from hotmill_solver.rules.times import load_window, run
from hotmill_solver.search.plan import (
    Plan,
    count_in,
    fill_turn,
    lead_at,
    lead_before,
    loosen,
    make_way,
    resum,
    set_totals,
    tallies_of,
    turn_at,
    unloosen,
)
from hotmill_solver.search.stages import (
    current_timing_value,
    drafted_slab,
    pass_turn,
    retime,
    room_in,
    timing_value,
    totals_of,
)

DISPLACED = -2  # the slot of a slab that an edit took out, until it is known whether another put it in


@inline
def edit_turn(plan: Plan, turn: Record, start: int, end: int) -> Record:
    """Begin to replace the slabs from `start` to `end` with those that `put` adds."""
    edit = plan.edits[plan.state.edits]
    edit.slot, edit.start, edit.end, edit.size = turn.slot, start, end, 0
    turn.edit = plan.state.edits
    plan.state.edits += 1
    return edit


@inline
def put(plan: Plan, edit: Record, slab: int) -> None:
    # Past the capacity only the count grows, and the edit will be refused for it.
    plan.draft[edit.base + min(edit.size, plan.state.capacity - 1)] = slab
    edit.size += 1


@kernel
def put_stretch(plan: Plan, edit: Record, turn: Record, start: int, end: int) -> None:
    for index in range(start, end):
        put(plan, edit, lead_at(plan, turn, index).slab)


@kernel
def edit_swap(plan: Plan, turn: Record, start: int, end: int, gap: int) -> Record:
    """Begin an edit that takes out the slabs from `start` to `end`, and puts others in before the one at `gap`.

    Put those, and then call `end_swap`.
    """
    edit = edit_turn(plan, turn, min(start, gap), max(end, gap))
    put_stretch(plan, edit, turn, end, gap)
    return edit


@inline
def end_swap(plan: Plan, edit: Record, turn: Record, start: int, gap: int) -> None:
    put_stretch(plan, edit, turn, gap, start)


@inline
def _tally_edit(plan: Plan, turn: Record, edit: Record, size: int) -> float:
    """Work out the edited turn's tallies, and return their excess."""
    model, tallies, excess = plan.model, tallies_of(plan, plan.state.slots + turn.edit), 0.0
    if model.terms.ordered:
        open_tallies(model, tallies, model.terms.anchor if turn.fixed else NONE)
        for index in range(size):
            excess += count_in(plan, tallies, drafted_slab(plan, turn, index))
        return excess
    copy_tallies(model, tallies, tallies_of(plan, turn.slot))
    for index in range(edit.start, edit.end):
        count(model, tallies, lead_at(plan, turn, index).slab, -1)
        excess -= added_excess(model, tallies, lead_at(plan, turn, index).slab)
    for index in range(edit.size):
        excess += count_in(plan, tallies, plan.draft[edit.base + index])
    return turn.totals.tallied + excess


@inline
def with_rest(plan: Plan, turn: Record, lead: Lead, start: int) -> Lead:
    """A lead followed by the turn's slabs from `start` on."""
    for index in range(start, turn.totals.size):
        tail = plan.tails[turn.base + turn.totals.size - 1 - index]
        if may_join(plan.model, lead, tail) or lead.cost >= ALLOWED:
            return join(plan.model, lead, tail)
        lead = extend(plan.model, lead, tail.first)
    return lead


@inline
def price_edit(plan: Plan, edit: Record) -> bool:
    """Work out the edited turn's totals. False if it has a forbidden link or is too large to hold."""
    turn = plan.turns[edit.slot]
    size = turn.totals.size - (edit.end - edit.start) + edit.size
    if size >= plan.state.capacity:
        return False
    lead = lead_before(plan, turn, edit.start)
    for index in range(edit.size):
        lead = extend(plan.model, lead, plan.draft[edit.base + index])
    lead = with_rest(plan, turn, lead, edit.end)
    if lead.cost >= ALLOWED:
        return False
    set_totals(
        plan, turn, edit.totals, lead, size, _tally_edit(plan, turn, edit, size) if plan.model.terms.tallies else 0.0
    )
    return edit.totals.cost < ALLOWED


@inline
def _least_timing_rise(plan: Plan, first: int, last: int) -> float:
    """A hopeful guess that needs no walk: the new warp by windows alone, and no other cost of time near the move."""
    clock, rise = plan.stages[first].clock, -turn_at(plan, last).pressure
    for position in range(first, last + 1):
        turn = turn_at(plan, position)
        if totals_of(plan, turn).size:
            clock, warp = run(load_window(totals_of(plan, turn).window), clock + plan.model.terms.gap)
            rise += turn.warp_weight * warp
    return rise - (plan.stages[last].time_cost - plan.stages[first].time_cost)


@kernel
def judge(plan: Plan, limit: float) -> float:
    """By how much the draft would raise the penalised cost; or any amount over `limit`, once that is plain."""
    state, stages = plan.state, plan.stages
    rise, work, first, last = 0.0, state.work, state.turns, 0
    for number in range(state.edits):
        edit = plan.edits[number]
        turn = plan.turns[edit.slot]
        if not price_edit(plan, edit) or (edit.totals.size == 0 and state.turns <= state.fewest):
            return FORBIDDEN
        rise += edit.totals.cost - turn.totals.cost + turn.excess_weight * (edit.totals.excess - turn.totals.excess)
        rise += turn.room_price * (room_in(plan, edit.totals) - room_in(plan, turn.totals))
        work += edit.totals.work - turn.totals.work
        first, last = min(first, turn.position), max(last, turn.position)
    before = current_timing_value(plan)
    if rise - before > limit:
        return rise
    if plan.model.terms.walk and not state.exact and rise + _least_timing_rise(plan, first, last) > limit:
        return FORBIDDEN
    clock, warp, cost = stages[first].clock, stages[first].warp, stages[first].time_cost
    for position in range(first, state.turns):
        if position > last and clock == stages[position].clock:
            clock = stages[state.turns].clock
            warp += stages[state.turns].warp - stages[position].warp
            cost += stages[state.turns].time_cost - stages[position].time_cost
            break
        turn = turn_at(plan, position)
        clock, turn_warp, turn_cost = pass_turn(plan, turn, clock, 0 if state.exact else tuning.DRAFT_DRIFT_S)
        warp, cost = warp + turn_warp, cost + turn_cost + turn.warp_weight * turn_warp
    return rise + timing_value(plan, clock, warp, cost, work) - before


@inline
def _forget(plan: Plan) -> None:
    for number in range(plan.state.edits):
        plan.turns[plan.edits[number].slot].edit = NONE
    plan.state.edits = 0


@kernel
def appraise(plan: Plan, limit: float) -> float:
    """Judge the draft, and forget it."""
    rise = judge(plan, limit)
    _forget(plan)
    return rise


@inline
def _splice(plan: Plan, edit: Record) -> None:
    turn = plan.turns[edit.slot]
    make_way(plan, turn, edit.end, edit.totals.size - turn.totals.size)
    for index in range(edit.size):
        slab = lead_at(plan, turn, edit.start + index).slab = plan.draft[edit.base + index]
        if plan.places[slab].slot == NONE:
            unloosen(plan, slab)
    copy_tallies(plan.model, tallies_of(plan, turn.slot), tallies_of(plan, plan.state.slots + turn.edit))
    resum(plan, turn, edit.totals.size, edit.start, edit.start + edit.size, edit.totals.tallied)


@kernel
def apply(plan: Plan) -> None:
    """Make the priced edits. The stages are then out of date."""
    state = plan.state
    displaced = 0
    for number in range(state.edits):
        edit = plan.edits[number]
        for index in range(edit.start, edit.end):
            slab = plan.displaced[displaced] = lead_at(plan, plan.turns[edit.slot], index).slab
            plan.places[slab].slot = DISPLACED
            displaced += 1
    for number in range(state.edits):
        _splice(plan, plan.edits[number])
    for index in range(displaced):
        if plan.places[plan.displaced[index]].slot == DISPLACED:
            loosen(plan, plan.displaced[index])
    _forget(plan)


@kernel
def move_turn(plan: Plan, source: int, target: int) -> None:
    """Move a turn to another position. The stages are then out of date."""
    slot, step = plan.stages[source].slot, 1 if target > source else -1
    for position in range(source, target, step):
        plan.stages[position].slot = plan.stages[position + step].slot
    plan.stages[target].slot = slot


@kernel
def open_turn(plan: Plan, position: int) -> Record:
    """Put an empty turn into the chain. The caller has seen that a slot is vacant."""
    state = plan.state
    turn = turn_at(plan, state.turns)
    fill_turn(plan, turn, plan.draft, 0)
    turn.warp_weight, turn.excess_weight = state.warp_weight, state.excess_weight
    for near in range(max(0, position - 1), min(state.turns, position + 1)):
        turn.warp_weight = max(turn.warp_weight, turn_at(plan, near).warp_weight)
        turn.excess_weight = max(turn.excess_weight, turn_at(plan, near).excess_weight)
    move_turn(plan, state.turns, position)
    state.turns += 1
    state.focus_end += 1
    retime(plan, tuning.DRIFT_S)
    return turn


@kernel
def close_empty_turns(plan: Plan) -> None:
    state = plan.state
    for position in range(state.turns - 1, -1, -1):
        if turn_at(plan, position).totals.size == 0:
            state.turns -= 1
            state.focus_end -= 1
            move_turn(plan, position, state.turns)
    retime(plan, tuning.DRIFT_S)


@kernel
def attempt(plan: Plan, limit: float) -> bool:
    """Keep the draft if it raises the penalised cost by no more than `limit`."""
    if judge(plan, limit) > limit:
        _forget(plan)
        return False
    apply(plan)
    close_empty_turns(plan)
    return True
