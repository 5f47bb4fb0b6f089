"""Whether rules admit a turn. The checker decides, by the order of the slabs and the stops between them."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from hotmill_schemas import Finding, Problem, Rules, Slab, limits
from hotmill_solver import checker
from hotmill_solver.checker import FaultKind
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.files.history import RolledTurn

ANY_START = datetime(2000, 1, 1, tzinfo=UTC)
# These rules admit any turn.
ANY_TURN: dict[str, Any] = {"max_turn_m": limits.MAX_MEASURE, "steps": {"width_rise": None}}
# These fields say when a slab may be rolled, which is no part of judging a turn.
_NO_WINDOW = dict.fromkeys(("earliest_start", "latest_start", "cut_at", "held"))

# Each of these makes a turn that few plants would roll out of one that was rolled. Rules that admit them say little.
SPOILERS: dict[str, Callable[[list[Slab]], list[Slab]]] = {
    "first six dropped": lambda slabs: slabs[6:],
    "reversed": lambda slabs: slabs[::-1],
    "widest first": lambda slabs: sorted(slabs, key=lambda slab: -slab.width_mm),
}


class BrokenRule(NamedTuple):
    # This is where the rule stands in the rules file, such as `zones[2]`.
    rule: str
    turns: list[RolledTurn]
    example: str


def faults(turn: RolledTurn, rules: Rules, starts: Sequence[datetime] = ()) -> list[Finding]:
    """The rules that a turn breaks. Without `starts` it is taken to roll with no stop."""
    slabs = [_without_window(slab) for slab in turn.slabs]
    ids = [slab.id for slab in slabs]
    problem = Problem(start=ANY_START, rules=rules, slabs=slabs)
    schedule = time_sequence(problem, [ids], dict(zip(ids, starts, strict=False)))
    schedule.turns[0].id = turn.id
    return [fault for fault in checker.check(problem, schedule).findings if fault.kind != FaultKind.MILL_NOT_READY]


def broken_rules(turns: Sequence[RolledTurn], rules: Rules) -> list[BrokenRule]:
    """The rules that these turns broke, with the most often broken first."""
    broken: dict[str, BrokenRule] = {}
    for turn in turns:
        for fault in faults(turn, rules, turn.starts):
            name = fault.rule or fault.kind
            rule = broken.setdefault(name, BrokenRule(name, [turn], fault.text))
            if rule.turns[-1] is not turn:
                rule.turns.append(turn)
    return sorted(broken.values(), key=lambda rule: -len(rule.turns))


def _without_window(slab: Slab) -> Slab:
    has_window = slab.earliest_start or slab.latest_start or slab.cut_at or slab.held
    return slab.model_copy(update=_NO_WINDOW) if has_window else slab
