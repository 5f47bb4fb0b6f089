"""Small turns under rules of practice, written by hand. A slab's id says what it is: O1 is an opener, T1 is thin."""

from hotmill_schemas import Problem
from hotmill_solver.checker import check
from hotmill_solver.checker.timing import time_sequence
from tests.small_problems import START, at

KINDS = {
    "O": {"grade": "DD11", "thickness_mm": 5},
    "P": {"grade": "S355", "thickness_mm": 4},  # plain
    "T": {"grade": "S355", "thickness_mm": 2.5},
    "E": {"grade": "DC04", "thickness_mm": 4, "tags": ["hot", "exposed"]},
}
GROUPS = {
    "opener": {"grade": ["DD1*"]},
    "thin": {"thickness_mm": {"below": 3}},
    "exposed": {"tags": ["exposed"]},
}
OPENER_FIRST = {"first_slabs": 1, "only": "opener"}


def yard(names, changes=(), *, running=None, pins=(), transitions=None, **rules):
    """Every slab is 1,200 mm wide, rolls to 1 km and takes 100 s, but for `changes` by id."""
    usual = {"width_mm": 1200, "length_m": 1000, "process_s": 100}
    slabs = [{"id": name} | usual | KINDS[name[0]] | dict(changes).get(name, {}) for name in names.split()]
    rules = {"max_turn_m": 50_000, "groups": GROUPS} | rules
    fields = {"running": running, "pins": pins, "transitions": transitions}
    return Problem.model_validate({"start": START, "rules": rules, "slabs": slabs} | fields)


def turns_of(text):
    """As in "O1 P1 | O2"."""
    return [turn.split() for turn in text.split("|") if turn.strip()]


def in_furnace(head, rolled=0, **fields):
    """A running mill whose first `rolled` slabs followed each other from the start."""
    turns = turns_of(head)
    starts = {name: at(100 * n) for n, name in enumerate(turns[0][:rolled])}
    return {"now": at(100 * rolled), "head": turns, "rolled": starts} | fields


def laid_out(problem, turns):
    return time_sequence(problem, turns_of(turns))


def judged(problem, turns):
    return check(problem, laid_out(problem, turns))
