"""What a stretch of slabs amounts to under all rules together.

A *lead* is a turn's first slabs. It knows where each of them stands, so it is exact. A *tail* is a turn's last slabs,
summed as though no rule of place touched them; it knows the places and metres at which it may begin for that to be so.
To price a changed turn, extend the unchanged lead until the unchanged tail may be joined.
"""

from typing import NamedTuple

from hotmill_solver.kernels.jit import inline
from hotmill_solver.kernels.structs import Array, Struct
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import length_excess, mark_excess
from hotmill_solver.rules.links import link, link_of_kinds, own_cost
from hotmill_solver.rules.model import ALLOWED, ROUNDING, Model, Placement
from hotmill_solver.rules.times import (
    MillClock,
    StoredWindow,
    Window,
    join_windows,
    load_window,
    store_window,
    window_of,
)
from hotmill_solver.rules.zones import allows, place_toll

# These say why a slab may not extend a lead. The last three follow the order of the rules of a mark.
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


class Lead(NamedTuple):
    slab: int  # This is the last slab. The next two fields are the set-up and the cost of the link into it.
    setup: int
    link: float
    excess: float  # This counts only slabs in the wrong place.
    places: int
    work: int  # These are the seconds of rolling and of set-ups.
    cost: float  # The slabs' prizes are taken off, and the price of the turn is not yet added.
    length: float
    window: Window


class StoredLead(Struct):
    slab: int
    setup: int
    link: float
    excess: float
    places: int
    work: int
    cost: float
    length: float
    window: StoredWindow


class Tail(Struct):
    first: int
    last: int
    placement: Placement
    places: int
    work: int
    cost: float
    length: float
    window: StoredWindow


@inline
def empty_lead() -> Lead:
    return Lead(NONE, 0, 0.0, 0.0, 0, 0, 0.0, 0.0, Window(0, -FOREVER, FOREVER, 0))


@inline
def load(stored: StoredLead) -> Lead:
    return Lead(
        stored.slab,
        stored.setup,
        stored.link,
        stored.excess,
        stored.places,
        stored.work,
        stored.cost,
        stored.length,
        load_window(stored.window),
    )


@inline
def store(stored: StoredLead, lead: Lead) -> None:
    stored.slab = lead.slab
    stored.setup = lead.setup
    stored.link = lead.link
    stored.excess = lead.excess
    stored.places = lead.places
    stored.work = lead.work
    stored.cost = lead.cost
    stored.length = lead.length
    store_window(stored.window, lead.window)


@inline
def extend(model: Model, lead: Lead, number: int) -> Lead:
    """The lead with one more slab. Its cost is FORBIDDEN or more if the slab may not follow."""
    slab = model.slabs[number]
    price, setup = link(model, lead.slab, number, lead.places)
    toll, excess = place_toll(model, number, lead.places, lead.length)
    return Lead(
        number,
        setup,
        price,
        lead.excess + excess,
        lead.places + slab.places,
        lead.work + setup + slab.process,
        lead.cost + price + toll + slab.cost,
        lead.length + slab.length,
        join_windows(lead.window, setup, window_of(slab)),
    )


@inline
def clock_after(lead: Lead, time: int) -> MillClock:
    """The mill at `time`, when it has just rolled the lead, with nothing charged for time yet."""
    return MillClock(time, 0, 0.0, lead.slab, lead.places, lead.length)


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
    if lead.slab == NONE or model.slabs[lead.slab].closing != 0:
        return False
    return begun or lead.length >= model.terms.min_length


@inline
def as_turn(model: Model, lead: Lead, begun: bool) -> tuple[float, float]:
    """The cost of a lead as a whole turn, and its excess apart from the tallies'."""
    if lead.slab == NONE:
        return 0.0, 0.0
    cost = lead.cost + model.terms.turn_price + model.slabs[lead.slab].closing
    return cost, lead.excess + length_excess(model, lead.length, begun)


@inline
def room_price(model: Model, position: int) -> float:
    """Looking ahead, the price of each metre that the turn at this position leaves unused. It is 0 or a reward."""
    terms = model.terms
    farness = (terms.turns_before + position - terms.near_turns) / model.tuning.look_ahead_turns
    return -terms.room_reward * min(1.0, max(0.0, farness))


@inline
def begin_tail(model: Model, tail: Tail, number: int) -> None:
    slab = model.slabs[number]
    tail.first = number
    tail.last = number
    tail.places = slab.places
    tail.work = slab.process
    tail.cost = slab.cost
    tail.length = slab.length
    store_window(tail.window, window_of(slab))
    if model.terms.has_place_rules:
        tail.placement.first_place = slab.placement.first_place
        tail.placement.last_place = slab.placement.last_place
        tail.placement.first_m = slab.placement.first_m
        tail.placement.last_m = slab.placement.last_m


@inline
def prepend(model: Model, tail: Tail, number: int, rest: Tail) -> None:
    """Make `tail` the slab followed by `rest`."""
    slab = model.slabs[number]
    step = link_of_kinds(model, number, rest.first)
    tail.first = number
    tail.last = rest.last
    tail.places = slab.places + rest.places
    tail.work = slab.process + step.setup + rest.work
    tail.cost = slab.cost + step.cost + own_cost(model, number, rest.first) + rest.cost
    tail.length = slab.length + rest.length
    store_window(tail.window, join_windows(window_of(slab), step.setup, load_window(rest.window)))
    if model.terms.has_place_rules:
        own = slab.placement
        later = rest.placement
        # A link that would cost something else in the warm-up section must stay behind it.
        first_place = max(later.first_place, model.terms.warm_up if step.warm_up_cost != step.cost else 0)
        tail.placement.first_place = max(own.first_place, first_place - slab.places)
        tail.placement.last_place = min(own.last_place, later.last_place - slab.places)
        tail.placement.first_m = max(own.first_m, later.first_m - slab.length)
        tail.placement.last_m = min(own.last_m, later.last_m - slab.length)


@inline
def may_join(model: Model, lead: Lead, tail: Tail) -> bool:
    return not model.terms.has_place_rules or allows(tail.placement, lead.places, lead.length)


@inline
def join(model: Model, lead: Lead, tail: Tail) -> Lead:
    price, setup = link(model, lead.slab, tail.first, lead.places)
    return Lead(
        tail.last,
        setup,
        price,
        lead.excess,
        lead.places + tail.places,
        lead.work + setup + tail.work,
        lead.cost + price + tail.cost,
        lead.length + tail.length,
        join_windows(lead.window, setup, load_window(tail.window)),
    )
