"""The scorecard: what a schedule or a history comes to in a plant's own units."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain, pairwise
from operator import attrgetter
from typing import Any

from hotmill_schemas import Figures, Problem, Rules, Schedule, Slab
from hotmill_schemas.figures import HOT_WITHIN_H

_HOUR_S = 3600
_DECIMALS = 3


def scorecard(problem: Problem, schedule: Schedule) -> Figures:
    """The figures of a schedule's slabs that are not yet rolled. In a running mill, `hours` counts from now.

    The schedule need not be valid. A slab that the problem does not know is passed over.
    """
    slabs = {slab.id: slab for slab in problem.slabs}
    turns = [
        [(slabs[row.id], row.start) for row in turn.slabs if row.status != "rolled" and row.id in slabs]
        for turn in schedule.turns
    ]
    start = max(problem.start, problem.running.now) if problem.running else problem.start
    return scorecard_of_turns(problem.rules, turns, start=start, unscheduled=len(schedule.unscheduled))


def scorecard_of_turns(
    rules: Rules,
    turns: Iterable[Sequence[tuple[Slab, datetime]]],
    *,
    start: datetime | None = None,
    unscheduled: int = 0,
) -> Figures:
    """The figures of any turns of slabs, each slab with its start. Empty turns do not count.

    `hours` counts from `start`, by default the first slab's. Of the rules, only `heating_s` and `fuel` matter.
    """
    slabs_by_turn = []
    starts = []
    for turn in filter(None, turns):
        slabs_by_turn.append([slab for slab, _ in turn])
        starts += [time.timestamp() for _, time in turn]
    if not starts:
        return Figures(unscheduled=unscheduled)
    slabs = list(chain.from_iterable(slabs_by_turn))
    ends = [second + slab.process_s for slab, second in zip(slabs, starts, strict=True)]
    first = min(starts) if start is None else start.timestamp()
    figures = {
        "turns": len(slabs_by_turn),
        "unscheduled": unscheduled,
        "hours": max(0, max(ends) - first) / _HOUR_S,
        **_between_neighbours(slabs_by_turn),
        **_lateness(slabs, ends),
        **_weight_and_heat(rules, slabs, starts),
    }
    return Figures.model_validate({name: round(value, _DECIMALS) for name, value in figures.items()})


def _between_neighbours(turns: list[list[Slab]]) -> dict[str, float]:
    jumps = {"width_jumps_mm": "width_mm", "thickness_jumps_mm": "thickness_mm", "hardness_jumps": "hardness"}
    changes = {"heat_changes": "heat", "order_changes": "order", "grade_changes": "grade"}
    figures: dict[str, float] = {}
    for name, field in (jumps | changes).items():
        differing = _differing_neighbours(turns, field)
        if differing is None:
            continue
        if name in jumps:
            figures[name] = sum(abs(new - old) for old, new in differing)
        else:
            figures[name] = len(differing)
    return figures


def _differing_neighbours(turns: list[list[Slab]], field: str) -> list[tuple[Any, Any]] | None:
    """The values of the neighbours that both have a field and differ in it, or None if no slab has it."""
    values_by_turn = [list(map(attrgetter(field), turn)) for turn in turns]
    if all(value is None for values in values_by_turn for value in values):
        return None
    return [
        (old, new)
        for values in values_by_turn
        for old, new in pairwise(values)
        if old != new and old is not None and new is not None
    ]


def _lateness(slabs: list[Slab], ends: list[float]) -> dict[str, float]:
    past_due_s = [end - slab.due.timestamp() for slab, end in zip(slabs, ends, strict=True) if slab.due]
    if not past_due_s:
        return {}
    late_s = [seconds for seconds in past_due_s if seconds > 0]
    return {
        "late_slabs": len(late_s),
        "late_over_an_hour": sum(seconds > _HOUR_S for seconds in late_s),
        "most_late_h": max(late_s, default=0) / _HOUR_S,
    }


def _weight_and_heat(rules: Rules, slabs: list[Slab], starts: list[float]) -> dict[str, float]:
    figures: dict[str, float] = {}
    hours = [slab.hours_to_charge(start, rules) for slab, start in zip(slabs, starts, strict=True)]
    if any(slab.cut_at for slab in slabs):
        figures["hot_share"] = sum(waited <= HOT_WITHIN_H for waited in hours) / len(slabs)
    weights = [slab.weight_t for slab in slabs]
    if all(weight is None for weight in weights):
        return figures
    figures["tonnes"] = sum(filter(None, weights))
    fuel = rules.fuel
    if fuel is None:
        return figures
    figures["fuel_gj"] = sum(
        weight * fuel.gj_per_t_after(waited) for weight, waited in zip(weights, hours, strict=True) if weight
    )
    if fuel.co2_kg_per_gj is not None:
        figures["co2_t"] = figures["fuel_gj"] * fuel.co2_kg_per_gj / 1000
    return figures
