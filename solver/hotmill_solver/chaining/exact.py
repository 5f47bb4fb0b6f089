"""Phase 2 on a complete pool: the cheapest chain of turns, with proof.

A label is a chain: the slabs that it covers, its cost, its clock and its number of turns. It is cut off when even
the best packing of the remaining slabs into turns, with time left out of account, cannot beat the best schedule.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, blank, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.labelling.complete import Paths, trace
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import load, may_end
from hotmill_solver.rules.times import load_window, new_rolls, pass_window, roll

LINK = record(
    **dict.fromkeys(("path", "parent", "sibling", "turns"), "i4"), clock="i8", cost="f8", beaten="?", extended="?"
)
PROGRESS = record(count="i8", room="i8", best="i8", cost="f8")


class Chains(NamedTuple):
    progress: Record
    links: Array
    newest: Array  # by the slabs covered
    cheapest: Array  # the least cost of one turn, by its slabs
    packing: Array  # the least cost of any number of turns, by the slabs on offer


def new_chains(model: Model, most: int, to_beat: float) -> Chains:
    """`to_beat` is a cost net of all prizes."""
    sets, progress, links = 1 << int(model.terms.free), blank(PROGRESS), np.empty(most, LINK)
    progress.count, progress.room, progress.best, progress.cost = 1, most, NONE, to_beat
    newest = np.full(sets, NONE, np.int32)
    links[0], newest[0] = (NONE, NONE, NONE, 0, model.terms.origin, 0.0, False, False), 0
    return Chains(progress, links, newest, np.full(2 * sets, np.inf), np.zeros(sets))


@inline
def _is_turn(model: Model, path: Record) -> bool:
    return not path.beaten and may_end(model, load(path.lead), path.members >> model.terms.free != 0)


@entry
def price_sets(arrays: Model, space: Paths, cheapest: Array, count: int) -> None:
    model = bare(arrays)
    for number in range(count):
        path = space.paths[number]
        if _is_turn(model, path):
            cheapest[path.members] = min(cheapest[path.members], model.terms.turn_price + path.lead.cost)


@entry
def pack_sets(space: Chains, first: int, effort: int) -> int:
    """Work the turns on the sets from `first` into the packings. Returns the set to go on from.

    A set's highest slab is either left out or in one turn, and the rest lie below it, where all is known.
    """
    chains = bare(space)
    while first < len(space.packing) and effort > 0:
        top = 1
        while top * 2 <= first:
            top *= 2
        if first == top:
            for rest in range(top):
                chains.packing[top | rest] = chains.packing[rest]
        cost, others = chains.cheapest[first], (top - 1) & ~first
        rest = others
        while cost < np.inf:
            chains.packing[first | rest] = min(chains.packing[first | rest], cost + chains.packing[rest])
            effort -= 1
            if rest == 0:
                break
            rest = (rest - 1) & others
        first, effort = first + 1, effort - 8
    return first


@kernel
def _roll(model: Model, tree: Paths, path: int, clock: int) -> tuple[int, float]:
    """The end of a turn whose roll change begins at `clock`, and its costs of time: infinite if it is too late."""
    mill = new_rolls(model, clock)
    if model.terms.walks:
        for index in range(trace(tree, path) - 1, -1, -1):
            lead = tree.paths[tree.trail[index]].lead
            mill = roll(model, mill, lead.slab, lead.setup)
        return mill.time, np.inf if mill.warp else mill.cost
    whole = tree.paths[path].lead
    end, warp = pass_window(load_window(whole.window), mill.time)
    return end, np.inf if warp else model.terms.idle_price * (end - mill.time - whole.work)


@inline
def _still_open(model: Model, clock: int, slabs: int) -> int:
    for bit in range(model.terms.free):
        if model.slabs[model.free[bit]].late < clock + model.terms.gap:
            slabs &= ~(1 << bit)
    return slabs


@inline
def _no_worse(model: Model, a: Record, b: Record) -> bool:
    # A chain that ends sooner may have to pay for the difference as idle time.
    cost = a.cost + model.terms.idle_price * (b.clock - a.clock)
    # It may also stand still for longer within a turn, which a zone may mind.
    is_as_soon = a.clock <= b.clock if model.terms.shortest_stop == FOREVER else a.clock == b.clock
    return is_as_soon and cost <= b.cost and (a.turns <= b.turns or model.terms.max_turns > model.terms.free)


@kernel
def _offer(model: Model, chains: Chains, covered: int) -> None:
    progress = chains.progress
    new, rival = chains.links[progress.count], chains.newest[covered]
    while rival != NONE:
        old = chains.links[rival]
        if not old.beaten and old.turns:
            if _no_worse(model, old, new):
                return
            old.beaten = _no_worse(model, new, old)
        rival = old.sibling
    new.beaten = new.extended = False
    new.sibling, chains.newest[covered] = chains.newest[covered], progress.count
    if new.cost < progress.cost:
        progress.best, progress.cost = progress.count, new.cost
    progress.count += 1


@kernel
def _extend(model: Model, tree: Paths, chains: Chains, number: int, covered: int) -> int:
    """Follow one chain with each turn that may pay. Returns the effort spent."""
    terms, progress, chain, effort = model.terms, chains.progress, chains.links[number], 0
    anchor = 1 << terms.free if chain.turns == 0 and terms.anchor != NONE else 0
    left = members = _still_open(model, chain.clock, (1 << terms.free) - 1 & ~covered)
    later = _still_open(model, chain.clock + model.terms.gap, left) if chain.turns + 1 < terms.max_turns else 0
    while True:
        effort += 1
        if chain.cost + chains.cheapest[members | anchor] + chains.packing[later & ~members] < progress.cost:
            candidate = tree.newest[members | anchor]
            while candidate != NONE and progress.count < progress.room:
                path, new = tree.paths[candidate], chains.links[progress.count]
                if _is_turn(model, path):
                    new.clock, cost = _roll(model, tree, candidate, chain.clock)
                    new.cost, new.turns = chain.cost + terms.turn_price + path.lead.cost + cost, chain.turns + 1
                    rest = _still_open(model, new.clock, left & ~members) if new.turns < terms.max_turns else 0
                    if new.cost + chains.packing[rest] < progress.cost:
                        new.path, new.parent = candidate, number
                        _offer(model, chains, covered | members)
                candidate, effort = path.sibling, effort + 16
        if members == 0:
            return effort
        members = (members - 1) & left


@entry
def extend_chains(arrays: Model, paths: Paths, space: Chains, covered: int, effort: int) -> int:
    """Extend the chains that cover each set of slabs from `covered` on. Returns the set to go on from."""
    model, tree, chains = bare(arrays), bare(paths), bare(space)
    while covered < len(space.newest) and effort > 0:
        newest = number = chains.newest[covered]
        while number != NONE and effort > 0:
            chain = chains.links[number]
            if not (chain.beaten or chain.extended) and chain.turns < model.terms.max_turns:
                chain.extended = True
                effort -= _extend(model, tree, chains, number, covered)
            number = chain.sibling
        # The anchor alone covers nothing, so extending the empty chain can add to the list that was just read.
        if number == NONE and chains.newest[covered] == newest:
            covered, effort = covered + 1, effort - 1
    return covered
