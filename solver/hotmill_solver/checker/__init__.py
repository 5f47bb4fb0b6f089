"""Judges a finished schedule by the rules. It shares nothing with the search, so that one slip cannot fool both."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise

from hotmill_schemas import Cost, Finding, Problem, Schedule
from hotmill_solver.checker import faults
from hotmill_solver.checker.facts import broken_by_facts, findings_of_facts
from hotmill_solver.checker.faults import FaultKind
from hotmill_solver.checker.figures import scorecard, scorecard_of_turns
from hotmill_solver.checker.head import head_faults
from hotmill_solver.checker.pins import keeps_pin, pin_faults
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.timeline import Timeline
from hotmill_solver.checker.walk import Walk, faults_in_turn

__all__ = [
    "FaultKind",
    "InvalidSchedule",
    "Rulebook",
    "Timeline",
    "Verdict",
    "broken_by_facts",
    "check",
    "faults_in_turn",
    "findings_of_facts",
    "keeps_pin",
    "scorecard",
    "scorecard_of_turns",
]


class InvalidSchedule(Exception):
    """A schedule failed the checker and must not be used."""


@dataclass(frozen=True)
class Verdict:
    """Each broken rule in words, and what the schedule costs even so. `findings` holds the same faults as values."""

    faults: list[str]
    cost: Cost
    findings: list[Finding] = field(default_factory=list, compare=False)


def check(problem: Problem, schedule: Schedule, previous: Sequence[Sequence[str]] | None = None) -> Verdict:
    """Broken links are priced against `previous`, by default the running mill's published turns.

    A `cost.total` that the schedule states must be right; `Cost()` states none. A schedule that names an unknown slab
    cannot be priced: its total is infinite.
    """
    rulebook = Rulebook(problem)
    sequence = schedule.sequence()
    left_out = [slab.id for slab in schedule.unscheduled]
    listed = Counter(chain(*sequence, left_out))
    if unknown := listed.keys() - rulebook.slabs.keys():
        return _verdict([faults.unknown_slab(name) for name in sorted(unknown)], Cost(total=math.inf))

    walk = Walk(rulebook, schedule.turns)
    found = [
        *_miscounted(rulebook, listed),
        *walk.faults,
        *head_faults(rulebook, schedule.turns),
        *pin_faults(rulebook, sequence),
    ]

    parts = walk.costs.copy()
    for name in left_out:
        slab = rulebook.slabs[name]
        parts["unscheduled"] += rulebook.unscheduled_cost(slab)
        parts["late"] += rulebook.overdue_cost(slab)
        parts["fuel"] += rulebook.cold_fuel_cost(slab)
    parts["stability"] = _stability_cost(rulebook, rulebook.published if previous is None else previous, sequence)
    cost = Cost(total=sum(parts.values()), **parts)

    stated = schedule.cost.total
    if "total" in schedule.cost.model_fields_set and not math.isclose(stated, cost.total, rel_tol=1e-6, abs_tol=0.05):
        found.append(faults.wrong_cost(stated, cost.total))
    return _verdict(found, cost)


def _verdict(findings: list[Finding], cost: Cost) -> Verdict:
    return Verdict([finding.text for finding in findings], cost, findings)


def _miscounted(rulebook: Rulebook, listed: Counter[str]) -> Iterator[Finding]:
    if listed.total() == len(listed) == len(rulebook.slabs):
        return
    for name in rulebook.slabs:
        if listed[name] == 0:
            yield faults.missing_slab(name)
        elif listed[name] > 1:
            yield faults.repeated_slab(name, listed[name])


def _stability_cost(rulebook: Rulebook, previous: Sequence[Sequence[str]], sequence: list[list[str]]) -> float:
    """The price of the previous schedule's links that are broken, unless a slab has left or the link is rolled."""
    price = rulebook.rules.costs.broken_link
    if not price or not previous:
        return 0
    kept = set(chain.from_iterable(map(pairwise, sequence)))
    broken = [link for turn in previous for link in pairwise(turn) if link not in kept]
    slabs = rulebook.slabs
    return price * sum(before in slabs and after in slabs and after not in rulebook.rolled for before, after in broken)
