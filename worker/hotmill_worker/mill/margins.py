"""Time in hand for slabs that will soon freeze.

A slab that enters the furnace with seconds to spare in its window is lost as soon as the mill runs a little late. While
it can still be moved, a search with its window closed early looks for a safer plan.
"""

from datetime import datetime, timedelta

from hotmill_schemas import Schedule, Slab
from hotmill_worker.mill import planning
from hotmill_worker.mill.planning import Answer, Budget
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.state import State

SLOW_MILL = 0.3  # the margin, as a share of `freeze_s`
WATCHED = timedelta(hours=1)  # of the plan behind the frozen slabs
WORTH_SECURING = 0.1  # of the price of leaving a slab out


def secure(state: State, stood: Standing, budget: Budget, first: Answer) -> Answer | None:
    """A plan with the margin, if the first lacks it and it can be had cheaply. No slab is left out for its sake."""
    if state.in_force.progress != "reported":
        return None
    closes = _early_closes(state, first.schedule)
    rows = (row for turn in first.schedule.turns for row in turn.slabs)
    at_risk = [state.slabs[row.id] for row in rows if row.id in closes and row.start > closes[row.id]]
    if not at_risk:
        return None
    slabs = [_closing_at(slab, closes[slab.id]) if slab.id in closes else slab for slab in stood.cautious.slabs]
    narrowed = stood.cautious.model_copy(update={"slabs": slabs})
    second = planning.search(stood._replace(cautious=narrowed), budget)
    found = second.schedule
    if second.fallback or {row.id for row in found.unscheduled} != {row.id for row in first.schedule.unscheduled}:
        return None
    price = stood.problem.rules.costs.unscheduled
    at_stake = sum(price if slab.unscheduled_cost is None else slab.unscheduled_cost for slab in at_risk)
    if found.cost.total - first.schedule.cost.total > WORTH_SECURING * at_stake:
        return None
    if not planning.keeps_pins(stood, found):
        return None
    found.unscheduled = first.schedule.unscheduled  # their reasons rest on the true windows
    return second


def _early_closes(state: State, schedule: Schedule) -> dict[str, datetime]:
    """When the windows that close soon should close instead. A slab that cannot have the margin is left alone."""
    planned = [row for turn in schedule.turns for row in turn.slabs if row.status == "planned"]
    if not planned:
        return {}
    margin, first_free = timedelta(seconds=round(SLOW_MILL * state.in_force.freeze_s)), planned[0].start
    closes = {}
    for slab in (state.slabs[row.id] for row in planned):
        earliest = max(first_free, slab.earliest_start or first_free)
        if slab.latest_start and earliest <= slab.latest_start - margin <= first_free + WATCHED:
            closes[slab.id] = slab.latest_start - margin
    return closes


def _closing_at(slab: Slab, time: datetime) -> Slab:
    return slab.model_copy(update={"latest_start": time})
