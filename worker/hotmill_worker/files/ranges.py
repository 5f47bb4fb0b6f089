"""The ranges by which a lookup table is joined, such as a pace for each band of thickness."""

import math
import re
from typing import NamedTuple, cast

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Cell, Column, Grid, GridRow, check_whole, shown
from hotmill_worker.files.column_map import IGNORE, Mapped
from hotmill_worker.files.fields import is_number
from hotmill_worker.files.header import Header
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.readers import cell_readers
from hotmill_worker.files.titles import Meaning, meaning_of, unit_in, words_of
from hotmill_worker.files.units import own_unit, squeezed

# An end of a range is written as a comparison: the slab's value is ">=" 2, and "<" 3.
_SIGN_OF_WORD = {
    **dict.fromkeys(("from", "min", "von", "ab"), ">="),
    **dict.fromkeys(("above", "over"), ">"),
    **dict.fromkeys(("to", "max", "bis"), "<="),
    **dict.fromkeys(("below", "under"), "<"),
}
_SIGN_OF_SYMBOL = {"\u2265": ">=", "\u2264": "<="}
_BETWEEN = re.compile(r"(?P<low>.*?\d) ?(?:-|\u2013|~|\.\.|to|bis) ?(?P<sign><)? ?(?P<high>\d.*)")
_OPEN_ENDED = re.compile(r"(?P<sign>[<>]=?|[\u2264\u2265]) ?(?P<limit>.+)|(?P<low>.*\d) ?\+")


class ValueRange(NamedTuple):
    """The values from `low` to `high`, both included."""

    low: float = -math.inf
    high: float = math.inf

    def narrowed(self, sign: str, limit: float) -> "ValueRange":
        if sign.startswith(">"):
            return self._replace(low=limit if sign == ">=" else math.nextafter(limit, math.inf))
        return self._replace(high=limit if sign == "<=" else math.nextafter(limit, -math.inf))

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def clashes(self, other: "ValueRange") -> bool:
        """Ranges may share an edge, and one that has only one end gives way to the next."""
        if self == other:
            return True
        is_closed = all(map(math.isfinite, (*self, *other)))
        return is_closed and max(self.low, other.low) < min(self.high, other.high)

    def precedence(self) -> tuple[float, float]:
        """Of the ranges that hold a value, the one that begins last wins, and then the one that ends first."""
        return self.low, -self.high


class RangeReader:
    """Reads the ranges in a lookup's rows.

    A range has a column for each end, as in `thickness_mm_from` and `thickness_mm_to`. Or it stands in the field's own
    column, in cells such as 2-3, <2 and 6+.
    """

    def __init__(self, grid: Grid, header: Header, mapped: list[Mapped], options: TableOptions) -> None:
        body = header.body(grid)
        # The sign is "" for a column whose cells hold whole ranges.
        self._signs: dict[Column, str] = {}
        ignored = {at for entry in mapped if entry.field == IGNORE for at in header.places(entry.header)}
        for at, title in header.titles.items():
            if at in ignored:
                continue
            meaning = _meaning(title.names, mapped)
            if meaning and any(_is_range(row.cell(at)) for row in body):
                self._signs[Column(meaning.field, at, title.full, meaning.unit)] = ""
            elif not meaning and (end := _end_of_range(title.full, mapped)):
                sign, meaning = end
                self._signs[Column(meaning.field, at, title.full, meaning.unit)] = sign
        self._check_units(grid, mapped)
        limits = {column: [limit for row in body for _, limit in self._ends(column, row)] for column in self._signs}
        self._readers = cell_readers(grid, limits, options)
        self.columns = list(self._signs)
        self.fields = list(dict.fromkeys(column.field for column in self._signs))

    def read(self, row: GridRow) -> tuple[ValueRange, ...]:
        """A range for each of the `fields`. Raises ValueError for a bad cell."""
        ranges = dict.fromkeys(self.fields, ValueRange())
        for column in self.columns:
            for sign, cell in self._ends(column, row):
                check_whole(cell)
                limit = cast(float, self._readers[column](cell))
                ranges[column.field] = ranges[column.field].narrowed(sign, limit)
        for field, values in ranges.items():
            if values.low > values.high:
                cells = " to ".join(shown(row.cell(column.at)) for column in self.columns if column.field == field)
                raise ValueError(f"{field}: the range {cells} is empty")
        return tuple(ranges.values())

    def _ends(self, column: Column, row: GridRow) -> list[tuple[str, Cell]]:
        """The sign and the limit of each end that the cell gives."""
        cell = row.cell(column.at)
        if cell in ("", "-"):
            return []
        if sign := self._signs[column]:
            return [(sign, cell)]
        if isinstance(cell, str) and (found := _OPEN_ENDED.fullmatch(cell)):
            sign = found["sign"] or ">="
            return [(_SIGN_OF_SYMBOL.get(sign, sign), found["limit"] or found["low"])]
        if isinstance(cell, str) and (found := _BETWEEN.fullmatch(cell)):
            return [(">=", found["low"]), (found["sign"] or "<=", found["high"])]
        return [(">=", cell), ("<=", cell)]

    def _check_units(self, grid: Grid, mapped: list[Mapped]) -> None:
        named = {entry.field for entry in mapped}
        for column, sign in self._signs.items():
            if own_unit(column.field) and not column.unit and column.field not in named:
                name = f"{column.field}_from or {column.field}_to" if sign else column.field
                raise BadInput(f"{grid.place}: the column {column.header!r} names no unit: rename it {name}")


def _is_range(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_OPEN_ENDED.fullmatch(cell) or _BETWEEN.fullmatch(cell))


def _meaning(names: tuple[str, ...], mapped: list[Mapped]) -> Meaning | None:
    """The number that a column of these names holds, by --columns or by its own title."""
    for name in names:
        named = [entry for entry in mapped if squeezed(entry.header) == squeezed(name)]
        meaning = meaning_of(name)
        if named:
            meaning = Meaning(named[0].field, named[0].unit or unit_in(name, named[0].field))
        if meaning:
            return meaning if is_number(meaning.field) else None
    return None


def _end_of_range(title: str, mapped: list[Mapped]) -> tuple[str, Meaning] | None:
    """The sign and the field of a title such as "Thickness from (mm)"."""
    words = words_of(title)
    for at, word in enumerate(words):
        rest = " ".join(words[:at] + words[at + 1 :])
        if word in _SIGN_OF_WORD and (meaning := _meaning((rest,), mapped)):
            return _SIGN_OF_WORD[word], meaning
    return None
