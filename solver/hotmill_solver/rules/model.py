"""A problem as the kernels see it.

Slabs of one *kind* have the same steps to all others. A *family* is the kinds that differ only by a few degrees, or
the slabs of one pin. A *lot* is the slabs of a family that pay nothing for a change of heat, order or grade between
them: the search keeps those together.

In a running mill the rolled and frozen slabs shrink to an *anchor*: the last of them, which opens the first turn,
takes no time, and carries that turn's places and length so far.
"""

from typing import Annotated, NamedTuple

from hotmill_solver.kernels.structs import Array, Struct, Table
from hotmill_solver.problem.yard import SlabFacts
from hotmill_solver.tuning import Tuning

# This is the cost of what the rules do not allow.
FORBIDDEN = 1e18
# Any cost that the rules allow is below this.
ALLOWED = FORBIDDEN / 2
NO_LIMIT = 1e17
ANY_PLACE = 1 << 30
# A smaller gain or excess is none.
ROUNDING = 1e-6


class Placement(Struct):
    """So many slabs, and so many metres of strip, may come before something in its turn."""

    first_place: int
    last_place: int
    first_m: float
    last_m: float


class SlabTerms(Struct):
    """What the rules make of one slab. Fields that are read together stand together, for the processor's cache."""

    kind: int
    follower: int  # This slab followed it in the previous schedule.
    heat: int  # The heat, the order and the grade are 0 unless a change of them has a price.
    order: int
    grade: int
    lot: int
    width: float
    length: float

    early: int
    late: int
    process: int
    due_start: int  # A later start makes the slab late.
    late_price: float  # This is the price of a second's lateness.
    hot_from: int  # Each second from here to `hot_until` has the price of cooling.
    hot_until: int
    hottest_start: int  # With this start, the slab is charged as soon as it is cut.
    fuel_weight: float  # This is its weight times the price of fuel.
    spare_until: int  # Looking ahead, each second by which a spare opener starts sooner has `terms.spare_price`.

    cost: float  # A turn's cost changes by this much for holding it, links, zones and time aside.
    places: int  # It takes one place in its turn, unless it is the anchor.
    placement: Placement  # No zone touches it here.
    first_mark: int
    end_mark: int

    prize: float  # This is the cost of leaving it out.
    family: int
    opening: float  # These are the costs of being a turn's first slab, and its last.
    closing: float
    pinned: int  # This slab must come next.
    pin_place: int  # So many slabs must come straight before it.
    must_open: bool
    must_close: bool
    free: bool  # A free slab may be planned.


class Terms(Struct):
    """What holds for all slabs. Prices are by the metre and by the second."""

    max_length: float  # These two allow for rounding.
    min_length: float
    full_length: float
    typical_length: float  # One slab in the wrong place counts as so many metres of excess.
    typical_s: int

    turn_price: float  # This is for a turn with all of its length unused.
    unused_price: float
    idle_price: float
    cooling_price: float
    heat_change: float
    order_change: float
    grade_change: float
    kept_link: float  # This is the reward for keeping a link of the previous schedule.
    room_reward: float  # Looking ahead, each metre that the last turn leaves for slabs to come is worth this much.
    near_turns: float  # Those slabs will come too late for so many turns.
    spare_price: float

    gap: int  # A roll change and a warm-up take this long together.
    first_ready: int
    now: int
    change_from: int
    horizon: int  # A slab that is not frozen starts no sooner.
    origin: int  # The roll change before the first turn would have begun at this time.
    shortest_stop: int  # No zone minds a shorter standstill.
    clear_from: int  # The kernels remember here the last spell between two stops that they have met.
    clear_until: int

    anchor: int
    elapsed: int  # So many seconds have passed since the anchor ended.
    turns_before: int  # In a section of a plan, so many turns come before the first.
    max_turns: int

    free: int  # These are the sizes of the model's arrays.
    kinds: int
    families: int
    tallies: int
    zones: int
    stops: int
    fuel_spans: int
    link_mask: int

    warm_up: int  # Links into so many slabs of a turn have tables of their own.
    opening_places: int  # About so many of a turn's first places have rules of their own.
    never_widens: bool
    by_width: bool  # Past its opening, a cheap turn runs from wide to narrow.
    prices_changes: bool
    has_place_rules: bool
    ordered_tallies: bool  # The tallies depend on the order of the slabs.
    walks: bool  # A turn must be timed slab by slab, since its windows do not tell the whole story.


class StepRange(Struct):
    """Where one table of steps stands among all steps."""

    first: int
    end: int
    absent: bool


class StepPrice(Struct):
    up_to: float
    cost: float


class PairPrice(Struct):
    cost: float
    setup: int


class PairSide(Struct):
    before: bool
    after: bool


class ListedLink(Struct):
    pair: int
    cost: float
    setup: int


class BookSizes(Struct):
    slabs: int
    pairs: int
    listed: int  # This is -1 where step tables rule.
    reheat: float


class Book(NamedTuple):
    """What a link is priced from."""

    sizes: BookSizes
    tables: Table[StepRange]
    steps: Table[StepPrice]
    pairs: Table[PairPrice]
    sides: Table[PairSide]  # Each slab has one for each pair.
    listed: Table[ListedLink]  # These are sorted by pair.


class PricedLink(Struct):
    tag: Annotated[int, "i4"]
    setup: Annotated[int, "i4"]
    cost: float
    warm_up_cost: float


class ZoneTerms(Struct):
    placement: Placement  # The zone leaves these places to the slabs that it bars.
    after_stop: int
    cost: float
    hard: bool


class Mark(Struct):
    """What a slab adds to one of its turn's tallies."""

    slab: Annotated[int, "i4"]
    tally: Annotated[int, "i4"]
    rule: Annotated[int, "i2"]
    resets: bool  # It sets its tally back to nothing.
    clashes: bool  # It adds nothing, and is over by its whole tally.
    amount: float
    most: float
    weight: float  # Each unit over `most` counts as so many metres of excess.


class Spell(Struct):
    since: int
    until: int


class FuelSpan(Struct):
    """A straight piece of the fuel table, in seconds from cut to charge."""

    since: float
    seconds: float
    gj_per_t_s: float


class Model(NamedTuple):
    terms: Terms
    tuning: Tuning
    slabs: Table[SlabTerms]
    facts: Table[SlabFacts]
    free: Array  # These are the numbers of the free slabs.
    links: Table[PricedLink]  # This is a cache, as a table of all pairs would grow as the square of the yard.
    book: Book
    zones: Table[ZoneTerms]
    barred: Array  # Each slab has a list of the zones that bar it.
    marks: Table[Mark]
    anchor_tallies: Array
    stops: Table[Spell]  # These are sorted, and do not overlap.
    fuel: Table[FuelSpan]
