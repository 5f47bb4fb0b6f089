"""Tables as CSV or xlsx, written so that a spreadsheet shows them right and hotmill reads them back."""

import csv
import io
import json
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

from hotmill_schemas import Slab
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import FORMULA, TAG_SEPARATOR
from hotmill_worker.files.fields import EXTRA, TIMES

Sheet = dict[str, Sequence[object]]  # the columns, by their headers

# What XML cannot hold is written as _x0007_, so text that looks like that needs its underscore escaped too.
_TO_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDE = ("id", "reason", "detail", *TIMES)


def slab_columns(slabs: Sequence[Slab | None], fields: Iterable[str], always: Collection[str] = ()) -> Sheet:
    """A column for each of the fields that some slab has, and one for each key of `extra`."""
    sheet: Sheet = {}
    for field in fields:
        values = [getattr(slab, field, None) for slab in slabs]
        if field == "extra":
            keys = dict.fromkeys(key for extra in values for key in extra or ())
            sheet |= {EXTRA + key: [(extra or {}).get(key) for extra in values] for key in keys}
        elif field in always or any(value is not None for value in values):
            sheet[field] = values
    return sheet


def format_of(path: str | Path, what: str) -> str:
    form = Path(path).suffix.lower().lstrip(".")
    if form not in RENDERERS:
        raise BadInput(f"{path}: {what} is written as .csv or .xlsx")
    return form


def write_bytes(path: str | Path, content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        hint = " (is it open in a spreadsheet?)" if isinstance(error, PermissionError) and Path(path).is_file() else ""
        raise BadInput(f"{path}: cannot be written: {error.strerror}{hint}") from None


def _as_csv(_title: str, sheet: Sheet, zone: tzinfo) -> bytes:
    def cell(value: object) -> object:
        value = _plain(value)
        if isinstance(value, datetime):
            return _rfc3339(value, zone)
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    out = io.StringIO()
    csv.writer(out).writerows([sheet, *(map(cell, row) for row in zip(*sheet.values(), strict=True))])
    return out.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes the local code page


def _as_xlsx(title: str, sheet: Sheet, zone: tzinfo) -> bytes:
    from openpyxl import Workbook  # slow to import, and most commands never need it
    from openpyxl.styles import Font

    book = Workbook()
    page = book.active
    page.title = title
    for column, (name, values) in enumerate(sheet.items(), 1):
        header = page.cell(1, column)
        _fill(header, f"{name} ({zone})" if name in TIMES else name, zone)
        header.font = Font(bold=True)
        page.column_dimensions[header.column_letter].width = 24 if name in _WIDE else 15
        for number, value in enumerate(values, 2):
            if value is not None:
                _fill(page.cell(number, column), _plain(value), zone)
    page.freeze_panes = page.cell(1, list(sheet).index("id") + 2).column_letter + "2"
    page.auto_filter.ref = page.dimensions
    page.print_title_rows = "1:1"
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


RENDERERS = {"csv": _as_csv, "xlsx": _as_xlsx}


def _fill(cell: Any, value: object, zone: tzinfo) -> None:
    if isinstance(value, datetime):
        local = value.astimezone(zone)
        if local.utcoffset() == local.replace(fold=1 - local.fold).utcoffset():
            cell.value, cell.number_format = local.replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss"
            return
        value = _rfc3339(value, zone)  # the clocks repeat this hour, and an Excel date has no offset
    if isinstance(value, str):
        cell.value = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error
        cell.number_format = "@"
    else:
        cell.value = value


def _plain(value: object) -> object:
    if isinstance(value, list):
        awkward = any(TAG_SEPARATOR.search(tag) or tag.startswith("[") for tag in value)
        return json.dumps(value, ensure_ascii=False) if awkward else ", ".join(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _rfc3339(time: datetime, zone: tzinfo) -> str:
    return time.astimezone(zone).isoformat().replace("+00:00", "Z")
