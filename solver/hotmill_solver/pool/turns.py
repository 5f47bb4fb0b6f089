"""The pool's store of turns, and the kernels that keep each feasible and priced.

A pooled turn keeps every rule on its own: its links, its lengths, and its windows if it starts between the
`early` and `late` of its own window. Downtime and the turns around it are phase 2's concern.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import entry, inline, kernel
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.kernels.structs import Array, Struct, Table, blank, table
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import count, open_tallies
from hotmill_solver.rules.links import link_cost
from hotmill_solver.rules.model import ALLOWED, Model
from hotmill_solver.rules.stretch import NO_OBJECTION, empty_lead, extend, may_end, objection
from hotmill_solver.rules.times import StoredWindow, pass_window, store_window

MAX_TURNS = 1024
# A turn is measured in this extra row before it is pooled.
CANDIDATE = MAX_TURNS
# Each slab has one bit for each row, in so many words of so many bits.
WORD_BITS = 64
WORDS = MAX_TURNS // WORD_BITS

# These are constants of the SplitMix64 generator, which scatter the slabs' numbers over 64 bits.
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_SHIFT = np.uint64(29)


class PooledTurn(Struct):
    """One row of the store. A row of size 0 is vacant."""

    size: int
    key: Annotated[Any, "u8"]  # Turns of the same slabs have the same key, whatever their order.
    stamp: int  # The row with the lowest stamp is given up first.
    cost: float
    length: float
    window: StoredWindow


class Ledger(Struct):
    places: int  # A row can hold so many slabs.
    stamp: int  # This is the highest stamp so far.
    added: int  # These three count turns since the last solve began.
    retimed: int
    dropped: int


class TurnStore(NamedTuple):
    ledger: Ledger
    rows: Table[PooledTurn]
    slabs: Array  # These are by row, and then by place.
    holders: Array  # Each slab has a bit set for each row that holds it.
    tallies: Array  # These are of the turn that is being measured.


class Growth(NamedTuple):
    parents: Array  # Copies of the turns in these rows are to take in the new slabs.
    arrivals: Array  # These are the new slabs.
    trial: Array  # A copy is tried here with one more slab.


def empty_store() -> TurnStore:
    return TurnStore(
        ledger=blank(Ledger),
        rows=table(PooledTurn, MAX_TURNS + 1),
        slabs=np.zeros((MAX_TURNS + 1, 0), np.int32),
        holders=np.zeros((0, WORDS), np.uint64),
        tallies=np.zeros(0),
    )


@inline
def slabs_in(store: TurnStore, row: int) -> Array:
    return onward(store.slabs, row * store.ledger.places)


@inline
def _copy_slabs(target: Array, source: Array, size: int) -> None:
    for index in range(size):
        target[index] = source[index]


@inline
def _holder_word(slab: int, row: int) -> int:
    return slab * WORDS + row // WORD_BITS


@inline
def _holder_bit(row: int) -> np.uint64:
    return np.uint64(1) << np.uint64(row % WORD_BITS)


@kernel
def _set_holder(store: TurnStore, row: int, holds: bool) -> None:
    """Set or clear the row's bit for each of its slabs."""
    slabs = slabs_in(store, row)
    for index in range(store.rows[row].size):
        word = _holder_word(slabs[index], row)
        if holds:
            store.holders[word] |= _holder_bit(row)
        else:
            store.holders[word] &= ~_holder_bit(row)


@inline
def _key_of(slab: int) -> np.uint64:
    mixed = np.uint64(slab + 1) * _GOLDEN_GAMMA
    return (mixed ^ (mixed >> _SHIFT)) * _MIXER


@kernel
def _measure(model: Model, store: TurnStore, slabs: Array, turn: PooledTurn) -> None:
    """Price a turn, and take out each slab that no longer fits. If no valid turn is left, its size becomes 0."""
    lead = empty_lead()
    size = 0
    turn.key = 0
    open_tallies(model, store.tallies, NONE)
    for index in range(turn.size):
        slab = slabs[index]
        if not model.slabs[slab].free:
            continue
        longer = extend(model, lead, slab)
        _, warp = pass_window(longer.window, model.terms.horizon)
        if warp == 0 and objection(model, lead, longer, store.tallies) == NO_OBJECTION:
            count(model, store.tallies, slab, 1)
            slabs[size] = slab
            size += 1
            lead = longer
            turn.key += _key_of(slab)
    turn.size = size if may_end(model, lead, False) else 0
    turn.cost = lead.cost
    turn.length = lead.length
    store_window(turn.window, lead.window)


@inline
def _no_worse(turn: PooledTurn, other: PooledTurn) -> bool:
    return (
        turn.cost <= other.cost
        and turn.window.span <= other.window.span
        and turn.window.early <= other.window.early
        and turn.window.late >= other.window.late
    )


@kernel
def _pool_candidate(store: TurnStore) -> None:
    """Pool the candidate, unless a turn of the same slabs is no worse in cost and timing (the paper's rule 2)."""
    candidate = store.rows[CANDIDATE]
    ledger = store.ledger
    ledger.stamp += 1
    target = 0
    for row in range(MAX_TURNS):
        turn = store.rows[row]
        if turn.size and turn.key == candidate.key:
            if _no_worse(turn, candidate):
                turn.stamp = ledger.stamp
                return
            if _no_worse(candidate, turn):
                target = row
                break
        if turn.stamp < store.rows[target].stamp:
            target = row
    ledger.dropped += store.rows[target].size > 0
    ledger.added += 1
    _set_holder(store, target, False)
    candidate.stamp = ledger.stamp
    store.rows[target] = candidate
    _copy_slabs(slabs_in(store, target), slabs_in(store, CANDIDATE), candidate.size)
    _set_holder(store, target, True)


@entry
def add_turns(model_arrays: Model, store_arrays: TurnStore, turns: Turns) -> None:
    """Pool as much of each turn as is feasible. The store must have places for the longest."""
    model = bare(model_arrays)
    store = bare(store_arrays)
    candidate = store.rows[CANDIDATE]
    slabs = slabs_in(store, CANDIDATE)
    size = 0
    for index in range(len(turns.slabs)):
        slabs[size] = turns.slabs[index]
        size += 1
        if index + 1 == len(turns.slabs) or turns.opens[index + 1]:
            candidate.size = size
            _measure(model, store, slabs, candidate)
            if candidate.size:
                _pool_candidate(store)
            size = 0


@kernel
def _review(model: Model, store: TurnStore, row: int) -> None:
    turn = store.rows[row]
    _set_holder(store, row, False)
    _measure(model, store, slabs_in(store, row), turn)
    _set_holder(store, row, True)
    if turn.size:
        store.ledger.retimed += 1
    else:
        store.ledger.dropped += 1
        turn.stamp = 0


@inline
def _cheapest_index(model: Model, slabs: Array, size: int, slab: int) -> int:
    """Where among these slabs one more links most cheaply, or NONE if it may stand nowhere."""
    best = NONE
    least = ALLOWED
    for index in range(size + 1):
        before = slabs[index - 1] if index else NONE
        after = slabs[index] if index < size else NONE
        cost = link_cost(model, before, slab, index) + link_cost(model, slab, after, index + 1)
        rise = cost - link_cost(model, before, after, index)
        if cost < ALLOWED and rise <= least:
            best = index
            least = rise
    return best


@inline
def _may_take(model: Model, store: TurnStore, row: int, slab: int) -> bool:
    """Whether the row's turn lacks the slab, and could be in the mill during its window."""
    window = store.rows[row].window
    if model.slabs[slab].early > window.late + window.span or model.slabs[slab].late < window.early:
        return False
    return not store.holders[_holder_word(slab, row)] & _holder_bit(row)


@kernel
def _grow(model: Model, store: TurnStore, parent: int, growth: Growth, arrivals: int) -> None:
    """Pool a copy of a turn that also holds as many of the new slabs as fit."""
    candidate = store.rows[CANDIDATE]
    slabs = slabs_in(store, CANDIDATE)
    size = store.rows[parent].size
    _copy_slabs(slabs, slabs_in(store, parent), size)
    for arrival in range(arrivals):
        slab = growth.arrivals[arrival]
        if not _may_take(model, store, parent, slab):
            continue
        index = _cheapest_index(model, slabs, size, slab)
        if index == NONE:
            continue
        _copy_slabs(growth.trial, slabs, index)
        growth.trial[index] = slab
        _copy_slabs(onward(growth.trial, index + 1), onward(slabs, index), size - index)
        candidate.size = size + 1
        _measure(model, store, growth.trial, candidate)
        if candidate.size > size:
            size += 1
            _copy_slabs(slabs, growth.trial, size)
    if size > store.rows[parent].size:
        candidate.size = size
        _measure(model, store, slabs, candidate)
        _pool_candidate(store)


@entry
def revise(model_arrays: Model, store_arrays: TurnStore, touched: Array, growth: Growth) -> None:
    """Re-time, repair or drop the turns in the touched rows, and then grow turns around the new slabs."""
    model = bare(model_arrays)
    store = bare(store_arrays)
    for index in range(len(touched)):
        _review(model, store, touched[index])
    for index in range(len(growth.parents)):
        parent = growth.parents[index]
        if store.rows[parent].size:
            _grow(model, store, parent, bare(growth), len(growth.arrivals))
