"""A pooled turn as a pattern: so many slabs of each family, in order.

Turns from different runs hardly ever fit together slab by slab, but as patterns they do. Dealing fills a pattern
with the slabs of each family that a chain has not yet rolled, the most urgent first.
"""

from typing import NamedTuple

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, Record, inline, kernel, record
from hotmill_solver.pool.turns import Store, slabs_in
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import count, open_tallies
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.stretch import NO_OBJECTION, TOO_LONG, extend, may_end, objection, opening
from hotmill_solver.rules.times import start_from, time_cost

# A slab to place. `dealt` is the number of the last deal that took it.
WANTED = record(**dict.fromkeys(("slab", "early", "late", "dealt"), "i8"), price="f8", loss="f8", key="u8")
# A chain of turns. `paid` and `saved` sum the prices and the losses of its slabs; `size` is of its last turn.
CHAIN = record(
    **dict.fromkeys(("row", "parent", "clock", "size"), "i8"),
    **dict.fromkeys(("cost", "paid", "saved", "rank"), "f8"),
    key="u8",
)
TABLE = record(wanted="i8", deals="i8", by_name="?")


class Hand(NamedTuple):
    table: Record
    wanted: Array  # by family, and in each by the end of the window
    families: Array  # where each begins in `wanted`
    number: Array  # each slab's place in `wanted`, or NONE
    taken: Array  # the places in `wanted` of the last deal's slabs
    tallies: Array


@inline
def _is_open(hand: Hand, covered: Array, place: int, clock: int) -> bool:
    slab = hand.wanted[place]
    return not covered[place] and slab.dealt != hand.table.deals and slab.late >= clock


@inline
def _next_of_family(hand: Hand, covered: Array, start: int, end: int, clock: int, patience: int) -> int:
    """The most urgent slab that is ready, or else the first to be ready within `patience`."""
    best, soonest = NONE, clock + patience + 1
    for place in range(start, end):
        if _is_open(hand, covered, place, clock) and hand.wanted[place].early < soonest:
            best, soonest = place, hand.wanted[place].early
            if soonest <= clock:
                break
    return best


@kernel
def deal(model: Model, pool: Store, row: int, hand: Hand, covered: Array, chain: Record, new: Record) -> bool:
    """Roll a pattern after a chain, noting in `taken` the slabs that it adds. False if they make no valid turn."""
    terms, turn, slabs = model.terms, pool.rows[row], slabs_in(pool, row)
    lead, clock, cost, size = opening(), chain.clock + terms.gap, terms.turn, 0
    new.paid, new.saved, new.key = chain.paid, chain.saved, chain.key
    hand.table.deals += 1
    open_tallies(model, hand.tallies, NONE)
    index, planned, deadline = 0, 0.0, clock + int(tuning.TOP_UP_TURNS * turn.window.span)
    while index < turn.size:
        family, first = model.slabs[slabs[index]].family, index
        while index < turn.size and model.slabs[slabs[index]].family == family:
            planned, index = planned + model.slabs[slabs[index]].length, index + 1
        start, end, step = hand.families[family], hand.families[family + 1], first
        while True:
            if hand.table.by_name:
                place = hand.number[slabs[step]] if step < index else NONE
                if step < index and (place == NONE or not _is_open(hand, covered, place, clock)):
                    step += 1
                    continue
            else:
                patience = tuning.PATIENCE_S if size else turn.window.span
                place = _next_of_family(hand, covered, start, end, clock, patience if step < index else 0)
            if place == NONE:
                break
            wanted, slab = hand.wanted[place], model.slabs[hand.wanted[place].slab]
            # Beyond the pattern's count go only slabs that could not wait, and only into length that is to spare.
            spare = terms.max_length - turn.length + planned - lead.length
            if step >= index and (wanted.late > deadline or slab.length > spare):
                break
            longer = extend(model, lead, wanted.slab)
            begin = start_from(model, wanted.slab, clock + longer.setup)
            wanted.dealt, step = hand.table.deals, step + 1
            fault = objection(model, lead, longer, hand.tallies)
            if fault != NO_OBJECTION and fault < TOO_LONG and not hand.table.by_name:
                wanted.dealt = 0
                break
            if fault != NO_OBJECTION or begin > slab.late:
                continue
            count(model, hand.tallies, wanted.slab, 1)
            cost += terms.idle * (begin - clock - longer.setup) + time_cost(model, wanted.slab, begin) - slab.cost
            new.paid, new.saved, new.key = new.paid + wanted.price, new.saved + wanted.loss, new.key + wanted.key
            hand.taken[size], size, lead, clock = place, size + 1, longer, begin + slab.process
            start = place + 1 if wanted.early <= begin - longer.setup and place == start else start
    new.row, new.clock, new.size, new.cost = row, clock, size, chain.cost + cost + lead.cost
    return may_end(model, lead, False)
