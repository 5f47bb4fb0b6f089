"""The --lookup flag: fields from a second table, joined by columns that both have, or by ranges."""

import os
from dataclasses import replace
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, GridRow, shown
from hotmill_worker.files.column_map import IGNORE, Mapped, as_optional
from hotmill_worker.files.columns import Wanted, mapped_columns
from hotmill_worker.files.fields import EXTRA, SLAB_FIELDS, TEXTS, Record
from hotmill_worker.files.header import find_header
from hotmill_worker.files.opening import Content, SoughtTable, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.ranges import RangeReader, ValueRange
from hotmill_worker.files.table import FieldTable
from hotmill_worker.text import counted

# What a row has in the columns that must match exactly.
Key = tuple[object, ...]


class _Entry(NamedTuple):
    """One row of a lookup."""

    number: int
    ranges: tuple[ValueRange, ...]
    values: Record

    def contradicts(self, other: "_Entry") -> bool:
        overlaps = all(map(ValueRange.clashes, self.ranges, other.ranges))
        return overlaps and self.values != other.values


class Lookup:
    """`source` is a file, or FILE#SHEET. Its rows are matched to those of `slabs`."""

    def __init__(self, source: str, slabs: FieldTable, mapped: list[Mapped], options: TableOptions) -> None:
        self.name = source
        self._slabs = slabs
        self._slab_places = slabs.places()
        self._unmatched: list[GridRow] = []
        path, sheet = _path_and_sheet(source)
        options = replace(options, sheet=sheet)
        # --columns serves both tables, and a header that it names need stand only in one.
        mapped = as_optional(mapped)
        sought = SoughtTable(mapped, least_fields=2)
        content = read_table(path, options, sought, lambda grid: self._read(grid, mapped, options))
        self._notices = content.notices
        self._entries: dict[Key, list[_Entry]] = {}
        for record in content.records:
            key = record.pop("key")
            self._entries.setdefault(key, []).append(_Entry(record.pop("row"), record.pop("ranges"), record))
        if slabs.rows and not any(map(self._match, slabs.rows)):
            raise BadInput(f"--lookup {source}: it matches no slab: it has no row for {self.shown_key(slabs.rows[0])}")

    def find(self, row: GridRow) -> Record:
        entry = self._match(row)
        if entry is None:
            self._unmatched.append(row)
        return entry.values if entry else {}

    def has_header(self, entry: Mapped) -> bool:
        return bool(mapped_columns(self._header, entry))

    def shown_key(self, row: GridRow) -> str:
        titles = self._slabs.header.titles
        places = [self._slab_places[name] for name in (*self._exact, *self._ranged)]
        return " and ".join(f"{titles[at].full} {shown(row.cell(at))}" for at in places)

    def notices(self) -> list[str]:
        joined_by = [*self._exact, *(f"ranges of {field}" for field in self._ranged)]
        summary = f"{self.name}: gives {', '.join(self.fields)} by {' and '.join(joined_by)}"
        if self._unmatched:
            example = self.shown_key(self._unmatched[0])
            summary += f", but has no row for {counted(len(self._unmatched), 'slab')}, such as {example}"
        return [*self._notices, summary]

    def _match(self, row: GridRow) -> _Entry | None:
        entries = self._entries.get(_key(self._slabs, self._slab_places, row, self._exact), [])
        for at, value in enumerate(_key(self._slabs, self._slab_places, row, self._ranged)):
            if not isinstance(value, int | float):
                return None
            entries = [entry for entry in entries if entry.ranges[at].holds(value)]
        return max(entries, key=lambda entry: [each.precedence() for each in entry.ranges], default=None)

    def _read(self, grid: Grid, mapped: list[Mapped], options: TableOptions) -> Content:
        """Each record has a row's values, and its `key`, `row` and `ranges`."""
        ranges = RangeReader(grid, find_header(grid, mapped), mapped, options)
        for field in ranges.fields:
            if field not in self._slabs.columns:
                raise BadInput(f"--lookup {self.name}: it has ranges of {field}, but the slabs have no such column")
        mapped = [entry for entry in mapped if entry.field not in ranges.fields]
        mapped += [Mapped(IGNORE, column.header, None, optional=True) for column in ranges.columns]
        table = FieldTable(grid, mapped, options, Wanted((*SLAB_FIELDS, EXTRA), self._slabs.lenient))
        table.check_header()
        exact = self._shared_names(table, ranges)
        fields = [field for field in table.columns if field not in (*exact, "id")]
        if not fields:
            raise BadInput(
                f"{table.place}: no slab field among {table.header.listed()}: name one with --columns 'FIELD=HEADER'"
            )
        entries = _entries(table, exact, ranges, fields)
        notices = table.finish()
        self.fields = fields
        self._exact = exact
        self._ranged = ranges.fields
        self._header = table.header
        records = [
            {"key": key, "row": entry.number, "ranges": entry.ranges} | entry.values
            for key, alike in entries.items()
            for entry in alike
        ]
        return Content(records, notices)

    def _shared_names(self, table: FieldTable, ranges: RangeReader) -> list[str]:
        """The columns that must match exactly. Names, such as the grade, come before all others.

        As few count as tell the rows apart, but beside ranges every name does.
        """
        places = table.places()
        of_ranges = {column.at for column in ranges.columns}
        shared = [name for name, at in places.items() if name in self._slab_places and at not in of_ranges]
        shared.sort(key=lambda name: name not in TEXTS)
        if not shared and not ranges.fields:
            raise BadInput(
                f"--lookup {self.name}: none of its columns ({table.header.listed()}) is among the slabs' "
                f"({self._slabs.header.listed()}): give the one to join by the same header in both"
            )
        distinct = list({tuple(row.cells): row for row in table.rows}.values())
        least = 1 if not ranges.fields else sum(name in TEXTS for name in shared)
        for count in range(least, len(shared) + 1):
            keys = {(*_key(table, places, row, shared[:count]), *map(row.cell, of_ranges)) for row in distinct}
            if len(keys) == len(distinct):
                return shared[:count]
        return shared[:least]


def _path_and_sheet(source: str) -> tuple[str, str | None]:
    if os.path.exists(source) or "#" not in source:
        return source, None
    path, _, sheet = source.rpartition("#")
    return path, sheet or None


def _key(table: FieldTable, places: dict[str, int], row: GridRow, names: list[str]) -> Key:
    return tuple(table.likeness(row.cell(places[name]), name) for name in names)


def _entries(table: FieldTable, exact: list[str], ranges: RangeReader, fields: list[str]) -> dict[Key, list[_Entry]]:
    """A row that contradicts an earlier one is noted as a fault. One with an empty key is left out."""
    places = table.places()
    entries: dict[Key, list[_Entry]] = {}
    for row in table.rows:
        values = table.checked(row, {field: table.value(row, field) for field in fields})
        try:
            entry = _Entry(row.number, ranges.read(row), values)
        except ValueError as error:
            table.faults.add(row.number, error)
            continue
        alike = entries.setdefault(_key(table, places, row, exact), [])
        if earlier := next(filter(entry.contradicts, alike), None):
            shared = f"a range of {ranges.fields[0]} that overlaps" if ranges.fields else f"the same {exact[0]}"
            table.faults.add(row.number, f"row {earlier.number} has {shared}, and other values")
        elif ranges.fields or not alike:
            alike.append(entry)
    if exact:
        entries.pop(("",) * len(exact), None)
    return entries
