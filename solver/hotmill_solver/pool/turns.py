"""The pool's store of turns, and the kernels that keep each feasible and priced.

A pooled turn keeps every rule on its own: its links, its lengths, and its windows if it starts between the
`early` and `late` of its own window. Downtime and the turns around it are phase 2's concern.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import count, open_tallies
from hotmill_solver.rules.links import link_cost
from hotmill_solver.rules.model import ALLOWED, Model
from hotmill_solver.rules.stretch import NO_OBJECTION, empty_lead, extend, may_end, objection
from hotmill_solver.rules.times import StoredWindow, load_window, pass_window, store_window

MAX_TURNS = 1024
SCRATCH = MAX_TURNS  # the row in which a turn is measured before it is pooled
WORDS = MAX_TURNS // 64

# `key` identifies the set of slabs. A row of size 0 is vacant; the row with the lowest `stamp` is given up first.
ROW = record(size="i8", key="u8", stamp="i8", cost="f8", length="f8", window=StoredWindow.layout)
LEDGER = record(places="i8", stamp="i8", added="i8", retimed="i8", dropped="i8")


class Store(NamedTuple):
    ledger: Record
    rows: Array
    slabs: Array  # [row, place]
    holders: Array  # [slab, word]: a bit for each row that holds the slab
    tallies: Array


def slabs_of(pool: Store, rows: Array) -> Array:
    """Of one row after another."""
    return pool.slabs[rows][np.arange(pool.slabs.shape[1]) < pool.rows["size"][rows][:, None]]


@inline
def slabs_in(pool: Store, row: int) -> Array:
    return onward(pool.slabs, row * pool.ledger.places)


@inline
def _scatter(slab: int) -> np.uint64:
    mixed = np.uint64(slab + 1) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


@kernel
def _measure(model: Model, pool: Store, slabs: Array, row: Record) -> None:
    """Price a turn, passing over each slab that no longer fits. If no turn is left, the row falls vacant."""
    lead, size, row.key = empty_lead(), 0, 0
    open_tallies(model, pool.tallies, NONE)
    for index in range(row.size):
        number = slabs[index]
        if model.slabs[number].free:
            longer = extend(model, lead, number)
            on_time = pass_window(longer.window, model.terms.horizon)[1] == 0
            if on_time and objection(model, lead, longer, pool.tallies) == NO_OBJECTION:
                count(model, pool.tallies, number, 1)
                slabs[size], size, lead = number, size + 1, longer
                row.key += _scatter(number)
    row.size, row.cost, row.length = size if may_end(model, lead, False) else 0, lead.cost, lead.length
    store_window(row.window, lead.window)


@kernel
def _index(pool: Store, row: int, holds: bool) -> None:
    bit, slabs = np.uint64(1) << np.uint64(row & 63), slabs_in(pool, row)
    for index in range(pool.rows[row].size):
        word = slabs[index] * WORDS + (row >> 6)
        pool.holders[word] = pool.holders[word] | bit if holds else pool.holders[word] & ~bit


@inline
def _no_worse(row: Record, other: Record) -> bool:
    a, b = load_window(row.window), load_window(other.window)
    return row.cost <= other.cost and a.span <= b.span and a.early <= b.early and a.late >= b.late


@kernel
def _keep_scratch(pool: Store) -> None:
    """Pool the scratch row, unless a turn of the same slabs is no worse in cost and timing (the paper's rule 2)."""
    new, target, ledger = pool.rows[SCRATCH], 0, pool.ledger
    ledger.stamp += 1
    for number in range(MAX_TURNS):
        row = pool.rows[number]
        if row.size and row.key == new.key:
            if _no_worse(row, new):
                row.stamp = ledger.stamp
                return
            if _no_worse(new, row):
                target = number
                break
        if row.stamp < pool.rows[target].stamp:
            target = number
    ledger.dropped += pool.rows[target].size > 0
    ledger.added += 1
    _index(pool, target, False)
    new.stamp = ledger.stamp
    pool.rows[target] = new
    for index in range(new.size):
        slabs_in(pool, target)[index] = slabs_in(pool, SCRATCH)[index]
    _index(pool, target, True)


@entry
def add_turns(arrays: Model, space: Store, turns: Turns) -> None:
    """The store must have places for the longest."""
    model, pool, size = bare(arrays), bare(space), 0
    for k in range(len(turns.slabs)):
        slabs_in(pool, SCRATCH)[size] = turns.slabs[k]
        size += 1
        if k + 1 == len(turns.slabs) or turns.opens[k + 1]:
            pool.rows[SCRATCH].size, size = size, 0
            _measure(model, pool, slabs_in(pool, SCRATCH), pool.rows[SCRATCH])
            if pool.rows[SCRATCH].size:
                _keep_scratch(pool)


@kernel
def _review(model: Model, pool: Store, number: int) -> None:
    row = pool.rows[number]
    _index(pool, number, False)
    _measure(model, pool, slabs_in(pool, number), row)
    _index(pool, number, True)
    pool.ledger.retimed += row.size > 0
    pool.ledger.dropped += row.size == 0
    row.stamp *= row.size > 0


@inline
def _cheapest_place(model: Model, slabs: Array, size: int, slab: int) -> int:
    best, least = NONE, ALLOWED
    for index in range(size + 1):
        before, after = slabs[index - 1] if index else NONE, slabs[index] if index < size else NONE
        cost = link_cost(model, before, slab, index) + link_cost(model, slab, after, index + 1)
        if cost < ALLOWED and cost - link_cost(model, before, after, index) <= least:
            best, least = index, cost - link_cost(model, before, after, index)
    return best


@kernel
def _grow(model: Model, pool: Store, parent: int, arrivals: Array, arrived: int, trial: Array) -> None:
    """Pool a copy of a turn that also holds as many of the new slabs as fit."""
    scratch, slabs, window = pool.rows[SCRATCH], slabs_in(pool, SCRATCH), pool.rows[parent].window
    size = own = pool.rows[parent].size
    for index in range(size):
        slabs[index] = slabs_in(pool, parent)[index]
    for arrival in range(arrived):
        slab = arrivals[arrival]
        if model.slabs[slab].early > window.late + window.span or model.slabs[slab].late < window.early:
            continue
        place = _cheapest_place(model, slabs, size, slab)
        if place == NONE or pool.holders[slab * WORDS + (parent >> 6)] >> np.uint64(parent & 63) & np.uint64(1):
            continue
        for index in range(size):
            trial[index + (index >= place)] = slabs[index]
        trial[place], scratch.size = slab, size + 1
        _measure(model, pool, trial, scratch)
        if scratch.size > size:
            size += 1
            for index in range(size):
                slabs[index] = trial[index]
    if size > own:
        scratch.size = size
        _measure(model, pool, slabs, scratch)
        _keep_scratch(pool)


@entry
def revise(arrays: Model, space: Store, touched: Array, parents: Array, arrivals: Array, trial: Array) -> None:
    """Re-time, repair or drop the touched rows, and grow the parents around the slabs that have arrived."""
    model, pool = bare(arrays), bare(space)
    for index in range(len(touched)):
        _review(model, pool, touched[index])
    for index in range(len(parents)):
        if pool.rows[parents[index]].size:
            _grow(model, pool, parents[index], bare(arrivals), len(arrivals), bare(trial))
