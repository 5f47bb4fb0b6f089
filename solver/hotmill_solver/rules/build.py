"""From a problem to its model."""

import hashlib
import math
from collections.abc import Set

import numpy as np

from hotmill_schemas import Problem
from hotmill_solver.kernels.structs import Table, blank, table
from hotmill_solver.problem.yard import ABSENT, FOREVER, NONE, SlabFacts, Yard, seconds
from hotmill_solver.rules.groups import members_of
from hotmill_solver.rules.likeness import sort_slabs
from hotmill_solver.rules.limits import at_least, at_most, build_marks
from hotmill_solver.rules.links import build_book, pin_slabs, with_own_cache
from hotmill_solver.rules.model import ANY_PLACE, Model, PricedLink, SlabTerms, Terms
from hotmill_solver.rules.times import build_fuel, build_stops, build_times
from hotmill_solver.rules.zones import as_lists, build_zones
from hotmill_solver.tuning import Tuning


def whole_model(problem: Problem, yard: Yard, fixed: Set[str]) -> Model:
    """Every slab as it is, with no prize for rolling it. Pins that hold one of the `fixed` slabs do not bind."""
    rules = problem.rules
    facts = yard.facts
    members = members_of(rules, yard)
    terms = _terms(problem, facts[members[None]])
    slabs = _slabs(problem, facts)
    book = build_book(problem, yard, members)
    zones, barred = build_zones(rules, members, slabs)
    stops = build_stops(problem)
    fuel = build_fuel(rules)

    marks = build_marks(rules, members, facts, terms)
    slabs["first_mark"] = np.searchsorted(marks["slab"], np.arange(len(slabs)), "left")
    slabs["end_mark"] = np.searchsorted(marks["slab"], np.arange(len(slabs)), "right")

    limited = [limit.group for limit in rules.limits] + [name for names in rules.apart for name in names]
    sides = book.sides.view(bool).reshape(len(slabs), 2 * len(book.pairs))
    flags = np.column_stack([sides, barred, *(members[name] for name in limited)])
    sort_slabs(problem, facts, slabs, pin_slabs(problem, yard, fixed, slabs), flags)

    # The anchor will need a kind and a family of its own.
    terms.kinds = slabs["kind"].max(initial=0) + 2
    terms.families = slabs["family"].max(initial=0) + 2
    terms.zones = len(zones)
    terms.stops = len(stops)
    terms.fuel_spans = len(fuel)
    terms.shortest_stop = zones["after_stop"].min(initial=FOREVER)
    model = Model(
        terms=terms,
        tuning=blank(Tuning),
        slabs=slabs,
        facts=facts,
        free=np.zeros(0, np.int32),
        links=table(PricedLink, 0),
        book=book,
        zones=zones,
        barred=as_lists(barred),
        marks=marks,
        anchor_tallies=np.zeros(terms.tallies),
        stops=stops,
        fuel=fuel,
    )
    return with_own_cache(model)


def _slabs(problem: Problem, facts: Table[SlabFacts]) -> Table[SlabTerms]:
    costs = problem.rules.costs
    slabs = table(SlabTerms, len(facts))
    slabs["length"] = facts["length_m"]
    slabs["width"] = facts["width_mm"]
    slabs["places"] = 1
    slabs["follower"] = NONE
    slabs["prize"] = np.where(facts["unscheduled_cost"] == ABSENT, costs.unscheduled, facts["unscheduled_cost"])
    slabs["heat"] = facts["heat"] * (costs.heat_change > 0)
    slabs["order"] = facts["order"] * (costs.order_change > 0)
    slabs["grade"] = facts["grade"] * (costs.grade_change > 0)
    build_times(problem.rules, facts, slabs)
    return slabs


def _terms(problem: Problem, present: Table[SlabFacts]) -> Terms:
    rules = problem.rules
    terms = blank(Terms)
    terms.max_length = at_most(rules.max_turn_m)
    terms.min_length = at_least(rules.min_turn_m)
    terms.full_length = rules.max_turn_m
    terms.max_turns = rules.max_turns or FOREVER
    terms.typical_length = present["length_m"].mean() if len(present) else 1.0
    terms.typical_s = max(1, int(present["process_s"].mean())) if len(present) else 1
    terms.anchor = NONE
    _set_prices(terms, problem)
    _set_clock(terms, problem)
    _set_shape(terms, problem)
    return terms


def _set_prices(terms: Terms, problem: Problem) -> None:
    costs = problem.rules.costs
    terms.unused_price = costs.unused_per_km / 1000
    terms.turn_price = costs.turn + terms.unused_price * terms.full_length
    terms.idle_price = costs.idle_per_min / 60
    terms.cooling_price = costs.cooling_per_min / 60
    terms.heat_change = costs.heat_change
    terms.order_change = costs.order_change
    terms.grade_change = costs.grade_change
    terms.prices_changes = bool(costs.heat_change or costs.order_change or costs.grade_change)


def _set_clock(terms: Terms, problem: Problem) -> None:
    running = problem.running
    terms.gap = problem.rules.roll_change_s + problem.rules.warm_up_s
    terms.first_ready = seconds(problem.start) + problem.rules.warm_up_s
    if running:
        terms.now = seconds(running.now)
        terms.horizon = terms.now + running.freeze_s
        terms.change_from = seconds(running.rolls_out_at or running.now)
    else:
        terms.now = seconds(problem.start)
        terms.horizon = terms.now
        terms.change_from = -FOREVER
    # No spell is known to be clear of stops yet.
    terms.clear_from = FOREVER
    terms.clear_until = -FOREVER


def _set_shape(terms: Terms, problem: Problem) -> None:
    """Note what the rules say about the shape of a turn, which the search aims its moves by."""
    rules = problem.rules
    has_steps = problem.transitions is None
    terms.warm_up = rules.warm_up.slabs if rules.warm_up and has_steps else 0
    terms.has_place_rules = bool(terms.warm_up or rules.zones)
    zone_places = [max(zone.first_slabs or 0, (zone.first_m or 0) / terms.typical_length) for zone in rules.zones]
    terms.opening_places = min(ANY_PLACE, math.ceil(max([terms.warm_up, *zone_places])))
    terms.by_width = has_steps and rules.steps.width_rise is not None
    terms.never_widens = has_steps and rules.steps.width_rise == [] and not terms.warm_up


def fingerprint(problem: Problem, whole: Model) -> str:
    """A digest of the rules that decide what a turn may be, and what it costs on its own."""
    terms = whole.terms
    rules = problem.rules.model_dump_json(exclude={"costs", "max_turns", "roll_change_s", "warm_up_s", "fuel"})
    changes = (terms.heat_change, terms.order_change, terms.grade_change)
    pins = whole.slabs[["pinned", "must_open", "must_close"]].tolist() if problem.pins else ()
    by_priority = any(group.unscheduled_cost for group in problem.rules.groups.values())
    prizes = whole.facts["unscheduled_cost"].tolist() if by_priority else ()
    text = f"{rules}{changes}{pins}{prizes}{whole.book.sizes.listed}"
    return hashlib.sha256(text.encode() + whole.book.listed.tobytes()).hexdigest()
