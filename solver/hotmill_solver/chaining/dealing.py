"""A pooled turn as a pattern: so many slabs of each family, in order.

Turns from different runs hardly ever fit together slab by slab, but as patterns they do. Dealing keeps the turn's own
slabs where a chain has not yet rolled them, and fills the gaps with the most urgent others of the same family.
"""

from typing import NamedTuple

from hotmill_solver.kernels.jit import Array, Record, inline, kernel, record
from hotmill_solver.pool.turns import Store, slabs_in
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

# A slab to place. `dealt` is the number of the last deal that took it.
WANTED = record(**dict.fromkeys(("slab", "early", "late", "dealt"), "i8"), price="f8", loss="f8", key="u8")
# A chain of turns. `paid` and `saved` sum the prices and the losses of its slabs; `size` is of its last turn.
CHAIN = record(
    **dict.fromkeys(("parent", "clock", "size"), "i8"),
    **dict.fromkeys(("cost", "paid", "saved", "rank"), "f8"),
    key="u8",
)
TABLE = record(wanted="i8", deals="i8", lead=StoredLead.layout)


class Hand(NamedTuple):
    table: Record
    wanted: Array  # by family, and in each by the end of the window
    families: Array  # where each begins in `wanted`
    number: Array  # each slab's place in `wanted`, or NONE
    taken: Array  # the places in `wanted` of the last deal's slabs
    tallies: Array


@inline
def _is_open(hand: Hand, covered: Array, place: int, earliest: int, latest: int) -> bool:
    """Whether a slab is still to be had, and may start at some time from `earliest` to `latest`."""
    slab = hand.wanted[place]
    return not covered[place] and slab.dealt != hand.table.deals and slab.late >= earliest and slab.early <= latest


@kernel
def _roll(model: Model, hand: Hand, place: int, new: Record) -> bool:
    """Add a slab to the chain's last turn, if the rules allow."""
    wanted, lead = hand.wanted[place], load(hand.table.lead)
    slab, longer = model.slabs[wanted.slab], extend(model, lead, wanted.slab)
    clock = roll(model, clock_after(lead, new.clock), wanted.slab, longer.setup)
    if clock.warp or objection(model, lead, longer, hand.tallies) != NO_OBJECTION:
        return False
    count(model, hand.tallies, wanted.slab, 1)
    store(hand.table.lead, longer)
    new.cost += longer.cost - lead.cost - slab.cost
    new.cost += clock.cost
    new.paid, new.saved, new.key = new.paid + wanted.price, new.saved + wanted.loss, new.key + wanted.key
    hand.taken[new.size], wanted.dealt = place, hand.table.deals
    new.size, new.clock = new.size + 1, clock.time
    return True


@kernel
def deal(model: Model, pool: Store, row: int, hand: Hand, covered: Array, chain: Record, new: Record) -> bool:
    """Roll a pattern after a chain, noting in `taken` the slabs that it adds. False if they make no valid turn."""
    terms, turn, slabs = model.terms, pool.rows[row], slabs_in(pool, row)
    new.clock, new.size, new.cost = chain.clock + terms.gap, 0, chain.cost + terms.turn_price
    new.paid, new.saved, new.key = chain.paid, chain.saved, chain.key
    hand.table.deals += 1
    store(hand.table.lead, empty_lead())
    open_tallies(model, hand.tallies, NONE)
    index, to_come, deadline = 0, turn.length, new.clock + turn.window.span + terms.gap
    while index < turn.size:
        family, missing = model.slabs[slabs[index]].family, 0
        while index < turn.size and model.slabs[slabs[index]].family == family:
            place, patience = hand.number[slabs[index]], turn.window.span // 2
            is_open = place != NONE and _is_open(hand, covered, place, new.clock, new.clock + patience)
            missing += not (is_open and _roll(model, hand, place, new))
            to_come, index = to_come - model.slabs[slabs[index]].length, index + 1
        # Beyond the pattern's count go only slabs that could not wait, and only into length that is to spare.
        for place in range(hand.families[family], hand.families[family + 1]):
            if missing <= 0 and hand.wanted[place].late > deadline:
                break
            if _is_open(hand, covered, place, new.clock, new.clock):
                spare = terms.max_length - to_come - hand.table.lead.length
                if model.slabs[hand.wanted[place].slab].length > spare or not _roll(model, hand, place, new):
                    break
                missing -= 1
    return may_end(model, load(hand.table.lead), False)
