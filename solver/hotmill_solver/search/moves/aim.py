"""Choosing what a move acts on: a stretch of slabs, a turn for it, and a place in that turn."""

from hotmill_solver.kernels.chance import any_scale, below, between, coin, exponential, happens, uniform
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import ALLOWED
from hotmill_solver.rules.times import load_window, pass_window
from hotmill_solver.rules.zones import place_toll
from hotmill_solver.search.plan import (
    Plan,
    WorkingTurn,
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

# In a long plan, so many moves in a row begin at one turn, which stays in the processor's cache.
LINGERING = 32


@inline
def any_turn(plan: Plan) -> WorkingTurn:
    state = plan.state
    is_invalid = state.excess > 0 or state.warp > 0
    share = 1.0 if state.is_mending else is_invalid * plan.model.tuning.trouble_share
    if state.trouble != NONE and happens(plan.dice, share):
        # A fault is mended from its own turn or from one beside it.
        return turn_at(plan, min(max(0, state.trouble + between(plan.dice, -1, 1)), state.turns - 1))
    is_long = state.turns > 2 * plan.model.tuning.section_turns
    if not is_long or state.spot >= state.turns or below(plan.dice, LINGERING) == 0:
        state.spot = below(plan.dice, state.turns)
    return turn_at(plan, state.spot)


@inline
def any_index(plan: Plan, turn: WorkingTurn) -> int:
    """The turn must have a slab that may move, here and for `any_run` and `any_stretch`."""
    return between(plan.dice, turn.fixed, turn.totals.size - 1)


@inline
def any_run(plan: Plan, turn: WorkingTurn) -> int:
    return between(plan.dice, turn.fixed, turn.runs - 1)


@inline
def dear_run(plan: Plan, turn: WorkingTurn) -> int:
    """Of two runs, the one with the dearer link into it."""
    one = any_run(plan, turn)
    other = any_run(plan, turn)
    return one if run_at(plan, turn, one).link > run_at(plan, turn, other).link else other


@kernel
def any_stretch(plan: Plan, turn: WorkingTurn) -> tuple[int, int]:
    """The start and the end of a slab, part of a run, a run, or several runs. No kernel can return a `Stretch`."""
    dice = plan.dice
    run = dear_run(plan, turn) if coin(dice) else any_run(plan, turn)
    start = run_start(plan, turn, run)
    end = run_start(plan, turn, run + 1)
    if happens(dice, plan.model.tuning.cut_share):
        index = between(dice, start, end - 1)
        if coin(dice):
            return index, index + 1
        return (index, end) if coin(dice) else (start, index + 1)
    if not happens(dice, plan.model.tuning.several_runs_share):
        return start, end
    if coin(dice):
        return start, run_start(plan, turn, min(turn.runs, run + 1 + any_scale(dice, turn.runs)))
    return (start, turn.totals.size) if coin(dice) else (turn.fixed, end)


@kernel
def turn_near(plan: Plan, number: int, position: int) -> int:
    """The position of another turn that is rolled near the slab's window and before it is due, or NONE."""
    checkpoints = plan.checkpoints
    tuning = plan.model.tuning
    slab = plan.model.slabs[number]
    closes = min(slab.late, slab.due_start)
    low = position
    while low > max(0, position - tuning.reach) and checkpoints[low].time >= slab.early:
        low -= 1
    high = position
    while high < min(plan.state.turns - 1, position + tuning.reach) and checkpoints[high + 1].time <= closes:
        high += 1
    if low == high:
        low = max(low - 1, 0)
        high = min(high + 1, plan.state.turns - 1)
    if low == high:
        return NONE
    other = between(plan.dice, low, high - 1)
    return other + (other >= position)


@inline
def position_at(plan: Plan, time: int) -> int:
    """The position of the turn that is rolled at a time, or of the nearest one."""
    low = 0
    high = plan.state.turns - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if plan.checkpoints[middle].time <= time:
            low = middle
        else:
            high = middle - 1
    return low


@inline
def runs_wider(plan: Plan, turn: WorkingTurn, width: float, or_equal: bool) -> int:
    """How many runs open a turn before its width, past the crest, falls to (or below) `width`."""
    low = turn.crest
    size = turn.runs - turn.crest
    while size > 0:
        half = size >> 1
        found = run_at(plan, turn, low + half).width
        is_wider = found >= width if or_equal else found > width
        low = low + half + 1 if is_wider else low
        size = size - half - 1 if is_wider else half
    return low


@inline
def _run_at_time(plan: Plan, turn: WorkingTurn, time: int) -> int:
    """The first run that does not end before `time`, downtime aside."""
    ready = plan.checkpoints[turn.position].time + plan.model.terms.gap
    low = turn.fixed
    high = turn.totals.size
    while low < high:
        middle = (low + high) >> 1
        if pass_window(load_window(lead_at(plan, turn, middle).window), ready)[0] <= time:
            low = middle + 1
        else:
            high = middle
    return run_of(plan, turn, low)


@kernel
def runs_for(plan: Plan, turn: WorkingTurn, first: int, last: int) -> tuple[int, int]:
    """The first and the last run before which a stretch from slab `first` to slab `last` is worth trying."""
    terms = plan.model.terms
    slabs = plan.model.slabs
    dice = plan.dice
    if terms.never_widens or (terms.by_width and not happens(dice, plan.model.tuning.stray_share)):
        low = runs_wider(plan, turn, slabs[last].width, False)
        high = runs_wider(plan, turn, slabs[first].width, True)
        if terms.never_widens:
            return low, high
        return max(turn.fixed, min(low, high) - 1), min(turn.runs, max(low, high) + 1)
    if terms.opening_places > turn.offset + 1 and coin(dice):
        return turn.fixed, min(turn.runs, turn.crest + 1)
    if terms.by_width or coin(dice):
        return turn.fixed, turn.runs
    low = _run_at_time(plan, turn, slabs[first].early)
    middle = between(dice, low, max(low, _run_at_time(plan, turn, slabs[first].late)))
    return max(turn.fixed, middle - 1), min(turn.runs, middle + 1)


@inline
def misplacement(plan: Plan, turn: WorkingTurn, slab: int, index: int) -> float:
    """The price and the penalty of a slab's standing at `index`."""
    cost, excess = place_toll(plan.model, slab, index + turn.offset, length_before(plan, turn, index))
    return cost + turn.excess_weight * excess


@kernel
def cheapest_gap(plan: Plan, turn: WorkingTurn, first: int, last: int, runs: tuple[int, int]) -> tuple[int, float]:
    """Before which of these runs a stretch from slab `first` to slab `last` links most cheaply, and at what cost.

    Now and then it looks inside the runs instead, since a run may have to bridge both ends of the stretch.
    """
    looks_inside = not plan.model.terms.never_widens and happens(plan.dice, plan.model.tuning.stray_share)
    best = NONE
    least = ALLOWED
    ties = 0
    for run in range(runs[0], runs[1] + 1):
        there = run_at(plan, turn, run)
        index = there.start
        before = there.before
        after = there.first
        broken = there.link
        if looks_inside and run < turn.runs:
            index = between(plan.dice, index, run_start(plan, turn, run + 1) - 1)
            before = slab_at(plan, turn, index - 1)
            after = slab_at(plan, turn, index)
            broken = link_into(plan, turn, index)
        cost = link_at(plan, turn, before, first, index) - broken + link_at(plan, turn, last, after, index + 1)
        if cost <= least:
            cost += misplacement(plan, turn, first, index)
        if cost <= least:
            ties = ties + 1 if cost == least else 1
            least = cost
            best = index if ties == 1 or below(plan.dice, ties) == 0 else best
    return best, least


@kernel
def gap_for(plan: Plan, turn: WorkingTurn, first: int, last: int) -> int:
    return cheapest_gap(plan, turn, first, last, runs_for(plan, turn, first, last))[0]


@kernel
def matching_cut(plan: Plan, turn: WorkingTurn, index: int, other: WorkingTurn, least: int) -> int:
    """A run of `other`, from `least` on, before which it can be cut and crossed with `turn`, cut at `index`."""
    terms = plan.model.terms
    before = slab_at(plan, turn, index - 1)
    after = slab_at(plan, turn, index)
    is_past_crest = terms.by_width and index > run_start(plan, turn, turn.crest)
    if terms.never_widens or (is_past_crest and coin(plan.dice)):
        low = runs_wider(plan, other, width_at(plan, turn, index - 1), False) if index else other.fixed
        high = runs_wider(plan, other, width_at(plan, turn, index), True) if after != NONE else other.runs
        return between(plan.dice, max(min(low, high), least), high) if least <= high else NONE
    best = NONE
    cheapest = ALLOWED
    noise = plan.model.tuning.cut_noise * plan.heat.temperature
    for run in range(least, other.runs + 1):
        cut = run_at(plan, other, run)
        cost = link_at(plan, turn, before, cut.first, index) - cut.link
        cost += link_at(plan, other, cut.before, after, cut.start)
        if cost < cheapest:
            cost += noise * exponential(plan.dice)
        if cost < cheapest:
            best = run
            cheapest = cost
    return best


@inline
def kin_of(plan: Plan, slab: int) -> int:
    """Some slab of the same family, mostly one that was cast at about the same time. It may be the slab itself."""
    own = plan.whereabouts[slab]
    reach = any_scale(plan.dice, own.end_kin - own.first_kin)
    low = max(own.first_kin, own.own_kin - reach)
    high = min(own.end_kin - 1, own.own_kin + reach)
    return plan.kin[between(plan.dice, low, high)]


@inline
def time_in_window(plan: Plan, number: int) -> int:
    """Some time, while the plan's turns are rolled, at which the slab would be neither early nor late."""
    slab = plan.model.slabs[number]
    start = max(slab.early, plan.checkpoints[0].time)
    end = min(slab.late, slab.due_start, plan.checkpoints[plan.state.turns].time)
    return start + int(max(0, end - start) * uniform(plan.dice))
