"""Time along the chain of turns: the clock, the warp and their costs, as they are and as a move would make them."""

from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.links import link
from hotmill_solver.rules.stretch import room_price
from hotmill_solver.rules.times import MillClock, load_window, new_rolls, pass_window, roll, start_cost, store_clock
from hotmill_solver.search.plan import Edit, Plan, Totals, WorkingTurn, cell_at, lead_at, turn_at
from hotmill_solver.search.sequel import sequel_cost

# A slab's slope is how its start cost rises over this many seconds.
SLOPE_S = 300


@inline
def _clock_before(plan: Plan, turn: WorkingTurn, index: int, time: int) -> MillClock:
    """The mill before the slab at `index`, if the roll change begins at `time`. The cells before must be timed so."""
    if index == 0:
        return new_rolls(plan.model, time)
    cell = cell_at(plan, turn, index - 1)
    lead = cell.lead
    return MillClock(cell.clock.time, cell.clock.warp, cell.clock.cost, lead.slab, lead.places, lead.length)


@inline
def _time_cells(plan: Plan, turn: WorkingTurn, time: int) -> None:
    """Time the cells of the turn that are not yet timed for a roll change at `time`."""
    model = plan.model
    first = turn.walked if turn.walked_from == time else 0
    clock = _clock_before(plan, turn, first, time)
    start_costs = cell_at(plan, turn, first - 1).start_costs if first else 0.0
    slope = cell_at(plan, turn, first - 1).slope if first else 0.0
    waited = cell_at(plan, turn, first - 1).waited if first else 0
    for index in range(first, turn.totals.size):
        cell = cell_at(plan, turn, index)
        slab = cell.lead.slab
        waited += max(0, model.slabs[slab].early - clock.time - cell.lead.setup)
        clock = roll(model, clock, slab, cell.lead.setup)
        start = clock.time - model.slabs[slab].process
        cost = start_cost(model, slab, start)
        start_costs += cost
        slope += (start_cost(model, slab, start + SLOPE_S) - cost) * (1 / SLOPE_S)
        store_clock(cell.clock, clock)
        cell.start_costs = start_costs
        cell.slope = slope
        cell.waited = waited
    turn.walked = turn.totals.size
    turn.walked_from = time


@inline
def _roll_cells(plan: Plan, turn: WorkingTurn, clock: MillClock, start: int) -> MillClock:
    """Roll the turn's slabs from index `start` on. Once one ends as it does now, so do all behind it."""
    last = cell_at(plan, turn, turn.totals.size - 1).clock
    for index in range(start, turn.totals.size):
        cell = cell_at(plan, turn, index)
        setup = cell.lead.setup if index > start else link(plan.model, clock.slab, cell.lead.slab, clock.places)[1]
        clock = roll(plan.model, clock, cell.lead.slab, setup)
        # What a standstill costs may depend on the place, so with such zones the place must be the same too.
        if clock.time == cell.clock.time and _is_in_place(plan, clock, cell.lead.places, cell.lead.length):
            warp = clock.warp + last.warp - cell.clock.warp
            return MillClock(last.time, warp, clock.cost + last.cost - cell.clock.cost, NONE, 0, 0.0)
    return clock


@inline
def _is_in_place(plan: Plan, clock: MillClock, places: int, metres: float) -> bool:
    return not plan.model.terms.has_place_rules or (clock.places == places and abs(clock.metres - metres) < 1e-6)


@inline
def _roll_edited(plan: Plan, turn: WorkingTurn, edit: Edit, time: int) -> MillClock:
    model = plan.model
    first = edit.start if time == turn.walked_from else 0
    clock = _clock_before(plan, turn, first, time)
    for index in range(first, edit.start):
        lead = lead_at(plan, turn, index)
        clock = roll(model, clock, lead.slab, lead.setup)
    for index in range(edit.size):
        slab = plan.draft[edit.base + index]
        clock = roll(model, clock, slab, link(model, clock.slab, slab, clock.places)[1])
    return _roll_cells(plan, turn, clock, edit.end) if edit.end < turn.totals.size else clock


@kernel
def _roll_drafted(plan: Plan, turn: WorkingTurn, time: int) -> tuple[int, int, float]:
    if turn.edit == NONE:
        clock = _roll_cells(plan, turn, new_rolls(plan.model, time), 0)
    else:
        clock = _roll_edited(plan, turn, plan.edits[turn.edit], time)
    return clock.time, clock.warp, clock.cost


@inline
def _pass_by_window(plan: Plan, totals: Totals, time: int) -> tuple[int, int, float]:
    end, warp = pass_window(load_window(totals.window), time + plan.model.terms.gap)
    return end, warp, plan.model.terms.idle_price * (end + warp - time - totals.work)


@inline
def pass_drafted(plan: Plan, turn: WorkingTurn, time: int) -> tuple[int, int, float]:
    """The end, the warp and the cost of time of a turn as drafted, if its roll change begins at `time`."""
    totals = turn.totals if turn.edit == NONE else plan.edits[turn.edit].totals
    if totals.size == 0:
        return time, 0, 0.0
    if plan.model.terms.walks:
        return _roll_drafted(plan, turn, time)
    return _pass_by_window(plan, totals, time)


@inline
def _pass_turn(plan: Plan, turn: WorkingTurn, time: int) -> tuple[int, int, float]:
    """What `pass_drafted` gives for a turn with no edit. It also times the turn's cells."""
    if turn.totals.size == 0:
        return time, 0, 0.0
    if not plan.model.terms.walks:
        return _pass_by_window(plan, turn.totals, time)
    _time_cells(plan, turn, time)
    last = cell_at(plan, turn, turn.totals.size - 1).clock
    return last.time, last.warp, last.cost


@inline
def ending_cost(plan: Plan, end: int) -> float:
    """What the turns behind the section cost if it ends then. Their warp is charged to the section's last turn."""
    state = plan.state
    weight = turn_at(plan, max(0, state.turns - 1)).warp_weight
    return sequel_cost(plan.sequel, end) + weight * max(0, end - state.latest_end)


@inline
def warp_of(plan: Plan, position: int) -> int:
    state = plan.state
    through = state.warp if position == state.turns - 1 else plan.checkpoints[position + 1].warp
    return through - plan.checkpoints[position].warp


@inline
def room_in(plan: Plan, totals: Totals) -> float:
    """The metres that a turn leaves unused."""
    return plan.model.terms.full_length - totals.length if totals.size else 0.0


@inline
def _set_pressures(plan: Plan, waited: int, last_wait: int) -> None:
    state = plan.state
    end = plan.checkpoints[state.turns].time
    # Only work behind the last wait can bring the end forward, and never to before the last release.
    idle = plan.model.terms.idle_price * max(0, min(waited, end - state.last_release))
    next_penalty = 0.0
    for position in range(state.turns - 1, -1, -1):
        turn = turn_at(plan, position)
        penalty = turn.warp_weight * warp_of(plan, position)
        turn.pressure = penalty + next_penalty + idle * (position >= last_wait)
        next_penalty = penalty


@kernel
def retime(plan: Plan) -> None:
    """Bring the checkpoints and the plan's totals up to date with its turns."""
    state = plan.state
    checkpoints = plan.checkpoints
    checkpoints[0].time = plan.model.terms.origin
    state.turns_cost = 0.0
    state.excess = 0.0
    waited = 0
    last_wait = 0
    filled = 0
    for position in range(state.turns):
        turn = turn_at(plan, position)
        before = checkpoints[position]
        after = checkpoints[position + 1]
        end, warp, cost = _pass_turn(plan, turn, before.time)
        after.time = end
        after.warp = before.warp + warp
        after.cost = before.cost + cost + turn.warp_weight * warp
        after.slope = before.slope
        if plan.model.terms.walks and turn.totals.size:
            after.slope += cell_at(plan, turn, turn.totals.size - 1).slope
        # The windows tell whether a slab's release made the mill wait. A stop is nothing that a move can mend.
        if turn.totals.size:
            by_window = pass_window(load_window(turn.totals.window), before.time + plan.model.terms.gap)
            wait = by_window[0] + by_window[1] - before.time - turn.totals.work
            waited += wait
            last_wait = position if wait else last_wait
        turn.position = position
        turn.room_price = room_price(plan.model, filled)
        filled += turn.totals.size > 0
        state.turns_cost += turn.totals.cost + turn.room_price * room_in(plan, turn.totals)
        state.excess += turn.totals.excess
    last = checkpoints[state.turns]
    state.warp = last.warp + max(0, last.time - state.latest_end)
    state.time_cost = last.cost + ending_cost(plan, last.time)
    _set_pressures(plan, waited, last_wait)
