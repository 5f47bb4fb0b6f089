"""What the board draws: a schedule joined with its slabs' sizes, as plain JSON. Times are Unix seconds."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from hotmill_schemas import Problem, PublishedSchedule, Schedule, Slab, Turn
from hotmill_schemas.events import Stop

if TYPE_CHECKING:
    from hotmill_worker.mill import Mill

# A window is closing when a delay this short would push the slab out of it,
LITTLE_SLACK_S = 30 * 60
# or when the slab has no place yet and this little time is left to find one.
LITTLE_TIME_S = 2 * 3600

_FACTS = ("order", "heat", "grade", "tags", "extra", "width_mm", "thickness_mm", "hardness", "length_m")


class View(NamedTuple):
    """What the board reads of a live mill."""

    problem: Problem | None
    schedule: PublishedSchedule
    locked_through: str | None = None
    stops: Sequence[Stop] = ()

    @classmethod
    def of(cls, mill: "Mill") -> Self:
        assert mill.schedule
        return cls(mill.problem(), mill.schedule, mill.locked_through, mill.stops)


def picture(
    problem: Problem | None, schedule: Schedule, locked_through: str | None = None, stops: Sequence[Stop] = ()
) -> dict[str, Any]:
    slabs = {slab.id: slab for slab in problem.slabs} if problem else {}
    now = _now(problem, schedule)
    warm_up = problem.rules.warm_up.slabs if problem and problem.rules.warm_up else 0
    # A stop of no length is one that was taken back.
    downtime = [stop for stop in problem.downtime if stop.until != stop.since] if problem else []
    pins = schedule.pins if isinstance(schedule, PublishedSchedule) else problem.pins if problem else []

    def placed(turn: Turn) -> Iterator[dict[str, Any]]:
        for place, slab in enumerate(turn.slabs, 1):
            start, end = _seconds(slab.start), _seconds(slab.end)
            row = {"id": slab.id, "start": start, "end": end, "status": slab.status}
            if slab.charged_at and slab.status == "frozen":
                row |= {"status": "charged", "charged_at": _seconds(slab.charged_at)}
            if place <= warm_up:
                row["warm_up"] = True
            yield row | _facts(slabs.get(slab.id), None if slab.status == "rolled" else start, end, LITTLE_SLACK_S)

    result = schedule.model_dump(mode="json", exclude={"turns", "unscheduled"}) | {
        "now": now,
        "running": isinstance(schedule, PublishedSchedule) or bool(problem and problem.running),
        "configured": problem is not None,
        "turns": [{"id": turn.id, "slabs": list(placed(turn))} for turn in schedule.turns if turn.slabs],
        "unscheduled": [
            left.model_dump() | {"status": "unscheduled"} | _facts(slabs.get(left.id), now, now, LITTLE_TIME_S)
            for left in schedule.unscheduled
        ],
        "downtime": [[_seconds(stop.since), _seconds(stop.until)] for stop in downtime],
        "stops": [
            {"since": _seconds(stop.since), "until": stop.until and _seconds(stop.until), "reason": stop.reason}
            for stop in stops
            if stop.until != stop.since
        ],
        "pins": [pin.model_dump() for pin in pins],
        "locked_through": locked_through,
        "roll_changes": list(_roll_changes(problem, schedule, now)) if problem else [],
    }
    if isinstance(schedule, PublishedSchedule):
        result["published"] = _published(schedule)
    return result


def past_picture(rolled: list[dict[str, Any]], since: datetime, until: datetime) -> dict[str, Any]:
    """The slabs that were rolled between two times, in the form of a plan."""
    turns: dict[str, list[dict[str, Any]]] = {}
    for row in rolled:
        times = {name: _seconds(datetime.fromisoformat(row[name])) for name in ("start", "end", "due") if name in row}
        slab = {name: row[name] for name in ("id", "basis", "as_planned", *_FACTS) if name in row} | times
        if row["late"] and "due" in times:
            slab["late_s"] = times["end"] - times["due"]
        turns.setdefault(row["turn"], []).append(slab | {"status": "rolled"})
    return {
        "span": [_seconds(since), _seconds(until)],
        "turns": [{"id": f"#{number}", "slabs": slabs} for number, slabs in enumerate(turns.values(), 1)],
    } | {name: [] for name in ("unscheduled", "downtime", "stops", "pins", "roll_changes")}


def _seconds(moment: datetime) -> int:
    return round(moment.timestamp())


def _now(problem: Problem | None, schedule: Schedule) -> int:
    if isinstance(schedule, PublishedSchedule):
        return _seconds(schedule.now)
    return _seconds(problem.running.now if problem.running else problem.start) if problem else 0


def _facts(slab: Slab | None, soonest: int | None, end: int, margin: int) -> dict[str, Any]:
    if slab is None:
        return {}
    facts = {field: value for field in _FACTS if (value := getattr(slab, field)) is not None}
    if slab.due:
        facts["due"] = _seconds(slab.due)
        if end > facts["due"]:
            facts["late_s"] = end - facts["due"]
        if slab.late_per_min:
            facts["rush"] = True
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
