"""Take some slabs out of a plan, put them back, and keep the result if it is not much dearer.

A slab's price rises for as long as it is left out, until it pays to leave out others in its place.
"""

import numpy as np

from hotmill_solver.kernels.chance import below, between, coin, exponential, uniform
from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.rules.limits import length_excess
from hotmill_solver.search.anneal import keep_if_best
from hotmill_solver.search.plan import Plan, slab_at, turn_at, width_at
from hotmill_solver.search.recreate.bench import Bench, begin_step, clear_away, insert, is_in, restage, ruin, undo_step
from hotmill_solver.search.timing import retime


@inline
def _any_slab(plan: Plan) -> int:
    return plan.model.free[below(plan.dice, plan.model.terms.free)]


@inline
def _exchange_turns(plan: Plan) -> None:
    state, checkpoints = plan.state, plan.checkpoints
    one = between(plan.dice, turn_at(plan, 0).fixed, state.turns - 2)
    other = min(state.turns - 1, one + between(plan.dice, 1, 2))
    checkpoints[one].slot, checkpoints[other].slot = checkpoints[other].slot, checkpoints[one].slot


@kernel
def _ruin_band(plan: Plan, bench: Bench, count: int) -> None:
    """Slabs of like width from any turn, often like one that is out."""
    model, queue = plan.model, bench.queue
    seed, out = _any_slab(plan), 0
    for index in range(model.terms.free if coin(plan.dice) else 0):
        if bench.wishes[model.free[index]].wanted and not is_in(plan, model.free[index]):
            out += 1
            seed = model.free[index] if below(plan.dice, out) == 0 else seed
    width, alike = model.slabs[seed].width, 0
    reach = 0.0 if coin(plan.dice) else uniform(plan.dice) * abs(model.slabs[_any_slab(plan)].width - width)
    for index in range(model.terms.free):
        queue[alike] = model.free[index]
        alike += abs(model.slabs[model.free[index]].width - width) <= reach
    for taken in range(min(count, alike)):
        index = between(plan.dice, taken, alike - 1)
        ruin(plan, bench, queue[index])
        queue[index] = queue[taken]


@kernel
def _ruin_strings(plan: Plan, bench: Bench, count: int) -> None:
    """A stretch from each of a few turns, all near one width."""
    state, width = plan.state, plan.model.slabs[_any_slab(plan)].width
    strings, first = between(plan.dice, 1, 4), below(plan.dice, state.turns)
    for string in range(strings):
        turn = turn_at(plan, below(plan.dice, state.turns) if coin(plan.dice) else (first + string) % state.turns)
        near, end = turn.fixed, turn.totals.size
        while near + 1 < end and width_at(plan, turn, near) > width:
            near += 1
        size = min(end - turn.fixed, 1 + below(plan.dice, min(end - turn.fixed, 2 * count // strings)))
        start = max(turn.fixed, min(end - size, near - below(plan.dice, size + 1)))
        for index in range(start, start + size):
            ruin(plan, bench, slab_at(plan, turn, index))


@inline
def _ruin(plan: Plan, bench: Bench) -> None:
    state = plan.state
    count, way = between(plan.dice, 2, plan.model.tuning.most_ruined), below(plan.dice, 100)
    if way >= 35:
        _ruin_strings(plan, bench, count)
        return
    if way < 5 and state.turns > turn_at(plan, 0).fixed + 1:
        _exchange_turns(plan)
    else:
        _ruin_band(plan, bench, count)
    for _ in range(below(plan.dice, 3)):
        ruin(plan, bench, _any_slab(plan))


@inline
def _sort_key(plan: Plan, bench: Bench, slab: int, order: int) -> float:
    """Slabs go back by lot, longest first, narrowest first or dearest first; or as early as they may stand."""
    draw = uniform(plan.dice)
    if plan.model.terms.zones and order & 1:
        return plan.model.slabs[slab].placement.first_place + draw
    if order < 3:
        return draw
    if order < 5:
        return -plan.model.slabs[slab].length * (1 + 0.3 * draw)
    return plan.model.slabs[slab].width + draw if order == 5 else -bench.wishes[slab].price * (1 + 0.5 * draw)


@inline
def _link_costs(plan: Plan) -> float:
    """What the plan costs, less the prices of its turns and of the slabs left out; a short turn is paid for."""
    cost, model = 0.0, plan.model
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        cost += turn.totals.cost - (model.terms.turn_price if turn.totals.size and not turn.totals.excess else 0.0)
    for index in range(model.terms.free):
        cost -= model.slabs[model.free[index]].cost if is_in(plan, model.free[index]) else 0.0
    return cost


@kernel
def _recreate(plan: Plan, bench: Bench, limit: float) -> bool:
    """False once so much has found no place that the step is all but sure to fail."""
    wishes, queue, count, order, links = bench.wishes, bench.queue, 0, below(plan.dice, 8), _link_costs(plan)
    allowed, noise = bench.pace.cost + limit - links + 0.5 * abs(links), bench.pace.noise * uniform(plan.dice)
    for index in range(plan.model.terms.free):
        slab = plan.model.free[index]
        if wishes[slab].wanted and not is_in(plan, slab):
            wishes[slab].key = _sort_key(plan, bench, slab, order)
            allowed += 0.0 if wishes[slab].was_in else wishes[slab].price
            place, count = count, count + 1
            while place and wishes[queue[place - 1]].key > wishes[slab].key:
                queue[place], place = queue[place - 1], place - 1
            queue[place] = slab
    restage(plan, bench)
    for index in range(count):
        insert(plan, bench, queue[index], noise)
        if not is_in(plan, queue[index]):
            allowed -= wishes[queue[index]].price
            if allowed < 0:
                return False
    return True


@kernel
def _is_kept(plan: Plan, bench: Bench, limit: float) -> bool:
    model = plan.model
    retime(plan)
    for position in range(plan.state.turns):
        turn = turn_at(plan, position)
        if turn.totals.excess > length_excess(model, turn.totals.length, turn.fixed > 0):
            return False
    if plan.checkpoints[plan.state.turns].warp:
        return False
    keep_if_best(plan)
    cost = _link_costs(plan) + plan.state.time_cost
    rise = cost - bench.pace.cost
    for index in range(model.terms.free):
        wish = bench.wishes[model.free[index]]
        rise += wish.price * (int(wish.was_in) - int(is_in(plan, model.free[index])))
    if rise <= limit:
        bench.pace.cost = cost
    return rise <= limit


@inline
def _reprice(plan: Plan, bench: Bench) -> int:
    """Returns how many wanted slabs are out."""
    out = 0
    for index in range(plan.model.terms.free):
        wish = bench.wishes[plan.model.free[index]]
        if is_in(plan, plan.model.free[index]):
            wish.price = max(wish.least_price, wish.price * bench.pace.decay)
        elif wish.wanted:
            wish.price, out = min(wish.most_price, wish.price + bench.pace.growth), out + 1
    return out


@entry
def take_steps(arrays: Plan, tools: Bench, steps: int) -> bool:
    """True if it stopped early, since every wanted slab has a place and the pace asks for no more."""
    plan, bench = bare(arrays), bare(tools)
    for _ in range(steps):
        limit = bench.pace.temperature * exponential(plan.dice)
        begin_step(plan, bench)
        if bench.pace.cost < np.inf:  # a plan that was just loaded is priced as it stands
            _ruin(plan, bench)
        clear_away(plan, bench)
        if not (_recreate(plan, bench, limit) and _is_kept(plan, bench, limit)):
            undo_step(plan, bench)
            bench.pace.cost = min(bench.pace.cost, 1e15)
        if _reprice(plan, bench) == 0 and bench.pace.until_placed:
            return True
    return False
