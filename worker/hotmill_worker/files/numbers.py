"""Numbers as each country writes them."""

import re
from collections.abc import Iterable
from datetime import time, timedelta
from functools import lru_cache

from hotmill_schemas import limits
from hotmill_worker.files.cells import LARGEST_EXACT, Cell, Column, Doubt, Grid, shown, western
from hotmill_worker.files.units import own_unit, squeezed, to_own_unit, units_of

# The values of one text, by the decimal mark under which it is read.
Meanings = dict[str, float]

_MARKS = {"point": ".", "comma": ","}
_ARABIC_DECIMAL = "\u066b"
_ARABIC_THOUSANDS = "\u066c"
_CLOCK = re.compile(r"(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d):(?P<seconds>[0-5]\d(?:[.,]\d+)?)")
_SHORT_CLOCK = re.compile(r"\d\d?:[0-5]\d")
_NUMBER_AND_UNIT = re.compile(r"(?P<number>.*?\d[.,]?) ?(?P<unit>\u00b0? ?[A-Za-z]*)", re.DOTALL)


class WrongUnit(Doubt):
    """A number so far from any slab's that its column must be in another unit."""


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '\u2019{_ARABIC_THOUSANDS}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    point = f"[{mark}{_ARABIC_DECIMAL}]"
    return re.compile(rf"(?=.*\d)(?P<sign>[+-]?)(?P<whole>{whole})?(?:{point}(?P<part>\d*))?(?P<power>[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class NumberReader:
    """Reads one column. `marks` are the decimal marks that the column, or failing that its table, has shown."""

    def __init__(self, column: Column, grid: Grid, marks: set[str], decimal: str | None) -> None:
        self._column = column
        self._unit = column.unit or own_unit(column.field) or ""
        self._separator = grid.separator
        self._marks = marks
        self._decimal = decimal

    def __call__(self, cell: Cell) -> float:
        if self._column.field == "process_s":
            return self._duration(cell)
        value = self._in_own_unit(cell)
        if self._column.field == "weight_t":
            self._check_weight(cell, value)
        return _whole_if_exact(value)

    def _in_own_unit(self, cell: Cell) -> float:
        return to_own_unit(self._number(cell), self._column.unit, self._column.field)

    def _duration(self, cell: Cell) -> float:
        """In whole seconds."""
        if isinstance(cell, str) and _SHORT_CLOCK.fullmatch(western(cell)):
            raise ValueError(f"{shown(cell)} may be hours or minutes: write all three parts, as in 0:01:44")
        seconds = _exact_clock_seconds(cell)
        if seconds is None:
            seconds = self._in_own_unit(cell)
        if 0 < seconds <= 0.5:
            raise Doubt(
                f"{shown(cell)} would round to 0 s",
                f"a spreadsheet counts time in days, which --columns 'process_s={self._column.header}:d' reads",
            )
        return round(seconds) if 0 < seconds < LARGEST_EXACT else _whole_if_exact(seconds)

    def _check_weight(self, cell: Cell, tonnes: float) -> None:
        flag = f"--columns 'weight_t={self._column.header}"
        is_in_tonnes = to_own_unit(1, self._unit, "weight_t") == 1
        if is_in_tonnes and limits.MAX_SLAB_T < tonnes <= 1000 * limits.MAX_SLAB_T:
            raise WrongUnit(f"no slab weighs {shown(cell)} tonnes", f"if the column is in kg, give {flag}:kg'")
        if not is_in_tonnes and 0 < tonnes <= limits.MAX_SLAB_T / 1000:
            raise WrongUnit(f"no slab weighs {shown(cell)} {self._unit}", f"if the column is in t, give {flag}:t'")

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return cell
        meanings, unit = _meanings_and_unit(cell) if isinstance(cell, str) else ({}, "")
        units = units_of(self._column.field)
        if not meanings or (unit and unit not in units):
            raise ValueError(f"{shown(cell)} is not a number")
        if unit and units[unit] != units[self._unit]:
            raise ValueError(f"{shown(cell)} is not in {self._unit}, the column's unit")
        if self._decimal:
            return _under_flag(cell, meanings, self._decimal)
        if len(set(meanings.values())) == 1:
            return min(meanings.values())
        return self._fraction_or_thousands(cell, meanings)

    def _fraction_or_thousands(self, cell: Cell, meanings: Meanings) -> float:
        """Settle a number such as 1.234 or 1,234."""
        small = min(meanings.values(), key=abs)
        if self._column.field == "thickness_mm":
            # No strip is a metre thick.
            return small
        if len(self._marks) == 1:
            return meanings[min(self._marks)]
        if not self._marks and self._separator == "," and 10 <= meanings["."] == small:
            # Commas separate cells only where the point is decimal.
            return small
        raise _ambiguous(cell, meanings)


def plain_number(text: str, decimal: str | None) -> float | None:
    """A number that has no unit, and no column to show its decimal mark. None if the text is no number."""
    meanings = _meanings(western(text))
    if not meanings:
        return None
    if decimal:
        return _whole_if_exact(_under_flag(text, meanings, decimal))
    if len(set(meanings.values())) > 1:
        raise _ambiguous(text, meanings)
    return _whole_if_exact(min(meanings.values()))


def unit_given(text: str, field: str) -> str | None:
    """The unit after a number, as in "2 min"."""
    _, unit = _meanings_and_unit(text)
    return unit if unit in units_of(field) else None


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()}:
        meanings, _ = _meanings_and_unit(text)
        if len(meanings) == 1:
            marks.update(meanings)
    return marks


def clock_seconds(cell: Cell) -> int | None:
    """The seconds in a time of day or a length of time, such as 0:01:44. None for any other cell."""
    seconds = _exact_clock_seconds(cell)
    return None if seconds is None else round(seconds)


def _exact_clock_seconds(cell: Cell) -> float | None:
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, str) and (found := _CLOCK.fullmatch(western(cell))):
        return int(found["hours"]) * 3600 + int(found["minutes"]) * 60 + float(found["seconds"].replace(",", "."))
    return None


def _meanings(text: str) -> Meanings:
    values = {}
    for mark, pattern in _PATTERNS.items():
        found = pattern.fullmatch(text)
        if found and (found["whole"] or found["part"]):
            whole = re.sub(r"\D", "", found["whole"] or "0")
            values[mark] = float(f"{found['sign']}{whole}.{found['part'] or 0}{found['power'] or ''}")
    return values


# Widths and thicknesses repeat, so their readings are kept.
@lru_cache(maxsize=4096)
def _meanings_and_unit(text: str) -> tuple[Meanings, str]:
    found = _NUMBER_AND_UNIT.fullmatch(western(text)) if len(text) < 60 else None
    if not found:
        return {}, ""
    return _meanings(found["number"]), squeezed(found["unit"])


def _under_flag(cell: Cell, meanings: Meanings, decimal: str) -> float:
    if _MARKS[decimal] not in meanings:
        raise ValueError(f"{shown(cell)} is not a number under --decimal {decimal}")
    return meanings[_MARKS[decimal]]


def _ambiguous(cell: Cell, meanings: Meanings) -> Doubt:
    small, large = sorted(meanings.values(), key=abs)
    return Doubt(
        f"{shown(cell)} is ambiguous, {small:g} or {large:g}",
        "say which mark is decimal with --decimal point or --decimal comma",
    )


def _whole_if_exact(value: float) -> float:
    return int(value) if value % 1 == 0 and abs(value) < LARGEST_EXACT else value
