"""Choosing what a move acts on: a stretch of slabs, a turn for it, and a place in that turn."""

from hotmill_solver import tuning
from hotmill_solver.kernels.chance import below, between, exponential, percent, uniform
from hotmill_solver.kernels.jit import Record, inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import ALLOWED
from hotmill_solver.rules.times import load_window, run
from hotmill_solver.rules.zones import zone_toll
from hotmill_solver.search.plan import (
    Plan,
    lead_at,
    length_before,
    link_at,
    link_into,
    run_at,
    run_of,
    run_start,
    slab_at,
    turn_at,
    width_at,
)


@inline
def any_turn(plan: Plan) -> Record:
    """In a long plan moves linger at one turn, which then stays in the processor's cache."""
    state = plan.state
    lingers = state.focus_end - state.focus_start > tuning.LONG_PLAN and below(state, tuning.LINGERING) > 0
    if not (lingers and state.focus_start <= state.spot < state.focus_end):
        state.spot = between(state, state.focus_start, state.focus_end - 1)
    return turn_at(plan, state.spot)


@inline
def hope(plan: Plan, pressure: float) -> float:
    """How much a move may cost in links and still be worth timing. Mostly little, since timing it is the dear part."""
    if pressure <= 0:
        return 0.0
    share = uniform(plan.state)
    return pressure * share * share * share


@inline
def dear_run(plan: Plan, turn: Record) -> int:
    """Of a few runs, the one with the dearest link into it."""
    best, most = turn.fixed, -ALLOWED
    for _ in range(tuning.LINKS_SAMPLED):
        number = between(plan.state, turn.fixed, turn.runs - 1)
        cost = run_at(plan, turn, number).link
        best, most = (number, cost) if cost > most else (best, most)
    return best


@kernel
def any_stretch(plan: Plan, turn: Record) -> tuple[int, int]:
    """A slab, part of a run, a run, or several. The turn must have a slab that may move."""
    state = plan.state
    first = dear_run(plan, turn) if percent(state, tuning.AT_DEAR_LINK) else between(state, turn.fixed, turn.runs - 1)
    start, end = run_start(plan, turn, first), run_start(plan, turn, first + 1)
    shape = below(state, 100)
    if shape < tuning.SINGLE:
        start = between(state, start, end - 1)
        return start, start + 1
    if shape < tuning.PART:
        cut = between(state, start, end - 1)
        return (cut, end) if percent(state, 50) else (start, cut + 1)
    if shape < tuning.RUN:
        return start, end
    if shape < tuning.FEW_RUNS:
        return start, run_start(plan, turn, min(turn.runs, first + 2 + below(state, 3)))
    if shape < tuning.MANY_RUNS:
        return start, run_start(plan, turn, between(state, first + 1, turn.runs))
    return (start, turn.totals.size) if percent(state, 50) else (turn.fixed, end)


@kernel
def turn_near(plan: Plan, slab: int, position: int) -> int:
    """The position of another turn that is rolled in or near the slab's window, or NONE."""
    state, stages, window = plan.state, plan.stages, plan.model.slabs[slab]
    low = high = position
    while (
        low > state.focus_start
        and stages[low].clock + tuning.REACH_S >= window.early
        and position - low < tuning.FARTHEST
    ):
        low -= 1
    while (
        high + 1 < state.focus_end
        and stages[high + 1].clock - tuning.REACH_S <= window.late
        and high - position < tuning.FARTHEST
    ):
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
    """How many runs open a turn before its width, past the crest, falls to (or below) `width`."""
    low, size = turn.crest, turn.runs - turn.crest
    while size > 0:
        half = size >> 1
        found = run_at(plan, turn, low + half).width
        wider = found >= width if or_equal else found > width
        low, size = (low + half + 1, size - half - 1) if wider else (low, half)
    return low


@inline
def _index_at(plan: Plan, turn: Record, time: int) -> int:
    """The first place that is not before `time`, downtime aside."""
    low, high, ready = turn.fixed, turn.totals.size, plan.stages[turn.position].clock + plan.model.terms.gap
    while low < high:
        middle = (low + high) >> 1
        end = run(load_window(lead_at(plan, turn, middle).window), ready)[0]
        low, high = (middle + 1, high) if end <= time else (low, middle)
    return low


@kernel
def runs_for(plan: Plan, turn: Record, first: int, last: int) -> tuple[int, int]:
    """The runs before which a stretch from slab `first` to slab `last` is worth trying."""
    terms, slabs, draw = plan.model.terms, plan.model.slabs, 0 if plan.model.terms.falling else below(plan.state, 100)
    if terms.by_width and draw < tuning.BY_WIDTH:
        low, high = runs_wider(plan, turn, slabs[last].width, False), runs_wider(plan, turn, slabs[first].width, True)
        return (
            (low, high) if terms.falling else (max(turn.fixed, min(low, high) - 1), min(turn.runs, max(low, high) + 1))
        )
    if draw < tuning.IN_HEAD and terms.head > turn.offset + 1:
        return turn.fixed, min(turn.runs, turn.crest + 1)
    if turn.runs <= tuning.FEW_TO_SCAN or (not terms.by_width and draw & 1):
        return turn.fixed, turn.runs
    low = run_of(plan, turn, _index_at(plan, turn, slabs[first].early))
    middle = between(plan.state, low, max(low, run_of(plan, turn, _index_at(plan, turn, slabs[first].late))))
    return max(turn.fixed, middle - 2), min(turn.runs, middle + 2)


@inline
def misplacement(plan: Plan, turn: Record, slab: int, index: int) -> float:
    """The price and the penalty of a slab's standing at `index`."""
    cost, excess = zone_toll(plan.model, slab, index + turn.offset, length_before(plan, turn, index))
    return cost + turn.excess_weight * excess


@kernel
def cheapest_gap(plan: Plan, turn: Record, first: int, last: int, low: int, high: int) -> tuple[int, float]:
    """Before which of the runs `low` to `high` a stretch from slab `first` to slab `last` links most cheaply.

    Now and then it looks inside the runs instead, since a run may have to bridge both ends of the stretch.
    """
    best, least, ties = NONE, ALLOWED, 0
    inside = not plan.model.terms.falling and percent(plan.state, tuning.INSIDE_RUNS)
    for number in range(low, high + 1):
        there = run_at(plan, turn, number)
        index, before, after, broken = there.start, there.before + 0, there.first + 0, there.link  # as 64 bits
        if inside and number < turn.runs:
            index = between(plan.state, index, run_start(plan, turn, number + 1) - 1)
            before, after = slab_at(plan, turn, index - 1) + 0, slab_at(plan, turn, index) + 0
            broken = link_into(plan, turn, index)
        cost = link_at(plan, turn, before, first, index) - broken + link_at(plan, turn, last, after, index + 1)
        if cost <= least:
            cost += misplacement(plan, turn, first, index)
            ties = ties + 1 if cost == least else 1 if cost < least else ties
            if cost < least or (cost == least and below(plan.state, ties) == 0):
                best, least = index, cost
    return best, least


@kernel
def gap_for(plan: Plan, turn: Record, first: int, last: int) -> int:
    low, high = runs_for(plan, turn, first, last)
    return cheapest_gap(plan, turn, first, last, low, high)[0]


@kernel
def matching_cut(plan: Plan, turn: Record, index: int, other: Record, least: int) -> int:
    """A run of `other`, from `least` on, before which it can be cut and crossed with `turn`, cut at `index`."""
    state, terms, before, after = (
        plan.state,
        plan.model.terms,
        slab_at(plan, turn, index - 1),
        slab_at(plan, turn, index),
    )
    low, high = other.fixed, other.runs
    if terms.falling or (
        terms.by_width and index > run_start(plan, turn, turn.crest) and percent(state, tuning.CUT_BY_WIDTH)
    ):
        low = runs_wider(plan, other, width_at(plan, turn, index - 1), False) if index else other.fixed
        high = runs_wider(plan, other, width_at(plan, turn, index), True) if after != NONE else other.runs
        low = min(low, high)
        return between(state, max(low, least), high) if least <= high else NONE
    best, cheapest, noise = NONE, ALLOWED, tuning.CUT_NOISE * state.temperature
    for number in range(max(low, least), high + 1):
        cut = run_at(plan, other, number)
        cost = link_at(plan, turn, before, cut.first, index) - cut.link
        cost += link_at(plan, other, cut.before, after, cut.start)
        cost += noise * exponential(state) if cost < cheapest else 0.0
        if cost < cheapest:
            best, cheapest = number, cost
    return best


@inline
def kin_of(plan: Plan, slab: int) -> int:
    """Some slab of the same family, mostly with a window like its own. It may be the slab itself."""
    own, reach = plan.places[slab], 4 << 2 * below(plan.state, 3)
    return plan.kin[
        between(plan.state, max(own.first_kin, own.own_kin - reach), min(own.end_kin - 1, own.own_kin + reach))
    ]


@inline
def in_focus(plan: Plan, turn: Record) -> bool:
    return plan.state.focus_start <= turn.position < plan.state.focus_end
