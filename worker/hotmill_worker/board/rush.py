"""Rush: find out how soon slabs can be rolled, then make that their `due`, at a price that holds them to it."""

from collections.abc import Callable
from datetime import datetime, timedelta

from hotmill_schemas import Schedule
from hotmill_worker.board.actions import Action, CannotAct, Draft, Proposal, Undo
from hotmill_worker.board.outlook import Outlook
from hotmill_worker.board.pinning import MOVABLE
from hotmill_worker.board.steering import UNROLLED, changing, restoring
from hotmill_worker.mill.words import listed, stamp

LEAST_GAIN = timedelta(minutes=1)
LEEWAY = timedelta(minutes=5)  # so that a rushed slab is not flagged as late at the first hitch
FIELDS = ("due", "late_per_min")


def rush(plan: Outlook, action: Action, attempt: Callable[[list[Draft]], Schedule]) -> Proposal:
    slabs, notes = plan.those(action.slabs, *MOVABLE)
    price = _price(plan, len(slabs))
    hurried = attempt([changing(slabs, due=stamp(plan.now), late_per_min=price)])
    ends = _ends(hurried, slabs)
    if not any(name not in plan.rows or end <= plan.rows[name].end - LEAST_GAIN for name, end in ends.items()):
        raise CannotAct(f"it cannot come sooner: {_hindrance(plan, slabs, hurried)}")
    due = max(ends.values()) + LEEWAY
    due_sooner = [name for name in slabs if (old := plan.slabs[name].due) and old <= due]
    events = [changing(due_sooner, late_per_min=price)] if due_sooner else []
    if others := [name for name in slabs if name not in due_sooner]:
        events.append(changing(others, due=stamp(due), late_per_min=price))
        notes.append(f"it becomes due at {stamp(due)}")
    if release := _late_release(plan, slabs, ends):
        notes.append(release)
    return Proposal(events, Undo(events=restoring(plan, slabs, *FIELDS), homes=plan.homes(slabs)), slabs, notes=notes)


def unrush(plan: Outlook, action: Action) -> Proposal:
    slabs = [name for name in plan.those(action.slabs, *UNROLLED, "held")[0] if plan.slabs[name].late_per_min]
    if not slabs:
        raise CannotAct("none of these slabs is rushed")
    return Proposal([changing(slabs, late_per_min=None)], Undo(events=restoring(plan, slabs, "late_per_min")), slabs)


def _price(plan: Outlook, slabs: int) -> float:
    """An hour sooner for all of them is worth as much as leaving another slab out, or as a turn of their own."""
    costs = plan.settings.rules.costs
    hour = max(costs.unscheduled, 2 * costs.turn, 60)
    return round(max(hour / 60 / slabs, 10 * costs.late_per_min), 3)


def _ends(schedule: Schedule, slabs: list[str]) -> dict[str, datetime]:
    wanted = set(slabs)
    return {row.id: row.end for turn in schedule.turns for row in turn.slabs if row.id in wanted}


def _hindrance(plan: Outlook, slabs: list[str], hurried: Schedule) -> str:
    placed = [name for name in slabs if name in plan.rows]
    if not placed:
        left = next(row for row in hurried.unscheduled if row.id in slabs)
        return f"slab {left.id} has no place at all. {left.detail}"
    if release := _late_release(plan, slabs, {name: plan.rows[name].end for name in placed}):
        return release
    if all(plan.status(name) != "planned" or name in slabs for name in list(plan.rows)[: plan.rank[placed[-1]]]):
        if plan.mill.locked_through:
            return f"the plan is locked through slab {plan.mill.locked_through}, and it is next after that"
        return "it is next already, after the slabs in the furnace"
    if pins := plan.pins_of(slabs):
        return f"a pin keeps {listed(pins[0].slabs)} together"
    return (
        "the search found no earlier place that the rules allow and that is worth what it would upset. "
        "Move it to the place that you have in mind, to see what stands in the way"
    )


def _late_release(plan: Outlook, slabs: list[str], ends: dict[str, datetime]) -> str | None:
    """A slab that starts about as soon as it is released."""
    for slab in (plan.slabs[name] for name in reversed(slabs) if name in ends):
        start = ends[slab.id] - timedelta(seconds=slab.process_s)
        if slab.earliest_start and plan.now < slab.earliest_start >= start - LEEWAY:
            return f"the caster releases slab {slab.id} only at {stamp(slab.earliest_start)}"
    return None
