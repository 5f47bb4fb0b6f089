"""Choosing what a move acts on: a stretch of slabs, a turn for it, and a place in that turn."""

from hotmill_solver.kernels.chance import below, between, percent, uniform
from hotmill_solver.kernels.jit import Record, inline
from hotmill_solver.model import link_cost
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.search.plan import Plan, link_into, run_of, run_start, slab_at, turn_at, width_at
from hotmill_solver.windows import load, run
from hotmill_solver.yard import NONE

# The shapes of a stretch, as running percentages. The rest reach to one end of the turn.
SINGLE, PART, RUN, FEW_RUNS, MANY_RUNS = 21, 33, 68, 82, 87
FARTHEST = 12  # turns
REACH_S = 3600  # a slab is tried in turns that miss its window by up to this


@inline
def any_turn(plan: Plan) -> Record:
    state = plan.state
    return turn_at(plan, between(state, state.focus_start, state.focus_end - 1))


@inline
def hope(plan: Plan, pressure: float) -> float:
    """How much a move may cost in links and still be worth timing. Mostly little, since timing it is the dear part."""
    if pressure <= 0:
        return 0.0
    share = uniform(plan.state)
    return pressure * share * share * share


@inline
def any_stretch(plan: Plan, turn: Record) -> tuple[int, int]:
    """A slab, part of a run, a run, or several. The turn must have a slab that may move."""
    state = plan.state
    first = between(state, turn.fixed, turn.runs - 1)
    start, end = run_start(plan, turn, first), run_start(plan, turn, first + 1)
    shape = below(state, 100)
    if shape < SINGLE:
        start = between(state, start, end - 1)
        return start, start + 1
    if shape < PART:
        cut = between(state, start, end - 1)
        return (cut, end) if percent(state, 50) else (start, cut + 1)
    if shape < RUN:
        return start, end
    if shape < FEW_RUNS:
        return start, run_start(plan, turn, min(turn.runs, first + 2 + below(state, 3)))
    if shape < MANY_RUNS:
        return start, run_start(plan, turn, between(state, first + 1, turn.runs))
    return (start, turn.totals.size) if percent(state, 50) else (turn.fixed, end)


@inline
def turn_near(plan: Plan, slab: int, position: int) -> int:
    """The position of another turn that is rolled in or near the slab's window, or NONE."""
    state, stages, window = plan.state, plan.stages, plan.model.slabs[slab]
    low = high = position
    while low > state.focus_start and stages[low].clock + REACH_S >= window.early and position - low < FARTHEST:
        low -= 1
    while high + 1 < state.focus_end and stages[high + 1].clock - REACH_S <= window.late and high - position < FARTHEST:
        high += 1
    if low == high:
        low, high = max(low - 1, state.focus_start), min(high + 1, state.focus_end - 1)
        if low == high:
            return NONE
    other = between(state, low, high - 1)
    return other + (other >= position)


@inline
def position_at(plan: Plan, time: int) -> int:
    """The position of the turn in focus that is rolled at a time, or of the nearest one."""
    low, high = plan.state.focus_start, plan.state.focus_end - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if plan.stages[middle].clock <= time else (low, middle - 1)
    return low


@inline
def runs_wider(plan: Plan, turn: Record, width: float, or_equal: bool) -> int:
    """How many runs open a turn before its width falls to (or below) `width`. The anchor always counts."""
    low, size = turn.fixed, turn.runs - turn.fixed
    while size > 0:
        half = size >> 1
        found = plan.runs[turn.base + low + half].width
        wider = found >= width if or_equal else found > width
        low, size = (low + half + 1, size - half - 1) if wider else (low, half)
    return low


@inline
def by_width(plan: Plan) -> bool:
    """Whether to look for a place by width. Where width may rise, it is only sometimes a guide."""
    return plan.model.terms.falling or percent(plan.state, 50)


@inline
def matching_cuts(plan: Plan, turn: Record, index: int, other: Record) -> tuple[int, int]:
    """The first and last run of `other` before which it can be cut and crossed with `turn`, cut at `index`."""
    first = runs_wider(plan, other, width_at(plan, turn, index - 1), False) if index else other.fixed
    last = runs_wider(plan, other, width_at(plan, turn, index), True) if index < turn.totals.size else other.runs
    return min(first, last), last


@inline
def end_of(plan: Plan, turn: Record, index: int) -> int:
    """When the slab at `index` ends, downtime aside."""
    ready = plan.stages[turn.position].clock + plan.model.plant.rules.gap
    return run(load(plan.cells[turn.base + index].lead), ready)[0]


@inline
def index_at(plan: Plan, turn: Record, time: int, low: int, high: int) -> int:
    """The first place from `low` to `high` that is not before `time`."""
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if end_of(plan, turn, middle) <= time else (low, middle)
    return low


@inline
def cheapest_gap(plan: Plan, turn: Record, first: int, last: int, low: int, high: int) -> tuple[int, float]:
    """Before which of the runs `low` to `high` a stretch from slab `first` to slab `last` links most cheaply."""
    best, least, ties = NONE, FORBIDDEN / 2, 0
    for number in range(low, high + 1):
        index = run_start(plan, turn, number)
        cost = (
            link_cost(plan.model, slab_at(plan, turn, index - 1), first)
            + link_cost(plan.model, last, slab_at(plan, turn, index))
            - link_into(plan, turn, index)
        )
        ties = ties + 1 if cost == least else 1 if cost < least else ties
        if cost < least or (cost == least and below(plan.state, ties) == 0):
            best, least = index, cost
    return best, least


@inline
def runs_for(plan: Plan, turn: Record, first: int, last: int) -> tuple[int, int]:
    """The runs before which a stretch from slab `first` to slab `last` is worth trying."""
    slabs = plan.model.slabs
    if by_width(plan):
        return runs_wider(plan, turn, slabs[last].width, False), runs_wider(plan, turn, slabs[first].width, True)
    if turn.runs <= 12:
        return turn.fixed, turn.runs
    low = run_of(plan, turn, index_at(plan, turn, slabs[first].early, turn.fixed, turn.totals.size))
    high = run_of(plan, turn, index_at(plan, turn, slabs[first].late, turn.fixed, turn.totals.size))
    middle = between(plan.state, low, max(low, high))
    return max(turn.fixed, middle - 2), min(turn.runs, middle + 2)
