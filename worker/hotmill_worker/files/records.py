"""From the rows of one table to slabs, with every fault in them."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import ValidationError

from hotmill_schemas import Slab
from hotmill_schemas.errors import describe
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Cell, Doubt, Grid, Row, as_flag, as_text, check_whole
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.header import TEXTS, TIMES, Column, find_columns
from hotmill_worker.files.numbers import NumberReader, marks_shown
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.times import TimeReader

Record = dict[str, Any]

# They stand in for what a row lacks, so that the rest of it can still be checked.
_STAND_INS = {"id": "?", "width_mm": 1, "length_m": 1, "process_s": 0}
REQUIRED = list(_STAND_INS)
_NO_VALUE = {"-", "\u2013", "\u2014", "n/a", "na", "null", "none", "\\n"}
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|جمع( کل)?|مجموع|合计|总计) ?:?", re.IGNORECASE)


def read_records(grid: Grid, mapped: list[Mapped], options: TableOptions, required: list[str]) -> list[Record]:
    header, columns, body = find_columns(grid, mapped, required)
    if body and _is_total(body[-1], columns):
        body = body[:-1]
    faults = Faults(grid.place)
    if grid.separator:
        body = _aligned(header, body, faults)
    readers = _readers(grid, columns, body, options)
    records, first_row = [], dict[str, int]()
    for row in body:
        record = _record(row, readers, required, faults)
        if "id" in record and (first := first_row.setdefault(record["id"], row.number)) != row.number:
            faults.add(row, f"id: {record['id']!r} is already used in row {first}")
        records.append(record)
    faults.raise_any()
    return records


class Faults:
    """All that is wrong with a table. A doubt that one flag settles is told once."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.lines: list[tuple[int, str]] = []
        self.doubts: dict[str, list[tuple[int, str]]] = {}

    def add(self, row: Row, cause: str, remedy: str | None = None) -> None:
        (self.doubts.setdefault(remedy, []) if remedy else self.lines).append((row.number, cause))

    def raise_any(self) -> None:
        lines = list(self.lines)
        for (number, cause), *more in self.doubts.values():
            lines.append((number, cause + (f". Likewise {len(more)} more, to row {more[-1][0]}" if more else "")))
        if lines:
            lines.sort(key=lambda line: line[0])
            raise BadInput("\n".join(f"{self.place}: row {number}: {cause}" for number, cause in lines))


def _is_total(row: Row, columns: list[Column]) -> bool:
    [name] = [_cell(row, column) for column in columns if column.field == "id"]
    return bool(_TOTAL.fullmatch(str(name if name != "" else next(cell for cell in row.cells if cell != ""))))


def _aligned(header: Row, body: list[Row], faults: Faults) -> list[Row]:
    """The rows whose cells stand under their headers. Some programs add or drop empty cells, but then in every row."""
    width = len(header.cells)
    [(usual, _)] = Counter(len(row.cells) for row in [header, *body]).most_common(1)
    rows = []
    for row in body:
        if len(row.cells) in (width, usual) and not any(row.cells[width:]):
            rows.append(row)
        else:
            hint = "put quotes around a value that holds the separator" if len(row.cells) > width else "is it cut off?"
            faults.add(row, f"the header has {width} cells and this row {len(row.cells)}: {hint}")
    return rows


def _cell(row: Row, column: Column) -> Cell:
    return row.cells[column.at] if column.at < len(row.cells) else ""


def _readers(
    grid: Grid, columns: list[Column], body: list[Row], options: TableOptions
) -> dict[Column, Callable[[Cell], object]]:
    cells = {column: [_cell(row, column) for row in body] for column in columns}
    times = TimeReader(options, grid, (cell for column in columns if column.field in TIMES for cell in cells[column]))
    marks = {column: marks_shown(cells[column]) for column in columns if column.field not in (*TEXTS, *TIMES, "held")}
    in_table = set[str]().union(*marks.values())

    def reader(column: Column) -> Callable[[Cell], object]:
        if column in marks:
            return NumberReader(column, grid, marks[column] or in_table, options.decimal)
        if column.field in TIMES:
            return partial(times, in_utc=column.unit == "utc")
        return partial(as_text, escaped=bool(grid.separator)) if column.field in TEXTS else as_flag

    return {column: reader(column) for column in columns}


def _record(row: Row, readers: dict[Column, Callable[[Cell], object]], required: list[str], faults: Faults) -> Record:
    record: Record = {}
    for column, read in readers.items():
        field, cell = column.field, _cell(row, column)
        label = field if column.header == field else f"{field} (column {column.header!r})"
        try:
            check_whole(cell)
            if not _is_blank(cell, field):
                record[field] = read(cell)
            elif field in required:
                raise ValueError(f"a value is needed, but the cell {f'says {cell!r}' if cell else 'is empty'}")
        except ValueError as error:
            faults.add(row, f"{label}: {error}", error.remedy if isinstance(error, Doubt) else None)
    try:
        Slab.model_validate(_STAND_INS | record)
    except ValidationError as error:
        for line in describe(error):
            faults.add(row, line)
    return {field: record[field] for field in Slab.model_fields if field in record}


def _is_blank(cell: Cell, field: str) -> bool:
    if field in TEXTS:  # "NA" may well be an id
        return cell == "" or (field != "id" and cell in ("-", "NULL"))
    return cell == "" or (isinstance(cell, str) and cell.lower() in _NO_VALUE)
