"""A pooled turn as a pattern: so many slabs of each family, in order.

Turns from different plans hardly ever fit together slab by slab, but as patterns they do. Dealing keeps the turn's own
slabs where a chain has not yet rolled them, and fills the gaps with the most urgent others of the same family.

A *card* is a slab that a chain is to roll, and the *hand* holds all the cards.
"""

from typing import Annotated, Any, NamedTuple

from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.kernels.structs import Array, Struct, Table
from hotmill_solver.pool.turns import TurnStore, slabs_in
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import count, open_tallies
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import (
    NO_OBJECTION,
    StoredLead,
    clock_after,
    empty_lead,
    extend,
    load,
    may_end,
    objection,
    store,
)
from hotmill_solver.rules.times import roll

# The mill waits for one of the pattern's own slabs for at most this share of the time that the pattern takes.
PATIENCE_SHARE = 0.5


class SlabCard(Struct):
    slab: int
    early: int
    late: int
    dealt: int  # This is the number of the last deal that took it.
    price: float  # This is its fair share of a schedule's cost.
    loss: float  # This is the cost of leaving it out.
    key: Annotated[Any, "u8"]


class PatternChain(Struct):
    """A chain of turns that were dealt from patterns."""

    parent: int  # This is the index of the chain that it extends, among those with one turn fewer.
    clock: int  # Its last turn ends at this time.
    size: int  # Its last turn has so many slabs.
    cost: float
    paid: float  # These two sum the prices and the losses of its cards.
    saved: float
    rank: float  # The lower this is, the better the chain. It is infinite where there is no chain.
    key: Annotated[Any, "u8"]  # This sums the keys of its cards.


class Deal(Struct):
    """The turn that is being dealt, or was dealt last."""

    number: int
    lead: StoredLead
    chain: PatternChain  # This is the chain that ends with the turn.


class Hand(NamedTuple):
    size: int
    cards: Table[SlabCard]  # These are by family, and in each by the end of the window.
    family_starts: Array  # Each family's cards begin at this index.
    card_of: Array  # This has each slab's index among the cards, or NONE.
    deal: Deal
    taken: Array  # The deal has taken these cards.
    tallies: Array  # These are the deal's.


class Pattern(NamedTuple):
    slabs: Array
    size: int
    length: float
    span: int


@inline
def pattern_in(pool: TurnStore, row: int) -> Pattern:
    turn = pool.rows[row]
    return Pattern(slabs_in(pool, row), turn.size, turn.length, turn.window.span)


@inline
def _begin_deal(model: Model, hand: Hand, parent: PatternChain) -> None:
    hand.deal.number += 1
    store(hand.deal.lead, empty_lead())
    open_tallies(model, hand.tallies, NONE)
    chain = hand.deal.chain
    chain.clock = parent.clock + model.terms.gap
    chain.size = 0
    chain.cost = parent.cost + model.terms.turn_price
    chain.paid = parent.paid
    chain.saved = parent.saved
    chain.key = parent.key


@inline
def _is_available(hand: Hand, covered: Array, index: int, wait_s: int) -> bool:
    """Whether a card is still to be had, and its slab may start now or within `wait_s`."""
    card = hand.cards[index]
    clock = hand.deal.chain.clock
    if covered[index] or card.dealt == hand.deal.number:
        return False
    return card.late >= clock and card.early <= clock + wait_s


@kernel
def _take(model: Model, hand: Hand, index: int) -> bool:
    """Add a card's slab to the turn, if the rules allow."""
    card = hand.cards[index]
    chain = hand.deal.chain
    lead = load(hand.deal.lead)
    longer = extend(model, lead, card.slab)
    clock = roll(model, clock_after(lead, chain.clock), card.slab, longer.setup)
    if clock.warp or objection(model, lead, longer, hand.tallies) != NO_OBJECTION:
        return False
    count(model, hand.tallies, card.slab, 1)
    store(hand.deal.lead, longer)
    card.dealt = hand.deal.number
    hand.taken[chain.size] = index
    chain.size += 1
    chain.clock = clock.time
    chain.cost += longer.cost - lead.cost - model.slabs[card.slab].cost
    chain.cost += clock.cost
    chain.paid += card.price
    chain.saved += card.loss
    chain.key += card.key
    return True


class _Shortfall(NamedTuple):
    """What a turn may still take of one family, once the pattern's own slabs have been tried."""

    family: int
    missing: int  # So many of the pattern's own slabs could not be taken.
    most_length: float  # The turn must stay within this length, to leave room for the rest of the pattern.
    deadline: int  # A slab whose window closes by this time cannot wait for the next turn.


@inline
def _make_up(model: Model, hand: Hand, covered: Array, shortfall: _Shortfall) -> None:
    """Take as many of the family's slabs as are missing, and beyond that those which cannot wait."""
    missing = shortfall.missing
    for index in range(hand.family_starts[shortfall.family], hand.family_starts[shortfall.family + 1]):
        card = hand.cards[index]
        if missing <= 0 and card.late > shortfall.deadline:
            return
        if _is_available(hand, covered, index, 0):
            room = shortfall.most_length - hand.deal.lead.length
            if model.slabs[card.slab].length > room or not _take(model, hand, index):
                return
            missing -= 1


@kernel
def deal(model: Model, hand: Hand, pattern: Pattern, parent: PatternChain, covered: Array) -> bool:
    """Roll a pattern after a chain that has `covered` some cards. False if that makes no valid turn."""
    _begin_deal(model, hand, parent)
    deadline = hand.deal.chain.clock + pattern.span + model.terms.gap
    patience_s = int(PATIENCE_SHARE * pattern.span)
    length_to_come = pattern.length
    missing = 0
    for place in range(pattern.size):
        slab = model.slabs[pattern.slabs[place]]
        index = hand.card_of[pattern.slabs[place]]
        if index == NONE or not _is_available(hand, covered, index, patience_s) or not _take(model, hand, index):
            missing += 1
        length_to_come -= slab.length
        if place + 1 == pattern.size or model.slabs[pattern.slabs[place + 1]].family != slab.family:
            most_length = model.terms.max_length - length_to_come
            _make_up(model, hand, covered, _Shortfall(slab.family, missing, most_length, deadline))
            missing = 0
    return may_end(model, load(hand.deal.lead), False)
