"""The rules on two neighbours: step tables, the warm-up section's own, pairs, listed transitions and pins."""

import math
from collections.abc import Set

import numpy as np

from hotmill_schemas import Problem
from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, Record, blank, inline, kernel, rare, record
from hotmill_solver.problem.yard import ABSENT, NONE, Yard
from hotmill_solver.rules.groups import Members
from hotmill_solver.rules.model import FORBIDDEN, Book, Model

# Each measure that has steps, with its table for a rise and its table for a fall.
STEPPED = {
    "width_mm": ("width_rise", "width_drop"),
    "thickness_mm": ("thickness_up", "thickness_down"),
    "hardness": ("hardness", "hardness"),
    "roughing_temp_c": ("roughing_temp", "roughing_temp"),
    "finishing_temp_c": ("finishing_temp", "finishing_temp"),
    "coiling_temp_c": ("coiling_temp", "coiling_temp"),
}
TEMPERATURES = ("roughing_temp_c", "finishing_temp_c", "coiling_temp_c")
TABLES_IN_SET = 2 * len(STEPPED)
GENERAL, WARM_UP, FIRST_PAIR = range(3)  # sets of tables

SIZES = record(slabs="i8", pairs="i8", listed="i8", reheat="f8")  # `listed` is -1 when step tables rule
TABLE = record(first="i8", end="i8", absent="?")
STEP = record(up_to="f8", cost="f8")
PAIR = record(cost="f8", setup="i8")
SIDE = record(before="?", after="?")
LISTED = record(pair="i8", cost="f8", setup="i8")
LINK = record(tag="i4", setup="i4", cost="f8", warm="f8")  # `warm` is its cost in the warm-up section


def build_book(problem: Problem, yard: Yard, members: Members) -> Book:
    rules, size = problem.rules, len(yard.ids)
    general = dict(rules.steps)
    warm = general | (rules.warm_up.steps.given() if rules.warm_up else {})
    sets = [general, warm, *(pair.steps.given() for pair in rules.pairs)]
    given = [tables.get(name) for tables in sets for names in STEPPED.values() for name in names]
    ends = np.cumsum([len(table or ()) for table in given])
    tables = [(end - len(table or ()), end, table is None) for table, end in zip(given, ends, strict=True)]
    steps = [tuple(step) for table in given for step in table or ()]
    pairs = [(FORBIDDEN if pair.forbidden else pair.cost, pair.setup_s) for pair in rules.pairs]
    sides = np.zeros((size, len(pairs)), SIDE)
    for column, pair in enumerate(rules.pairs):
        sides["before"][:, column], sides["after"][:, column] = members[pair.before], members[pair.after]
    number = yard.number
    listed = [(number[t.before] * size + number[t.after], t.cost, t.setup_s) for t in problem.transitions or ()]
    sizes = blank(SIZES)
    sizes.slabs, sizes.pairs, sizes.reheat = size, len(pairs), rules.reheat_s_per_c
    sizes.listed = -1 if problem.transitions is None else len(listed)
    by_pair = np.array(listed, LISTED)
    by_pair = by_pair[np.argsort(by_pair["pair"])]
    return Book(sizes, np.array(tables, TABLE), np.array(steps, STEP), np.array(pairs, PAIR), sides, by_pair)


def pin_slabs(problem: Problem, yard: Yard, fixed: Set[str], slabs: Array) -> Array:
    """A pin forbids every link that would break it. Returns each pinned slab's pin, from 1, and 0 for the others."""
    which, slabs["pinned"] = np.zeros(len(slabs), np.int64), NONE
    for count, pin in enumerate(problem.pins, 1):
        if fixed.isdisjoint(pin.slabs):
            chain = [yard.number[name] for name in pin.slabs]
            which[chain], slabs["pin_place"][chain], slabs["pinned"][chain[:-1]] = count, range(len(chain)), chain[1:]
            slabs["opening"][chain[1:]] = slabs["closing"][chain[:-1]] = FORBIDDEN
            slabs["must_open"][chain[0]], slabs["must_close"][chain[-1]] = pin.opens, pin.closes
    return which


def sort_into_kinds(problem: Problem, facts: Array, book: Book, pins: Array, others: Array) -> tuple[Array, Array]:
    """Each slab's kind and family, both numbered from the widest. `others` has further columns that split families."""
    numbers = np.arange(len(facts))
    if problem.transitions is not None:
        return numbers, _ranks([np.where(pins > 0, -pins, numbers)])
    sides = book.sides.view(bool).reshape(len(facts), 2 * len(book.pairs))
    columns = {name: -facts[name] for name in STEPPED}
    rest = [*np.packbits(np.hstack([sides, others]), axis=1).T]
    kinds = _ranks([*columns.values(), *rest, np.where(pins > 0, numbers + 1, 0)])
    for name in TEMPERATURES:
        table = getattr(problem.rules.steps, STEPPED[name][0])
        columns[name] = _bands(columns[name], np.inf if table is None else table[0][0] / 2 if table else 0.0)
    families = _ranks([*columns.values(), *rest, pins])
    for pin in range(1, pins.max(initial=0) + 1):
        families[pins == pin] = families[pins == pin].min(initial=len(facts))
    return kinds, families


def _ranks(columns: list[Array]) -> Array:
    """Number the distinct rows in their order."""
    table = np.array(columns[::-1], np.float64)
    order, ranks = np.lexsort(table), np.zeros(table.shape[1], np.int32)
    ranks[order[1:]] = np.cumsum(np.diff(table[:, order]).any(axis=0))
    return ranks


def _bands(values: Array, width: float) -> Array:
    """Each value as the lowest of a band of values that are within `width` of it."""
    distinct, which = np.unique(values, return_inverse=True)
    start = 0
    while start < len(distinct):
        end = np.searchsorted(distinct, distinct[start] + width, "right")
        distinct[start:end], start = distinct[start], end
    return distinct[which]


def with_own_cache(model: Model, moves: float = 0) -> Model:
    """Threads cannot share a cache of links. A large one is slow to clear, so its size follows a search's `moves`."""
    wanted = min(model.terms.kinds**2, np.clip(moves * tuning.CACHED_PER_MOVE, *tuning.CACHED_LINKS))
    terms = model.terms.copy()
    terms.link_mask = (1 << int(wanted).bit_length()) - 1
    return model._replace(terms=terms, links=np.zeros(terms.link_mask + 1, LINK))


@kernel
def _round3(value: float) -> float:
    """As Python's round(value, 3), which breaks a tie by the exact product."""
    scaled = value * 1000
    error = ((value * 1024 - scaled) - value * 16) - value * 8
    if scaled - math.floor(scaled) == 0.5 and error != 0:
        return (math.floor(scaled) + (error > 0)) / 1000
    return np.rint(scaled) / 1000


@inline
def _rise(before: float, after: float) -> float:
    return 0.0 if before == ABSENT or after == ABSENT else after - before


@kernel
def _steps_cost(book: Book, tables: int, a: Record, b: Record) -> float:
    """Under one set of tables. The measures stand in the order of STEPPED."""
    total, at = 0.0, tables * TABLES_IN_SET
    for rise in (
        b.width_mm - a.width_mm,
        _rise(a.thickness_mm, b.thickness_mm),
        _rise(a.hardness, b.hardness),
        _rise(a.roughing_temp_c, b.roughing_temp_c),
        _rise(a.finishing_temp_c, b.finishing_temp_c),
        _rise(a.coiling_temp_c, b.coiling_temp_c),
    ):
        table, at = book.tables[at + (rise < 0)], at + 2
        jump = 0.0 if table.absent or rise == 0 else _round3(abs(rise))
        if jump > 0:
            step = table.first
            while step < table.end and jump > book.steps[step].up_to:
                step += 1
            if step == table.end:
                return FORBIDDEN
            total += book.steps[step].cost
    return total


@inline
def _listed_link(book: Book, pair: int) -> tuple[float, int]:
    low, high = 0, book.sizes.listed
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if book.listed[middle].pair < pair else (low, middle)
    if low < book.sizes.listed and book.listed[low].pair == pair:
        return book.listed[low].cost, book.listed[low].setup
    return FORBIDDEN, 0


@inline
def _breaks_pin(a: Record, b: Record, after: int) -> bool:
    return a.pinned != after and (a.pinned != NONE or a.must_close or b.opening > 0 or b.must_open)


@rare
def _price(model: Model, link: Record, before: int, after: int) -> None:
    book, a, b = model.book, model.facts[before], model.facts[after]
    if book.sizes.listed >= 0:
        cost, setup = _listed_link(book, before * book.sizes.slabs + after)
        warm = cost
    else:
        cost = _steps_cost(book, GENERAL, a, b)
        warm = _steps_cost(book, WARM_UP, a, b) if model.terms.warm_up else cost
        setup = math.ceil(_round3(book.sizes.reheat * abs(_rise(a.roughing_temp_c, b.roughing_temp_c))))
    extra, pairs = FORBIDDEN if _breaks_pin(model.slabs[before], model.slabs[after], after) else 0.0, book.sizes.pairs
    for pair in range(pairs):
        if book.sides[before * pairs + pair].before and book.sides[after * pairs + pair].after:
            extra += book.pairs[pair].cost + _steps_cost(book, FIRST_PAIR + pair, a, b)
            setup += book.pairs[pair].setup
    if before == model.terms.anchor:
        setup = max(0, setup - model.terms.elapsed)
    link.cost, link.warm, link.setup = min(cost + extra, FORBIDDEN), min(warm + extra, FORBIDDEN), min(setup, 2**31 - 1)


@inline
def priced_link(model: Model, before: int, after: int) -> Record:
    tag = model.slabs[before].kind * model.terms.kinds + model.slabs[after].kind + 1
    cached = model.links[tag & model.terms.link_mask]
    if cached.tag != tag:
        cached.tag = tag
        _price(model, cached, before, after)
    return cached


@inline
def reward(model: Model, before: int, after: int) -> float:
    """For two slabs that the previous schedule had as neighbours."""
    return model.terms.kept_link if model.slabs[before].follower == after else 0.0


@inline
def link(model: Model, before: int, after: int, place: int) -> tuple[float, int]:
    """The cost and set-up time of a slab that has `place` slabs before it. NONE stands for the opening of a turn."""
    if before == NONE:
        return model.slabs[after].opening + 0.0, 0
    cached = priced_link(model, before, after)
    return (cached.warm if place < model.terms.warm_up else cached.cost) - reward(model, before, after), cached.setup


@inline
def link_cost(model: Model, before: int, after: int, place: int) -> float:
    """As `link`, where NONE may also stand for the end of a turn."""
    if after == NONE:
        return 0.0 if before == NONE else model.slabs[before].closing
    return link(model, before, after, place)[0]
