"""A move is drafted as edits, each replacing one stretch of one turn; then it is judged, and kept or forgotten."""

from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.model import link, slab_cost
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.search.clock import (
    DRAFT_DRIFT_S,
    DRIFT_S,
    current_timing_value,
    forget_walk,
    pass_turn,
    retime,
    timing_value,
    totals_of,
)
from hotmill_solver.search.plan import Plan, length_excess, loosen, resum, steepened, turn_at, unloosen
from hotmill_solver.windows import anytime, join, load, of_slab, run, store
from hotmill_solver.yard import NONE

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


@inline
def put_stretch(plan: Plan, edit: Record, turn: Record, start: int, end: int) -> None:
    for index in range(start, end):
        put(plan, edit, plan.cells[turn.base + index].slab)


@kernel
def edit_swap(plan: Plan, turn: Record, leaving: int, slab: int, gap: int) -> None:
    """Take out the slab at `leaving`, and put another in before the one at `gap`."""
    edit = edit_turn(plan, turn, min(leaving, gap), max(leaving + 1, gap))
    put_stretch(plan, edit, turn, leaving + 1, gap)
    put(plan, edit, slab)
    put_stretch(plan, edit, turn, gap, leaving)


@inline
def _groove_excess(plan: Plan, turn: Record, edit: Record) -> float:
    model, grooves = plan.model, plan.grooves
    count = model.terms.grooves
    drafted = (plan.state.slots + turn.edit) * count
    for groove in range(count):
        grooves[drafted + groove] = grooves[turn.slot * count + groove]
    for index in range(edit.start, edit.end):
        slab = model.slabs[plan.cells[turn.base + index].slab]
        if slab.groove != NONE:
            grooves[drafted + slab.groove] -= slab.length
    for index in range(edit.size):
        slab = model.slabs[plan.draft[edit.base + index]]
        if slab.groove != NONE:
            grooves[drafted + slab.groove] += slab.length
    excess = 0.0
    for groove in range(count):
        excess += steepened(plan, max(0.0, grooves[drafted + groove] - model.plant.rules.max_groove))
    return excess


@kernel
def price_edit(plan: Plan, edit: Record) -> bool:
    """Work out the edited turn's totals. False if it has a forbidden link or is too large to hold."""
    model, turn, totals = plan.model, plan.turns[edit.slot], edit.totals
    size = turn.totals.size
    totals.size = size - (edit.end - edit.start) + edit.size
    if totals.size >= plan.state.capacity:
        return False
    before, cost, length, work, timed, window = NONE, 0.0, 0.0, 0, 0, anytime()
    if edit.start:
        cell = plan.cells[turn.base + edit.start - 1]
        before, cost, length, work, timed = cell.slab, cell.cost, cell.length, cell.work, cell.timed
        window = load(cell.lead)
    for index in range(edit.size):
        number = plan.draft[edit.base + index]
        slab = model.slabs[number]
        price, setup = (0.0, 0) if before == NONE else link(model, before, number)
        before, window = number, join(window, setup, of_slab(slab))
        cost, length = cost + price + slab_cost(model, slab), length + slab.length
        work, timed = work + setup + slab.process, timed + slab.timed
    if edit.end < size:
        cell, last = plan.cells[turn.base + edit.end], plan.cells[turn.base + size - 1]
        slab = model.slabs[cell.slab]
        price, setup = (0.0, 0) if before == NONE else link(model, before, cell.slab)
        window = join(window, setup, load(plan.tails[turn.base + size - 1 - edit.end]))
        cost += price + slab_cost(model, slab) + (last.cost - cell.cost)
        length += slab.length + (last.length - cell.length)
        work, timed = work + setup + slab.process + last.work - cell.work, timed + slab.timed + last.timed - cell.timed
    totals.cost = cost + model.terms.turn if totals.size else 0.0
    totals.work = work + model.plant.rules.gap if totals.size else 0
    totals.length, totals.timed, totals.excess = length, timed, length_excess(plan, turn, length)
    if model.terms.grooves:
        totals.excess += _groove_excess(plan, turn, edit)
    store(totals.window, window)
    return cost < FORBIDDEN / 2


@inline
def _least_timing_rise(plan: Plan, first: int, last: int) -> float:
    """A hopeful guess that needs no walk: the new warp by windows alone, and no other cost of time near the move."""
    clock, rise = plan.stages[first].clock, -turn_at(plan, last).pressure
    for position in range(first, last + 1):
        turn = turn_at(plan, position)
        if totals_of(plan, turn).size:
            clock, warp = run(load(totals_of(plan, turn).window), clock + plan.model.plant.rules.gap)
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
        if not price_edit(plan, edit):
            return FORBIDDEN
        rise += edit.totals.cost - turn.totals.cost + turn.excess_weight * (edit.totals.excess - turn.totals.excess)
        work += edit.totals.work - turn.totals.work
        first, last = min(first, turn.position), max(last, turn.position)
    before = current_timing_value(plan)
    if rise - before > limit:
        return rise
    if plan.model.terms.walk and rise + _least_timing_rise(plan, first, last) > limit:
        return FORBIDDEN
    clock, warp, cost = stages[first].clock, stages[first].warp, stages[first].time_cost
    for position in range(first, state.turns):
        if position > last and clock == stages[position].clock:
            clock = stages[state.turns].clock
            warp += stages[state.turns].warp - stages[position].warp
            cost += stages[state.turns].time_cost - stages[position].time_cost
            break
        turn = turn_at(plan, position)
        clock, turn_warp, turn_cost = pass_turn(plan, turn, clock, DRAFT_DRIFT_S)
        warp, cost = warp + turn_warp, cost + turn_cost + turn.warp_weight * turn_warp
    return rise + timing_value(plan, clock, warp, cost, work) - before


@inline
def forget(plan: Plan) -> None:
    for number in range(plan.state.edits):
        plan.turns[plan.edits[number].slot].edit = NONE
    plan.state.edits = 0


@inline
def _splice(plan: Plan, edit: Record) -> None:
    turn, cells, count = plan.turns[edit.slot], plan.cells, plan.model.terms.grooves
    shift = edit.totals.size - turn.totals.size
    if shift > 0:
        for index in range(turn.base + turn.totals.size - 1, turn.base + edit.end - 1, -1):
            cells[index + shift].slab = cells[index].slab
    elif shift < 0:
        for index in range(turn.base + edit.end, turn.base + turn.totals.size):
            cells[index + shift].slab = cells[index].slab
    for index in range(edit.size):
        slab = cells[turn.base + edit.start + index].slab = plan.draft[edit.base + index]
        if plan.places[slab].slot == NONE:
            unloosen(plan, slab)
    for groove in range(count):
        plan.grooves[turn.slot * count + groove] = plan.grooves[(plan.state.slots + turn.edit) * count + groove]
    new, old = edit.totals, turn.totals
    old.size, old.cost, old.length, old.excess = new.size, new.cost, new.length, new.excess
    old.work, old.timed = new.work, new.timed
    store(old.window, load(new.window))
    forget_walk(turn)
    resum(plan, turn, edit.start, edit.start + edit.size)


@kernel
def apply(plan: Plan) -> None:
    """Make the priced edits. The stages are then out of date."""
    state = plan.state
    displaced = 0
    for number in range(state.edits):
        edit = plan.edits[number]
        base = plan.turns[edit.slot].base
        for index in range(edit.start, edit.end):
            slab = plan.displaced[displaced] = plan.cells[base + index].slab
            plan.places[slab].slot = DISPLACED
            displaced += 1
    for number in range(state.edits):
        _splice(plan, plan.edits[number])
    for index in range(displaced):
        if plan.places[plan.displaced[index]].slot == DISPLACED:
            loosen(plan, plan.displaced[index])
    forget(plan)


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
    turn.warp_weight, turn.excess_weight = state.warp_weight, state.excess_weight
    for near in range(max(0, position - 1), min(state.turns, position + 1)):
        turn.warp_weight = max(turn.warp_weight, turn_at(plan, near).warp_weight)
        turn.excess_weight = max(turn.excess_weight, turn_at(plan, near).excess_weight)
    move_turn(plan, state.turns, position)
    state.turns += 1
    state.focus_end += 1
    retime(plan, DRIFT_S)
    return turn


@kernel
def close_empty_turns(plan: Plan) -> None:
    state = plan.state
    for position in range(state.turns - 1, -1, -1):
        if turn_at(plan, position).totals.size == 0:
            state.turns -= 1
            state.focus_end -= 1
            move_turn(plan, position, state.turns)
    retime(plan, DRIFT_S)


@kernel
def attempt(plan: Plan, limit: float) -> bool:
    """Keep the draft if it raises the penalised cost by no more than `limit`."""
    if judge(plan, limit) > limit:
        forget(plan)
        return False
    apply(plan)
    close_empty_turns(plan)
    return True
