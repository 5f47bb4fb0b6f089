"""One table, with its header found and a reader for each column."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from hotmill_schemas import Slab
from hotmill_schemas.errors import describe
from hotmill_worker.errors import BadInput
from hotmill_worker.files import rows
from hotmill_worker.files.cells import Cell, Grid, GridRow, as_name, check_whole, western
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.columns import Wanted, find_columns
from hotmill_worker.files.date_and_time import cell_of
from hotmill_worker.files.faults import BadRows, Faults, row_ranges
from hotmill_worker.files.fields import EXTRA, REQUIRED_MEASURES, ROLLING_TIMES, SLAB_FIELDS, TEXTS, Record, is_number
from hotmill_worker.files.numbers import WrongUnit
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.readers import cell_readers
from hotmill_worker.files.times import TimeReader
from hotmill_worker.files.units import squeezed
from hotmill_worker.text import counted

# These stand in for what a row lacks, so that the rest of it can still be checked.
_STAND_INS = {"id": "?", "width_mm": 1, "length_m": 1, "process_s": 0}
_NO_VALUE = {"-", "\u2013", "\u2014", "n/a", "na", "null", "none", "\\n"}


class FieldTable:
    """Reads cells by field, and collects the faults in them until `finish`."""

    def __init__(self, grid: Grid, mapped: list[Mapped], options: TableOptions, wanted: Wanted) -> None:
        layout = find_columns(grid, mapped, wanted)
        named = {entry.field for entry in mapped}
        self.grid = grid
        self.place = grid.place
        self.header = layout.header
        self.columns = {column.field: column for column in layout.columns}
        self.doubts = layout.doubts
        self.lenient = set(wanted.lenient) - named
        # A doubt about these columns matters only where they are needed.
        self.spare = set(ROLLING_TIMES) - named
        self.faults = Faults(grid.place)
        self._passed_over = Faults(grid.place)
        self._notices = list(layout.notices)
        self._skips_bad_rows = options.skip_bad_rows
        self.rows = self._data_rows(layout.body)
        cells = {column: [cell_of(column, row, grid) for row in self.rows] for column in layout.columns}
        self._readers = {column.field: read for column, read in cell_readers(grid, cells, options).items()}

    def check_header(self, more: Collection[str] = ()) -> None:
        """Refuse a header that is in doubt, or that has these further faults."""
        faults = []
        for field, cause in self.doubts:
            if field in self.lenient:
                self._passed_over.add(self.header.number, cause)
            elif field not in self.spare:
                faults.append(cause)
        faults += more
        if faults:
            raise BadInput("\n".join(f"{self.place}: row {self.header.number}: {fault}" for fault in faults))

    def cell(self, row: GridRow, field: str) -> Cell:
        return cell_of(self.columns[field], row, self.grid) if field in self.columns else ""

    def is_blank(self, row: GridRow, field: str) -> bool:
        cell = self.cell(row, field)
        if cell == "":
            return True
        if field in TEXTS or field.startswith(EXTRA):
            # "NA" may well be a name.
            return field != "id" and cell in ("-", "NULL")
        return isinstance(cell, str) and cell.lower() in _NO_VALUE

    def value(self, row: GridRow, field: str, needed: bool = False) -> Any:
        """None for a blank cell, and for a bad one, which is noted. A `needed` value gets no leniency."""
        if self.is_blank(row, field):
            return None
        cell = self.cell(row, field)
        try:
            check_whole(cell)
            return self._readers[field](cell)
        except ValueError as error:
            faults = self.faults if needed or isinstance(error, WrongUnit) else self._faults_in(field)
            faults.add(row.number, error, self._label(field))
            return None

    def repeated_time(self, row: GridRow, field: str) -> tuple[datetime, datetime] | None:
        """Both moments that a cell may mean, if it is a local time in the hour that the clocks repeat."""
        reader = self._readers.get(field)
        with suppress(ValueError):
            if isinstance(reader, TimeReader):
                return reader.both_passes(self.cell(row, field))
        return None

    def checked(self, row: GridRow, values: Record) -> Record:
        """Those of a row's values that a slab may have. The others are noted as faults."""
        record = {field: value for field, value in values.items() if value is not None}
        for field, cause in slab_faults(as_slab_fields(record)):
            self._faults_in(field).add(row.number, cause)
            record.pop(field, None)
        return record

    def places(self) -> dict[str, int]:
        """Where each column stands, by its field or else by its squeezed title."""
        fields = {column.at: field for field, column in self.columns.items() if not field.startswith(EXTRA)}
        return {fields.get(at) or squeezed(title.own[-1]): at for at, title in self.header.titles.items()}

    def likeness(self, cell: Cell, name: str) -> object:
        """A cell of the column that `places` calls so, in a form that is the same in any table."""
        with suppress(ValueError):
            if is_number(name) and name in self.columns:
                return self._readers[name](cell)
            cell = as_name(cell, bool(self.grid.separator))
        return western(str(cell)).casefold()

    def lacks(self, row: GridRow, field: str, hint: str = "") -> None:
        """Note that a row lacks a value that it needs."""
        cell = self.cell(row, field)
        if field not in self.columns:
            state = "there is none"
        elif cell:
            state = f"the cell says {cell!r}"
        else:
            state = "the cell is empty"
        self.fault(row, field, f"a value is needed, but {state}{hint}")

    def fault(self, row: GridRow, field: str, cause: str) -> None:
        self.faults.add(row.number, cause, self._label(field))

    def notice(self, text: str) -> None:
        self._notices.append(text)

    def skip_bad_rows(self) -> set[int]:
        """The numbers of the rows that --skip-bad-rows leaves out. Without the flag, their faults are raised.

        A row that a flag would settle is not a bad row, and neither is a table whose rows are all at fault.
        """
        bad = self.faults.rows
        if not bad or self.faults.has_doubts or all(row.number in bad for row in self.rows):
            self.faults.raise_any()
            return set()
        if not self._skips_bad_rows:
            raise BadRows("\n".join(self.faults.lines()))
        self._notices += [line.removeprefix(f"{self.place}: ") for line in self.faults.lines()]
        self.notice(f"skipping {counted(len(bad), 'bad row')}: {row_ranges(bad)}")
        self.faults = Faults(self.place)
        return bad

    def finish(self) -> list[str]:
        """Raise the faults, or give the notices."""
        self.faults.raise_any()
        passed_over = [f"{line} (passed over: no rule depends on it)" for line in self._passed_over.lines()]
        return [f"{self.place}: {notice}" for notice in self._notices] + passed_over

    def _label(self, field: str) -> str:
        title = self.columns[field].header if field in self.columns else field
        return field if title == field else f"{field} (column {title!r})"

    def _faults_in(self, field: str) -> Faults:
        return self._passed_over if field in self.lenient else self.faults

    def _data_rows(self, body: list[GridRow]) -> list[GridRow]:
        id_at = self.columns["id"].at if "id" in self.columns else None
        width = self.header.width if self.grid.separator else 0
        body = self._without(body, rows.totals(body, id_at), "with a total")
        captions = rows.captions(body, id_at, width)
        if id_at is not None and not any(field in self.columns for field in REQUIRED_MEASURES):
            # In a sequence or a table of changes, a bare id is a slab.
            captions = [row for row in captions if row.cell(id_at) == "" or len(row.cells) < width]
        body = self._without(body, captions, "with only a number or a title")
        return rows.aligned(width, body, self.faults) if self.grid.separator else body

    def _without(self, body: list[GridRow], layout: list[GridRow], kind: str) -> list[GridRow]:
        if layout:
            self.notice(rows.passing_over(layout, kind))
        numbers = {row.number for row in layout}
        return [row for row in body if row.number not in numbers]


def as_slab_fields(given: Record) -> Record:
    """The values by column become a slab's fields, with the plant's own gathered in `extra`."""
    fields = {field: given[field] for field in SLAB_FIELDS if field in given}
    extra = {field.removeprefix(EXTRA): value for field, value in given.items() if field.startswith(EXTRA)}
    return fields | {"extra": extra} if extra else fields


def slab_faults(record: Record) -> list[tuple[str, str]]:
    """Each field at fault, with the cause."""
    try:
        Slab.model_validate(_STAND_INS | record)
    except ValidationError as error:
        fields = (str(fault["loc"][0]) for fault in error.errors())
        return list(zip(fields, describe(error), strict=False))
    return []
