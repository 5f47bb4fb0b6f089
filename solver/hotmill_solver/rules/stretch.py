"""What a stretch of slabs amounts to under all rules together.

A *lead* is a turn's first slabs. It knows where each of them stands, so it is exact. A *tail* is a turn's last slabs,
summed as though no rule of place touched them; it knows the places and metres at which it may begin for that to be so.
To price a changed turn, extend the unchanged lead until the unchanged tail may be joined.
"""

from typing import NamedTuple

from hotmill_solver.kernels.jit import Array, Record, inline, record
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import length_excess, mark_excess
from hotmill_solver.rules.links import link, priced_link, reward
from hotmill_solver.rules.model import ALLOWED, ROOM, ROUNDING, Model
from hotmill_solver.rules.times import WINDOW, Window, join_windows, load_window, store_window, window_of
from hotmill_solver.rules.zones import has_room, zone_toll

# Why a slab may not extend a lead. The last three follow the order of the rules of a mark.
OBJECTIONS = (
    "",
    "it may not follow the slab before it",
    "a zone bars it from its place in the turn",
    "its turn would be too long",
    "its turn would hold too much length at its width",
    "its turn would pass a limit on its group",
    "its turn holds a slab that it must be kept apart from",
)
NO_OBJECTION, BAD_LINK, BARRED, TOO_LONG, FIRST_TALLY = range(5)

_SUMS = {"places": "i4", "timed": "i4", "work": "i8", "cost": "f8", "length": "f8", "window": WINDOW}
LEAD = record(slab="i4", setup="i4", link="f8", excess="f8", **_SUMS)
TAIL = record(first="i4", last="i4", room=ROOM, **_SUMS)


class Lead(NamedTuple):
    slab: int  # the last, with the set-up and the cost of the link into it
    setup: int
    link: float
    excess: float  # of slabs in the wrong place
    places: int
    timed: int  # how many slabs have a cost that depends on their start
    work: int  # seconds of rolling and set-ups
    cost: float  # net of the slabs' prizes, and without the price of the turn
    length: float
    window: Window


@inline
def opening() -> Lead:
    return Lead(NONE, 0, 0.0, 0.0, 0, 0, 0, 0.0, 0.0, Window(0, -FOREVER, FOREVER, 0))


@inline
def load(kept: Record) -> Lead:
    slab, setup, places, timed = kept.slab + 0, kept.setup + 0, kept.places + 0, kept.timed + 0  # as 64 bits
    window = load_window(kept.window)
    return Lead(slab, setup, kept.link, kept.excess, places, timed, kept.work, kept.cost, kept.length, window)


@inline
def store(kept: Record, lead: Lead) -> None:
    kept.slab, kept.setup, kept.link, kept.excess = lead.slab, lead.setup, lead.link, lead.excess
    kept.places, kept.timed, kept.work = lead.places, lead.timed, lead.work
    kept.cost, kept.length = lead.cost, lead.length
    store_window(kept.window, lead.window)


@inline
def extend(model: Model, lead: Lead, number: int) -> Lead:
    """Its cost is FORBIDDEN or more if the slab may not follow."""
    slab = model.slabs[number]
    price, setup = link(model, lead.slab, number, lead.places)
    toll, excess = zone_toll(model, number, lead.places, lead.length)
    return Lead(
        number + 0,
        setup,
        price,
        lead.excess + excess,
        lead.places + slab.places,
        lead.timed + slab.timed,
        lead.work + setup + slab.process,
        lead.cost + price + toll + slab.cost,
        lead.length + slab.length,
        join_windows(lead.window, setup, window_of(slab)),
    )


@inline
def objection(model: Model, lead: Lead, longer: Lead, tallies: Array) -> int:
    """The first rule, time aside, against extending `lead` to `longer`. The tallies are the lead's."""
    if longer.link >= ALLOWED:
        return BAD_LINK
    if longer.excess > lead.excess:
        return BARRED
    if longer.length > model.terms.max_length:
        return TOO_LONG
    for index in range(model.slabs[longer.slab].first_mark, model.slabs[longer.slab].end_mark):
        if mark_excess(model, tallies, model.marks[index]) > ROUNDING:
            return FIRST_TALLY + model.marks[index].rule
    return NO_OBJECTION


@inline
def may_end(model: Model, lead: Lead, begun: bool) -> bool:
    """Whether a lead that met no objection is a valid turn. `begun` says that the anchor opens it."""
    return (
        lead.slab != NONE and model.slabs[lead.slab].closing == 0 and (begun or lead.length >= model.terms.min_length)
    )


@inline
def as_turn(model: Model, lead: Lead, begun: bool) -> tuple[float, float]:
    """The cost of a lead as a whole turn, and its excess apart from the tallies'."""
    if lead.slab == NONE:
        return 0.0, 0.0
    cost = lead.cost + model.terms.turn + model.slabs[lead.slab].closing
    return cost, lead.excess + length_excess(model, lead.length, begun)


@inline
def begin_tail(model: Model, tail: Record, number: int) -> None:
    slab = model.slabs[number]
    tail.first, tail.last, tail.places, tail.timed = number, number, slab.places, slab.timed
    tail.work, tail.cost, tail.length = slab.process, slab.cost, slab.length
    store_window(tail.window, window_of(slab))
    if model.terms.placed:
        room, own = tail.room, slab.room
        room.first_place, room.last_place = own.first_place, own.last_place
        room.first_m, room.last_m = own.first_m, own.last_m


@inline
def prepend(model: Model, tail: Record, number: int, rest: Record) -> None:
    """Make `tail` the slab followed by `rest`."""
    slab, step = model.slabs[number], priced_link(model, number, rest.first)
    tail.first, tail.last, tail.places = number, rest.last, slab.places + rest.places
    tail.timed, tail.work = slab.timed + rest.timed, slab.process + step.setup + rest.work
    tail.cost = slab.cost + step.cost - reward(model, number, rest.first) + rest.cost
    tail.length = slab.length + rest.length
    store_window(tail.window, join_windows(window_of(slab), step.setup, load_window(rest.window)))
    if model.terms.placed:
        room, own, later = tail.room, slab.room, rest.room
        first_place = max(later.first_place, model.terms.warm_up if step.warm != step.cost else 0)
        room.first_place = max(own.first_place, first_place - slab.places)
        room.last_place = min(own.last_place, later.last_place - slab.places)
        room.first_m = max(own.first_m, later.first_m - slab.length)
        room.last_m = min(own.last_m, later.last_m - slab.length)


@inline
def may_join(model: Model, lead: Lead, tail: Record) -> bool:
    return not model.terms.placed or has_room(tail.room, lead.places, lead.length)


@inline
def join(model: Model, lead: Lead, tail: Record) -> Lead:
    price, setup = link(model, lead.slab, tail.first, lead.places)
    return Lead(
        tail.last + 0,
        setup,
        price,
        lead.excess,
        lead.places + tail.places,
        lead.timed + tail.timed,
        lead.work + setup + tail.work,
        lead.cost + price + tail.cost,
        lead.length + tail.length,
        join_windows(lead.window, setup, load_window(tail.window)),
    )
