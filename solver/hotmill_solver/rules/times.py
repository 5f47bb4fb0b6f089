"""The rules on time: windows, downtime, roll changes, and the costs of being late or cold.

`roll` times one slab under every rule, and all parts of the search use it. Where windows are the only rule on time,
`terms.walks` is false, and a whole stretch of slabs is timed at once by its `Window`.

The search lets windows be soft: a slab that would miss its window starts at the end of it, and `warp` sums the
seconds so gained (Vidal et al. 2013). A plan with any warp is invalid.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hotmill_schemas import Problem, Rules
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.kernels.structs import Array, Struct, Table, table_of
from hotmill_solver.problem.yard import ABSENT, FOREVER, NONE, SlabFacts, seconds
from hotmill_solver.rules.model import FuelSpan, Model, SlabTerms, Spell, Terms
from hotmill_solver.rules.zones import restart_toll


def build_times(rules: Rules, facts: Table[SlabFacts], slabs: Table[SlabTerms]) -> None:
    """Give each slab its window and its prices of time."""
    is_cut = facts["cut_at"] > -FOREVER
    slabs["hottest_start"] = np.where(is_cut, facts["cut_at"] + rules.heating_s, -FOREVER)
    slabs["fuel_weight"] = is_cut * rules.costs.fuel_per_gj * np.maximum(0, facts["weight_t"])
    slabs["early"] = np.maximum(facts["earliest_start"], slabs["hottest_start"])
    slabs["late"] = facts["latest_start"]
    slabs["process"] = facts["process_s"]

    per_minute = np.where(facts["late_per_min"] == ABSENT, rules.costs.late_per_min, facts["late_per_min"])
    is_due = (facts["due"] < FOREVER) & (per_minute > 0)
    slabs["late_price"] = is_due * per_minute / 60
    slabs["due_start"] = np.where(is_due, facts["due"] - slabs["process"], FOREVER)

    is_hot = (facts["earliest_start"] > -FOREVER) & (rules.costs.cooling_per_min > 0)
    slabs["hot_from"] = facts["earliest_start"]
    slabs["hot_until"] = np.where(is_hot, facts["hot_until"], -FOREVER)


def deadlines_of(slabs: Table[SlabTerms]) -> Array:
    """The last start at which each slab keeps its window and is not late."""
    return np.minimum(slabs["late"], slabs["due_start"])


def build_stops(problem: Problem) -> Table[Spell]:
    """The downtime, with overlapping stops merged, and with an empty stop at each end of time."""
    merged = [(-2 * FOREVER, -2 * FOREVER)]
    for since, until in sorted((seconds(stop.since), seconds(stop.until)) for stop in problem.downtime):
        last_since, last_until = merged[-1]
        if since < last_until:
            merged[-1] = (last_since, max(last_until, until))
        else:
            merged.append((since, until))
    return table_of(Spell, [*merged, (4 * FOREVER, 4 * FOREVER)])


def build_fuel(rules: Rules) -> Table[FuelSpan]:
    points = rules.fuel.gj_per_t if rules.fuel and rules.costs.fuel_per_gj else []
    spans = []
    for (since_h, low), (until_h, high) in pairwise(points):
        span_s = 3600 * (until_h - since_h)
        spans.append((3600 * since_h, span_s, (high - low) / span_s))
    return table_of(FuelSpan, spans)


def needs_walk(terms: Terms, free: Table[SlabTerms], stops: Table[Spell]) -> bool:
    """Whether any rule on time but the windows bears on the free slabs."""
    is_priced = (free["late_price"] > 0) | (free["hot_until"] > free["early"]) | (free["fuel_weight"] > 0)
    meets_downtime = (stops["until"][:-1] > terms.now).any()
    return bool(is_priced.any() or meets_downtime or terms.shortest_stop < FOREVER)


@kernel
def _after_stops(model: Model, number: int, start: int) -> int:
    terms = model.terms
    if number == terms.anchor:
        return start
    low = 0
    high = terms.stops - 1
    while low < high:
        middle = (low + high) >> 1
        if model.stops[middle].until <= start:
            low = middle + 1
        else:
            high = middle
    while start + model.slabs[number].process > model.stops[low].since:
        start = model.stops[low].until
        low += 1
    terms.clear_from = model.stops[low - 1].until
    terms.clear_until = model.stops[low].since
    return start


@inline
def start_from(model: Model, number: int, ready: int) -> int:
    """The first time at which a slab can roll whole, which may be past its window."""
    slab = model.slabs[number]
    start = max(ready, slab.early)
    if start < model.terms.clear_from or start + slab.process > model.terms.clear_until:
        start = _after_stops(model, number, start)
    return start


@inline
def late_cost(slab: SlabTerms, start: int) -> float:
    return slab.late_price * max(0, start - slab.due_start)


@inline
def cooling_cost(model: Model, slab: SlabTerms, start: int) -> float:
    return model.terms.cooling_price * max(0, min(start, slab.hot_until) - slab.hot_from)


@inline
def fuel_cost(model: Model, slab: SlabTerms, start: int) -> float:
    waited = float(start - slab.hottest_start)
    gj_per_t = 0.0
    for index in range(model.terms.fuel_spans):
        span = model.fuel[index]
        gj_per_t += span.gj_per_t_s * max(0.0, min(waited - span.since, span.seconds))
    return slab.fuel_weight * gj_per_t


@inline
def start_cost(model: Model, number: int, start: int) -> float:
    """What a slab pays for starting at this time. The plant's own prices never fall as the start gets later."""
    slab = model.slabs[number]
    cost = late_cost(slab, start) + cooling_cost(model, slab, start) + fuel_cost(model, slab, start)
    if model.terms.spare_price:
        cost += model.terms.spare_price * max(0, slab.spare_until - start)
    return cost


@inline
def turn_ready(terms: Terms, end: int) -> int:
    """When a turn's first slab may start, given the previous turn's end, or -FOREVER if there is none."""
    return terms.first_ready if end == -FOREVER else max(end, terms.change_from) + terms.gap


class MillClock(NamedTuple):
    """The mill after some slabs, with the warp and the costs of time so far."""

    time: int
    warp: int
    cost: float
    slab: int  # This is the last slab of the turn, or NONE if the rolls are new.
    places: int
    metres: float


@inline
def new_rolls(model: Model, time: int) -> MillClock:
    """The mill after a roll change that begins at `time`."""
    return MillClock(time + model.terms.gap, 0, 0.0, NONE, 0, 0.0)


@inline
def roll(model: Model, clock: MillClock, number: int, setup: int) -> MillClock:
    """The mill after one more slab, which starts as early as it can."""
    terms = model.terms
    slab = model.slabs[number]
    ready = clock.time + setup
    start = start_from(model, number, ready)
    warp = max(0, start - slab.late)
    end = start - warp + slab.process
    cost = terms.idle_price * (start - ready) + start_cost(model, number, start)
    stood = start - clock.time + (terms.elapsed if clock.slab == terms.anchor else 0)
    if stood >= terms.shortest_stop and clock.slab != NONE:
        toll, is_barred = restart_toll(model, number, stood, clock.places, clock.metres)
        cost += toll
        warp += is_barred * terms.typical_s
    places = clock.places + slab.places
    return MillClock(end, clock.warp + warp, clock.cost + cost, number, places, clock.metres + slab.length)


class StoredClock(Struct):
    time: int
    warp: int
    cost: float


@inline
def store_clock(stored: StoredClock, clock: MillClock) -> None:
    stored.time = clock.time
    stored.warp = clock.warp
    stored.cost = clock.cost


class Window(NamedTuple):
    """A stretch of slabs that starts between `early` and `late` takes `span` seconds, the least that it can."""

    span: int
    early: int
    late: int
    warp: int


class StoredWindow(Struct):
    span: int
    early: int
    late: int
    warp: int


@inline
def window_of(slab: SlabTerms) -> Window:
    return Window(slab.process, slab.early, slab.late, 0)


@inline
def load_window(stored: StoredWindow) -> Window:
    return Window(stored.span, stored.early, stored.late, stored.warp)


@inline
def store_window(stored: StoredWindow, window: Window) -> None:
    stored.span = window.span
    stored.early = window.early
    stored.late = window.late
    stored.warp = window.warp


@inline
def join_windows(first: Window, pause: int, second: Window) -> Window:
    reach = first.span + pause
    wait = max(second.early - reach - first.late, 0)
    warp = max(first.early + reach - second.late, 0)
    return Window(
        reach + second.span + wait - warp,
        max(second.early - reach, first.early) - wait,
        min(second.late - reach, first.late) + warp,
        first.warp + second.warp + warp,
    )


@inline
def pass_window(window: Window, ready: int) -> tuple[int, int]:
    """The end and the warp of a stretch that may start at `ready`."""
    start = max(ready, window.early)
    return min(start, window.late) + window.span, window.warp + max(start - window.late, 0)
