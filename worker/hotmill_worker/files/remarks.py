"""What a planner should notice about a slab's place in a schedule."""

import math
from collections.abc import Mapping

from hotmill_schemas import Problem, Schedule
from hotmill_solver.checker.groups import Groups
from hotmill_solver.checker.makeup import Makeup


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
    slabs, groups = {slab.id: slab for slab in problem.slabs}, Groups(problem.rules.groups)
    costs: dict[str, float] = {}
    for turn in schedule.sequence():
        if all(name in slabs for name in turn):  # a live mill may be a version ahead of its schedule
            costs |= zip(turn, Makeup(problem.rules, groups, [slabs[name] for name in turn]).zone_costs(), strict=True)
    return {name: cost for name, cost in costs.items() if cost}


def minutes_late(problem: Problem, schedule: Schedule) -> dict[str, int]:
    """The slabs that are planned to end after their `due`, whether or not that has a price."""
    due = {slab.id: slab.due for slab in problem.slabs if slab.due}
    planned = (row for turn in schedule.turns for row in turn.slabs if row.id in due and row.status != "rolled")
    return {row.id: math.ceil((row.end - due[row.id]).total_seconds() / 60) for row in planned if row.end > due[row.id]}
