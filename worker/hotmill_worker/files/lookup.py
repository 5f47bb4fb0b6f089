"""The --lookup flag: fields from a second table, joined by a column that both have."""

import os
from dataclasses import replace

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, Row, shown
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.fields import EXTRA, SLAB_FIELDS, TEXTS
from hotmill_worker.files.opening import Content, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.table import Record, Table
from hotmill_worker.text import counted

Key = tuple[object, ...]


class Lookup:
    """`source` is a file, or FILE#SHEET. Its rows are matched to those of `slabs`."""

    def __init__(self, source: str, slabs: Table, mapped: list[Mapped], options: TableOptions) -> None:
        path, _, sheet = (source, "", "") if os.path.exists(source) or "#" not in source else source.rpartition("#")
        self.name, self._slabs = source, slabs
        self._unmatched: list[Row] = []
        options = replace(options, sheet=sheet or None)
        # --columns serves both tables, and a header that it names need stand only in one.
        mapped = [entry._replace(optional=True) for entry in mapped]
        content = read_table(path, options, mapped, lambda grid: self._read(grid, mapped, options), least=2)
        self._notices = content.notices
        self._by_key = {record.pop("key"): record for record in content.records}
        if slabs.rows and not any(_key(slabs, row, self._joined_by) in self._by_key for row in slabs.rows):
            raise BadInput(f"--lookup {source}: it matches no slab: it has no row for {self.shown_key(slabs.rows[0])}")

    def find(self, row: Row) -> Record:
        found = self._by_key.get(_key(self._slabs, row, self._joined_by))
        if found is None:
            self._unmatched.append(row)
        return found or {}

    def shown_key(self, row: Row) -> str:
        places = [self._slabs.names[name] for name in self._joined_by]
        return " and ".join(f"{self._slabs.header.cell(at)} {shown(row.cell(at))}" for at in places)

    def notices(self) -> list[str]:
        joined = f"{self.name}: gives {', '.join(self.fields)} by {' and '.join(self._joined_by)}"
        if self._unmatched:
            example = self.shown_key(self._unmatched[0])
            joined += f", but has no row for {counted(len(self._unmatched), 'slab')}, such as {example}"
        return [*self._notices, joined]

    def _read(self, grid: Grid, mapped: list[Mapped], options: TableOptions) -> Content:
        table = Table(grid, mapped, options, (*SLAB_FIELDS, "weight_t", EXTRA), self._slabs.lenient)
        table.check_header()
        joined_by = self._shared(table)
        fields = [field for field in table.columns if field not in (*joined_by, "id")]
        if not fields:
            raise BadInput(
                f"{table.place}: no slab field among {table.titles()}: name one with --columns 'FIELD=HEADER'"
            )
        records: dict[Key, tuple[Row, Record]] = {}
        for row in table.rows:
            record = table.checked(row, {field: table.value(row, field) for field in fields})
            first, earlier = records.setdefault(_key(table, row, joined_by), (row, record))
            if earlier != record:
                table.faults.add(row.number, f"row {first.number} has the same {joined_by[0]}, and other values")
        notices = table.finish()
        self._joined_by, self.fields, self.header = joined_by, fields, table.header
        blank = ("",) * len(joined_by)
        return Content([{"key": key} | record for key, (_, record) in records.items() if key != blank], notices)

    def _shared(self, table: Table) -> list[str]:
        """As few of the shared columns as tell the rows apart, names such as the grade before all others."""
        shared = [name for name in table.names if name in self._slabs.names]
        shared.sort(key=lambda name: name not in TEXTS)
        if not shared:
            raise BadInput(
                f"--lookup {self.name}: none of its columns ({table.titles()}) is among the slabs' "
                f"({self._slabs.titles()}): give the one to join by the same header in both"
            )
        distinct = list({tuple(row.cells): row for row in table.rows}.values())
        for count in range(1, len(shared) + 1):
            if len({_key(table, row, shared[:count]) for row in distinct}) == len(distinct):
                return shared[:count]
        return shared[:1]


def _key(table: Table, row: Row, names: list[str]) -> Key:
    return tuple(table.likeness(row, name) for name in names)
