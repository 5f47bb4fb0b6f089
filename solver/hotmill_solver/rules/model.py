"""A problem as the kernels see it.

Slabs of one *kind* have the same links to all others. A *family* is the kinds that differ only by a few degrees, or
the slabs of one pin: the search keeps them together. In a running mill the fixed slabs shrink to an *anchor*: the last
of them, which opens the first turn, takes no time, and carries that turn's places and length so far.
"""

from typing import NamedTuple

from hotmill_solver.kernels.jit import Array, Record, record

FORBIDDEN = 1e18  # the cost of what the rules do not allow
ALLOWED = FORBIDDEN / 2  # any allowed cost is below this
NO_LIMIT = 1e17
ROUNDING = 1e-6  # a smaller gain or excess is none

# So many slabs, and so many metres of strip, may come before something in its turn.
ROOM = record(first_place="i4", last_place="i4", first_m="f8", last_m="f8")
SLAB = record(
    **dict.fromkeys(("kind", "family", "places", "first_mark", "end_mark"), "i4"),
    follower="i4",  # the next slab in the previous schedule
    **dict.fromkeys(("early", "late", "process"), "i8"),
    length="f8",
    cost="f8",  # what a turn's cost changes by for holding it, links and zones aside
    room=ROOM,  # where no zone touches it
    **dict.fromkeys(("opening", "closing"), "f4"),  # the cost of being a turn's first slab, and its last
    width="f8",
    prize="f8",  # the cost of leaving it out
    pinned="i4",  # the slab that must come next
    pin_place="i4",  # how many must come straight before it
    **dict.fromkeys(("must_open", "must_close"), "?"),
    free="?",  # may be planned
    timed="?",  # its cost depends on its start
)
TERMS = record(
    **dict.fromkeys(("max_length", "min_length", "full_length"), "f8"),
    turn="f8",  # the price of a turn with all of its length unused
    **dict.fromkeys(("unused", "idle", "late", "cooling"), "f8"),  # prices of a metre and of a second
    room="f8",  # looking ahead, a further price on each metre that the first turn leaves unused
    kept_link="f8",  # the reward for keeping a link of the previous schedule
    breach="f8",  # how many metres of excess one slab in the wrong place counts as
    **dict.fromkeys(("gap", "first_ready", "now", "change_from", "horizon"), "i8"),
    origin="i8",  # when the roll change before the first turn would have begun
    anchor="i8",
    elapsed="i8",  # how much of a set-up after the anchor is already past
    **dict.fromkeys(("max_turns", "free", "kinds", "families", "tallies", "zones", "stops", "link_mask"), "i8"),
    warm_up="i8",  # links into so many slabs of a turn have tables of their own
    head="i8",  # about so many of a turn's first places have rules of their own
    falling="?",  # width never rises within a turn
    by_width="?",  # past its head, a cheap turn runs from wide to narrow
    placed="?",  # some rule depends on where in its turn a slab stands
    ordered="?",  # the tallies depend on the order of the slabs
    walk="?",  # downtime or timed slabs: three numbers do not describe a turn's timing
)


class Book(NamedTuple):
    """What a link is priced from."""

    sizes: Record
    tables: Array
    steps: Array
    pairs: Array
    sides: Array  # [slab, pair]
    listed: Array  # explicit transitions, sorted by pair


class Model(NamedTuple):
    terms: Record
    slabs: Array
    facts: Array
    free: Array  # the numbers of the free slabs
    links: Array  # a cache of priced pairs of kinds; a table of all pairs would grow as the square of the yard
    book: Book
    zones: Array
    barred: Array  # for each slab, the zones that bar it
    marks: Array  # what each slab adds to a turn's tallies
    head_tallies: Array  # of the anchor's turn
    stops: Array  # sorted by their beginning
