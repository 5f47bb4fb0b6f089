"""The rolling list, as CSV or xlsx: one row per slab in rolling order, then the unscheduled slabs."""

from datetime import UTC, tzinfo
from pathlib import Path

from hotmill_schemas import Problem, Schedule
from hotmill_worker.files.options import find_zone
from hotmill_worker.files.remarks import remarks
from hotmill_worker.files.writing import RENDERERS, Sheet, format_of, slab_columns, write_bytes

_ALWAYS = ("order", "heat", "width_mm", "thickness_mm", "hardness", "length_m", "process_s")
_WHERE_GIVEN = ("grade", "tags", "coiling_temp_c", "due", "late_per_min", "extra")


def write_rolling_list(
    path: str | Path, problem: Problem | None, schedule: Schedule, timezone: str | None = None
) -> None:
    """The file's suffix chooses the format. Times are in UTC unless `timezone` is given."""
    render = FORMATS[format_of(path, "a rolling list")]
    write_bytes(path, render(problem, schedule, find_zone(timezone) if timezone else UTC))


def as_csv(problem: Problem | None, schedule: Schedule, zone: tzinfo = UTC) -> bytes:
    return RENDERERS["csv"]("Rolling list", _sheet(problem, schedule), zone)


def as_xlsx(problem: Problem | None, schedule: Schedule, zone: tzinfo = UTC) -> bytes:
    return RENDERERS["xlsx"]("Rolling list", _sheet(problem, schedule), zone)


FORMATS = {"csv": as_csv, "xlsx": as_xlsx}


def _sheet(problem: Problem | None, schedule: Schedule) -> Sheet:
    """The columns that only some lists have come last, so that the others keep their places."""
    placed = [
        {"turn": turn.id, "position": position, **dict(row)}
        for turn in schedule.turns
        for position, row in enumerate(turn.slabs, 1)
    ]
    rows = placed + [{"status": "unscheduled", **dict(left)} for left in schedule.unscheduled]
    by_id = {slab.id: slab for slab in problem.slabs} if problem else {}
    slabs = [by_id.get(row["id"]) for row in rows]
    noted = remarks(problem, schedule) if problem else {}

    def of_rows(*names: str) -> Sheet:
        return {name: [row.get(name) for row in rows] for name in names}

    return (
        of_rows("turn", "position", "id", "start", "end", "status")
        | slab_columns(slabs, _ALWAYS, always=_ALWAYS)
        | of_rows("reason", "detail")
        | {name: [values.get(row["id"]) for row in rows] for name, values in noted.items()}
        | slab_columns(slabs, _WHERE_GIVEN)
    )
