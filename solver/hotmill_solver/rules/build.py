"""From a problem to its model."""

import hashlib
import math
from collections.abc import Set
from dataclasses import dataclass, field

import numpy as np

from hotmill_schemas import Finding, Problem
from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, Record, blank
from hotmill_solver.problem.yard import ABSENT, FOREVER, NONE, Yard, seconds
from hotmill_solver.rules.groups import members_of
from hotmill_solver.rules.limits import at_least, at_most, build_marks, loads
from hotmill_solver.rules.links import build_book, pin_slabs, sort_into_kinds, with_own_cache
from hotmill_solver.rules.model import NO_LIMIT, SLAB, TERMS, Model
from hotmill_solver.rules.times import STOP
from hotmill_solver.rules.zones import ANY_PLACE, as_lists, build_zones

OVERDUE_S = 86_400  # a slab left out pays for being late as though it ended this long after the whole yard


@dataclass
class Head:
    """The slabs that stay fixed, and the state in which they leave the mill."""

    tallies: Array  # of the last turn
    turns: list[list[int]] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    rolled: int = 0
    frozen: int = 0  # any slabs behind the rolled and the frozen ones complete a pin
    end: int = -FOREVER
    is_open: bool = False  # whether its last turn may take more slabs
    is_pinned: bool = False  # whether a pin has a say in how it ends
    warnings: list[Finding] = field(default_factory=list)


def whole_model(problem: Problem, yard: Yard, fixed: Set[str]) -> Model:
    """Every slab as it is, with no prize for rolling it. Pins that hold one of the `fixed` slabs do not bind."""
    rules, facts, terms = problem.rules, yard.facts, _terms(problem)
    members, slabs = members_of(rules, yard), np.zeros(len(facts), SLAB)
    slabs["early"], slabs["late"], slabs["process"] = facts["early"], facts["late"], facts["process_s"]
    slabs["length"], slabs["width"], slabs["places"], slabs["follower"] = facts["length_m"], facts["width_mm"], 1, NONE
    slabs["prize"] = np.where(facts["unscheduled_cost"] == ABSENT, rules.costs.unscheduled, facts["unscheduled_cost"])
    slabs["timed"] = (_late_prices(terms, facts) > 0) & (facts["due"] < FOREVER)
    slabs["timed"] |= (terms.cooling > 0) & (facts["hot_until"] > -FOREVER)
    terms.breach = slabs["length"][members[None]].mean() if problem.slabs else 1.0

    book, pins = build_book(problem, yard, members), pin_slabs(problem, yard, fixed, slabs)
    zones, barred = build_zones(rules, members, slabs)
    marks = build_marks(rules, members, slabs, terms)
    limited = [members[name] for name in {*(limit.group for limit in rules.limits), *sum(rules.apart, ())}]
    others = np.column_stack([barred, *sorted(limited, key=np.ndarray.tobytes)])
    slabs["kind"], slabs["family"] = sort_into_kinds(problem, facts, book, pins, others)
    terms.kinds, terms.families = slabs["kind"].max(initial=0) + 2, slabs["family"].max(initial=0) + 2
    stops = np.array(sorted((seconds(stop.since), seconds(stop.until)) for stop in problem.downtime), STOP)
    terms.zones, terms.stops = len(zones), len(stops)
    nothing, tallies = np.zeros(0, np.int32), np.zeros(terms.tallies)
    model = Model(terms, slabs, facts, nothing, nothing, book, zones, as_lists(barred), marks, tallies, stops)
    return with_own_cache(model)


def _terms(problem: Problem) -> Record:
    rules, costs, running, terms = problem.rules, problem.rules.costs, problem.running, blank(TERMS)
    terms.max_length, terms.min_length = at_most(rules.max_turn_m), at_least(rules.min_turn_m)
    terms.full_length, terms.max_turns = rules.max_turn_m, rules.max_turns or FOREVER
    terms.unused, terms.idle = costs.unused_per_km / 1000, costs.idle_per_min / 60
    terms.late, terms.cooling = costs.late_per_min / 60, costs.cooling_per_min / 60
    terms.turn, terms.gap = costs.turn + terms.unused * rules.max_turn_m, rules.roll_change_s + rules.warm_up_s
    terms.now = terms.horizon = seconds(problem.start)
    terms.first_ready, terms.change_from, terms.anchor = terms.now + rules.warm_up_s, -FOREVER, NONE
    if running:
        terms.now = seconds(running.now)
        terms.horizon, terms.change_from = terms.now + running.freeze_s, seconds(running.rolls_out_at or running.now)

    stepped = problem.transitions is None
    terms.warm_up = rules.warm_up.slabs if rules.warm_up and stepped else 0
    terms.placed = bool(terms.warm_up or rules.zones)
    typical_m = np.mean([slab.length_m for slab in problem.slabs[:50]] or 1.0) if rules.zones else 1.0
    heads = [max(zone.first_slabs or 0, (zone.first_m or 0) / typical_m) for zone in rules.zones]
    terms.head = min(ANY_PLACE, max([terms.warm_up, *map(math.ceil, heads)]))
    terms.by_width = stepped and rules.steps.width_rise is not None
    terms.falling = stepped and rules.steps.width_rise == [] and not terms.warm_up
    return terms


def _late_prices(terms: Record, facts: Array) -> Array:
    return np.where(facts["late_per_min"] == ABSENT, terms.late, facts["late_per_min"] / 60)


def overdue_costs(whole: Model, head: Head) -> Array:
    """What each slab pays for being late if it is left out."""
    facts, waiting = whole.facts, whole.facts["present"] > whole.facts["held"]
    waiting[[slab for turn in head.turns for slab in turn][: head.rolled]] = False
    end = np.maximum(whole.terms.now, facts["early"]) + facts["process_s"][waiting].sum() + OVERDUE_S
    return _late_prices(whole.terms, facts) * np.maximum(0, end - facts["due"]) * waiting


def model_behind(whole: Model, head: Head, published: Array, kept_link: float, look_ahead: bool) -> Model:
    """What is left to plan behind the head, given the previous schedule's neighbour pairs.

    It also marks the free slabs in `whole`.
    """
    terms, slabs = whole.terms.copy(), whole.slabs.copy()
    ready = terms.first_ready if head.end == -FOREVER else max(head.end, terms.change_from) + terms.gap
    terms.origin = max(head.end if head.is_open else ready, terms.now) - terms.gap
    slabs["early"] = np.maximum(slabs["early"], max(terms.horizon, terms.origin + terms.gap))
    free = (whole.facts["present"] > whole.facts["held"]) & (slabs["early"] <= slabs["late"])
    free &= loads(whole, slice(None)).max(axis=0) <= 1
    free[[slab for turn in head.turns for slab in turn]] = False
    slabs["free"] = whole.slabs["free"] = free
    slabs["prize"] += overdue_costs(whole, head)
    slabs["cost"] = -slabs["prize"] * free - terms.unused * slabs["length"]
    if len(published):
        slabs["follower"][published[:, 0]], terms.kept_link = published[:, 1], kept_link
    if head.is_open:
        _shrink_to_anchor(head, terms, slabs)
    terms.max_turns = max(0, terms.max_turns - len(head.turns)) + head.is_open
    if look_ahead:
        _look_ahead(terms, slabs[free])
    terms.free = free.sum()
    terms.walk = slabs["timed"][free].any() or (whole.stops["until"] > terms.now).any()
    numbers = np.flatnonzero(free).astype(np.int32)
    return whole._replace(terms=terms, slabs=slabs, free=numbers, head_tallies=head.tallies)


def _look_ahead(terms: Record, free: Array) -> None:
    """Slabs still to be announced can fill far turns, but room in the next ones is lost for good.

    So a part of each turn's price moves to the room in the next turns. A yard that is running out, or is small enough
    for a proof or for ruin and recreate, is planned at its true cost.
    """
    if len(free) > tuning.SMALL_SLABS[1] and free["length"].sum() > tuning.LEAST_AHEAD * terms.full_length:
        moved = tuning.ROOM_SHARE * terms.turn
        terms.turn, terms.room = terms.turn - moved, moved / terms.full_length


def _shrink_to_anchor(head: Head, terms: Record, slabs: Array) -> None:
    turn = head.turns[-1]
    terms.anchor, terms.elapsed = turn[-1], max(0, terms.now - head.end)
    anchor, length = slabs[terms.anchor], min(slabs["length"][turn].sum(), terms.max_length)
    anchor["early"] = anchor["late"] = terms.origin + terms.gap
    anchor["process"], anchor["length"], anchor["places"], anchor["cost"] = 0, length, len(turn), -terms.unused * length
    anchor["kind"], anchor["family"], anchor["timed"] = terms.kinds - 1, terms.families - 1, False
    anchor["room"], anchor["end_mark"] = (0, ANY_PLACE, -NO_LIMIT, NO_LIMIT), anchor["first_mark"]


def fingerprint(problem: Problem, whole: Model) -> str:
    """Of the rules that decide what a turn may be and what it costs on its own."""
    rules = problem.rules.model_dump_json(exclude={"costs", "max_turns", "roll_change_s", "warm_up_s"})
    pins = whole.slabs[["pinned", "must_open", "must_close"]].tolist() if problem.pins else ()
    by_priority = any(group.unscheduled_cost for group in problem.rules.groups.values())
    prizes = whole.facts["unscheduled_cost"].tolist() if by_priority else ()
    return hashlib.sha256(
        f"{rules}{pins}{prizes}{whole.book.sizes.listed}".encode() + whole.book.listed.tobytes()
    ).hexdigest()
