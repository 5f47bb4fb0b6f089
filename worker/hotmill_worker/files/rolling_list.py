"""The rolling list, as CSV or xlsx: one row per slab in rolling order, then the unscheduled slabs."""

from datetime import UTC, tzinfo
from pathlib import Path

from hotmill_schemas import Problem, PublishedSchedule, Schedule
from hotmill_worker.files.options import find_zone
from hotmill_worker.files.remarks import furnace_columns, remarks
from hotmill_worker.files.writing import Printing, Sheet, format_of, render, slab_columns, write_bytes

_ALWAYS = ("order", "heat", "width_mm", "thickness_mm", "hardness", "length_m", "process_s")
_WHERE_GIVEN = ("grade", "weight_t")

# With these too, a page would have to shrink until nobody could read it.
_UNPRINTED = ("tags", "coiling_temp_c", "cut_at", "due", "late_per_min", "extra")


def write_rolling_list(
    path: str | Path, problem: Problem | None, schedule: Schedule, timezone: str | None = None
) -> None:
    """The file's suffix chooses the format. Times are in UTC unless `timezone` is given."""
    zone = find_zone(timezone) if timezone else UTC
    write_bytes(path, _rendered(format_of(path, "a rolling list"), problem, schedule, zone))


def as_csv(problem: Problem | None, schedule: Schedule, zone: tzinfo = UTC) -> bytes:
    return _rendered("csv", problem, schedule, zone)


def as_xlsx(problem: Problem | None, schedule: Schedule, zone: tzinfo = UTC) -> bytes:
    return _rendered("xlsx", problem, schedule, zone)


FORMATS = {"csv": as_csv, "xlsx": as_xlsx}


def _rendered(form: str, problem: Problem | None, schedule: Schedule, zone: tzinfo) -> bytes:
    """The columns that only some lists have come last, so that the others keep their places."""
    rows = [
        {"turn": turn.id, "position": position, **dict(row)}
        for turn in schedule.turns
        for position, row in enumerate(turn.slabs, 1)
    ]
    rows += [{"status": "unscheduled", **dict(left)} for left in schedule.unscheduled]
    by_id = {slab.id: slab for slab in problem.slabs} if problem else {}
    slabs = [by_id.get(row["id"]) for row in rows]
    worked_out = furnace_columns(problem, schedule) | remarks(problem, schedule) if problem else {}

    def of_rows(*names: str) -> Sheet:
        return {name: [row.get(name) for row in rows] for name in names}

    sheet = of_rows("turn", "position", "id", "start", "end", "status")
    sheet |= slab_columns(slabs, _ALWAYS, always=_ALWAYS)
    sheet |= of_rows("reason", "detail")
    sheet |= {name: [values.get(row["id"]) for row in rows] for name, values in worked_out.items()}
    sheet |= slab_columns(slabs, _WHERE_GIVEN)
    unprinted = slab_columns(slabs, _UNPRINTED)
    printing = Printing("Rolling list", _stamp(problem, schedule, zone), list(unprinted))
    return render(form, sheet | unprinted, zone, printing)


def _stamp(problem: Problem | None, schedule: Schedule, zone: tzinfo) -> str:
    """It tells the floor which of two lists is the newer. A schedule from a file has no version."""
    if isinstance(schedule, PublishedSchedule):
        now = schedule.now.astimezone(zone)
        return f"Mill {schedule.mill}, version {schedule.version}, as of {now:%Y-%m-%d %H:%M:%S} {zone}"
    return f"Planned from {problem.start.astimezone(zone):%Y-%m-%d %H:%M} {zone}" if problem else ""
