"""What the board draws: a schedule joined with its slabs' fields, as plain JSON. Times are seconds since 1970."""

from collections.abc import Sequence
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any, NamedTuple, Self

from hotmill_schemas import Problem, PublishedSchedule, Schedule, ScheduledSlab, Slab, Turn, UnscheduledSlab
from hotmill_schemas.events import Stop
from hotmill_schemas.findings import WarningKind
from hotmill_worker.extracts import roll_changes
from hotmill_worker.journal.attention import not_listed
from hotmill_worker.mill import Mill

Drawing = dict[str, Any]

# The window of a planned slab is closing when a delay this short would push the slab out of it.
LITTLE_SLACK_S = 30 * 60
# The window of a slab that is left out is closing when this little time is left to find it a place.
LITTLE_TIME_S = 2 * 3600
# A search that has had enough time leaves no more than so many slabs out without a reason.
FEW_SLABS = 10

_SHOWN_FIELDS = (
    *("order", "heat", "grade", "tags", "extra"),
    *("width_mm", "thickness_mm", "hardness", "length_m", "weight_t"),
)
_PRICE_FIELDS = ("unscheduled_cost", "late_per_min")
_TIME_FIELDS = ("due", "earliest_start", "latest_start")


class View(NamedTuple):
    """What the board reads of a live mill."""

    problem: Problem | None
    schedule: PublishedSchedule
    locked_through: str | None = None
    stops: Sequence[Stop] = ()
    freeze_s: int = 0

    @classmethod
    def of(cls, mill: Mill) -> Self:
        assert mill.schedule and mill.settings
        return cls(mill.problem(), mill.schedule, mill.locked_through, mill.stops, mill.settings.freeze_s)


def picture(
    problem: Problem | None,
    schedule: Schedule,
    locked_through: str | None = None,
    stops: Sequence[Stop] = (),
    freeze_s: int = 0,
    attention: Sequence[dict[str, Any]] = (),
) -> Drawing:
    """A mill that has no rules yet, or whose state cannot be read, has a schedule but no problem."""
    now = _now(problem, schedule)
    slabs = _SlabDrawer(problem, now, freeze_s)
    drawing = schedule.model_dump(mode="json", exclude={"turns", "unscheduled", "findings"})
    drawing |= {
        "now": now,
        "running": False,
        "configured": problem is not None,
        "turns": [slabs.turn(turn) for turn in schedule.turns if turn.slabs],
        "unscheduled": [slabs.left_out(row) for row in schedule.unscheduled],
        "downtime": [],
        "roll_changes": [],
        "pins": [],
        "stops": [_stop(stop) for stop in stops if stop.until != stop.since],
        "locked_through": locked_through,
        "warnings": _warnings(schedule, attention),
        "short_of_time": _is_short_of_time(schedule),
    }
    if problem:
        drawing |= _of_problem(problem, schedule)
    if isinstance(schedule, PublishedSchedule):
        drawing["running"] = True
        drawing["pins"] = [pin.model_dump() for pin in schedule.pins]
        drawing["published"] = _published(schedule)
    return drawing


def past_picture(rolled: list[dict[str, Any]], since: datetime, until: datetime) -> Drawing:
    """The slabs that were rolled between two times, in the form of a plan. Its turns have no ids."""
    turns: dict[str, list[Drawing]] = {}
    for row in rolled:
        turns.setdefault(row["turn"], []).append(_rolled_slab(row))
    drawing: Drawing = {name: [] for name in ("unscheduled", "downtime", "stops", "pins", "roll_changes")}
    drawing["span"] = [_seconds(since), _seconds(until)]
    drawing["turns"] = [{"id": "", "slabs": slabs} for slabs in turns.values()]
    return drawing


def _rolled_slab(row: dict[str, Any]) -> Drawing:
    slab = {name: row[name] for name in ("id", "basis", "as_planned", *_SHOWN_FIELDS) if name in row}
    slab |= {name: _seconds(datetime.fromisoformat(row[name])) for name in ("start", "end", "due") if name in row}
    slab["status"] = "rolled"
    if row["late"] and "due" in slab:
        slab["late_s"] = slab["end"] - slab["due"]
    return slab


def _warnings(schedule: Schedule, attention: Sequence[dict[str, Any]]) -> list[str]:
    """The late slabs and the attention list have panels of their own, and nothing is said twice."""
    # A schedule of an earlier release has warnings but no findings.
    if not schedule.findings:
        return list(schedule.warnings)
    return [finding.text for finding in not_listed(schedule.findings, attention) if finding.kind != WarningKind.LATE]


def _is_short_of_time(schedule: Schedule) -> bool:
    """The mill warns only when most slabs are out, but a busy computer leaves dozens out long before that."""
    if any(finding.kind == WarningKind.SEARCH_TOO_SHORT for finding in schedule.findings):
        return True
    return sum(row.reason == "no_place_found" for row in schedule.unscheduled) > FEW_SLABS


def _of_problem(problem: Problem, schedule: Schedule) -> Drawing:
    changes = roll_changes(problem, schedule)
    # An earlier release took a stop back by giving it no length.
    downtime = [stop for stop in problem.downtime if stop.until != stop.since]
    return {
        "running": problem.running is not None,
        "downtime": [[_seconds(stop.since), _seconds(stop.until)] for stop in downtime],
        "roll_changes": [[_seconds(change.since), _seconds(change.until)] for change in changes],
        "pins": [pin.model_dump() for pin in problem.pins],
        # By this the page notices that the rules have changed under a preview.
        "rules_digest": sha256(problem.rules.model_dump_json().encode()).hexdigest()[:16],
    }


class _SlabDrawer:
    """Joins the rows of a schedule with the slabs of its problem."""

    def __init__(self, problem: Problem | None, now: int, freeze_s: int) -> None:
        self._rules = problem.rules if problem else None
        self._slabs = {slab.id: slab for slab in problem.slabs} if problem else {}
        self._now = now
        self._freeze_s = freeze_s

    def turn(self, turn: Turn) -> Drawing:
        rows = [self._placed(row) for row in turn.slabs]
        if self._rules and self._rules.warm_up:
            for row in rows[: self._rules.warm_up.slabs]:
                row["warm_up"] = True
        return {"id": turn.id, "slabs": rows}

    def left_out(self, row: UnscheduledSlab) -> Drawing:
        drawing = row.model_dump() | {"status": "unscheduled"}
        if slab := self._slabs.get(row.id):
            drawing |= _own_fields(slab)
            drawing |= _lateness(slab, self._now)
            drawing |= _slack(slab, self._now, LITTLE_TIME_S)
        return drawing

    def _placed(self, row: ScheduledSlab) -> Drawing:
        drawing: Drawing = {"id": row.id, "start": _seconds(row.start), "end": _seconds(row.end), "status": row.status}
        if row.charged_at and row.status == "frozen":
            drawing["status"] = "charged"
            drawing["charged_at"] = _seconds(row.charged_at)
        if slab := self._slabs.get(row.id):
            drawing |= _own_fields(slab)
            drawing |= _lateness(slab, drawing["end"])
            if row.status != "rolled":
                drawing |= _slack(slab, drawing["start"], LITTLE_SLACK_S)
                drawing |= self._charging(slab, row)
        return drawing

    def _charging(self, slab: Slab, row: ScheduledSlab) -> Drawing:
        """Rules that give no time in the furnace leave the furnace's notice as the best guess at it."""
        assert self._rules
        drawing: Drawing = {}
        heating_s = self._rules.heating_s or self._freeze_s
        if heating_s and not row.charged_at:
            drawing["charge_at"] = _seconds(row.start) - heating_s
        if slab.is_charged_hot(row.start, self._rules):
            drawing["hot"] = True
        return drawing


def _own_fields(slab: Slab) -> Drawing:
    fields = vars(slab)
    values = {name: fields[name] for name in (*_SHOWN_FIELDS, *_PRICE_FIELDS) if fields[name] is not None}
    times = {name: _seconds(fields[name]) for name in _TIME_FIELDS if fields[name] is not None}
    return values | times


def _lateness(slab: Slab, end: int) -> Drawing:
    late_s = end - _seconds(slab.due) if slab.due else 0
    return {"late_s": late_s} if late_s > 0 else {}


def _slack(slab: Slab, start: int, little_s: int) -> Drawing:
    if slab.latest_start is None:
        return {}
    slack_s = _seconds(slab.latest_start) - start
    return {"slack_s": slack_s} if 0 <= slack_s <= little_s else {}


def _stop(stop: Stop) -> Drawing:
    return {"since": _seconds(stop.since), "until": stop.until and _seconds(stop.until), "reason": stop.reason}


def _seconds(moment: datetime) -> int:
    return round(moment.timestamp())


def _now(problem: Problem | None, schedule: Schedule) -> int:
    if isinstance(schedule, PublishedSchedule):
        return _seconds(schedule.now)
    if problem is None:
        return 0
    return _seconds(problem.running.now if problem.running else problem.start)


def _published(schedule: PublishedSchedule) -> float:
    """The wall time of a schedule is that of its last event, unless its `now` has followed the wall clock since."""
    arrived_ms = int(schedule.cursor.partition("-")[0] or 0)
    if schedule.now > datetime.now(UTC):
        return arrived_ms / 1000
    return max(arrived_ms / 1000, schedule.now.timestamp())
