"""Take some slabs out of a plan, put them back, and keep the result if it is not much dearer.

A slab's price rises for as long as it is left out, until it pays to leave out others in its place.
"""

import numpy as np

from hotmill_solver.kernels.chance import below, between, exponential, happens, uniform
from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.rules.limits import length_excess
from hotmill_solver.search.anneal import keep_if_best
from hotmill_solver.search.plan import Plan, WorkingTurn, slab_at, turn_at, width_at
from hotmill_solver.search.recreate.bench import (
    Bench,
    begin_step,
    bound_turn_times,
    clear_away,
    insert,
    is_in,
    ruin,
    undo_step,
)
from hotmill_solver.search.timing import retime

# ---- Ruining
# A step aims to take out at least so many slabs.
FEWEST_RUINED = 2
# So many steps in a hundred exchange two turns, and so many ruin a band of widths. The others ruin stretches.
EXCHANGE_PERCENT = 5
BAND_PERCENT = 30
# Two turns that are exchanged stand at most so many positions apart.
FURTHEST_EXCHANGE = 2
# A step that exchanges turns or ruins a band also ruins up to so many slabs from anywhere.
MOST_STRAYS = 2
# This share of the bands lies around a slab that is out, if there is one.
AROUND_OUT_SHARE = 0.5
# This share of the bands has one width only.
ONE_WIDTH_SHARE = 0.5
# A step ruins up to so many stretches.
MOST_STRETCHES = 4
# This share of the stretches comes from any turn, and the others from consecutive turns.
ANY_TURN_SHARE = 0.5

# ---- Recreating
# These are the orders in which slabs are put back. The last takes first the slabs that may stand earliest in a turn.
AT_RANDOM, LONGEST, NARROWEST, DEAREST, FOREMOST = range(5)
# A step draws one entry from the first list, or from the second if there are zones.
ORDERS = (AT_RANDOM, AT_RANDOM, AT_RANDOM, LONGEST, LONGEST, NARROWEST, DEAREST, DEAREST)
ORDERS_WITH_ZONES = (AT_RANDOM, FOREMOST, AT_RANDOM, FOREMOST, LONGEST, FOREMOST, DEAREST, FOREMOST)
# In sorting, a slab's length and its price are raised at random by up to these shares.
LENGTH_NOISE = 0.3
PRICE_NOISE = 0.5
# In judging whether a step can still succeed, the cost of the links is hoped to fall by this share.
HOPED_SAVING_SHARE = 0.5

# An invalid plan counts as having this cost, so that any valid one replaces it.
INVALID_COST = 1e15


@inline
def _any_slab(plan: Plan) -> int:
    return plan.model.free[below(plan.dice, plan.model.terms.free)]


@inline
def _is_missing(plan: Plan, bench: Bench, slab: int) -> bool:
    return bench.wishes[slab].wanted and not is_in(plan, slab)


@inline
def _exchange_turns(plan: Plan) -> None:
    last = plan.state.turns - 1
    position = between(plan.dice, turn_at(plan, 0).fixed, last - 1)
    one = plan.checkpoints[position]
    other = plan.checkpoints[min(last, position + between(plan.dice, 1, FURTHEST_EXCHANGE))]
    one.slot, other.slot = other.slot, one.slot


@inline
def _middle_of_band(plan: Plan, bench: Bench) -> int:
    """Any slab, or else any of those that are missing."""
    chosen = _any_slab(plan)
    if happens(plan.dice, AROUND_OUT_SHARE):
        missing = 0
        for index in range(plan.model.terms.free):
            slab = plan.model.free[index]
            if _is_missing(plan, bench, slab):
                missing += 1
                if below(plan.dice, missing) == 0:
                    chosen = slab
    return chosen


@kernel
def _ruin_band(plan: Plan, bench: Bench, count: int) -> None:
    """Ruin so many slabs of like width, from any turns."""
    model = plan.model
    width = model.slabs[_middle_of_band(plan, bench)].width
    reach_mm = 0.0
    if not happens(plan.dice, ONE_WIDTH_SHARE):
        reach_mm = uniform(plan.dice) * abs(model.slabs[_any_slab(plan)].width - width)
    size = 0
    for index in range(model.terms.free):
        slab = model.free[index]
        # Writing every slab and counting only some is quicker than a branch that cannot be predicted.
        bench.band[size] = slab
        size += abs(model.slabs[slab].width - width) <= reach_mm
    for taken in range(min(count, size)):
        index = between(plan.dice, taken, size - 1)
        ruin(plan, bench, bench.band[index])
        bench.band[index] = bench.band[taken]


@inline
def _ruin_stretch(plan: Plan, bench: Bench, turn: WorkingTurn, width: float, most: int) -> None:
    """Ruin up to `most` neighbours, around the first slab of the turn that is no wider than `width`."""
    end = turn.totals.size
    near = turn.fixed
    while near + 1 < end and width_at(plan, turn, near) > width:
        near += 1
    movable = end - turn.fixed
    size = min(movable, 1 + below(plan.dice, min(movable, most)))
    start = max(turn.fixed, min(end - size, near - below(plan.dice, size + 1)))
    for index in range(start, start + size):
        ruin(plan, bench, slab_at(plan, turn, index))


@kernel
def _ruin_stretches(plan: Plan, bench: Bench, count: int) -> None:
    """Ruin about so many slabs, in a stretch from each of a few turns, all near one width."""
    turns = plan.state.turns
    width = plan.model.slabs[_any_slab(plan)].width
    stretches = between(plan.dice, 1, MOST_STRETCHES)
    first = below(plan.dice, turns)
    # A stretch is on average half as long as the longest.
    longest = 2 * count // stretches
    for stretch in range(stretches):
        position = below(plan.dice, turns) if happens(plan.dice, ANY_TURN_SHARE) else (first + stretch) % turns
        _ruin_stretch(plan, bench, turn_at(plan, position), width, longest)


@inline
def _ruin(plan: Plan, bench: Bench) -> None:
    count = between(plan.dice, FEWEST_RUINED, plan.model.tuning.most_ruined)
    percentile = below(plan.dice, 100)
    if percentile >= EXCHANGE_PERCENT + BAND_PERCENT:
        _ruin_stretches(plan, bench, count)
        return
    movable_turns = plan.state.turns - turn_at(plan, 0).fixed
    if percentile < EXCHANGE_PERCENT and movable_turns > 1:
        _exchange_turns(plan)
    else:
        _ruin_band(plan, bench, count)
    for _ in range(between(plan.dice, 0, MOST_STRAYS)):
        ruin(plan, bench, _any_slab(plan))


@inline
def _draw_order(plan: Plan) -> int:
    if plan.model.terms.zones:
        return ORDERS_WITH_ZONES[below(plan.dice, len(ORDERS_WITH_ZONES))]
    return ORDERS[below(plan.dice, len(ORDERS))]


@inline
def _sort_key(plan: Plan, bench: Bench, number: int, order: int) -> float:
    slab = plan.model.slabs[number]
    draw = uniform(plan.dice)
    if order == LONGEST:
        return -slab.length * (1 + LENGTH_NOISE * draw)
    if order == NARROWEST:
        return slab.width + draw
    if order == DEAREST:
        return -bench.wishes[number].price * (1 + PRICE_NOISE * draw)
    if order == FOREMOST:
        return slab.placement.first_place + draw
    return draw


@inline
def _queue_missing(plan: Plan, bench: Bench, order: int) -> int:
    """Sort the missing slabs into the queue. Returns how many there are."""
    wishes = bench.wishes
    queue = bench.queue
    size = 0
    for index in range(plan.model.terms.free):
        slab = plan.model.free[index]
        if not _is_missing(plan, bench, slab):
            continue
        wishes[slab].sort_key = _sort_key(plan, bench, slab, order)
        place = size
        while place and wishes[queue[place - 1]].sort_key > wishes[slab].sort_key:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = slab
        size += 1
    return size


@inline
def _link_costs(plan: Plan) -> float:
    """What the plan costs, less the prices of its valid turns and of the slabs left out."""
    model = plan.model
    cost = 0.0
    for position in range(plan.state.turns):
        totals = turn_at(plan, position).totals
        is_valid = totals.size > 0 and totals.excess == 0
        cost += totals.cost - (model.terms.turn_price if is_valid else 0.0)
    for index in range(model.terms.free):
        slab = model.free[index]
        if is_in(plan, slab):
            cost -= model.slabs[slab].cost
    return cost


@kernel
def _recreate(plan: Plan, bench: Bench, allowed_rise: float) -> bool:
    """Put the missing slabs back. False once so many have found no place that the step is all but sure to fail."""
    order = _draw_order(plan)
    noise = bench.pace.noise * uniform(plan.dice)
    size = _queue_missing(plan, bench, order)
    links = _link_costs(plan)
    # The slabs that stay out may have prices up to this sum.
    affordable = bench.pace.cost + allowed_rise - links + HOPED_SAVING_SHARE * abs(links)
    for index in range(size):
        wish = bench.wishes[bench.queue[index]]
        if not wish.was_in:
            affordable += wish.price
    bound_turn_times(plan, bench)
    for index in range(size):
        slab = bench.queue[index]
        insert(plan, bench, slab, noise)
        if not is_in(plan, slab):
            affordable -= bench.wishes[slab].price
            if affordable < 0:
                return False
    return True


@inline
def _breaks_a_rule(plan: Plan) -> bool:
    """A turn that is only too short does not count, since later steps may fill it."""
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        if turn.totals.excess > length_excess(plan.model, turn.totals.length, turn.fixed > 0):
            return True
    return plan.checkpoints[plan.state.turns].warp > 0


@kernel
def _accept(plan: Plan, bench: Bench, allowed_rise: float) -> bool:
    """Judge the recreated plan. Returns whether the next step is to go on from it."""
    retime(plan)
    if _breaks_a_rule(plan):
        return False
    keep_if_best(plan)
    cost = _link_costs(plan) + plan.state.time_cost
    rise = cost - bench.pace.cost
    for index in range(plan.model.terms.free):
        slab = plan.model.free[index]
        wish = bench.wishes[slab]
        rise += wish.price * (int(wish.was_in) - int(is_in(plan, slab)))
    if rise > allowed_rise:
        return False
    bench.pace.cost = cost
    return True


@inline
def _reprice(plan: Plan, bench: Bench) -> int:
    """Returns how many slabs are missing."""
    missing = 0
    for index in range(plan.model.terms.free):
        slab = plan.model.free[index]
        wish = bench.wishes[slab]
        if is_in(plan, slab):
            wish.price = max(wish.least_price, wish.price * bench.pace.decay)
        elif wish.wanted:
            wish.price = min(wish.most_price, wish.price + bench.pace.growth)
            missing += 1
    return missing


@entry
def take_steps(plan_arrays: Plan, bench_arrays: Bench, steps: int) -> bool:
    """True if it stopped early, since every wanted slab has a place and the pace asks for no more."""
    plan = bare(plan_arrays)
    bench = bare(bench_arrays)
    pace = bench.pace
    for _ in range(steps):
        allowed_rise = pace.temperature * exponential(plan.dice)
        begin_step(plan, bench)
        # A plan that was just loaded is priced as it stands.
        if pace.cost < np.inf:
            _ruin(plan, bench)
        clear_away(plan, bench)
        if not (_recreate(plan, bench, allowed_rise) and _accept(plan, bench, allowed_rise)):
            undo_step(plan, bench)
            pace.cost = min(pace.cost, INVALID_COST)
        if _reprice(plan, bench) == 0 and pace.until_placed:
            return True
    return False
