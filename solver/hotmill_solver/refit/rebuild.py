"""Take some slabs out of a route, put them back, and keep the result if it is not much dearer.

A slab's price rises for as long as it is left out, until it pays to leave out others in its place.
"""

import numpy as np

from hotmill_solver.kernels.chance import below, between, exponential, percent, uniform
from hotmill_solver.kernels.jit import Record, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.refit.route import CHANGE, Route, insert, settle, time_back

# `growth` is added to the price of a slab that is out, and `decay` multiplies that of one that is in, at each step.
PACE = record(**dict.fromkeys(("temperature", "noise", "growth", "decay"), "f8"), until_placed="?")
MOST_RUINED = 11  # slabs
EXCHANGES, BANDS = 5, 35  # kinds of ruin, as running percentages; the rest are strings
GAIN = 1e-6
HOPE = 0.5  # putting slabs back may bridge dear links, but hardly saves more than this share of them


@inline
def _any_slab(route: Route) -> int:
    return between(route.state, route.state.first_free, route.state.nodes - 1)


@inline
def _change_before(route: Route, turn: int) -> int:
    index = 0
    while turn:
        index += 1
        turn -= route.current[index] == CHANGE
    return index


@inline
def _copy(route: Route, start: int, end: int, place: int) -> int:
    for index in range(start, end):
        route.draft[place + index - start].node = route.current[index]
    return place + end - start


@kernel
def _exchange_turns(route: Route) -> None:
    state = route.state
    turn = between(state, state.first_free - 1, state.turns - 2)
    other = min(state.turns - 1, turn + between(state, 1, 2))
    a, b = _change_before(route, turn), _change_before(route, turn + 1)
    c, d = _change_before(route, other), _change_before(route, other + 1)
    _copy(route, a, b, _copy(route, b, c, _copy(route, c, d, a)))


@kernel
def _ruin_band(route: Route, count: int) -> None:
    """Slabs of like width from any turn, often like one that is out."""
    state, nodes, queue = route.state, route.nodes, route.queue
    seed, out = _any_slab(route), 0
    if percent(state, 50):
        for number in range(state.first_free, state.nodes):
            if nodes[number].wanted and not nodes[number].placed:
                out += 1
                seed = number if below(state, out) == 0 else seed
    width, alike = nodes[seed].width, 0
    reach = 0.0 if percent(state, 50) else uniform(state) * abs(nodes[_any_slab(route)].width - width)
    for number in range(state.first_free, state.nodes):
        queue[alike] = number
        alike += abs(nodes[number].width - width) <= reach
    for taken in range(min(count, alike)):
        index = between(state, taken, alike - 1)
        nodes[queue[index]].drafted, queue[index] = False, queue[taken]


@kernel
def _ruin_strings(route: Route, count: int) -> None:
    """A stretch from each of a few turns, all near one width."""
    state, nodes, current = route.state, route.nodes, route.current
    width, strings, first = nodes[_any_slab(route)].width, between(state, 1, 4), below(state, state.turns)
    for string in range(strings):
        turn = below(state, state.turns) if percent(state, 50) else (first + string) % state.turns
        start = end = near = _change_before(route, turn) + 1
        while current[end] != CHANGE:
            near = end if nodes[current[near]].width > width else near
            end += 1
        size = min(end - start, 1 + below(state, min(end - start, 2 * count // strings)))
        start = max(start, min(end - size, near - below(state, size + 1)))
        for index in range(start, start + size):
            nodes[current[index]].drafted = False


@inline
def _begin_draft(route: Route) -> None:
    state = route.state
    state.draft_size = _copy(route, 0, state.size, 0)
    for number in range(state.first_free, state.nodes):
        route.nodes[number].drafted = route.nodes[number].placed


@inline
def _ruin(route: Route) -> None:
    state = route.state
    count, kind = between(state, 2, MOST_RUINED), below(state, 100)
    if kind >= BANDS:
        _ruin_strings(route, count)
        return
    if kind < EXCHANGES and state.turns > state.first_free:
        _exchange_turns(route)
    else:
        _ruin_band(route, count)
    for _ in range(below(state, 3)):
        route.nodes[_any_slab(route)].drafted = False


@inline
def _sort_key(node: Record, order: int, draw: float) -> float:
    """Slabs go back by lot, longest first, narrowest first or dearest first."""
    if order < 3:
        return draw
    if order < 5:
        return -node.length * (1 + 0.3 * draw)
    return node.width + draw if order == 5 else -node.price * (1 + 0.5 * draw)


@kernel
def _rebuild(route: Route, noise: float, limit: float) -> bool:
    """False once so much has found no place that the draft is all but sure to fail."""
    state, nodes, queue, count = route.state, route.nodes, route.queue, 0
    order, allowed = below(state, 8), state.cost + limit - state.draft_cost + HOPE * abs(state.draft_cost)
    for number in range(state.first_free, state.nodes):
        node = nodes[number]
        if node.wanted and not node.drafted:
            node.key = _sort_key(node, order, uniform(state))
            allowed += 0.0 if node.placed else node.price
            place, count = count, count + 1
            while place and nodes[queue[place - 1]].key > node.key:
                queue[place], place = queue[place - 1], place - 1
            queue[place] = number
    time_back(route, state.draft_size - 2)
    for index in range(count):
        insert(route, queue[index], noise)
        allowed -= 0.0 if nodes[queue[index]].drafted else nodes[queue[index]].price
        if allowed < 0 and not nodes[queue[index]].drafted:
            return False
    return True


@kernel
def _judge(route: Route, limit: float) -> None:
    state, turn = route.state, route.model.terms.turn
    used = short = 0
    for position in range(state.turns):
        if route.turns[position + 1].opening > route.turns[position].opening + 1:
            running = position == 0 and state.first_free > 1
            used += 1
            short += route.turns[position].length < route.model.plant.rules.min_length and not running
    cost, true_cost = state.draft_cost + turn * short, state.draft_cost + turn * used
    rise = cost - state.cost
    for number in range(state.first_free, state.nodes):
        node = route.nodes[number]
        rise += node.price * (int(node.placed) - int(node.drafted))
        true_cost += 0.0 if node.drafted else node.loss
    if not short and true_cost < state.best - GAIN:
        state.best, state.best_size = true_cost, state.draft_size
        for index in range(state.draft_size):
            route.best[index] = route.draft[index].node
    if rise <= limit:
        state.cost, state.size = cost, state.draft_size
        for index in range(state.draft_size):
            route.current[index] = route.draft[index].node
        for number in range(state.first_free, state.nodes):
            route.nodes[number].placed = route.nodes[number].drafted


@inline
def _reprice(route: Route, pace: Record) -> int:
    """Returns how many wanted slabs are out."""
    out = 0
    for number in range(route.state.first_free, route.state.nodes):
        node = route.nodes[number]
        if node.placed:
            node.price = max(node.least_price, node.price * pace.decay)
        elif node.wanted:
            node.price, out = min(node.most_price, node.price + pace.growth), out + 1
    return out


@entry
def rebuild(arrays: Route, pace: Record, steps: int) -> bool:
    """True if it stopped early, since every wanted slab has a place and the pace asks for no more."""
    route = bare(arrays)
    state = route.state
    for _ in range(steps):
        limit = pace.temperature * exponential(state)
        _begin_draft(route)
        if state.cost < np.inf:  # a route that was just loaded is priced as it stands
            _ruin(route)
        settle(route)
        if _rebuild(route, pace.noise * uniform(state), limit):
            settle(route)
            _judge(route, limit)
        if _reprice(route, pace) == 0 and pace.until_placed:
            return True
    return False
