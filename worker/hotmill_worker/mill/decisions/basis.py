"""Refusing a decision that the floor has overtaken since the planner looked."""

from datetime import datetime

from hotmill_schemas import events
from hotmill_worker.mill.common.refusal import Refusal
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.decisions.head import head_at
from hotmill_worker.mill.words import listed


def check_basis(decisions: Decisions, decision: events.Decision, slabs: list[str], now: datetime) -> None:
    decisions.floor.check_known(slabs)
    seen = decision.based_on
    if seen is None:
        return
    newest = decisions.plan.record.version
    if seen > newest:
        raise Refusal(f"data.based_on: there is no version {seen}; the newest is {newest}")
    in_head = set(head_at(decisions, now).slabs)
    since: dict[str, list[str]] = {"frozen": [], "rolled": [], "left the schedule": []}
    for name in slabs:
        fate, version = _fate(decisions, name, name in in_head)
        if version > seen:
            since[fate].append(name)
    changes = [
        f"{listed(names)} {'has' if len(names) == 1 else 'have'} {fate}" for fate, names in since.items() if names
    ]
    if changes:
        raise Refusal(f"since version {seen}, {', and '.join(changes)}: look at the plan again")


def _fate(decisions: Decisions, slab: str, in_head: bool) -> tuple[str, int]:
    """What became of a slab, and the first version that shows it. The version is 0 for one that is still free."""
    floor = decisions.floor
    if cancelled := floor.yard.cancelled.get(slab):
        return "left the schedule", cancelled.version
    if rolled := floor.rolled.get(slab) or floor.finished.get(slab):
        return "rolled", rolled.version
    if in_head:
        return "frozen", floor.plan.record.freezing.frozen_in.get(slab, floor.plan.next_version)
    return "frozen", 0
