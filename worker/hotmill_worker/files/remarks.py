"""What a planner should notice about a slab's place in a schedule."""

import math
from collections.abc import Mapping

from hotmill_schemas import Problem, Schedule
from hotmill_solver.checker import Rulebook


def remarks(problem: Problem, schedule: Schedule) -> dict[str, Mapping[str, object]]:
    """Columns of values by slab id. One that would be empty is left out."""
    columns: dict[str, Mapping[str, object]] = {
        "section": dict.fromkeys(warm_up_slabs(problem, schedule), "warm-up"),
        "zone_cost": zone_costs(problem, schedule),
        "minutes_late": minutes_late(problem, schedule),
    }
    return {name: values for name, values in columns.items() if values}


def warm_up_slabs(problem: Problem, schedule: Schedule) -> list[str]:
    count = problem.rules.warm_up.slabs if problem.rules.warm_up else 0
    return [row.id for turn in schedule.turns for row in turn.slabs[:count]]


def zone_costs(problem: Problem, schedule: Schedule) -> dict[str, float]:
    """What each slab pays for standing in a priced zone."""
    if not any(zone.cost for zone in problem.rules.zones):
        return {}
    rulebook = Rulebook(problem)
    costs: dict[str, float] = {}
    for turn, names in zip(schedule.turns, schedule.sequence(), strict=True):
        # A live mill may be a version ahead of its schedule.
        if all(name in rulebook.slabs for name in names):
            slabs = [rulebook.slabs[name] for name in names]
            starts = [row.start.timestamp() for row in turn.slabs]
            costs |= zip(names, rulebook.makeup(slabs, starts).zone_costs(), strict=True)
    return {name: cost for name, cost in costs.items() if cost}


def minutes_late(problem: Problem, schedule: Schedule) -> dict[str, int]:
    """The slabs that are planned to end after their `due`, whether or not that has a price."""
    due = {slab.id: slab.due for slab in problem.slabs if slab.due}
    planned = (row for turn in schedule.turns for row in turn.slabs if row.id in due and row.status != "rolled")
    return {row.id: math.ceil((row.end - due[row.id]).total_seconds() / 60) for row in planned if row.end > due[row.id]}
