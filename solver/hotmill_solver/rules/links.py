"""The rules on two neighbours: step tables, the warm-up section's own, pairs, listed transitions, changes and pins."""

import math
from collections.abc import Set

import numpy as np

from hotmill_schemas import Problem
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.kernels.structs import Array, Table, blank, copied, table, table_of
from hotmill_solver.problem.yard import ABSENT, NONE, SlabFacts, Yard
from hotmill_solver.rules.groups import Members
from hotmill_solver.rules.model import (
    FORBIDDEN,
    Book,
    BookSizes,
    ListedLink,
    Model,
    PairPrice,
    PairSide,
    PricedLink,
    SlabTerms,
    StepPrice,
    StepRange,
)

# Each measure that has steps has a table for a rise and a table for a fall.
STEPPED = {
    "width_mm": ("width_rise", "width_drop"),
    "thickness_mm": ("thickness_up", "thickness_down"),
    "hardness": ("hardness", "hardness"),
    "roughing_temp_c": ("roughing_temp", "roughing_temp"),
    "finishing_temp_c": ("finishing_temp", "finishing_temp"),
    "coiling_temp_c": ("coiling_temp", "coiling_temp"),
}
TABLES_IN_SET = 2 * len(STEPPED)
# The book holds the general set of tables, then the warm-up section's, and then a set for each pair.
GENERAL, WARM_UP, FIRST_PAIR = range(3)

# A large cache of links is slow to clear, so its size follows the search's moves, within these bounds.
FEWEST_CACHED = 10_000
MOST_CACHED = 1_000_000
CACHED_PER_MOVE = 0.3


def build_book(problem: Problem, yard: Yard, members: Members) -> Book:
    rules = problem.rules
    general = dict(rules.steps)
    warm_up = general | (rules.warm_up.steps.given() if rules.warm_up else {})
    ranges = []
    steps: list[tuple[float, float]] = []
    for tables in (general, warm_up, *(pair.steps.given() for pair in rules.pairs)):
        for name in (name for names in STEPPED.values() for name in names):
            given = tables.get(name)
            ranges.append((len(steps), len(steps) + len(given or ()), given is None))
            steps += [(up_to, cost) for up_to, cost in given or ()]

    pairs = [(FORBIDDEN if pair.forbidden else pair.cost, pair.setup_s) for pair in rules.pairs]
    sides = table(PairSide, len(yard.ids) * len(pairs))
    for column, pair in enumerate(rules.pairs):
        sides["before"][column :: len(pairs)] = members[pair.before]
        sides["after"][column :: len(pairs)] = members[pair.after]

    sizes = blank(BookSizes)
    sizes.slabs = len(yard.ids)
    sizes.pairs = len(pairs)
    sizes.reheat = rules.reheat_s_per_c
    sizes.listed = -1 if problem.transitions is None else len(problem.transitions)
    return Book(
        sizes,
        table_of(StepRange, ranges),
        table_of(StepPrice, steps),
        table_of(PairPrice, pairs),
        sides,
        _listed_links(problem, yard),
    )


def _listed_links(problem: Problem, yard: Yard) -> Table[ListedLink]:
    number = yard.number
    size = len(yard.ids)
    rows = [(number[t.before] * size + number[t.after], t.cost, t.setup_s) for t in problem.transitions or ()]
    listed = table_of(ListedLink, rows)
    return listed[np.argsort(listed["pair"])]


def pin_slabs(problem: Problem, yard: Yard, fixed: Set[str], slabs: Table[SlabTerms]) -> Array:
    """A pin forbids every link that would break it. Returns each pinned slab's pin, from 1, and 0 for the others."""
    pin_of = np.zeros(len(slabs), np.int64)
    slabs["pinned"] = NONE
    for pin_number, pin in enumerate(problem.pins, 1):
        if not fixed.isdisjoint(pin.slabs):
            continue
        chain = [yard.number[name] for name in pin.slabs]
        pin_of[chain] = pin_number
        slabs["pin_place"][chain] = range(len(chain))
        slabs["pinned"][chain[:-1]] = chain[1:]
        slabs["opening"][chain[1:]] = FORBIDDEN
        slabs["closing"][chain[:-1]] = FORBIDDEN
        slabs["must_open"][chain[0]] = pin.opens
        slabs["must_close"][chain[-1]] = pin.closes
    return pin_of


def with_own_cache(model: Model, moves: float = 0) -> Model:
    """The model for one thread, since kernels write to its terms and to its cache of links."""
    wanted = min(model.terms.kinds**2, max(FEWEST_CACHED, min(MOST_CACHED, moves * CACHED_PER_MOVE)))
    terms = copied(model.terms)
    terms.link_mask = (1 << int(wanted).bit_length()) - 1
    return model._replace(terms=terms, links=table(PricedLink, terms.link_mask + 1))


@kernel
def _round3(value: float) -> float:
    """Round as Python's round(value, 3) does, which breaks a tie by the exact product."""
    scaled = value * 1000
    error = ((value * 1024 - scaled) - value * 16) - value * 8
    if scaled - math.floor(scaled) == 0.5 and error != 0:
        return (math.floor(scaled) + (error > 0)) / 1000
    return np.rint(scaled) / 1000


@inline
def _rise(before: float, after: float) -> float:
    return 0.0 if before == ABSENT or after == ABSENT else after - before


@kernel
def _steps_cost(book: Book, table_set: int, before: SlabFacts, after: SlabFacts) -> float:
    """The cost of all jumps under one set of tables. The measures stand in the order of STEPPED."""
    total = 0.0
    rise_table = table_set * TABLES_IN_SET
    for rise in (
        after.width_mm - before.width_mm,
        _rise(before.thickness_mm, after.thickness_mm),
        _rise(before.hardness, after.hardness),
        _rise(before.roughing_temp_c, after.roughing_temp_c),
        _rise(before.finishing_temp_c, after.finishing_temp_c),
        _rise(before.coiling_temp_c, after.coiling_temp_c),
    ):
        steps = book.tables[rise_table + (rise < 0)]
        rise_table += 2
        jump = 0.0 if steps.absent or rise == 0 else _round3(abs(rise))
        if jump > 0:
            step = steps.first
            while step < steps.end and jump > book.steps[step].up_to:
                step += 1
            if step == steps.end:
                return FORBIDDEN
            total += book.steps[step].cost
    return total


@inline
def _listed_link(book: Book, pair: int) -> tuple[float, int]:
    low = 0
    high = book.sizes.listed
    while low < high:
        middle = (low + high) >> 1
        if book.listed[middle].pair < pair:
            low = middle + 1
        else:
            high = middle
    if low < book.sizes.listed and book.listed[low].pair == pair:
        return book.listed[low].cost, book.listed[low].setup
    return FORBIDDEN, 0


@inline
def _breaks_pin(model: Model, before: int, after: int) -> bool:
    first = model.slabs[before]
    second = model.slabs[after]
    if first.pinned == after:
        return False
    return first.pinned != NONE or first.must_close or second.opening > 0 or second.must_open


@kernel
def _price(model: Model, priced: PricedLink, before: int, after: int) -> None:
    book = model.book
    first = model.facts[before]
    second = model.facts[after]
    if book.sizes.listed >= 0:
        cost, setup = _listed_link(book, before * book.sizes.slabs + after)
        warm_up_cost = cost
    else:
        cost = _steps_cost(book, GENERAL, first, second)
        warm_up_cost = _steps_cost(book, WARM_UP, first, second) if model.terms.warm_up else cost
        setup = math.ceil(_round3(book.sizes.reheat * abs(_rise(first.roughing_temp_c, second.roughing_temp_c))))
    extra = FORBIDDEN if _breaks_pin(model, before, after) else 0.0
    pairs = book.sizes.pairs
    for pair in range(pairs):
        if book.sides[before * pairs + pair].before and book.sides[after * pairs + pair].after:
            extra += book.pairs[pair].cost + _steps_cost(book, FIRST_PAIR + pair, first, second)
            setup += book.pairs[pair].setup
    if before == model.terms.anchor:
        setup = max(0, setup - model.terms.elapsed)
    priced.cost = min(cost + extra, FORBIDDEN)
    priced.warm_up_cost = min(warm_up_cost + extra, FORBIDDEN)
    priced.setup = min(setup, 2**31 - 1)


@inline
def link_of_kinds(model: Model, before: int, after: int) -> PricedLink:
    """The part of a link that all slabs of these two kinds share."""
    tag = model.slabs[before].kind * model.terms.kinds + model.slabs[after].kind + 1
    cached = model.links[tag & model.terms.link_mask]
    if cached.tag != tag:
        cached.tag = tag
        _price(model, cached, before, after)
    return cached


@inline
def _differ(one: int, other: int) -> bool:
    return (one != other) & (one != 0) & (other != 0)


@inline
def own_cost(model: Model, before: int, after: int) -> float:
    """The part of a link that is these two slabs' own: their changes, less the reward for a link that is kept."""
    terms = model.terms
    first = model.slabs[before]
    cost = -terms.kept_link if first.follower == after else 0.0
    if terms.prices_changes:
        second = model.slabs[after]
        cost += terms.heat_change * _differ(first.heat, second.heat)
        cost += terms.order_change * _differ(first.order, second.order)
        cost += terms.grade_change * _differ(first.grade, second.grade)
    return cost


@inline
def link(model: Model, before: int, after: int, place: int) -> tuple[float, int]:
    """The cost and set-up time of a slab that has `place` slabs before it. NONE stands for the opening of a turn."""
    if before == NONE:
        return model.slabs[after].opening, 0
    shared = link_of_kinds(model, before, after)
    cost = shared.warm_up_cost if place < model.terms.warm_up else shared.cost
    return cost + own_cost(model, before, after), shared.setup


@inline
def link_cost(model: Model, before: int, after: int, place: int) -> float:
    """The cost that `link` gives, where NONE may also stand for the end of a turn."""
    if after == NONE:
        return 0.0 if before == NONE else model.slabs[before].closing
    return link(model, before, after, place)[0]
