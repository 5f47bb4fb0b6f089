"""What the board draws: a schedule joined with its slabs' sizes, as plain JSON. Times are Unix seconds."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from hotmill_schemas import Problem, PublishedSchedule, Schedule, Slab, Turn

# A window is closing when a delay this short would push the slab out of it,
LITTLE_SLACK_S = 30 * 60
# or when the slab has no place yet and this little time is left to find one.
LITTLE_TIME_S = 2 * 3600

_FACTS = ("order", "heat", "width_mm", "thickness_mm", "hardness", "length_m")


def picture(problem: Problem | None, schedule: Schedule) -> dict[str, Any]:
    slabs = {slab.id: slab for slab in problem.slabs} if problem else {}
    now = _now(problem, schedule)

    def placed(turn: Turn) -> Iterator[dict[str, Any]]:
        for slab in turn.slabs:
            start = _seconds(slab.start)
            facts = _facts(slabs.get(slab.id), None if slab.status == "rolled" else start, LITTLE_SLACK_S)
            yield {"id": slab.id, "start": start, "end": _seconds(slab.end), "status": slab.status} | facts

    result = schedule.model_dump(mode="json", exclude={"turns", "unscheduled"}) | {
        "now": now,
        "running": isinstance(schedule, PublishedSchedule) or bool(problem and problem.running),
        "configured": problem is not None,
        "turns": [{"id": turn.id, "slabs": list(placed(turn))} for turn in schedule.turns if turn.slabs],
        "unscheduled": [
            left.model_dump() | {"status": "unscheduled"} | _facts(slabs.get(left.id), now, LITTLE_TIME_S)
            for left in schedule.unscheduled
        ],
        "downtime": [[_seconds(stop.since), _seconds(stop.until)] for stop in problem.downtime] if problem else [],
        "roll_changes": list(_roll_changes(problem, schedule, now)) if problem else [],
    }
    if isinstance(schedule, PublishedSchedule):
        result["published"] = _published(schedule)
    return result


def _seconds(moment: datetime) -> int:
    return round(moment.timestamp())


def _now(problem: Problem | None, schedule: Schedule) -> int:
    if isinstance(schedule, PublishedSchedule):
        return _seconds(schedule.now)
    return _seconds(problem.running.now if problem.running else problem.start) if problem else 0


def _facts(slab: Slab | None, soonest: int | None, margin: int) -> dict[str, Any]:
    if slab is None:
        return {}
    facts = {field: value for field in _FACTS if (value := getattr(slab, field)) is not None}
    if slab.due:
        facts["due"] = _seconds(slab.due)
    if slab.latest_start:
        facts["latest_start"] = latest = _seconds(slab.latest_start)
        if soonest is not None and 0 <= latest - soonest <= margin:
            facts["slack_s"] = latest - soonest
    return facts


def _roll_changes(problem: Problem, schedule: Schedule, now: int) -> Iterator[list[int]]:
    """When each begins and when its warm-up ends."""
    lasts = problem.rules.roll_change_s + problem.rules.warm_up_s
    rolls_out = problem.running and problem.running.rolls_out_at
    soonest = _seconds(rolls_out) if rolls_out else now
    for before, after in pairwise(turn for turn in schedule.turns if turn.slabs):
        ended, resumes = _seconds(before.slabs[-1].end), _seconds(after.slabs[0].start)
        begins = max(ended, min(soonest, resumes - lasts))
        yield [begins, max(begins, min(begins + lasts, resumes))]


def _published(schedule: PublishedSchedule) -> float:
    """The wall time of a schedule: that of its last event, unless its `now` has followed the wall clock since."""
    arrived = int(schedule.cursor.partition("-")[0] or 0) / 1000
    return max(arrived, schedule.now.timestamp()) if schedule.now <= datetime.now(UTC) else arrived
