"""The rolling list, as CSV or xlsx: one row per slab in rolling order, then the unscheduled slabs."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any

from hotmill_schemas import Problem, Schedule
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import FORMULA
from hotmill_worker.files.options import find_zone

_OF_SLAB = ("order", "heat", "width_mm", "thickness_mm", "hardness", "length_m", "process_s")
_HEADER = ("turn", "position", "id", "start", "end", "status", *_OF_SLAB, "reason", "detail")
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")


def write_rolling_list(
    path: str | Path, problem: Problem | None, schedule: Schedule, timezone: str | None = None
) -> None:
    """The file's suffix chooses the format. Times are in UTC unless `timezone` is given."""
    render = FORMATS.get(Path(path).suffix.lower().lstrip("."))
    if render is None:
        raise BadInput(f"{path}: a rolling list is written as .csv or .xlsx")
    content = render(problem, schedule, find_zone(timezone) if timezone else UTC)
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror}") from None


def as_csv(problem: Problem | None, schedule: Schedule, zone: tzinfo = UTC) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, datetime):
            return value.astimezone(zone).isoformat().replace("+00:00", "Z")
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    out = io.StringIO()
    csv.writer(out).writerows([_HEADER, *(map(cell, row) for row in _rows(problem, schedule))])
    return out.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes the local code page


def as_xlsx(problem: Problem | None, schedule: Schedule, zone: tzinfo = UTC) -> bytes:
    from openpyxl import Workbook  # slow to import, and most commands never need it
    from openpyxl.styles import Font

    book = Workbook()
    sheet = book.active
    sheet.title = "Rolling list"
    sheet.append([f"{name} ({zone})" if name in ("start", "end") else name for name in _HEADER])
    for title in sheet[1]:
        title.font = Font(bold=True)
        wide = title.value.startswith(("id", "start", "end", "reason", "detail"))
        sheet.column_dimensions[title.column_letter].width = 24 if wide else 15
    for number, row in enumerate(_rows(problem, schedule), 2):
        for column, value in enumerate(row, 1):
            if value is not None:
                _fill(sheet.cell(number, column), value, zone)
    sheet.freeze_panes = "D2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


FORMATS = {"csv": as_csv, "xlsx": as_xlsx}


def _fill(cell: Any, value: object, zone: tzinfo) -> None:
    if isinstance(value, str):
        cell.value = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error
        cell.number_format = "@"
    elif isinstance(value, datetime):
        cell.value = value.astimezone(zone).replace(tzinfo=None)
        cell.number_format = "yyyy-mm-dd hh:mm:ss"
    else:
        cell.value = value


def _rows(problem: Problem | None, schedule: Schedule) -> Iterator[tuple[object, ...]]:
    slabs = {slab.id: slab for slab in problem.slabs} if problem else {}

    def facts(slab_id: str) -> Iterator[object]:
        for field in _OF_SLAB:
            value = getattr(slabs.get(slab_id), field, None)
            yield int(value) if isinstance(value, float) and value.is_integer() else value

    for turn in schedule.turns:
        for position, slab in enumerate(turn.slabs, 1):
            yield turn.id, position, slab.id, slab.start, slab.end, slab.status, *facts(slab.id), None, None
    for left in schedule.unscheduled:
        yield None, None, left.id, None, None, "unscheduled", *facts(left.id), left.reason, left.detail
