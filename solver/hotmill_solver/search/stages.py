"""Time along the chain of turns: the clock, the warp and the costs of time before each."""

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.links import link
from hotmill_solver.rules.times import load_window, meets_downtime, run, start_from, time_cost
from hotmill_solver.search.plan import Plan, lead_at, turn_at


@inline
def drafted_slab(plan: Plan, turn: Record, index: int) -> int:
    """The slab at `index`, once the edit of the turn is made, if it has one."""
    if turn.edit != NONE:
        edit = plan.edits[turn.edit]
        if index >= edit.start + edit.size:
            index += edit.end - edit.start - edit.size
        elif index >= edit.start:
            return plan.draft[edit.base + index - edit.start]
    return lead_at(plan, turn, index).slab


@inline
def totals_of(plan: Plan, turn: Record) -> Record:
    """As drafted, if a move is changing the turn."""
    return turn.totals if turn.edit == NONE else plan.edits[turn.edit].totals


@kernel
def _walk(plan: Plan, turn: Record, ready: int, stopped: bool) -> tuple[int, int, float]:
    model, clock, warp, cost, slope, waited, before = plan.model, ready, 0, 0.0, 0.0, False, NONE
    for index in range(totals_of(plan, turn).size):
        slab = drafted_slab(plan, turn, index)
        clock += lead_at(plan, turn, index).setup if turn.edit == NONE else link(model, before, slab, index)[1]
        start = start_from(model, slab, clock) if stopped else max(clock, model.slabs[slab].early)
        late = max(0, start - model.slabs[slab].late)
        waited |= start > clock
        if model.slabs[slab].timed:
            price = time_cost(model, slab, start)
            cost += price
            if turn.edit == NONE and not waited:
                slope += time_cost(model, slab, start + 1) - price
        clock, warp, before = start - late + model.slabs[slab].process, warp + late, slab
    if turn.edit == NONE:
        turn.walk.ready, turn.walk.cost, turn.walk.slope = ready, cost, slope
    return clock, warp, cost


@inline
def pass_turn(plan: Plan, turn: Record, clock: int, drift: int) -> tuple[int, int, float]:
    """The end, warp and cost of time of a turn whose roll change begins at `clock`."""
    totals = totals_of(plan, turn)
    if totals.size == 0:
        return clock, 0, 0.0
    ready = clock + plan.model.terms.gap
    end, warp = run(load_window(totals.window), ready)
    if not plan.model.terms.walk:
        return end, warp, 0.0
    stopped = meets_downtime(plan.model, ready - warp, end + warp)
    if not stopped:
        if not totals.timed:
            return end, warp, 0.0
        if turn.edit == NONE and abs(ready - turn.walk.ready) <= drift:
            return end, warp, turn.walk.cost + turn.walk.slope * (ready - turn.walk.ready)
    return _walk(plan, turn, ready, stopped)


@inline
def room_in(plan: Plan, totals: Record) -> float:
    """The metres that a turn leaves unused."""
    return plan.model.terms.full_length - totals.length if totals.size else 0.0


@inline
def idle_seconds(plan: Plan, end: int, warp: int, work: int) -> int:
    return end + warp - plan.model.terms.origin - work


@inline
def timing_value(plan: Plan, end: int, warp: int, cost: float, work: int) -> float:
    return cost + plan.model.terms.idle * idle_seconds(plan, end, warp, work)


@inline
def current_timing_value(plan: Plan) -> float:
    last = plan.stages[plan.state.turns]
    return timing_value(plan, last.clock, last.warp, last.time_cost, plan.state.work)


@kernel
def retime(plan: Plan, drift: int) -> None:
    """Bring the stages and the plan's totals up to date with its turns."""
    state, stages = plan.state, plan.stages
    clock, warp, cost, last_wait = plan.model.terms.origin, 0, 0.0, 0
    state.cost, state.excess, state.work = state.prizes, 0.0, 0
    for position in range(state.turns):
        stage, turn = stages[position], turn_at(plan, position)
        stage.clock, stage.warp, stage.time_cost, turn.position = clock, warp, cost, position
        end, turn_warp, turn_cost = pass_turn(plan, turn, clock, drift)
        if end + turn_warp > clock + turn.totals.work:
            last_wait = position
        clock, warp, cost = end, warp + turn_warp, cost + turn_cost + turn.warp_weight * turn_warp
        turn.room_price = plan.model.terms.room * max(0.0, 1 - position / tuning.ROOM_TURNS)
        state.cost += turn.totals.cost + turn.room_price * room_in(plan, turn.totals)
        state.excess += turn.totals.excess
        state.work += turn.totals.work
    last = stages[state.turns]
    last.clock, last.warp, last.time_cost = clock, warp, cost

    # Only work after the last wait can bring the end forward, and never to before the last release.
    idle = plan.model.terms.idle * max(0, min(idle_seconds(plan, clock, warp, state.work), clock - state.floor))
    for position in range(state.turns):
        turn = turn_at(plan, position)
        turn.pressure = stages[position + 1].time_cost - stages[position].time_cost + idle * (position >= last_wait)
        if position + 1 < state.turns:
            next_warp = stages[position + 2].warp - stages[position + 1].warp
            turn.pressure += turn_at(plan, position + 1).warp_weight * next_warp
