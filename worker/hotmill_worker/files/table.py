"""One table, with its header found and a reader for each column."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Any

from pydantic import ValidationError

from hotmill_schemas import Slab
from hotmill_schemas.errors import describe
from hotmill_worker.errors import BadInput
from hotmill_worker.files import rows
from hotmill_worker.files.cells import (
    Cell,
    Grid,
    Row,
    as_flag,
    as_name,
    as_plain,
    as_tags,
    as_text,
    check_whole,
    shown,
    western,
)
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.faults import Faults
from hotmill_worker.files.fields import EXTRA, REQUIRED, SLAB_FIELDS, SOURCES, TEXTS, TIMES, is_number
from hotmill_worker.files.header import Column, find_columns
from hotmill_worker.files.numbers import NumberReader, marks_shown
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.times import TimeReader
from hotmill_worker.files.units import squeezed
from hotmill_worker.text import counted

Record = dict[str, Any]
Reader = Callable[[Cell], object]

# They stand in for what a row lacks, so that the rest of it can still be checked.
_STAND_INS = {"id": "?", "width_mm": 1, "length_m": 1, "process_s": 0}
_NO_VALUE = {"-", "\u2013", "\u2014", "n/a", "na", "null", "none", "\\n"}


class Table:
    """Reads the columns of `fields`. A fault in a `lenient` field is only a notice, and leaves the field out."""

    def __init__(
        self,
        grid: Grid,
        mapped: list[Mapped],
        options: TableOptions,
        fields: Collection[str],
        lenient: Collection[str] = (),
    ) -> None:
        self.grid, self.place = grid, grid.place
        named = {entry.field for entry in mapped}
        self.lenient = set(lenient) - named
        self.spare = set(SOURCES) - named  # a doubt about these matters only where they are needed
        self.faults, self.passed_over = Faults(grid.place), Faults(grid.place)
        self.notices: list[str] = []
        self.header, columns, body, self.doubts = find_columns(grid, mapped, fields)
        self.columns = {column.field: column for column in columns}
        field_at = {column.at: column.field for column in columns if not column.field.startswith(EXTRA)}
        # Where each column stands, by its field or else by its header.
        self.names = {field_at.get(at) or squeezed(str(t)): at for at, t in enumerate(self.header.cells) if t != ""}
        self.rows = self._data_rows(body)
        self._readers = readers(grid, columns, self.rows, options)

    def check_header(self, more: Collection[str] = ()) -> None:
        """Refuse a header that is in doubt, or that has these further faults."""
        faults = []
        for field, doubt in self.doubts:
            if field in self.lenient:
                self.passed_over.add(self.header.number, doubt)
            elif field not in self.spare:
                faults.append(doubt)
        if faults := [*faults, *more]:
            raise BadInput("\n".join(f"{self.place}: row {self.header.number}: {fault}" for fault in faults))

    def titles(self) -> str:
        return ", ".join([repr(str(title)[:40]) for title in self.header.cells if title != ""][:40])

    def cell(self, row: Row, field: str) -> Cell:
        return row.cell(self.columns[field].at) if field in self.columns else ""

    def is_blank(self, row: Row, field: str) -> bool:
        cell = self.cell(row, field)
        if field in TEXTS or field.startswith(EXTRA):  # "NA" may well be an id
            return cell == "" or (field != "id" and cell in ("-", "NULL"))
        return cell == "" or (isinstance(cell, str) and cell.lower() in _NO_VALUE)

    def value(self, row: Row, field: str) -> Any:
        """None for a blank cell, and for a bad one, which is noted as a fault."""
        if self.is_blank(row, field):
            return None
        try:
            check_whole(cell := self.cell(row, field))
            return self._readers[field](cell)
        except ValueError as error:
            self.fault(row, field, error)
            return None

    def checked(self, row: Row, values: Record) -> Record:
        """Those of a row's values that a slab may have. The others are noted as faults."""
        record = {field: value for field, value in values.items() if value is not None}
        for field, cause in slab_faults(as_slab_fields(record)):
            self._faults_in(field).add(row.number, cause)
            record.pop(field, None)
        return record

    def likeness(self, row: Row, name: str) -> object:
        """What a row has in the column of `names`, in a form that is the same in any table."""
        cell = row.cell(self.names[name])
        with suppress(ValueError):
            if is_number(name) and name in self.columns:
                return self._readers[name](cell)
            cell = as_name(cell, bool(self.grid.separator))
        return western(str(cell)).casefold()

    def needed(self, row: Row, field: str, hint: str = "") -> None:
        cell = self.cell(row, field)
        but = f"the cell {f'says {cell!r}' if cell else 'is empty'}" if field in self.columns else "there is none"
        self.fault(row, field, f"a value is needed, but {but}{hint}")

    def fault(self, row: Row, field: str, error: ValueError | str) -> None:
        header = self.columns[field].header if field in self.columns else field
        label = field if header == field else f"{field} (column {header!r})"
        self._faults_in(field).add(row.number, error, label)

    def finish(self) -> list[str]:
        """Raise the faults, or give the notices."""
        self.faults.raise_any()
        return self.notices + [f"{line} (passed over: no rule depends on it)" for line in self.passed_over.lines()]

    def _faults_in(self, field: str) -> Faults:
        return self.passed_over if field in self.lenient else self.faults

    def _data_rows(self, body: list[Row]) -> list[Row]:
        id_at = self.columns["id"].at if "id" in self.columns else None
        width = len(self.header.cells) if self.grid.separator else 0
        titles = rows.headings(body, id_at, width)
        if id_at is not None and not any(field in self.columns for field in REQUIRED[1:]):
            # In a sequence or a table of changes, a bare id is a slab.
            titles = [row for row in titles if row.cell(id_at) == "" or len(row.cells) < width]
        if titles:
            example = shown(next(cell for cell in titles[0].cells if cell != ""))
            self.notices.append(
                f"{self.place}: passing over {counted(len(titles), 'row')} with only a number or a title, "
                f"such as {example} in row {titles[0].number}"
            )
        skipped = {row.number for row in titles}
        body = rows.without_total([row for row in body if row.number not in skipped], id_at)
        return rows.aligned(self.header, body, self.faults) if self.grid.separator else body


def readers(grid: Grid, columns: list[Column], body: list[Row], options: TableOptions) -> dict[str, Reader]:
    """By field. The SOURCES may go unread, so they are no evidence for the other columns' decimal marks and dates."""
    cells = {column.field: [row.cell(column.at) for row in body] for column in columns}
    marks = {field: marks_shown(cells[field]) for field in cells if is_number(field)}
    in_table = set[str]().union(*(shown for field, shown in marks.items() if field not in SOURCES))
    windows = [cell for field in cells if field in TIMES and field not in SOURCES for cell in cells[field]]
    rolling = [*cells.get("start", ()), *cells.get("end", ())]
    times = {False: TimeReader(options, grid, windows), True: TimeReader(options, grid, windows + rolling)}
    escaped = bool(grid.separator)

    def reader(column: Column) -> Reader:
        field = column.field
        if field in marks:
            return NumberReader(column, grid, marks[field] or in_table, options.decimal)
        if field in TIMES:
            return partial(times[field in SOURCES], zone=column.unit)
        if field == "held":
            return as_flag
        if field.startswith(EXTRA):
            return partial(as_plain, escaped=escaped)
        return partial({"grade": as_name, "tags": as_tags}.get(field, as_text), escaped=escaped)

    return {column.field: reader(column) for column in columns}


def as_slab_fields(given: Record) -> Record:
    extra = {field.removeprefix(EXTRA): value for field, value in given.items() if field.startswith(EXTRA)}
    return {field: given[field] for field in SLAB_FIELDS if field in given} | ({"extra": extra} if extra else {})


def slab_faults(record: Record) -> list[tuple[str, str]]:
    """Each with the field at fault."""
    try:
        Slab.model_validate(_STAND_INS | record)
    except ValidationError as error:
        return list(zip((str(fault["loc"][0]) for fault in error.errors()), describe(error), strict=False))
    return []
