"""When a mill on the wall clock must publish again although no event has come."""

from datetime import datetime, timedelta

from hotmill_worker.mill.floor import progress, stops
from hotmill_worker.mill.floor.floor import MillFloor

SECOND = timedelta(seconds=1)
# What only moves with the clock, such as a plan whose next report is overdue, is published this often.
DRIFT_PERIOD = timedelta(seconds=60)


def next_due(floor: MillFloor) -> datetime | None:
    """The first second at which time alone changes the schedule."""
    now = floor.context.now
    times = [*_changes(floor), *(max(time, now + DRIFT_PERIOD) for time in _drifts(floor))]
    return max(min(times), now) + SECOND if times else None


def _changes(floor: MillFloor) -> list[datetime]:
    """When the next slab rolls by the clock, when the next one freezes, and when an unscheduled one is forgotten."""
    context = floor.context
    times = []
    if not context.is_tracked and (first := next(progress.unrolled(floor), None)):
        times.append(first.row.start)
    in_furnace = floor.plan.record.freezing.furnace
    if outside := next((row for row, _ in progress.unrolled(floor) if row.id not in in_furnace), None):
        times.append(outside.start - context.notice)
    for row in floor.plan.schedule.unscheduled if floor.plan.schedule else ():
        slab = floor.yard.slabs.get(row.id)
        if slab and slab.latest_start:
            times.append(slab.latest_start + timedelta(seconds=context.settings.retain_s))
    return times


def _drifts(floor: MillFloor) -> list[datetime]:
    """The times from which the plan slides with the clock, as it waits for the end of a stop or for a report."""
    context = floor.context
    first = next(progress.unrolled(floor), None)
    if first is None:
        return []
    times = [stop.since for stop in stops.without_end(floor)]
    if context.is_tracked:
        times.append(first.row.start)
    uncharged = next((row for row, _ in progress.unrolled(floor) if not row.charged_at), None)
    if context.settings.furnace == "reported" and uncharged:
        times.append(uncharged.start - context.notice)
    return times
