"""What the sheets of all kinds of workbook have in common."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache

from hotmill_worker.files.cells import DAY_ZERO, Broken, Cell, Grid, Padded, Row, tidy

UNCALCULATED = Broken("the formula has no saved result: open the workbook, recalculate it and save it again")

_LITERAL = r'"[^"]*"|\\.|[-/ :()]|[^\x00-\x7f]'
_NAMING_FORMAT = re.compile(rf"(?:{_LITERAL}|[0#])+")


@dataclass
class Page:
    """One sheet. Rows count from 1 and columns from 0."""

    title: str
    visible: bool
    day_zero: datetime = DAY_ZERO
    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)

    def put(self, row: int, column: int, value: Cell) -> None:
        if (value := tidy(value) if isinstance(value, str) else value) != "":
            self.cells.setdefault(row, {})[column] = value

    def merge_down(self, rows: range, column: int) -> None:
        """An order or heat that is written once beside all its slabs counts for each."""
        value = self.cells.get(rows[0], {}).get(column, "")
        for number in self.cells.keys() & rows:
            self.cells[number][column] = value

    def grid(self, place: str) -> Grid:
        rows = [Row(n, [row.get(at, "") for at in range(max(row) + 1)]) for n, row in sorted(self.cells.items())]
        return Grid(place, rows, day_zero=self.day_zero)


def formatted(number: float, number_format: str) -> Cell:
    """A whole number under a format such as 0000 or "S"00-000 remembers how it is shown, in case it is an id."""
    parts = _naming_parts(number_format)
    if not parts or number % 1 or not 0 <= number < 1e15:
        return number
    digits = list(str(int(number)))
    first = next(at for at, part in enumerate(parts) if part in "0#")
    text = ""
    for at, part in reversed(list(enumerate(parts))):
        if part not in "0#":
            text = (part[1:-1] if part.startswith('"') else part[-1]) + text
        elif digits:
            text = ("".join(digits) if at == first else digits.pop()) + text
        else:
            text = part.strip("#") + text
    return Padded.showing(int(number), tidy(text))


@lru_cache(maxsize=256)
def _naming_parts(number_format: str) -> list[str]:
    number_format = number_format.partition(";")[0].replace("General", "0")
    if number_format in ("0", "#") or not _NAMING_FORMAT.fullmatch(number_format):
        return []
    parts = re.findall(rf"{_LITERAL}|[0#]", number_format)
    return parts if any(part in "0#" for part in parts) else []
