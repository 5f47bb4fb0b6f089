"""Phase 2 on a complete pool: the cheapest chain of turns, with proof.

A label is a chain: the slabs that it covers, its cost, its clock and its number of turns. It is cut off when even
the best packing of the remaining slabs into turns, with time left out of account, cannot beat the best schedule.

Sets of slabs are numbers, as in `labelling.complete`. `(subset - 1) & whole` is the next lower subset of `whole`.
The work is done in slices of so much *effort*, of which looking at one subset takes 1.
"""

from typing import Annotated, NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.kernels.structs import Array, Struct, Table, blank, unfilled_table
from hotmill_solver.labelling.complete import PathTree, SlabPath, anchor_set, trace
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import load, may_end
from hotmill_solver.rules.times import load_window, new_rolls, pass_window, roll

# Beginning to pack a set takes this effort.
SET_EFFORT = 8
# Trying a path as a chain's next turn takes this effort.
PATH_EFFORT = 16
# This is the number of the chain with no turns.
EMPTY_CHAIN = 0


class PathChain(Struct):
    """A chain of turns, each of which is a path."""

    path: Annotated[int, "i4"]  # This is its last turn.
    parent: Annotated[int, "i4"]  # That chain is this one without its last turn.
    sibling: Annotated[int, "i4"]  # This is the next older chain that covers the same slabs, or NONE.
    turns: Annotated[int, "i4"]
    clock: int  # Its last turn ends at this time.
    cost: float  # The prizes of its slabs are taken off.
    beaten: bool
    extended: bool


class ProofState(Struct):
    chains: int
    most_chains: int
    best: int  # This is the cheapest chain, or NONE while none is cheaper than `to_beat`.
    to_beat: float


class ChainTree(NamedTuple):
    state: ProofState
    chains: Table[PathChain]
    newest: Array  # For each set, this has the newest chain that covers it, or NONE.
    cheapest: Array  # For each set, this has the least cost of one turn of just those slabs.
    packing: Array  # For each set, this has the least cost of any number of turns of some of those slabs.


def new_chains(model: Model, most_chains: int, to_beat: float) -> ChainTree:
    """`to_beat` is a cost with all prizes taken off."""
    sets = 1 << int(model.terms.free)
    state = blank(ProofState)
    state.chains = 1
    state.most_chains = most_chains
    state.best = NONE
    state.to_beat = to_beat
    chains = unfilled_table(PathChain, most_chains)
    chains[EMPTY_CHAIN] = blank(PathChain)
    chains[EMPTY_CHAIN].sibling = NONE
    chains[EMPTY_CHAIN].clock = model.terms.origin
    newest = np.full(sets, NONE, np.int32)
    newest[0] = EMPTY_CHAIN
    # A turn may also hold the anchor, which doubles the number of sets.
    return ChainTree(state, chains, newest, cheapest=np.full(2 * sets, np.inf), packing=np.zeros(sets))


@inline
def _is_turn(model: Model, path: SlabPath) -> bool:
    return not path.beaten and may_end(model, load(path.lead), path.members & anchor_set(model) != 0)


@entry
def price_sets(arrays: Model, paths: Table[SlabPath], cheapest: Array) -> None:
    """Find the least cost of a turn for each set of slabs."""
    model = bare(arrays)
    for number in range(len(paths)):
        path = paths[number]
        if _is_turn(model, path):
            cheapest[path.members] = min(cheapest[path.members], model.terms.turn_price + path.lead.cost)


@inline
def _pack_set(tree: ChainTree, members: int) -> int:
    """Work one set's cheapest turn into the packings of the sets with the same highest slab. Returns the effort.

    That slab is either left out or in one turn, and the other slabs lie below it, where all packings are known.
    """
    highest = 1
    while 2 * highest <= members:
        highest *= 2
    if members == highest:
        for rest in range(highest):
            tree.packing[highest | rest] = tree.packing[rest]
    effort = SET_EFFORT
    cost = tree.cheapest[members]
    if cost == np.inf:
        return effort
    others = (highest - 1) & ~members
    rest = others
    while True:
        tree.packing[members | rest] = min(tree.packing[members | rest], cost + tree.packing[rest])
        effort += 1
        if rest == 0:
            return effort
        rest = (rest - 1) & others


@entry
def pack_sets(arrays: ChainTree, members: int, effort: int) -> int:
    """Pack the sets from `members` on. Returns the set to go on from."""
    tree = bare(arrays)
    while members < len(arrays.packing) and effort > 0:
        effort -= _pack_set(tree, members)
        members += 1
    return members


@kernel
def _roll_path(model: Model, tree: PathTree, path: int, time: int) -> tuple[int, float]:
    """The end of a turn whose roll change begins at `time`, and its costs of time: infinite if it is too late."""
    clock = new_rolls(model, time)
    if model.terms.walks:
        for index in range(trace(tree, path) - 1, -1, -1):
            lead = tree.paths[tree.trail[index]].lead
            clock = roll(model, clock, lead.slab, lead.setup)
        return clock.time, np.inf if clock.warp else clock.cost
    whole = tree.paths[path].lead
    end, warp = pass_window(load_window(whole.window), clock.time)
    return end, np.inf if warp else model.terms.idle_price * (end - clock.time - whole.work)


@inline
def _rollable(model: Model, slabs: int, time: int, turns: int) -> int:
    """Those of a set of slabs that could still be rolled after so many turns, which end at `time`."""
    if turns >= model.terms.max_turns:
        return 0
    for bit in range(model.terms.free):
        if model.slabs[model.free[bit]].late < time + model.terms.gap:
            slabs &= ~(1 << bit)
    return slabs


@inline
def _no_worse(model: Model, chain: PathChain, other: PathChain) -> bool:
    terms = model.terms
    # A chain that ends sooner may have to pay for the difference as idle time.
    cost = chain.cost + terms.idle_price * (other.clock - chain.clock)
    # It may also stand still for longer within a turn, which a zone may mind.
    is_as_soon = chain.clock <= other.clock if terms.shortest_stop == FOREVER else chain.clock == other.clock
    has_as_many_turns_left = chain.turns <= other.turns or terms.max_turns > terms.free
    return is_as_soon and cost <= other.cost and has_as_many_turns_left


@kernel
def _offer(model: Model, tree: ChainTree, covered: int) -> None:
    """Enter the chain just written among its siblings, unless one of them beats it."""
    state = tree.state
    new = tree.chains[state.chains]
    rival = tree.newest[covered]
    while rival != NONE:
        old = tree.chains[rival]
        if not old.beaten and old.turns:
            if _no_worse(model, old, new):
                return
            old.beaten = _no_worse(model, new, old)
        rival = old.sibling
    new.beaten = False
    new.extended = False
    new.sibling = tree.newest[covered]
    tree.newest[covered] = state.chains
    if new.cost < state.to_beat:
        state.best = state.chains
        state.to_beat = new.cost
    state.chains += 1


class _Stem(NamedTuple):
    """A chain that is being extended."""

    number: int
    covered: int
    rollable: int  # This is the set of slabs that its next turn could hold.


@inline
def _follow_with_set(model: Model, paths: PathTree, tree: ChainTree, stem: _Stem, members: int) -> int:
    """Follow a chain with each turn of just these slabs that may pay. Returns the effort."""
    state = tree.state
    chain = tree.chains[stem.number]
    effort = 0
    number = paths.newest[members]
    while number != NONE and state.chains < state.most_chains:
        path = paths.paths[number]
        if _is_turn(model, path):
            end, time_cost = _roll_path(model, paths, number, chain.clock)
            new = tree.chains[state.chains]
            new.path = number
            new.parent = stem.number
            new.turns = chain.turns + 1
            new.clock = end
            new.cost = chain.cost + model.terms.turn_price + path.lead.cost + time_cost
            rest = _rollable(model, stem.rollable & ~members, end, new.turns)
            if new.cost + tree.packing[rest] < state.to_beat:
                _offer(model, tree, stem.covered | (members & ~anchor_set(model)))
        number = path.sibling
        effort += PATH_EFFORT
    return effort


@kernel
def _extend(model: Model, paths: PathTree, tree: ChainTree, number: int, covered: int) -> int:
    """Follow a chain with each turn that may pay. Returns the effort."""
    terms = model.terms
    chain = tree.chains[number]
    anchor = anchor_set(model) if chain.turns == 0 and terms.anchor != NONE else 0
    every_slab = (1 << terms.free) - 1
    rollable = _rollable(model, every_slab & ~covered, chain.clock, chain.turns)
    rollable_later = _rollable(model, rollable, chain.clock + terms.gap, chain.turns + 1)
    stem = _Stem(number, covered, rollable)
    effort = 0
    members = rollable
    while True:
        effort += 1
        bound = chain.cost + tree.cheapest[members | anchor] + tree.packing[rollable_later & ~members]
        if bound < tree.state.to_beat:
            effort += _follow_with_set(model, paths, tree, stem, members | anchor)
        if members == 0:
            return effort
        members = (members - 1) & rollable


@entry
def extend_chains(model_arrays: Model, path_arrays: PathTree, arrays: ChainTree, covered: int, effort: int) -> int:
    """Extend the chains that cover each set of slabs from `covered` on. Returns the set to go on from."""
    model = bare(model_arrays)
    paths = bare(path_arrays)
    tree = bare(arrays)
    while covered < len(arrays.newest) and effort > 0:
        newest = tree.newest[covered]
        number = newest
        while number != NONE and effort > 0:
            chain = tree.chains[number]
            if not (chain.beaten or chain.extended) and chain.turns < model.terms.max_turns:
                chain.extended = True
                effort -= _extend(model, paths, tree, number, covered)
            number = chain.sibling
        # The anchor alone covers nothing, so extending the empty chain can add to the list that was just read.
        if number == NONE and tree.newest[covered] == newest:
            covered += 1
            effort -= 1
    return covered
