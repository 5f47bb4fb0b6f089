"""From the rows of one table to slabs, with every fault in them."""

from collections.abc import Container, Sequence
from datetime import datetime

from hotmill_worker.files.cells import Cell, GridRow, shown
from hotmill_worker.files.fields import EXTRA, REQUIRED_MEASURES, ROLLING_TIMES, SLAB_FIELDS, Record
from hotmill_worker.files.lookup import Lookup
from hotmill_worker.files.numbers import clock_seconds
from hotmill_worker.files.table import FieldTable, as_slab_fields
from hotmill_worker.text import counted

STEEL_T_PER_M3 = 7.85
DAY_S = 86_400

# A spreadsheet takes a typed 1:44 for hours and minutes. A process time of whole minutes from this length is suspect.
_SUSPECT_FROM_S = 15 * 60

_WORKED_OUT_FROM = {"length_m": ("weight_t", "width_mm", "thickness_mm"), "process_s": ROLLING_TIMES}
_SOURCE_FLAGS = {
    "length_m": "--columns 'weight_t=HEADER:kg,thickness_mm=HEADER'",
    "process_s": "--columns 'start=HEADER,end=HEADER'",
}


class SlabReader:
    """A field comes from its cell, or else is worked out, or else is looked up, or else has its default."""

    def __init__(self, table: FieldTable, lookups: Sequence[Lookup], defaults: Record) -> None:
        self.table = table
        self._lookups = lookups
        self._defaults = defaults
        self._fields = [field for field in table.columns if field in SLAB_FIELDS or field.startswith(EXTRA)]
        self._worked_out: dict[str, list[float]] = {}

    def read(self, required: Sequence[str], known: Container[str] | None = ()) -> list[Record]:
        """A record for each of the table's rows.

        A row whose id is `known` only changes a slab, so it is not filled up. None stands for all ids.
        """
        self.table.check_header(self._lacking_columns(required))
        records = [self._record(row, required, known) for row in self.table.rows]
        self._tell_what_was_worked_out()
        self._tell_of_hours_meant_as_minutes()
        return records

    def finish(self) -> list[str]:
        """Raise the faults, or give the notices of the table and its lookups."""
        return self.table.finish() + [notice for lookup in self._lookups for notice in lookup.notices()]

    def _lacking_columns(self, required: Sequence[str]) -> list[str]:
        table = self.table
        given = {*table.columns, *self._defaults, *(field for lookup in self._lookups for field in lookup.fields)}
        given |= {field for field, sources in _WORKED_OUT_FROM.items() if given.issuperset(sources)}
        unreported = table.spare | table.lenient
        reported = {doubt.field for doubt in table.doubts} - unreported
        lacking = [field for field in required if field not in given and field not in reported]
        if not lacking:
            return []
        sources = {source for field in lacking for source in _WORKED_OUT_FROM.get(field, (field,))}
        causes = [doubt.cause for doubt in table.doubts if doubt.field in sources & unreported]
        ways = "".join(f"\n  {field}: {how_to_supply(field)}" for field in lacking)
        return [*causes, f"no column for {', '.join(lacking)} among {table.header.listed()}{ways}"]

    def _record(self, row: GridRow, required: Sequence[str], known: Container[str] | None) -> Record:
        table = self.table
        own = {field: table.value(row, field) for field in self._fields if not table.is_blank(row, field)}
        supplied: Record = {}
        for lookup in reversed(self._lookups):
            supplied |= lookup.find(row)
        if known is not None and own.get("id") not in known:
            supplied = self._defaults | supplied
            supplied |= self._work_out(row, supplied | own, [field for field in _WORKED_OUT_FROM if field not in own])
        given = supplied | own
        for field in required:
            if field not in given and table.is_blank(row, field):
                table.lacks(row, field, self._hint(row, field))
        return as_slab_fields(table.checked(row, given))

    def _hint(self, row: GridRow, field: str) -> str:
        for lookup in self._lookups:
            if field in lookup.fields:
                return f", and {lookup.name} has none for {lookup.shown_key(row)}: add it, or --default {field}=VALUE"
        sources = _WORKED_OUT_FROM.get(field, ())
        if sources and self.table.columns.keys() >= set(sources):
            blank = " and ".join(source for source in sources if self.table.is_blank(row, source))
            return f": fill in {blank} to have it worked out, or give --default {field}=VALUE"
        return f": fill it in, or give --default {field}=VALUE" if field in REQUIRED_MEASURES else ""

    def _work_out(self, row: GridRow, given: Record, wanted: list[str]) -> Record:
        """None stands for a field whose sources are there, but at fault."""
        found: Record = {}
        for field in wanted:
            if all(source in given or not self.table.is_blank(row, source) for source in _WORKED_OUT_FROM[field]):
                found[field] = self._length(row, given) if field == "length_m" else self._process_time(row)
                if found[field] is not None:
                    self._worked_out.setdefault(field, []).append(found[field])
        return found

    def _length(self, row: GridRow, given: Record) -> float | None:
        weight_t = given["weight_t"]
        if not self.table.is_blank(row, "weight_t"):
            weight_t = self.table.value(row, "weight_t", needed=True)
        if weight_t is not None and weight_t <= 0:
            self.table.fault(row, "weight_t", f"{weight_t:g} is no slab's weight")
        if any(value is None or value <= 0 for value in (weight_t, given["width_mm"], given["thickness_mm"])):
            return None
        section_m2 = given["width_mm"] / 1000 * given["thickness_mm"] / 1000
        return round(weight_t / STEEL_T_PER_M3 / section_m2, 1)

    def _process_time(self, row: GridRow) -> int | None:
        start_s = clock_seconds(self._clock_cell(row, "start"))
        end_s = clock_seconds(self.table.cell(row, "end"))
        if start_s is not None and end_s is not None:
            # Two times of day may lie on either side of midnight.
            seconds = (end_s - start_s + DAY_S // 2) % DAY_S - DAY_S // 2
        else:
            starts = self._moments(row, "start")
            ends = self._moments(row, "end")
            spans = [int((end - start).total_seconds()) for start in starts for end in ends]
            if not spans:
                return None
            # In the hour that the clocks repeat, the end is the first such moment after the start.
            seconds = min((span for span in spans if span >= 0), default=max(spans))
        if seconds < 0:
            self.table.fault(row, "end", f"it is {-seconds} s before the start")
            return None
        return seconds

    def _clock_cell(self, row: GridRow, field: str) -> Cell:
        column = self.table.columns[field]
        return row.cell(column.at if column.clock_at is None else column.clock_at)

    def _moments(self, row: GridRow, field: str) -> Sequence[datetime]:
        """What a cell may mean: one moment, two in the hour that the clocks repeat, or none if it is at fault."""
        if passes := self.table.repeated_time(row, field):
            return passes
        text = self.table.value(row, field)
        return [datetime.fromisoformat(text)] if text else []

    def _tell_what_was_worked_out(self) -> None:
        columns = self.table.columns
        for field, values in self._worked_out.items():
            sources = [columns[source].header if source in columns else source for source in _WORKED_OUT_FROM[field]]
            self.table.notice(
                f"{field} of {counted(len(values), 'slab')} is worked out from "
                f"{', '.join(map(repr, sources))}: {min(values):,g} to {max(values):,g}"
            )

    def _tell_of_hours_meant_as_minutes(self) -> None:
        durations = ((row, clock_seconds(self.table.cell(row, "process_s")) or 0) for row in self.table.rows)
        suspects = [(row, seconds) for row, seconds in durations if seconds >= _SUSPECT_FROM_S and seconds % 60 == 0]
        if suspects:
            row, seconds = suspects[0]
            hours, minutes = divmod(seconds // 60, 60)
            self.table.notice(
                f"process_s of {counted(len(suspects), 'slab')} is in hours and minutes: "
                f"{shown(self.table.cell(row, 'process_s'))} in row {row.number} is {seconds:,} s. "
                f"If minutes and seconds were meant, write 0:{hours:02}:{minutes:02}"
            )


def how_to_supply(field: str) -> str:
    named = f"name its column with --columns '{field}=HEADER'"
    if field not in REQUIRED_MEASURES:
        return named
    worked_out = f"; or work it out with {_SOURCE_FLAGS[field]}" if field in _SOURCE_FLAGS else ""
    return f"{named}; or give --default {field}=VALUE or --lookup FILE{worked_out}"
