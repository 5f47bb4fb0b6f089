"""Judges a finished schedule by the rules. It shares nothing with the search, so that one slip cannot fool both."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from hotmill_schemas import Cost, Problem, Schedule
from hotmill_solver.checker.facts import broken_by_facts
from hotmill_solver.checker.head import head_faults
from hotmill_solver.checker.mill import Mill
from hotmill_solver.checker.pins import keeps_pin, pin_faults
from hotmill_solver.checker.walk import Walk

__all__ = ["InvalidSchedule", "Verdict", "broken_by_facts", "check", "keeps_pin"]


class InvalidSchedule(Exception):
    """A schedule failed the checker and must not be used."""


@dataclass(frozen=True)
class Verdict:
    """Each broken rule in words, and what the schedule costs even so."""

    faults: list[str]
    cost: Cost


def check(problem: Problem, schedule: Schedule, previous: Sequence[Sequence[str]] | None = None) -> Verdict:
    """Broken links are priced against `previous`, by default the running mill's published turns.

    A `cost.total` that the schedule states must be right; `Cost()` states none. A schedule that names an unknown slab
    cannot be priced: its total is infinite.
    """
    mill, sequence = Mill(problem), schedule.sequence()
    left = [slab.id for slab in schedule.unscheduled]
    named = [name for turn in sequence for name in turn] + left
    distinct = set(named)
    if strangers := distinct - mill.slabs.keys():
        return Verdict([f"{name} is not a slab of this problem" for name in sorted(strangers)], Cost(total=math.inf))

    faults = [] if len(named) == len(distinct) == len(mill.slabs) else _miscounted(mill, Counter(named))
    walk = Walk(mill, schedule.turns)
    faults += walk.faults + head_faults(mill, schedule.turns) + pin_faults(mill, sequence)

    parts = walk.costs | {
        "unscheduled": sum(mill.unscheduled_cost(mill.slabs[name]) for name in left),
        "late": walk.costs["late"] + sum(mill.overdue_cost(mill.slabs[name]) for name in left),
        "stability": _stability(mill, mill.published if previous is None else previous, sequence),
    }
    cost = Cost(total=sum(parts.values()), **parts)
    stated = schedule.cost.total
    if "total" in schedule.cost.model_fields_set and not math.isclose(stated, cost.total, rel_tol=1e-6, abs_tol=0.05):
        faults.append(f"the schedule gives its cost as {stated:.2f}, but it costs {cost.total:.2f}")
    return Verdict(faults, cost)


def _miscounted(mill: Mill, times: Counter[str]) -> list[str]:
    return [
        f"{name} is listed {times[name]} times" if times[name] else f"{name} is neither in a turn nor unscheduled"
        for name in mill.slabs
        if times[name] != 1
    ]


def _stability(mill: Mill, previous: Sequence[Sequence[str]], sequence: list[list[str]]) -> float:
    price = mill.rules.costs.broken_link
    if not price or not previous:
        return 0
    kept = {pair for turn in sequence for pair in pairwise(turn)}
    lost = (pair for turn in previous for pair in pairwise(turn) if pair not in kept)
    return price * sum(a in mill.slabs and b in mill.slabs and b not in mill.rolled for a, b in lost)
