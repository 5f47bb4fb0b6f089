"""Whether rules admit a turn. The checker decides, by the order of the slabs alone."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from hotmill_schemas import Problem, Rules, Slab, Steps, limits
from hotmill_solver import checker
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.files.history import RolledTurn

ANY_START = datetime(2000, 1, 1, tzinfo=UTC)
ANY_TURN: dict[str, Any] = {"max_turn_m": limits.MAX_MEASURE, "steps": {"width_rise": None}}  # rules that admit it
_UNBOUND = dict.fromkeys(("earliest_start", "latest_start", "held"))

# Ways to make a turn that few plants would roll out of one that was rolled. Rules that admit these say little.
SPOILERS: dict[str, Callable[[list[Slab]], list[Slab]]] = {
    "first six dropped": lambda slabs: slabs[6:],
    "reversed": lambda slabs: slabs[::-1],
    "widest first": lambda slabs: sorted(slabs, key=lambda slab: -slab.width_mm),
}


class BrokenRule(NamedTuple):
    rule: str  # where it stands in the rules file
    turns: list[RolledTurn]
    example: str


def faults(turn: RolledTurn, rules: Rules) -> list[str]:
    slabs = [slab.model_copy(update=_UNBOUND) if _is_bound(slab) else slab for slab in turn.slabs]
    problem = Problem(start=ANY_START, rules=rules, slabs=slabs)
    schedule = time_sequence(problem, [[slab.id for slab in slabs]])
    schedule.turns[0].id = turn.id
    return checker.check(problem, schedule).faults


def broken_rules(turns: Sequence[RolledTurn], rules: Rules) -> list[BrokenRule]:
    """The most often broken first."""
    suspects, broken = [turn for turn in turns if faults(turn, rules)], []
    for name, rule in _one_by_one(rules):
        alone = Rules.model_validate(ANY_TURN | {"groups": rules.groups} | rule)
        if found := [(turn, words[0]) for turn in suspects if (words := faults(turn, alone))]:
            broken.append(BrokenRule(name, [turn for turn, _ in found], found[0][1]))
    return sorted(broken, key=lambda rule: -len(rule.turns))


def _one_by_one(rules: Rules) -> Iterator[tuple[str, dict[str, Any]]]:
    for name in ("min_turn_m", "max_turn_m", "max_same_width_m"):
        yield name, {name: getattr(rules, name)}
    for name in Steps.model_fields:
        rule: dict[str, Any] = {"steps": {"width_rise": None} | {name: getattr(rules.steps, name)}}
        if rules.warm_up and name in (early := rules.warm_up.steps.given()):
            rule["warm_up"] = {"slabs": rules.warm_up.slabs, "steps": {name: early[name]}}
        yield f"steps.{name}", rule
    for name in ("zones", "pairs", "limits", "apart"):
        yield from ((f"{name}[{row}]", {name: [entry]}) for row, entry in enumerate(getattr(rules, name)))


def _is_bound(slab: Slab) -> bool:
    return bool(slab.earliest_start or slab.latest_start or slab.held)
