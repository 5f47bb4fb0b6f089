"""What is left to plan, as the kernels see it.

The fixed head shrinks to an *anchor*: its last slab, which opens the first turn, takes no time and carries that
turn's length so far. Slabs of one *kind* have the same links to all others, and follow each other for free.
A *groove* is a width with enough length in the yard to break `max_same_width_m`.
"""

from typing import NamedTuple

import numpy as np

from hotmill_solver.head import Head
from hotmill_solver.kernels.jit import Array, Record, blank, inline, kernel, record
from hotmill_solver.plant import (
    LINK,
    WIDTH_RISE,
    Plant,
    clear_of_downtime,
    cooling_cost,
    late_cost,
    price_link,
)
from hotmill_solver.yard import ABSENT, FOREVER, NONE, PROFILE

MAX_CACHED_LINKS = 1 << 16

SLAB = record(
    **dict.fromkeys(("early", "late", "process"), "i8"),
    **dict.fromkeys(("length", "width", "prize"), "f8"),
    **dict.fromkeys(("kind", "groove", "follower"), "i4"),  # follower: the next slab in the previous schedule
    free="?",  # may be planned
    timed="?",  # its cost depends on its start
)
TERMS = record(
    origin="i8",  # when the roll change before the first turn would have begun
    anchor="i8",
    elapsed="i8",  # how much of a set-up after the anchor is already past
    **dict.fromkeys(("max_turns", "free", "kinds", "grooves", "link_mask"), "i8"),
    turn="f8",  # the price of a turn with all of its length unused
    anchor_groove="f8",  # the length so far at the anchor's width
    kept_link="f8",  # the reward for keeping a link of the previous schedule
    falling="?",  # width never rises within a turn
    walk="?",  # downtime or timed slabs: three numbers do not describe a turn
)


class Model(NamedTuple):
    plant: Plant
    terms: Record
    slabs: Array
    free: Array  # the numbers of the free slabs
    head_grooves: Array  # the anchor's turn's length in each groove
    links: Array  # a cache of priced pairs of kinds; a table of all pairs would grow as the square of the yard


def build_model(plant: Plant, head: Head, published: Array) -> Model:
    """`published` holds the neighbour pairs of the previous schedule."""
    rules, facts, terms = plant.rules, plant.facts, blank(TERMS)
    slabs = np.zeros(len(facts), SLAB)
    for name in ("late", "process", "length", "width"):
        slabs[name] = facts[name]
    ready = rules.start + rules.warm_up if head.end == -FOREVER else max(head.end, rules.change_from) + rules.gap
    terms.origin = max(head.end, rules.now) - rules.gap if head.is_open else max(ready, rules.now) - rules.gap
    slabs["early"] = np.maximum(facts["early"], max(rules.horizon, terms.origin + rules.gap))
    slabs["prize"] = np.where(facts["prize"] == ABSENT, rules.unscheduled, facts["prize"])
    slabs["timed"] = (rules.late > 0) & (facts["due"] < FOREVER)
    slabs["timed"] |= (rules.cooling > 0) & (facts["hot_until"] > -FOREVER)
    free = (facts["present"] > facts["held"]) & (slabs["early"] <= slabs["late"])
    free &= slabs["length"] <= min(rules.max_length, rules.max_groove)
    free[[slab for turn in head.turns for slab in turn]] = False
    slabs["free"] = free
    slabs["kind"] = np.arange(len(facts)) if rules.listed >= 0 else _kinds(facts)
    slabs["follower"] = NONE
    if len(published):
        slabs["follower"][published[:, 0]], terms.kept_link = published[:, 1], rules.broken_link

    running_turn = head.turns[-1] if head.is_open else []
    head_grooves = _mark_grooves(slabs, running_turn, rules.max_groove)
    terms.anchor, terms.kinds = NONE, slabs["kind"].max(initial=0) + 2
    if running_turn:
        terms.anchor, terms.elapsed = running_turn[-1], max(0, rules.now - head.end)
        length, at = min(slabs["length"][running_turn].sum(), rules.max_length), terms.origin + rules.gap
        anchor = slabs[terms.anchor]
        terms.anchor_groove = 0.0 if anchor["groove"] == NONE else head_grooves[anchor["groove"]]
        anchor["early"], anchor["late"], anchor["process"], anchor["length"] = at, at, 0, length
        anchor["kind"], anchor["groove"], anchor["timed"] = terms.kinds - 1, NONE, False
    terms.max_turns = max(0, rules.max_turns - len(head.turns)) + head.is_open
    terms.free, terms.grooves = free.sum(), len(head_grooves)
    terms.turn = rules.turn + rules.unused * rules.full_length
    rise = plant.tables[WIDTH_RISE]
    terms.falling = rules.listed < 0 and not rise["absent"] and rise["first"] == rise["end"]
    terms.walk = slabs["timed"][free].any() or (plant.stops["until"] > rules.now).any()
    links = np.empty(min(MAX_CACHED_LINKS, 1 << int(terms.kinds**2).bit_length()), LINK)
    links["pair"], terms.link_mask = NONE, len(links) - 1
    return Model(plant, terms, slabs, np.flatnonzero(free).astype(np.int32), head_grooves, links)


def _kinds(facts: Array) -> Array:
    """Number the distinct profiles, widest first."""
    columns = np.array([-facts[name] for name in reversed(PROFILE)])
    order = np.lexsort(columns)
    kinds = np.zeros(len(facts), np.int32)
    kinds[order[1:]] = np.cumsum(np.diff(columns[:, order]).any(axis=0))
    return kinds


def _mark_grooves(slabs: Array, running_turn: list[int], limit: float) -> Array:
    widths, which = np.unique(slabs["width"], return_inverse=True)
    behind = np.bincount(which[running_turn], slabs["length"][running_turn], len(widths))
    tight = behind + np.bincount(which, slabs["length"] * slabs["free"], len(widths)) > limit
    slabs["groove"] = np.where(tight, np.cumsum(tight) - 1, NONE)[which]
    return np.minimum(behind[tight], limit).astype(np.float64)


@kernel
def _fill(model: Model, cached: Record, before: int, after: int) -> None:
    cached.cost, cached.setup = price_link(model.plant, before, after)
    if before == model.terms.anchor:
        cached.setup = max(0, cached.setup - model.terms.elapsed)


@inline
def link(model: Model, before: int, after: int) -> tuple[float, int]:
    """Cost and set-up time of two neighbours, less the reward if the previous schedule had them so."""
    a, kind = model.slabs[before], model.slabs[after].kind
    reward = model.terms.kept_link if a.follower == after else 0.0
    if a.kind == kind:
        return -reward, 0
    pair = a.kind * model.terms.kinds + kind
    cached = model.links[pair & model.terms.link_mask]
    if cached.pair != pair:
        cached.pair = pair
        _fill(model, cached, before, after)
    return cached.cost - reward, cached.setup


@inline
def link_cost(model: Model, before: int, after: int) -> float:
    """As `link`, where NONE stands for the edge of a turn."""
    return 0.0 if before == NONE or after == NONE else link(model, before, after)[0]


@inline
def start_from(model: Model, slab: int, ready: int) -> int:
    """The earliest start of a slab, which may be past its window."""
    start = max(ready, model.slabs[slab].early)
    if model.plant.rules.stops and slab != model.terms.anchor:
        return clear_of_downtime(model.plant, start, model.slabs[slab].process)
    return start


@inline
def time_cost(model: Model, slab: int, start: int) -> float:
    if not model.slabs[slab].timed:
        return 0.0
    rules, facts = model.plant.rules, model.plant.facts[slab]
    return late_cost(rules, facts, start) + cooling_cost(rules, facts, start)


@inline
def slab_cost(model: Model, slab: Record) -> float:
    """What a turn's cost changes by for holding a slab, links aside."""
    return -slab.prize * slab.free - model.plant.rules.unused * slab.length
