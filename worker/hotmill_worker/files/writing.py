"""Tables as CSV or xlsx, written so that a spreadsheet shows them right and hotmill reads them back."""

import csv
import io
import json
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import NamedTuple

from hotmill_schemas import Slab
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import FORMULA, TAG_SEPARATOR
from hotmill_worker.files.fields import EXTRA

# A table's columns, by their headers.
Sheet = dict[str, Sequence[object]]

FILE_FORMATS = ("csv", "xlsx")


class Printing(NamedTuple):
    """What a workbook's pages are headed with. The `unprinted` columns, which come last, are only for the screen."""

    title: str
    stamp: str = ""
    unprinted: Collection[str] = ()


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
    if form not in FILE_FORMATS:
        raise BadInput(f"{path}: {what} is written as .csv or .xlsx")
    return form


def render(form: str, sheet: Sheet, zone: tzinfo, printing: Printing) -> bytes:
    plain: Sheet = {name: [_plain(value) for value in values] for name, values in sheet.items()}
    if form == "csv":
        return _as_csv(plain, zone)
    # The library behind this module is slow to import, and most commands never need it.
    from hotmill_worker.files.writing_xlsx import as_xlsx

    return as_xlsx(plain, zone, printing)


def write_bytes(path: str | Path, content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        hint = " (is it open in a spreadsheet?)" if isinstance(error, PermissionError) and Path(path).is_file() else ""
        raise BadInput(f"{path}: cannot be written: {error.strerror}{hint}") from None


def rfc3339(time: datetime, zone: tzinfo) -> str:
    return time.astimezone(zone).isoformat().replace("+00:00", "Z")


def _as_csv(sheet: Sheet, zone: tzinfo) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, datetime):
            return rfc3339(value, zone)
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(sheet)
    writer.writerows(map(cell, row) for row in zip(*sheet.values(), strict=True))
    # Without a byte-order mark, Excel assumes the local code page.
    return out.getvalue().encode("utf-8-sig")


def _plain(value: object) -> object:
    """Tags become one text, and a whole number loses its decimals."""
    if isinstance(value, list):
        awkward = any(TAG_SEPARATOR.search(tag) or tag.startswith("[") for tag in value)
        return json.dumps(value, ensure_ascii=False) if awkward else ", ".join(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
