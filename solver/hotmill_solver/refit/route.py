"""A plan as one route that keeps every window and limit, with the roll changes as stops on it."""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.chance import percent, uniform
from hotmill_solver.kernels.jit import Array, Record, blank, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.model import Model, link, start_from, time_cost
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.yard import FOREVER, NONE

CHANGE = 0  # the node for a roll change, which also opens and closes a route
BLINK = 5  # per cent of the turns are passed over when a slab is placed

NODE = record(
    **dict.fromkeys(("slab", "early", "late", "process", "groove"), "i8"),
    **dict.fromkeys(("length", "width"), "f8"),
    loss="f8",  # what leaving it out truly costs
    **dict.fromkeys(("price", "least_price", "most_price"), "f8"),  # and what the search is charged for that
    key="f8",
    **dict.fromkeys(("wanted", "placed", "drafted"), "?"),
)
ARC = record(cost="f8", setup="i8")
VISIT = record(node="i8", end="i8", latest="i8")  # the earliest end and the latest start
TURN = record(opening="i8", length="f8")  # the place in the draft of the roll change before it
STATE = record(
    seed="u8",
    **dict.fromkeys(("nodes", "first_free", "turns", "size", "draft_size", "best_size"), "i8"),
    **dict.fromkeys(("cost", "draft_cost", "best"), "f8"),
)


class Route(NamedTuple):
    model: Model
    state: Record
    nodes: Array  # the roll change, the anchor if there is one, then the free slabs
    arcs: Array  # by pair of nodes
    current: Array
    best: Array
    draft: Array
    turns: Array  # of the draft, and one more for its end
    queue: Array


def new_route(model: Model, seed: int) -> Route:
    fixed = [NONE] if model.terms.anchor == NONE else [NONE, model.terms.anchor]
    numbers, state = np.append(fixed, model.free), blank(STATE)
    nodes = np.zeros(len(numbers), NODE)
    for name in ("early", "late", "process", "groove", "length", "width"):
        nodes[name][1:] = model.slabs[name][numbers[1:]]
    nodes["slab"] = numbers
    for name, value in (("early", -FOREVER), ("late", FOREVER), ("process", model.plant.rules.gap), ("groove", NONE)):
        nodes[name][CHANGE] = value
    state.seed, state.nodes, state.first_free = seed, len(nodes), len(fixed)
    room = 2 * len(nodes) + 1
    sequences = (np.zeros(room, kind) for kind in (np.int64, np.int64, VISIT, TURN, np.int64))
    route = Route(model, state, nodes, np.zeros(len(nodes) ** 2, ARC), *sequences)
    _price_arcs(route)
    return route


@inline
def arc(route: Route, before: int, after: int) -> Record:
    return route.arcs[before * route.state.nodes + after]


@entry
def _price_arcs(arrays: Route) -> None:
    route = bare(arrays)
    for before in range(1, route.state.nodes):
        for after in range(1, route.state.nodes):
            cost, setup = link(route.model, route.nodes[before].slab, route.nodes[after].slab)
            pair = arc(route, before, after)
            pair.cost, pair.setup = FORBIDDEN if after < route.state.first_free else cost, setup


@kernel
def settle(route: Route) -> None:
    """Close up the draft over the slabs that are no longer `drafted` or now break a rule; time it and price it."""
    model, state, draft = route.model, route.state, route.draft
    clock, before, size, turn, cost = model.terms.origin, CHANGE, 0, -1, 0.0
    for index in range(state.draft_size):
        number = draft[index].node
        node, step = route.nodes[number], arc(route, before, number)
        start = max(clock + step.setup, node.early)
        if number >= state.first_free:
            start = start_from(model, node.slab, start) if model.terms.walk else start
            node.drafted = node.drafted and start <= node.late and step.cost < FORBIDDEN / 2
            if not node.drafted:
                continue
            cost += step.cost + model.plant.rules.idle * (start - clock - step.setup)
            cost += time_cost(model, node.slab, start) if model.terms.walk else 0.0
        elif number == CHANGE:
            turn += 1
            route.turns[turn].opening, route.turns[turn].length = size, 0.0
        route.turns[turn].length += node.length
        clock, before = start + node.process, number
        draft[size].node, draft[size].end = number, clock
        size += 1
    state.draft_size, state.draft_cost, draft[size - 1].latest = size, cost, FOREVER


@inline
def time_back(route: Route, last: int) -> None:
    for index in range(last, -1, -1):
        visit, after = route.draft[index], route.draft[index + 1]
        node = route.nodes[visit.node]
        visit.latest = min(node.late, after.latest - arc(route, visit.node, after.node).setup - node.process)


@inline
def _put(route: Route, number: int, turn: int, place: int) -> None:
    """Downtime is left for `settle` to find."""
    state, draft, size = route.state, route.draft, route.state.draft_size
    for index in range(size, place, -1):
        visit, moved = draft[index], draft[index - 1]
        visit.node, visit.end, visit.latest = moved.node, moved.end, moved.latest
    for later in range(turn + 1, state.turns + 1):
        route.turns[later].opening += 1
    route.turns[turn].length += route.nodes[number].length
    draft[place].node, route.nodes[number].drafted, state.draft_size = number, True, size + 1
    for index in range(place, size + 1):
        before, visit, node = draft[index - 1], draft[index], route.nodes[draft[index].node]
        end = max(before.end + arc(route, before.node, visit.node).setup, node.early) + node.process
        if end == visit.end and index > place:
            break
        visit.end = end
    time_back(route, place)


@inline
def _groove_fits(route: Route, node: Record, turn: int) -> bool:
    if node.groove == NONE:
        return True
    total = node.length + (route.model.head_grooves[node.groove] if turn == 0 and route.state.first_free > 1 else 0.0)
    for index in range(route.turns[turn].opening + 1, route.turns[turn + 1].opening):
        other = route.nodes[route.draft[index].node]
        total += other.length if other.groove == node.groove else 0.0
    return total <= route.model.plant.rules.max_groove


@kernel
def insert(route: Route, number: int, noise: float) -> None:
    """Put a slab where it links most cheaply, give or take `noise` for each turn, if it fits anywhere."""
    state, draft, node = route.state, route.draft, route.nodes[number]
    best_turn, best, least = NONE, NONE, node.loss
    for turn in range(state.turns):
        opening, closing = route.turns[turn].opening, route.turns[turn + 1].opening
        if draft[opening].end > node.late:
            break
        too_long = route.turns[turn].length + node.length > route.model.plant.rules.max_length
        if too_long or draft[closing].latest < node.early or not _groove_fits(route, node, turn):
            continue
        if percent(state, BLINK):
            continue
        bias = noise * uniform(state)
        for index in range(opening + 1, closing + 1):
            before, after = draft[index - 1], draft[index]
            into, out = arc(route, before.node, number), arc(route, number, after.node)
            rise = bias + into.cost + out.cost - arc(route, before.node, after.node).cost
            if rise < least:
                start = max(before.end + into.setup, node.early)
                if start <= node.late and start + node.process + out.setup <= after.latest:
                    best_turn, best, least = turn, index, rise
    if best != NONE:
        _put(route, number, best_turn, best)
