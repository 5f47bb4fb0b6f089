"""The rules as numbers, and the search's one statement of each: links, downtime and the costs of time."""

import math
from typing import NamedTuple

import numpy as np

from hotmill_schemas import Problem
from hotmill_solver.kernels.jit import Array, Record, blank, inline, kernel, record
from hotmill_solver.yard import ABSENT, FOREVER, Yard, seconds

FORBIDDEN = 1e18  # the cost of a link that the rules do not allow
NO_LIMIT = 1e18

TABLES = ("width_drop", "width_rise", "thickness_up", "thickness_down", "hardness", "roughing_temp", "finishing_temp")
WIDTH_DROP, WIDTH_RISE, THICKNESS_UP, THICKNESS_DOWN, HARDNESS, ROUGHING, FINISHING = range(len(TABLES))

RULES = record(
    **dict.fromkeys(("max_length", "min_length", "max_groove", "full_length", "reheat"), "f8"),
    # Prices: of a turn, a metre, a slab, a second, a link.
    **dict.fromkeys(("turn", "unused", "unscheduled", "idle", "late", "cooling", "broken_link"), "f8"),
    **dict.fromkeys(("max_turns", "warm_up", "gap", "start", "now", "change_from", "horizon"), "i8"),
    **dict.fromkeys(("stops", "listed", "slabs"), "i8"),  # counts; `listed` is -1 when step tables rule
)
TABLE = record(first="i8", end="i8", absent="?")
STEP = record(up_to="f8", cost="f8")
STOP = record(since="i8", until="i8")
LINK = record(pair="i8", cost="f8", setup="i8")


class Plant(NamedTuple):
    rules: Record
    facts: Array
    tables: Array
    steps: Array
    listed: Array  # explicit transitions, sorted by pair
    stops: Array  # sorted by their beginning


def build_plant(problem: Problem, yard: Yard) -> Plant:
    given = [getattr(problem.rules.steps, name) for name in TABLES]
    ends = np.cumsum([len(table or ()) for table in given])
    tables = [(end - len(table or ()), end, table is None) for table, end in zip(given, ends, strict=True)]
    steps = [tuple(step) for table in given for step in table or ()]
    size, number = len(yard.ids), yard.number
    listed = np.array(
        [
            (number[link.before] * size + number[link.after], link.cost, link.setup_s)
            for link in problem.transitions or ()
        ],
        LINK,
    )
    stops = sorted((seconds(stop.since), seconds(stop.until)) for stop in problem.downtime)
    rules = _rules(problem)
    rules.slabs, rules.stops = size, len(stops)
    rules.listed = -1 if problem.transitions is None else len(listed)
    listed = listed[np.argsort(listed["pair"])]
    return Plant(rules, yard.facts, np.array(tables, TABLE), np.array(steps, STEP), listed, np.array(stops, STOP))


def _rules(problem: Problem) -> Record:
    given, costs, running, rules = problem.rules, problem.rules.costs, problem.running, blank(RULES)
    rules.max_length, rules.min_length = _at_most(given.max_turn_m), -_at_most(-given.min_turn_m)
    rules.max_groove = _at_most(given.max_same_width_m) if given.max_same_width_m else NO_LIMIT
    rules.full_length, rules.reheat = given.max_turn_m, given.reheat_s_per_c
    rules.turn, rules.unused, rules.unscheduled = costs.turn, costs.unused_per_km / 1000, costs.unscheduled
    rules.idle, rules.late = costs.idle_per_min / 60, costs.late_per_min / 60
    rules.cooling, rules.broken_link = costs.cooling_per_min / 60, costs.broken_link
    rules.max_turns = given.max_turns or FOREVER
    rules.warm_up, rules.gap = given.warm_up_s, given.roll_change_s + given.warm_up_s
    rules.start = rules.now = rules.horizon = seconds(problem.start)
    rules.change_from = -FOREVER
    if running:
        rules.now = seconds(running.now)
        rules.horizon = rules.now + running.freeze_s
        rules.change_from = seconds(running.rolls_out_at or running.now)
    return rules


def _at_most(limit: float) -> float:
    """The greatest total that is within `limit` once rounded to a millimetre, less a margin for summing errors."""
    nearest = round(limit, 3)
    return (nearest if nearest <= limit else nearest - 0.001) + 0.00049


@kernel
def _round3(value: float) -> float:
    """As Python's round(value, 3), which breaks a tie by the exact product."""
    scaled = value * 1000
    error = ((value * 1024 - scaled) - value * 16) - value * 8
    if scaled - math.floor(scaled) == 0.5 and error != 0:
        return (math.floor(scaled) + (error > 0)) / 1000
    return np.rint(scaled) / 1000


@kernel
def _step_cost(plant: Plant, table: Record, jump: float) -> float:
    if table.absent or jump <= 0:
        return 0.0
    jump = _round3(jump)
    if jump <= 0:
        return 0.0
    for step in range(table.first, table.end):
        if jump <= plant.steps[step].up_to:
            return plant.steps[step].cost
    return FORBIDDEN


@inline
def _rise(before: float, after: float) -> float:
    return 0.0 if before == ABSENT or after == ABSENT else after - before


@kernel
def _listed_link(plant: Plant, pair: int) -> tuple[float, int]:
    low, high = 0, plant.rules.listed
    while low < high:
        middle = (low + high) >> 1
        if plant.listed[middle].pair < pair:
            low = middle + 1
        else:
            high = middle
    if low < plant.rules.listed and plant.listed[low].pair == pair:
        return plant.listed[low].cost, plant.listed[low].setup
    return FORBIDDEN, 0


@kernel
def price_link(plant: Plant, before: int, after: int) -> tuple[float, int]:
    """The cost and the set-up time of rolling one slab straight after another."""
    if plant.rules.listed >= 0:
        return _listed_link(plant, before * plant.rules.slabs + after)
    a, b, tables = plant.facts[before], plant.facts[after], plant.tables
    wider, thicker, hotter = b.width - a.width, _rise(a.thickness, b.thickness), abs(_rise(a.roughing, b.roughing))
    cost = (
        _step_cost(plant, tables[WIDTH_RISE if wider > 0 else WIDTH_DROP], abs(wider))
        + _step_cost(plant, tables[THICKNESS_UP if thicker > 0 else THICKNESS_DOWN], abs(thicker))
        + _step_cost(plant, tables[HARDNESS], abs(_rise(a.hardness, b.hardness)))
        + _step_cost(plant, tables[ROUGHING], hotter)
        + _step_cost(plant, tables[FINISHING], abs(_rise(a.finishing, b.finishing)))
    )
    if cost >= FORBIDDEN:
        return FORBIDDEN, 0
    return cost, math.ceil(_round3(plant.rules.reheat * hotter))


@inline
def clear_of_downtime(plant: Plant, start: int, process: int) -> int:
    """The first time from `start` at which a slab can roll whole."""
    for stop in range(plant.rules.stops):
        if start < plant.stops[stop].until and start + process > plant.stops[stop].since:
            start = plant.stops[stop].until
    return start


@inline
def late_cost(rules: Record, facts: Record, start: int) -> float:
    return rules.late * max(0, start + facts.process - facts.due)


@inline
def cooling_cost(rules: Record, facts: Record, start: int) -> float:
    return rules.cooling * max(0, min(start, facts.hot_until) - facts.early)
