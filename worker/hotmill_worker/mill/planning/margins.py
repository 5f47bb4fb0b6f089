"""Time in hand for slabs that will soon freeze.

A slab that enters the furnace with seconds to spare in its window is lost as soon as the mill runs a little late. While
it can still be moved, a search with its window closed early looks for a safer plan.
"""

from datetime import datetime, timedelta

from hotmill_schemas import Schedule, Slab
from hotmill_worker.mill.planning import solving
from hotmill_worker.mill.planning.situation import Situation
from hotmill_worker.mill.planning.solving import SearchLimits, Solved
from hotmill_worker.mill.state import MillState

# The margin is this share of `freeze_s`.
SLOW_MILL = 0.3
# It is sought for this much of the plan behind the frozen slabs.
WATCHED = timedelta(hours=1)
# It may cost this share of the price of leaving the slab out.
WORTH_SECURING = 0.1


def secure(state: MillState, situation: Situation, allowance: SearchLimits, first: Solved) -> Solved | None:
    """A plan with the margin, if the first lacks it and it can be had cheaply. No slab is left out for its sake."""
    if not state.context.is_tracked:
        return None
    closes = _early_closes(state, first.schedule)
    rows = (row for turn in first.schedule.turns for row in turn.slabs)
    at_risk = [state.yard.slabs[row.id] for row in rows if row.id in closes and row.start > closes[row.id]]
    if not at_risk:
        return None
    slabs = [_closing_at(slab, closes[slab.id]) if slab.id in closes else slab for slab in situation.cautious.slabs]
    narrowed = situation.cautious.model_copy(update={"slabs": slabs})
    second = solving.search(situation._replace(cautious=narrowed), allowance)
    found = second.schedule
    if second.fallback or {row.id for row in found.unscheduled} != {row.id for row in first.schedule.unscheduled}:
        return None
    price = state.context.rules.costs.unscheduled
    at_stake = sum(price if slab.unscheduled_cost is None else slab.unscheduled_cost for slab in at_risk)
    if found.cost.total - first.schedule.cost.total > WORTH_SECURING * at_stake:
        return None
    if not solving.keeps_pins(situation, found):
        return None
    # The reasons for leaving slabs out must rest on the true windows.
    found.unscheduled = first.schedule.unscheduled
    return second


def _early_closes(state: MillState, schedule: Schedule) -> dict[str, datetime]:
    """When the windows that close soon should close instead. A slab that cannot have the margin is left alone."""
    planned = [row for turn in schedule.turns for row in turn.slabs if row.status == "planned"]
    margin = timedelta(seconds=round(SLOW_MILL * state.context.settings.freeze_s))
    closes = {}
    for row in planned:
        slab = state.yard.slabs[row.id]
        if slab.latest_start is None:
            continue
        first_free = planned[0].start
        earliest = max(first_free, slab.window_opens(state.context.rules) or first_free)
        if earliest <= slab.latest_start - margin <= first_free + WATCHED:
            closes[slab.id] = slab.latest_start - margin
    return closes


def _closing_at(slab: Slab, time: datetime) -> Slab:
    return slab.model_copy(update={"latest_start": time})
