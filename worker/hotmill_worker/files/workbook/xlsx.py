"""The sheets of an xlsx workbook."""

import io
import re
import warnings
from typing import Any
from zipfile import ZipFile

from hotmill_worker.files.cells import Cell
from hotmill_worker.files.workbook.number_formats import LOCAL_TIME_FORMATS, formatted, is_elapsed_time
from hotmill_worker.files.workbook.pages import UNCALCULATED, Page, as_time

# Strict Open XML differs in its namespaces, and in ISO dates, which openpyxl reads.
_STRICT = b"http://purl.oclc.org/ooxml/"
_STRICT_NAME = re.compile(re.escape(_STRICT) + rb"(\w+)/")
_CALCULATES_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")


def read_pages(archive: ZipFile, data: bytes) -> list[Page]:
    if "_rels/.rels" in archive.namelist() and _STRICT in archive.read("_rels/.rels"):
        data = _transitional(archive)
    book = _open(data, results=False)
    computed = any(cell.data_type == "f" for sheet in book.worksheets for cell in _filled(sheet))
    results = _open(data, results=True) if computed else book
    unsure = _calculates_on_load(archive)
    return [_page(sheet, results[sheet.title], unsure) for sheet in book.worksheets]


def _calculates_on_load(archive: ZipFile) -> bool:
    # openpyxl's own `calculation` says so for every workbook, so the file is asked.
    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    return any(_CALCULATES_ON_LOAD.search(archive.read(name)) for name in parts)


def _transitional(archive: ZipFile) -> bytes:
    """A strict workbook in the usual namespaces."""
    out = io.BytesIO()
    with ZipFile(out, "w") as copy:
        for name in archive.namelist():
            part = _STRICT_NAME.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            copy.writestr(name, re.sub(rb' (conformance="strict"|dateCompatibility="\w+")', b"", part))
    return out.getvalue()


def _open(data: bytes, results: bool) -> Any:
    # This library is slow to import, and most commands never need it.
    import openpyxl

    # Its warnings are about styles and extensions, which are not read.
    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(io.BytesIO(data), data_only=results, keep_links=False)


def _filled(sheet: Any) -> list[Any]:
    # iter_rows would create every cell up to the last one formatted, which may be a million rows down.
    return [cell for cell in sheet._cells.values() if cell.value is not None]


def _page(sheet: Any, results: Any, unsure: bool) -> Page:
    """An `unsure` workbook asks to be calculated when it is opened, so a stored 0 may only stand in for a result."""
    page = Page(sheet.title, sheet.sheet_state == "visible", sheet.parent.epoch)
    cells = [(results.cell(cell.row, cell.column), cell.data_type == "f") for cell in _filled(sheet)]
    calculated = {cell.column for cell, is_formula in cells if is_formula and not _is_stand_in(cell)}
    for cell, is_formula in cells:
        unsaved = cell.value is None and cell.data_type == "n"
        stand_in = unsure and cell.column not in calculated
        page.put(cell.row, cell.column - 1, UNCALCULATED if is_formula and (unsaved or stand_in) else _value(cell))
    for merged in sheet.merged_cells.ranges:
        page.merge_down(range(merged.min_row, merged.max_row + 1), merged.min_col - 1)
    return page


def _is_stand_in(cell: Any) -> bool:
    """Whether a formula has no result, or the result 0, which a format of time turns into midnight or no time."""
    if cell.data_type == "d":
        return str(cell.value) in ("00:00:00", "0:00:00")
    return cell.data_type == "n" and not cell.value


def _value(cell: Any) -> Cell:
    if cell.value is None:
        return ""
    if isinstance(cell.value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell.value)
    if cell.data_type != "n":
        return cell.value
    # openpyxl knows neither the local formats of time nor [S] in capitals.
    if (cell.has_style and cell._style.numFmtId in LOCAL_TIME_FORMATS) or is_elapsed_time(cell.number_format):
        return as_time(cell.value, cell.parent.parent.epoch)
    return formatted(cell.value, cell.number_format)
