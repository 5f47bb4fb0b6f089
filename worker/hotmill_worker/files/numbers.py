"""Numbers as each country writes them."""

import re
from collections.abc import Iterable
from datetime import time, timedelta
from functools import lru_cache

from hotmill_worker.files.cells import Cell, Doubt, Grid, shown, western
from hotmill_worker.files.header import Column
from hotmill_worker.files.units import own_unit, squeezed, to_own_unit, units_of

_MARKS = {"point": ".", "comma": ","}
_ARABIC_DECIMAL, _ARABIC_THOUSANDS = "\u066b", "\u066c"
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_AND_UNIT = re.compile(r"(.*?\d[.,]?) ?(\u00b0? ?[A-Za-z]*)", re.DOTALL)


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '\u2019{_ARABIC_THOUSANDS}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    point = f"[{mark}{_ARABIC_DECIMAL}]"
    return re.compile(rf"(?=.*\d)(?P<sign>[+-]?)(?P<whole>{whole})?(?:{point}(?P<part>\d*))?(?P<power>[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number_meanings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    values = {}
    for mark, pattern in _PATTERNS.items():
        if (found := pattern.fullmatch(text)) and (found["whole"] or found["part"]):
            whole = re.sub(r"\D", "", found["whole"] or "0")
            values[mark] = float(f"{found['sign']}{whole}.{found['part'] or 0}{found['power'] or ''}")
    return values


@lru_cache(maxsize=4096)  # widths and thicknesses repeat
def _split(cell: str) -> tuple[dict[str, float], str]:
    found = _AND_UNIT.fullmatch(western(cell)) if len(cell) < 60 else None
    return (number_meanings(found[1]), squeezed(found[2])) if found else ({}, "")


def unit_given(text: str, field: str) -> str | None:
    """The unit after a number, as in "2 min"."""
    unit = _split(text)[1]
    return unit if unit in units_of(field) else None


def plain_number(text: str, decimal: str | None) -> float | None:
    """A number that has no unit, and no column to show its decimal mark. None if the text is no number."""
    meanings = number_meanings(western(text))
    if decimal and meanings:
        meanings = {_MARKS[decimal]: _under_flag(text, meanings, decimal)}
    if len(set(meanings.values())) > 1:
        raise _ambiguous(text, meanings)
    return _whole_if_exact(min(meanings.values())) if meanings else None


def _under_flag(cell: Cell, meanings: dict[str, float], decimal: str) -> float:
    if _MARKS[decimal] not in meanings:
        raise ValueError(f"{shown(cell)} is not a number under --decimal {decimal}")
    return meanings[_MARKS[decimal]]


def _ambiguous(cell: Cell, meanings: dict[str, float]) -> Doubt:
    small, large = sorted(meanings.values(), key=abs)
    return Doubt(
        f"{shown(cell)} is ambiguous, {small:g} or {large:g}",
        "say which mark is decimal with --decimal point or --decimal comma",
    )


def _whole_if_exact(value: float) -> float:
    return int(value) if value % 1 == 0 and abs(value) < 1e15 else value


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()}
    return {mark for text in texts if len(meanings := _split(text)[0]) == 1 for mark in meanings}


class NumberReader:
    """Reads one column. `marks` are those that the column, or failing that its table, has shown."""

    def __init__(self, column: Column, grid: Grid, marks: set[str], decimal: str | None) -> None:
        self.column, self.separator, self.marks, self.decimal = column, grid.separator, marks, decimal

    def __call__(self, cell: Cell) -> float:
        field = self.column.field
        if field == "process_s" and (seconds := clock_seconds(cell)) is not None:
            return seconds
        value = to_own_unit(self._number(cell), self.column.unit, field)
        if field == "process_s" and 0 < value < 1e15:
            return round(value)
        return int(value) if value % 1 == 0 and abs(value) < 1e15 else value

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return cell
        meanings, unit = _split(cell) if isinstance(cell, str) else ({}, "")
        units, expected = units_of(self.column.field), self.column.unit or own_unit(self.column.field) or ""
        if not meanings or (unit and unit not in units):
            raise ValueError(f"{shown(cell)} is not a number")
        if unit and units[unit] != units[expected]:
            raise ValueError(f"{shown(cell)} is not in {expected}, the column's unit")
        if self.decimal:
            if _MARKS[self.decimal] not in meanings:
                raise ValueError(f"{shown(cell)} is not a number under --decimal {self.decimal}")
            return meanings[_MARKS[self.decimal]]
        return min(meanings.values()) if len(set(meanings.values())) == 1 else self._settle(cell, meanings)

    def _settle(self, cell: Cell, meanings: dict[str, float]) -> float:
        """1.234 or 1,234: a fraction, or thousands?"""
        small, large = sorted(meanings.values(), key=abs)
        if self.column.field == "thickness_mm":  # no strip is a metre thick
            return small
        # Commas separate cells only where the point is decimal.
        marks = self.marks or ({"."} if self.separator == "," and 10 <= meanings["."] == small else set())
        if len(marks) == 1:
            return meanings[min(marks)]
        raise Doubt(
            f"{shown(cell)} is ambiguous, {small:g} or {large:g}",
            "say which mark is decimal with --decimal point or --decimal comma",
        )


def clock_seconds(cell: Cell) -> int | None:
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return round(cell.total_seconds())
    if isinstance(cell, str) and (found := _CLOCK.fullmatch(western(cell))):
        return int(found[1]) * 3600 + int(found[2]) * 60 + round(float(found[3].replace(",", ".")))
    return None
