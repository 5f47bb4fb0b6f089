"""Phase 2 at a mill's size: bounded labelling over pooled turns.

A label is a chain of turns. Turns of eighty slabs found in different runs are hardly ever disjoint, so a turn passes
over the slabs that its chain already has, or that miss their window. Chains of equally many turns compete on cost
net of each slab's fair `price`, plus its `loss` for each slab whose window they have let close.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array, Record, entry, inline, kernel, record
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.model import Model, link, start_from, time_cost
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.pool.turns import Store
from hotmill_solver.sequence import Turns
from hotmill_solver.yard import NONE

LATE_S = 1800  # a turn is still tried this long after the end of its own window

LINK = record(row="i8", parent="i8", clock="i8", key="u8", cost="f8", saved="f8", rank="f8", size="i8")
WANTED = record(slab="i8", late="i8", price="f8", loss="f8", key="u8")


class Offer(NamedTuple):
    wanted: Array  # the slabs to place, by the end of their window
    number: Array  # each slab's place in `wanted`, or NONE
    rows: Array  # the pooled turns to choose from
    links: Array  # [turns, beam], after one line for the empty chain and before one for scratch
    covered: Array  # [2, beam, wanted]: by the chains of this and the next number of turns
    closed: Array  # running sum over `wanted` of what a chain stands to lose
    taken: Array


@kernel
def _follow(model: Model, offer: Offer, slabs: Array, size: int, covered: Array, chain: Record, new: Record) -> bool:
    """Roll a turn after a chain, noting in `taken` the slabs that it adds."""
    rules, before, length = model.plant.rules, NONE, 0.0
    clock, cost, saved, price, key, count = chain.clock, model.terms.turn, 0.0, 0.0, chain.key, 0
    for index in range(size):
        number = slabs[index]
        place = offer.number[number]
        if place == NONE or covered[place]:
            continue
        slab = model.slabs[number]
        step, pause = (0.0, rules.gap) if before == NONE else link(model, before, number)
        start = start_from(model, number, clock + pause)
        if step >= FORBIDDEN / 2 or start > slab.late:
            continue
        cost += step + rules.idle * (start - clock - pause) + time_cost(model, number, start)
        saved, price = saved + offer.wanted[place].loss, price + offer.wanted[place].price
        clock, before, length, key = start + slab.process, number, length + slab.length, key + offer.wanted[place].key
        offer.taken[count], count = place, count + 1
    new.clock, new.key, new.size, new.saved = clock, key, count, chain.saved + saved
    new.cost, new.rank = chain.cost + cost, price
    return count > 0 and length >= rules.min_length


@inline
def _lost(offer: Offer, wanted: int, new: Record, ready: int) -> float:
    """What the slabs that can no longer be rolled cost beyond their price."""
    low, high = 0, wanted
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if offer.wanted[middle].late < ready else (low, middle)
    lost = offer.closed[low]
    for index in range(new.size):
        if offer.taken[index] < low:
            lost -= offer.wanted[offer.taken[index]].loss - offer.wanted[offer.taken[index]].price
    return lost


@kernel
def _admit(line: Array, width: int, new: Record) -> None:
    worst = line[0]
    for index in range(width):
        old = line[index]
        if old.rank < np.inf and old.key == new.key:
            if old.rank <= new.rank:
                return
            worst = old
            break
        if old.rank > worst.rank:
            worst = old
    worst.row, worst.parent, worst.clock, worst.key = new.row, new.parent, new.clock, new.key
    worst.cost, worst.saved, worst.rank = new.cost, new.saved, new.rank


@entry
def extend_line(arrays: Model, pool: Store, space: Offer, turns: int, time_price: float) -> None:
    """From the best chains of `turns` turns, find the best of one more."""
    model, offer, width, wanted = bare(arrays), bare(space), space.links.shape[1], len(space.wanted)
    line, new, bar, gap = bare(space.links[turns + 1]), space.links[-1, 0], np.inf, model.plant.rules.gap
    for parent in range(width):
        chain, covered, paid = space.links[turns, parent], bare(space.covered[turns & 1, parent]), 0.0
        if chain.rank == np.inf:
            continue
        for place in range(wanted):
            slab = offer.wanted[place]
            paid += slab.price * covered[place]
            offer.closed[place + 1] = offer.closed[place] + (slab.loss - slab.price) * (1 - covered[place])
        for row in space.rows:
            turn = pool.rows[row]
            if chain.clock + gap > turn.window.late + LATE_S:
                continue
            if _follow(model, offer, bare(pool.slabs[row]), turn.size, covered, chain, new):
                new.rank = new.cost - paid - new.rank + _lost(offer, wanted, new, new.clock + gap)
                new.rank += time_price * (new.clock - model.terms.origin)
                if new.rank < bar:
                    new.row, new.parent, bar = row, parent, -np.inf
                    _admit(line, width, new)
                    for index in range(width):
                        bar = max(bar, line[index].rank)
    for index in range(width):
        if line[index].rank < np.inf:
            row, parent = line[index].row, line[index].parent
            covered, before = bare(space.covered[~turns & 1, index]), bare(space.covered[turns & 1, parent])
            _follow(model, offer, bare(pool.slabs[row]), pool.rows[row].size, before, space.links[turns, parent], new)
            for place in range(wanted):
                covered[place] = before[place]
            for taken in range(new.size):
                covered[offer.taken[taken]] = 1


@entry
def read_chain(arrays: Model, pool: Store, space: Offer, rows: Array, out: Turns) -> int:
    """Write out the slabs that a chain of these rows rolls."""
    model, offer, covered, size = bare(arrays), bare(space), space.covered[0, 0], 0
    chain, new = space.links[0, 0], space.links[-1, 0]
    for place in range(len(covered)):
        covered[place] = 0
    for row in rows:
        _follow(model, offer, bare(pool.slabs[row]), pool.rows[row].size, bare(covered), chain, new)
        for index in range(new.size):
            place = offer.taken[index]
            out.slabs[size], out.opens[size], covered[place] = offer.wanted[place].slab, index == 0, 1
            size += 1
        chain.clock = new.clock
    return size
