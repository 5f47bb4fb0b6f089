"""Phase 2 at a mill's size: bounded labelling over pooled turns.

A label is a chain of turns. Chains of equally many turns compete on cost net of each slab's fair `price`, plus its
`loss` for each slab whose window they have let close.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hotmill_solver.chaining.dealing import Deal, Hand, PatternChain, SlabCard, deal, pattern_in
from hotmill_solver.kernels.jit import entry, inline
from hotmill_solver.kernels.pointers import bare, onward
from hotmill_solver.kernels.structs import Array, Table, blank, table
from hotmill_solver.pool.turns import PooledTurn, TurnStore
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model

# This marks a card that a chain has rolled before its last turn.
ROLLED_EARLIER = -1


class Demand(NamedTuple):
    """What a chain is to roll. The prices and losses are by slab number."""

    slabs: Array
    prices: Array  # A slab's price is its fair share of a schedule's cost.
    losses: Array  # A slab's loss is the cost of leaving it out.
    clock: int  # The first roll change begins at this time.
    most_turns: int


class PooledChoice(NamedTuple):
    """The turns that a chain may use, and how hard to look for the best chain."""

    store: TurnStore
    rows: Array
    width: int  # So many chains are kept for each number of turns.


class ChainLayer(NamedTuple):
    """The best chains of one number of turns."""

    width: int
    chains: Table[PatternChain]
    # Each chain has an entry for each card: its place in the last turn counted from 1, ROLLED_EARLIER, or else 0.
    covered: Array


class ClosingOrder(NamedTuple):
    """The cards in the order in which their windows close."""

    cards: Array
    lates: Array
    at_stake: Array  # This is a running sum of what the chain that is being extended stands to lose.


class _Chaining(NamedTuple):
    model: Model
    choice: PooledChoice
    hand: Hand
    closing: ClosingOrder


@inline
def _sum_stakes(hand: Hand, closing: ClosingOrder, covered: Array) -> None:
    for position in range(hand.size):
        index = closing.cards[position]
        stake = 0.0 if covered[index] else hand.cards[index].loss - hand.cards[index].price
        closing.at_stake[position + 1] = closing.at_stake[position] + stake


@inline
def _lost(hand: Hand, closing: ClosingOrder, ready: int) -> float:
    """What the chain just dealt loses on the slabs that it has not rolled, and whose windows close before `ready`."""
    low = 0
    high = hand.size
    while low < high:
        middle = (low + high) >> 1
        if closing.lates[middle] < ready:
            low = middle + 1
        else:
            high = middle
    lost = closing.at_stake[low]
    for place in range(hand.deal.chain.size):
        card = hand.cards[hand.taken[place]]
        if card.late < ready:
            lost -= card.loss - card.price
    return lost


@inline
def _is_in_reach(model: Model, turn: PooledTurn, chain: PatternChain) -> bool:
    """Whether the turn would follow the chain within one turn's time of its own window."""
    reach = turn.window.span + model.terms.gap
    return turn.window.early - reach <= chain.clock + model.terms.gap <= turn.window.late + reach


@inline
def _rival_of(layer: ChainLayer, new: PatternChain) -> int:
    """The index of the chain with the same slabs, or else of the worst."""
    worst = 0
    for index in range(layer.width):
        chain = layer.chains[index]
        if chain.rank < np.inf and chain.key == new.key:
            return index
        if chain.rank > layer.chains[worst].rank:
            worst = index
    return worst


@inline
def _offer(layer: ChainLayer, hand: Hand, covered_by_parent: Array) -> None:
    """Keep the chain just dealt, if it is better than its rival."""
    new = hand.deal.chain
    rival = _rival_of(layer, new)
    if new.rank < layer.chains[rival].rank:
        layer.chains[rival] = new
        covered = onward(layer.covered, rival * hand.size)
        for index in range(hand.size):
            covered[index] = ROLLED_EARLIER if covered_by_parent[index] else 0
        for place in range(new.size):
            covered[hand.taken[place]] = place + 1


@entry
def _extend_layer(arrays: _Chaining, parents: ChainLayer, layer: ChainLayer) -> None:
    """From the best chains of some number of turns, find the best of one more."""
    chaining = bare(arrays)
    model = chaining.model
    hand = chaining.hand
    pool = chaining.choice.store
    new = hand.deal.chain
    for index in range(parents.width):
        parent = parents.chains[index]
        if parent.rank == np.inf:
            continue
        covered = onward(bare(parents.covered), index * hand.size)
        _sum_stakes(hand, chaining.closing, covered)
        for row in arrays.choice.rows:
            if not _is_in_reach(model, pool.rows[row], parent):
                continue
            if deal(model, hand, pattern_in(pool, row), parent, covered):
                new.parent = index
                new.rank = new.cost - new.paid + _lost(hand, chaining.closing, new.clock + model.terms.gap)
                _offer(bare(layer), hand, covered)


def _new_hand(model: Model, demand: Demand) -> Hand:
    slabs = demand.slabs
    size = len(slabs)
    sort_keys = [model.slabs[name][slabs] for name in ("late", "pin_place", "family")]
    slabs = slabs[np.lexsort((-demand.losses[slabs], *sort_keys))]
    cards = table(SlabCard, size)
    cards["slab"] = slabs
    cards["early"] = model.slabs["early"][slabs]
    cards["late"] = model.slabs["late"][slabs]
    cards["loss"] = demand.losses[slabs]
    prices = np.minimum(demand.prices[slabs], cards["loss"])
    cards["price"] = prices
    # Chains that differ only in cheap slabs count as one, or they would crowd out the others.
    is_dear = prices * size >= prices.sum()
    cards["key"] = np.random.default_rng(0).integers(0, 1 << 63, size, np.uint64) * is_dear
    card_of = np.full(len(model.slabs), NONE)
    card_of[slabs] = np.arange(size)
    return Hand(
        size=size,
        cards=cards,
        family_starts=np.searchsorted(model.slabs["family"][slabs], np.arange(model.terms.families + 1)),
        card_of=card_of,
        deal=blank(Deal),
        taken=np.empty(size, np.int64),
        tallies=np.empty(model.terms.tallies),
    )


def _empty_layer(width: int, hand: Hand) -> ChainLayer:
    chains = table(PatternChain, width)
    chains["rank"] = np.inf
    return ChainLayer(width, chains, np.zeros((width, hand.size), np.int16))


def _cheapest_chain(layers: list[ChainLayer], hand: Hand) -> list[list[int]]:
    """The turns of the chain that costs least, with the losses of the slabs that it leaves out."""
    chains = np.array([layer.chains for layer in layers])
    costs = np.where(chains["rank"] < np.inf, chains["cost"] - chains["saved"], np.inf)
    count, index = np.unravel_index(costs.argmin(), costs.shape)
    turns = []
    for layer in reversed(layers[1 : count + 1]):
        places = layer.covered[index]
        taken = np.flatnonzero(places > 0)
        turns.append(hand.cards["slab"][taken[np.argsort(places[taken])]].tolist())
        index = layer.chains["parent"][index]
    return turns[::-1]


def choose_turns(model: Model, choice: PooledChoice, demand: Demand, go_on: Callable[[], bool]) -> list[list[int]]:
    """The cheapest chain that is found."""
    hand = _new_hand(model, demand)
    by_closing = np.argsort(hand.cards["late"], kind="stable")
    closing = ClosingOrder(by_closing, hand.cards["late"][by_closing], np.zeros(hand.size + 1))
    chaining = _Chaining(model, choice, hand, closing)

    layers = [_empty_layer(choice.width, hand)]
    empty_chain = layers[0].chains[0]
    empty_chain.rank = 0.0
    empty_chain.clock = demand.clock
    while len(layers) <= demand.most_turns and layers[-1].chains["rank"].min() < np.inf and go_on():
        layer = _empty_layer(choice.width, hand)
        _extend_layer(chaining, layers[-1], layer)
        layers.append(layer)
    return _cheapest_chain(layers, hand)
