"""From the rows of one table to slabs, with every fault in them."""

from collections.abc import Container, Sequence
from datetime import datetime

from hotmill_worker.files.cells import Row
from hotmill_worker.files.fields import EXTRA, REQUIRED, SLAB_FIELDS
from hotmill_worker.files.lookup import Lookup
from hotmill_worker.files.numbers import clock_seconds
from hotmill_worker.files.table import Record, Table, as_slab_fields
from hotmill_worker.text import counted

STEEL_T_PER_M3 = 7.85

_WORKED_OUT_FROM = {"length_m": ("weight_t", "width_mm", "thickness_mm"), "process_s": ("start", "end")}
_SOURCE_FLAGS = {
    "length_m": "--columns 'weight_t=HEADER:kg,thickness_mm=HEADER'",
    "process_s": "--columns 'start=HEADER,end=HEADER'",
}


class SlabReader:
    """A field comes from its cell, or else is worked out, or else is looked up, or else has its default."""

    def __init__(self, table: Table, lookups: Sequence[Lookup], defaults: Record) -> None:
        self.table, self.lookups, self.defaults = table, lookups, defaults
        self._fields = [field for field in table.columns if field in SLAB_FIELDS or field.startswith(EXTRA)]
        self._worked_out: dict[str, list[float]] = {}

    def read(self, required: Sequence[str], known: Container[str] | None = ()) -> list[Record]:
        """A record for each row. One whose id is `known` (any, for None) only changes a slab, so is not filled up."""
        table = self.table
        table.check_header(self._lacking(required))
        records, first_row = [], dict[str, int]()
        for row in table.rows:
            record = self._record(row, required, known)
            if "id" in record and (first := first_row.setdefault(record["id"], row.number)) != row.number:
                table.faults.add(row.number, f"id: {record['id']!r} is already used in row {first}")
            records.append(record)
        for field, values in self._worked_out.items():
            sources = [table.columns[s].header if s in table.columns else s for s in _WORKED_OUT_FROM[field]]
            table.notices.append(
                f"{table.place}: {field} of {counted(len(values), 'slab')} is worked out from "
                f"{', '.join(map(repr, sources))}: {min(values):,g} to {max(values):,g}"
            )
        table.notices += [notice for lookup in self.lookups for notice in lookup.notices()]
        return records

    def _lacking(self, required: Sequence[str]) -> list[str]:
        table = self.table
        given = {*table.columns, *self.defaults, *(field for lookup in self.lookups for field in lookup.fields)}
        given |= {field for field, sources in _WORKED_OUT_FROM.items() if given.issuperset(sources)}
        told = {field for field, _ in table.doubts} - table.spare
        lacking = [field for field in required if field not in given and field not in told]
        if not lacking:
            return []
        sources = [source for field in lacking for source in _WORKED_OUT_FROM.get(field, (field,))]
        near = [doubt for field, doubt in table.doubts if field in sources and field in table.spare]
        ways = "".join(f"\n  {field}: {how_to_supply(field)}" for field in lacking)
        return [*near, f"no column for {', '.join(lacking)} among {table.titles()}{ways}"]

    def _record(self, row: Row, required: Sequence[str], known: Container[str] | None) -> Record:
        table = self.table
        own = {field: table.value(row, field) for field in self._fields if not table.is_blank(row, field)}
        supplied = {field: value for lookup in reversed(self.lookups) for field, value in lookup.find(row).items()}
        if known is not None and own.get("id") not in known:
            supplied = self.defaults | supplied
            supplied |= self._work_out(row, supplied | own, [field for field in _WORKED_OUT_FROM if field not in own])
        given = supplied | own
        for field in required:
            if field not in given and table.is_blank(row, field):
                table.needed(row, field, self._hint(row, field))
        return as_slab_fields(table.checked(row, given))

    def _hint(self, row: Row, field: str) -> str:
        for lookup in self.lookups:
            if field in lookup.fields:
                return f", and {lookup.name} has none for {lookup.shown_key(row)}: add it, or --default {field}=VALUE"
        sources = _WORKED_OUT_FROM.get(field, ())
        if sources and self.table.columns.keys() >= set(sources):
            blank = " and ".join(source for source in sources if self.table.is_blank(row, source))
            return f": fill in {blank} to have it worked out, or give --default {field}=VALUE"
        return f": fill it in, or give --default {field}=VALUE" if field in REQUIRED[1:] else ""

    def _work_out(self, row: Row, given: Record, wanted: list[str]) -> Record:
        """None stands for a field whose sources are there, but at fault."""
        found: Record = {}
        for field in wanted:
            if all(source in given or not self.table.is_blank(row, source) for source in _WORKED_OUT_FROM[field]):
                found[field] = self._length(row, given) if field == "length_m" else self._process_time(row)
                if found[field] is not None:
                    self._worked_out.setdefault(field, []).append(found[field])
        return found

    def _length(self, row: Row, given: Record) -> float | None:
        weight = given.get("weight_t") if self.table.is_blank(row, "weight_t") else self.table.value(row, "weight_t")
        width, thickness = given["width_mm"], given["thickness_mm"]
        if weight is not None and weight <= 0:
            self.table.fault(row, "weight_t", f"{weight:g} is no slab's weight")
        if not (weight and width and thickness) or min(weight, width, thickness) < 0:
            return None
        return round(weight / STEEL_T_PER_M3 / (width / 1000 * thickness / 1000), 1)

    def _process_time(self, row: Row) -> int | None:
        start, end = (clock_seconds(self.table.cell(row, field)) for field in ("start", "end"))
        if start is not None and end is not None:  # times of day, perhaps on either side of midnight
            seconds = (end - start + 43_200) % 86_400 - 43_200
        else:
            since, until = (self.table.value(row, field) for field in ("start", "end"))
            if since is None or until is None:
                return None
            seconds = int((datetime.fromisoformat(until) - datetime.fromisoformat(since)).total_seconds())
        if seconds < 0:
            self.table.fault(row, "end", f"it is {-seconds} s before the start")
            return None
        return seconds


def how_to_supply(field: str) -> str:
    named = f"name its column with --columns '{field}=HEADER'"
    if field not in REQUIRED[1:]:
        return named
    worked_out = f"; or work it out with {_SOURCE_FLAGS[field]}" if field in _SOURCE_FLAGS else ""
    return f"{named}; or give --default {field}=VALUE or --lookup FILE{worked_out}"
