"""Phase 2 at a mill's size: bounded labelling over pooled turns.

A label is a chain of turns. Chains of equally many turns compete on cost net of each slab's fair `price`, plus its
`loss` for each slab whose window they have let close.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hotmill_solver.chaining.dealing import CHAIN, TABLE, WANTED, Hand, deal
from hotmill_solver.kernels.jit import Array, Record, blank, entry, inline
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.pool.turns import Store
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model


class Demand(NamedTuple):
    """What a chain is to roll. The prices and losses are by slab number."""

    slabs: Array
    prices: Array  # a slab's fair share of a schedule's cost
    losses: Array  # the cost of leaving it out
    clock: int  # when the first roll change begins
    most_turns: int


class Line(NamedTuple):
    """The best chains of one number of turns."""

    chains: Array
    covered: Array  # [chain, wanted]: 0, or the slab's place in its turn, from 1


class Closing(NamedTuple):
    """The wanted slabs in the order in which their windows close."""

    places: Array
    lates: Array
    lost: Array  # a running sum of what a chain stands to lose


@inline
def _lost(hand: Hand, closing: Closing, new: Record, ready: int) -> float:
    """What the slabs that can no longer be rolled cost beyond their price."""
    low, high = 0, hand.table.wanted
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if closing.lates[middle] < ready else (low, middle)
    lost = closing.lost[low]
    for index in range(new.size):
        slab = hand.wanted[hand.taken[index]]
        lost -= slab.loss - slab.price if slab.late < ready else 0.0
    return lost


@inline
def _place_for(chains: Array, width: int, new: Record) -> int:
    """That of the chain with the same slabs, or else of the worst; NONE if the new one is no better."""
    worst = 0
    for index in range(width):
        if chains[index].rank < np.inf and chains[index].key == new.key:
            worst = index
            break
        if chains[index].rank > chains[worst].rank:
            worst = index
    return worst if new.rank < chains[worst].rank else NONE


@entry
def _extend_line(arrays: Model, store: Store, rows: Array, cards: Hand, order: Closing, last: Line, line: Line) -> None:
    """From the best chains of some number of turns, find the best of one more. The line's last chain is scratch."""
    model, pool, hand, closing, chains = bare(arrays), bare(store), bare(cards), bare(order), bare(line.chains)
    width, wanted, gap = len(line.chains) - 1, hand.table.wanted, model.terms.gap
    new = chains[width]
    for parent in range(width):
        chain, covered = last.chains[parent], onward(bare(last.covered), parent * wanted)
        if chain.rank == np.inf:
            continue
        for index in range(wanted):
            place = closing.places[index]
            at_stake = 0.0 if covered[place] else hand.wanted[place].loss - hand.wanted[place].price
            closing.lost[index + 1] = closing.lost[index] + at_stake
        for index in range(len(rows)):
            window = pool.rows[rows[index]].window
            reach = window.span + gap
            if not window.early - reach <= chain.clock + gap <= window.late + reach:
                continue
            if deal(model, pool, rows[index], hand, covered, chain, new):
                new.parent, new.rank = parent, new.cost - new.paid + _lost(hand, closing, new, new.clock + gap)
                place = _place_for(chains, width, new)
                if place != NONE:
                    chains[place], marks = new, onward(bare(line.covered), place * wanted)
                    for slab in range(wanted):
                        marks[slab] = NONE if covered[slab] else 0
                    for taken in range(new.size):
                        marks[hand.taken[taken]] = taken + 1


def _hand(model: Model, demand: Demand) -> Hand:
    slabs, count, table = demand.slabs, len(demand.slabs), blank(TABLE)
    keys = (-demand.losses[slabs], *(model.slabs[name][slabs] for name in ("late", "pin_place", "family")))
    slabs, table.wanted = slabs[np.lexsort(keys)], count
    wanted, number = np.zeros(count, WANTED), np.full(len(model.slabs), NONE)
    wanted["slab"], wanted["early"], wanted["late"] = slabs, model.slabs["early"][slabs], model.slabs["late"][slabs]
    wanted["loss"], number[slabs] = demand.losses[slabs], np.arange(count)
    wanted["price"] = prices = np.minimum(demand.prices[slabs], wanted["loss"])
    # Chains that differ only in cheap slabs count as one, or they would crowd the beam.
    wanted["key"] = np.random.default_rng(0).integers(0, 1 << 63, count, np.uint64) * (prices * count >= prices.sum())
    families = np.searchsorted(model.slabs["family"][slabs], np.arange(model.terms.families + 1))
    return Hand(table, wanted, families, number, np.empty(count, np.int64), np.empty(model.terms.tallies))


def choose_turns(
    model: Model, pool: Store, rows: Array, demand: Demand, width: int, go_on: Callable[[], bool]
) -> list[list[int]]:
    """The cheapest chain of `rows` that keeping `width` chains of each length finds."""
    hand = _hand(model, demand)
    places = np.argsort(hand.wanted["late"], kind="stable")
    closing = Closing(places, hand.wanted["late"][places], np.zeros(len(places) + 1))

    def empty_line() -> Line:
        chains = np.zeros(width + 1, CHAIN)
        chains["rank"] = np.inf
        return Line(chains, np.zeros((width, len(places)), np.int16))

    lines = [empty_line()]
    lines[0].chains["rank"][0], lines[0].chains["clock"][0] = 0.0, demand.clock
    while len(lines) <= demand.most_turns and lines[-1].chains["rank"][:-1].min() < np.inf and go_on():
        lines.append(empty_line())
        _extend_line(model, pool, rows, hand, closing, lines[-2], lines[-1])
    chains = np.array([line.chains[:-1] for line in lines])
    count, index = divmod(
        int(np.where(chains["rank"] < np.inf, chains["cost"] - chains["saved"], np.inf).argmin()), width
    )
    turns: list[list[int]] = []
    for line in lines[count:0:-1]:
        taken = np.flatnonzero(line.covered[index] > 0)
        turns.insert(0, hand.wanted["slab"][taken[np.argsort(line.covered[index, taken])]].tolist())
        index = line.chains["parent"][index]
    return turns
