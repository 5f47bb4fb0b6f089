"""Rows from an xlsx workbook."""

import io
import re
import warnings
from typing import Any

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Broken, Cell, Grid, Padded, Row, tidy

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_sheets(data: bytes, name: str, wanted: str | None) -> dict[str, Grid]:
    """The wanted sheet or else every visible one, by title."""
    if data.startswith(_OLD_OFFICE):
        raise BadInput(f"{name}: this is an old .xls workbook or has a password: save it as plain .xlsx or as CSV")
    book = _open(data, name, results=False)
    sheets = [s for s in book.worksheets if (s.title == wanted if wanted else s.sheet_state == "visible")]
    if not sheets:
        titles = ", ".join(repr(sheet.title) for sheet in book.worksheets)
        raise BadInput(f"{name}: no such sheet: give --sheet one of {titles}")
    computed = any(cell.data_type == "f" for sheet in sheets for cell in _filled(sheet))
    results = _open(data, name, results=True) if computed else book
    return {
        sheet.title: Grid(
            f"{name}, sheet {sheet.title!r}" if len(book.worksheets) > 1 else name,
            _rows(sheet, results[sheet.title]),
            day_zero=book.epoch,
        )
        for sheet in sheets
    }


def _open(data: bytes, name: str, results: bool) -> Any:
    import openpyxl  # slow to import, and most commands never need it

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return openpyxl.load_workbook(io.BytesIO(data), data_only=results, keep_links=False)
    except Exception as error:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise BadInput(f"{name}: not a whole xlsx workbook ({error}): save it again as .xlsx or as CSV") from None


def _filled(sheet: Any) -> list[Any]:
    # iter_rows would create every cell up to the last one formatted, which may be a million rows down.
    return [cell for cell in sheet._cells.values() if cell.value is not None]


def _rows(sheet: Any, results: Any) -> list[Row]:
    found: dict[int, dict[int, Cell]] = {}
    for cell in _filled(sheet):
        value = _value(results.cell(cell.row, cell.column), is_formula=cell.data_type == "f")
        if value != "":
            found.setdefault(cell.row, {})[cell.column] = value
    for merged in sheet.merged_cells.ranges:  # an order or heat written once beside all its slabs
        value = found.get(merged.min_row, {}).get(merged.min_col, "")
        for number in found.keys() & range(merged.min_row, merged.max_row + 1):
            found[number][merged.min_col] = value
    return [Row(n, [cells.get(at + 1, "") for at in range(max(cells))]) for n, cells in sorted(found.items())]


def _value(cell: Any, is_formula: bool) -> Cell:
    value = cell.value
    if value is None:
        unsaved = is_formula and cell.data_type == "n"
        return Broken("the formula has no saved result: open the workbook and save it again") if unsaved else ""
    if isinstance(value, str):
        return tidy(re.sub(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", lambda code: chr(int(code[1], 16)), value))
    if cell.data_type == "n" and value % 1 == 0 and re.fullmatch("00+", cell.number_format):
        padded = Padded(value)
        padded.shown = str(int(value)).zfill(len(cell.number_format))
        return padded
    return value
