"""The pool's store of turns, and the kernels that keep each feasible and priced.

A pooled turn keeps every rule on its own: its links, its lengths, and its windows if it starts between the
`early` and `late` of its own window. Downtime and the turns around it are phase 2's concern.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.model import Model
from hotmill_solver.plant import FORBIDDEN, price_link
from hotmill_solver.sequence import Turns
from hotmill_solver.windows import WINDOW, Window, join, store
from hotmill_solver.yard import FOREVER, NONE

# `key` identifies the set of slabs. A row of size 0 is vacant; the row with the lowest `stamp` is given up first.
ROW = record(size="i8", key="u8", stamp="i8", links="f8", length="f8", window=WINDOW)
TALLY = record(stamp="i8", added="i8", retimed="i8", dropped="i8")


class Store(NamedTuple):
    tally: Record
    rows: Array  # the last is scratch
    slabs: Array  # [row, place]
    holders: Array  # [slab, word]: a bit for each row that holds the slab


def slabs_of(pool: Store, rows: Array) -> Array:
    """Of one row after another."""
    return pool.slabs[rows][np.arange(pool.slabs.shape[1]) < pool.rows["size"][rows][:, None]]


@inline
def _scatter(slab: int) -> np.uint64:
    mixed = np.uint64(slab + 1) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


@inline
def _plain_link(model: Model, before: int, after: int) -> tuple[float, int]:
    if before == NONE or after == NONE or model.slabs[before].kind == model.slabs[after].kind:
        return 0.0, 0
    return price_link(model.plant, before, after)


@kernel
def _measure(model: Model, slabs: Array, row: Record, grooves: Array) -> None:
    """Price a turn, passing over each slab that no longer fits. If too little is left, the row falls vacant."""
    rules, size, before = model.plant.rules, 0, NONE
    window = Window(0, rules.horizon, FOREVER, 0)
    row.links, row.length, row.key = 0.0, 0.0, 0
    for groove in range(model.terms.grooves):
        grooves[groove] = 0.0
    for index in range(row.size):
        number = slabs[index]
        slab, facts = model.slabs[number], model.plant.facts[number]
        if not slab.free or row.length + slab.length > rules.max_length:
            continue
        cost, setup = _plain_link(model, before, number)
        longer = join(window, setup, Window(facts.process, facts.early, facts.late, 0))
        if cost >= FORBIDDEN or longer.warp:
            continue
        if slab.groove != NONE:
            if grooves[slab.groove] + slab.length > rules.max_groove:
                continue
            grooves[slab.groove] += slab.length
        slabs[size], size, before, window = number, size + 1, number, longer
        row.links, row.length = row.links + cost, row.length + slab.length
        row.key += _scatter(number)
    row.size = size if row.length >= rules.min_length else 0
    store(row.window, window)


@kernel
def _index(pool: Store, number: int, holds: bool) -> None:
    word, bit = number >> 6, np.uint64(1) << np.uint64(number & 63)
    for index in range(pool.rows[number].size):
        slab = pool.slabs[number, index]
        pool.holders[slab, word] = pool.holders[slab, word] | bit if holds else pool.holders[slab, word] & ~bit


@inline
def _no_worse(row: Record, other: Record) -> bool:
    a, b = row.window, other.window
    return row.links <= other.links and a.span <= b.span and a.early <= b.early and a.late >= b.late


@kernel
def _keep_scratch(pool: Store) -> None:
    """Pool the scratch row, unless a turn of the same slabs is no worse in cost and timing (the paper's rule 2)."""
    last = len(pool.rows) - 1
    new, target = pool.rows[last], 0
    pool.tally.stamp += 1
    for number in range(last):
        row = pool.rows[number]
        if row.size and row.key == new.key:
            if _no_worse(row, new):
                row.stamp = pool.tally.stamp
                return
            if _no_worse(new, row):
                target = number
                break
        if row.stamp < pool.rows[target].stamp:
            target = number
    pool.tally.dropped += pool.rows[target].size > 0
    pool.tally.added += 1
    _index(pool, target, False)
    new.stamp = pool.tally.stamp
    pool.rows[target] = new
    for index in range(new.size):
        pool.slabs[target, index] = pool.slabs[last, index]
    _index(pool, target, True)


@entry
def add_turns(arrays: Model, pool: Store, turns: Turns, grooves: Array) -> bool:
    """False if it met a turn with more slabs than the store has places."""
    model, last, size = bare(arrays), len(pool.rows) - 1, 0
    for k in range(len(turns.slabs)):
        if size == pool.slabs.shape[1]:
            return False
        pool.slabs[last, size] = turns.slabs[k]
        size += 1
        if k + 1 == len(turns.slabs) or turns.opens[k + 1]:
            pool.rows[last].size, size = size, 0
            _measure(model, bare(pool.slabs[last]), pool.rows[last], bare(grooves))
            if pool.rows[last].size:
                _keep_scratch(pool)
    return True


@entry
def review(arrays: Model, pool: Store, touched: Array, grooves: Array) -> None:
    """Re-time, repair or drop the given rows."""
    model = bare(arrays)
    for number in touched:
        row = pool.rows[number]
        _index(pool, number, False)
        _measure(model, bare(pool.slabs[number]), row, bare(grooves))
        _index(pool, number, True)
        pool.tally.retimed += row.size > 0
        pool.tally.dropped += row.size == 0
        row.stamp *= row.size > 0


@kernel
def _cheapest_place(model: Model, slabs: Array, size: int, slab: int) -> int:
    best, least = NONE, FORBIDDEN / 2
    for index in range(size + 1):
        before, after = slabs[index - 1] if index else NONE, slabs[index] if index < size else NONE
        if before == NONE or after == NONE or model.slabs[before].kind != model.slabs[after].kind:
            cost = _plain_link(model, before, slab)[0] + _plain_link(model, slab, after)[0]
            if cost < FORBIDDEN and cost - _plain_link(model, before, after)[0] < least:
                best, least = index, cost - _plain_link(model, before, after)[0]
    return best


@entry
def grow(arrays: Model, pool: Store, parents: Array, arrivals: Array, grooves: Array, trial: Array) -> None:
    """Add to the pool a copy of each parent that also holds as many of the new slabs as fit."""
    model, last = bare(arrays), len(pool.rows) - 1
    scratch, slabs = pool.rows[last], bare(pool.slabs[last])
    for parent in parents:
        size = own = pool.rows[parent].size
        window = pool.rows[parent].window
        for index in range(size):
            slabs[index] = pool.slabs[parent, index]
        for slab in arrivals:
            if model.slabs[slab].early > window.late + window.span or model.slabs[slab].late < window.early:
                continue
            place = _cheapest_place(model, slabs, size, slab)
            if place == NONE or pool.holders[slab, parent >> 6] >> np.uint64(parent & 63) & np.uint64(1):
                continue
            for index in range(size):
                trial[index + (index >= place)] = slabs[index]
            trial[place], scratch.size = slab, size + 1
            _measure(model, bare(trial), scratch, bare(grooves))
            if scratch.size > size:
                size += 1
                for index in range(size):
                    slabs[index] = trial[index]
        if size > own:
            scratch.size = size
            _measure(model, slabs, scratch, bare(grooves))
            _keep_scratch(pool)
