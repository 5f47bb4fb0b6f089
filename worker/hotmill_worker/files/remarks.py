"""What a planner should notice about a slab's place in a schedule."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from hotmill_schemas import Problem, Schedule, ScheduledSlab, Slab
from hotmill_solver.checker import Rulebook

# Each column has its values by slab id. One that would be empty is left out.
ColumnsById = dict[str, Mapping[str, object]]


def remarks(problem: Problem, schedule: Schedule) -> ColumnsById:
    columns: ColumnsById = {
        "section": dict.fromkeys(warm_up_slabs(problem, schedule), "warm-up"),
        "zone_cost": zone_costs(problem, schedule),
        "minutes_late": minutes_late(problem, schedule),
    }
    return {name: values for name, values in columns.items() if values}


def furnace_columns(problem: Problem, schedule: Schedule) -> ColumnsById:
    """When each slab is to be charged, and whether it will be hot."""
    columns: ColumnsById = {
        "charge_at": charge_times(problem, schedule),
        "hot": {name: "yes" if is_hot else "no" for name, is_hot in charged_hot(problem, schedule).items()},
    }
    return {name: values for name, values in columns.items() if values}


def charge_times(problem: Problem, schedule: Schedule) -> dict[str, datetime]:
    """A reported time stands. Without `heating_s`, a running mill's `freeze_s` is its time in the furnace."""
    heating_s = problem.rules.heating_s or (problem.running.freeze_s if problem.running else 0)
    return {
        row.id: row.charged_at or row.start - timedelta(seconds=heating_s)
        for _, row in _unrolled(problem, schedule)
        if row.charged_at or heating_s
    }


def charged_hot(problem: Problem, schedule: Schedule) -> dict[str, bool]:
    """This is empty if no slab has a cutting time, since nothing is known then."""
    if not any(slab.cut_at for slab in problem.slabs):
        return {}
    return {row.id: slab.is_charged_hot(row.start, problem.rules) for slab, row in _unrolled(problem, schedule)}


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
    return {
        row.id: math.ceil((row.end - slab.due).total_seconds() / 60)
        for slab, row in _unrolled(problem, schedule)
        if slab.due and row.end > slab.due
    }


def _unrolled(problem: Problem, schedule: Schedule) -> Iterator[tuple[Slab, ScheduledSlab]]:
    slabs = {slab.id: slab for slab in problem.slabs}
    for turn in schedule.turns:
        for row in turn.slabs:
            if row.status != "rolled" and row.id in slabs:
                yield slabs[row.id], row
