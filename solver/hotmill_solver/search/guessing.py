"""A quick guess at what a move does to the costs of time, so that most moves are refused without timing them.

Say that two stretches change places. The slabs in them are priced at their new times. The slabs between them all
shift by the difference in their durations, which is priced by the slope that their cells remember.
"""

from hotmill_solver.kernels.chance import uniform
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.rules.times import start_cost
from hotmill_solver.search.plan import Plan, Stretch, WorkingTurn, cell_at, lead_at


@inline
def hope(plan: Plan, pressure: float) -> float:
    """How much a move may cost in links, and be judged in case it relieves the pressure. Mostly it is little."""
    if pressure <= 0:
        return 0.0
    share = uniform(plan.dice)
    return pressure * share * share * share


@inline
def start_costs_of(plan: Plan, stretch: Stretch) -> float:
    if stretch.start == stretch.end or not plan.model.terms.walks:
        return 0.0
    before = cell_at(plan, stretch.turn, stretch.start - 1).start_costs if stretch.start else 0.0
    return cell_at(plan, stretch.turn, stretch.end - 1).start_costs - before


@inline
def _work_of(plan: Plan, stretch: Stretch) -> int:
    if stretch.start == stretch.end:
        return 0
    before = lead_at(plan, stretch.turn, stretch.start - 1).work if stretch.start else 0
    return lead_at(plan, stretch.turn, stretch.end - 1).work - before


@inline
def _time_before(plan: Plan, turn: WorkingTurn, index: int) -> int:
    if index:
        return cell_at(plan, turn, index - 1).clock.time
    return plan.checkpoints[turn.position].time + plan.model.terms.gap


@inline
def _slope_before(plan: Plan, turn: WorkingTurn, index: int) -> float:
    return plan.checkpoints[turn.position].slope + (cell_at(plan, turn, index - 1).slope if index else 0.0)


@inline
def _wait_cost_of(plan: Plan, stretch: Stretch) -> float:
    """The most that the slabs behind a stretch could save, if the mill did not have to wait for it."""
    turn, start, end = stretch
    if start == end:
        return 0.0
    waited = cell_at(plan, turn, end - 1).waited - (cell_at(plan, turn, start - 1).waited if start else 0)
    return waited * (plan.checkpoints[plan.state.turns].slope - _slope_before(plan, turn, end))


@inline
def _cost_in_place_of(plan: Plan, moved: Stretch, there: Stretch, shift: int, most: float) -> float:
    """What the moved slabs pay for time where another stretch began, so much later; or any amount over `most`."""
    model = plan.model
    time = _time_before(plan, there.turn, there.start) + shift
    slope_behind = plan.checkpoints[plan.state.turns].slope - _slope_before(plan, there.turn, there.end)
    cost = 0.0
    for index in range(moved.start, moved.end):
        number = lead_at(plan, moved.turn, index).slab
        slab = model.slabs[number]
        start = max(time, slab.early)
        warp = max(0, start - slab.late)
        cost += start_cost(model, number, start) + there.turn.warp_weight * warp
        cost += model.tuning.wait_doubt * slope_behind * (start - time)
        time = start - warp + slab.process
        if cost > most:
            break
    return cost


@inline
def likely_time_cost(plan: Plan, turn: WorkingTurn, number: int, gap: int) -> float:
    """What a further slab is likely to add to the costs of time, before the slab at index `gap`."""
    if not plan.model.terms.walks:
        return 0.0
    slab = plan.model.slabs[number]
    time = _time_before(plan, turn, gap)
    start = max(time, slab.early)
    slope_in_turn = plan.checkpoints[turn.position + 1].slope - _slope_before(plan, turn, gap)
    slope_behind = plan.checkpoints[plan.state.turns].slope - plan.checkpoints[turn.position + 1].slope
    slope = slope_in_turn + plan.model.tuning.wait_doubt * slope_behind
    cost = start_cost(plan.model, number, start) + turn.warp_weight * max(0, start - slab.late)
    return cost + slope * (slab.process + plan.model.tuning.wait_doubt * (start - time))


@kernel
def _may_fit(plan: Plan, first: Stretch, second: Stretch, margin: float) -> bool:
    given = margin
    shift = _work_of(plan, second) - _work_of(plan, first)
    slope = _slope_before(plan, second.turn, second.start) - _slope_before(plan, first.turn, first.end)
    margin += start_costs_of(plan, first) + start_costs_of(plan, second) - shift * slope
    margin += _wait_cost_of(plan, first) + _wait_cost_of(plan, second)
    if margin >= 0:
        margin -= _cost_in_place_of(plan, second, first, 0, margin)
    if margin >= 0:
        margin -= _cost_in_place_of(plan, first, second, shift, margin)
    if margin >= 0:
        # The move's links and limits are priced next, and this may spare it the walk along its slabs.
        plan.state.time_floor = given - margin - first.turn.pressure - second.turn.pressure
    return margin >= 0


@inline
def is_promising(plan: Plan, one: Stretch, other: Stretch, margin: float) -> bool:
    """Whether exchanging two stretches is likely to raise the costs of time by no more than `margin`."""
    if not plan.model.terms.walks:
        return margin >= 0
    in_order = one.end <= other.start if one.turn.slot == other.turn.slot else one.turn.position < other.turn.position
    return _may_fit(plan, one, other, margin) if in_order else _may_fit(plan, other, one, margin)
