"""What the sheets of all kinds of workbook have in common."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from string import ascii_uppercase

from hotmill_worker.files.cells import DAY_ZERO, SHEET_ERROR, Broken, Cell, Grid, GridRow, tidy

UNCALCULATED = Broken("the formula has no saved result: open the workbook, recalculate it and save it again")

# A day number below this is a length of time, and one from the last on is no time at all.
_FIRST_DAY_NUMBER = 367
_LAST_DAY_NUMBER = 1_000_000


@dataclass
class Page:
    """One sheet. Rows count from 1 and columns from 0."""

    title: str
    visible: bool
    day_zero: datetime = DAY_ZERO
    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)

    def put(self, row: int, column: int, value: Cell) -> None:
        if isinstance(value, str):
            value = tidy(value)
        if isinstance(value, str) and SHEET_ERROR.fullmatch(value):
            value = Broken(f"the cell holds the spreadsheet error {value}")
        if isinstance(value, Broken):
            value = Broken(f"{value.why} ({_column_letters(column)}{row})")
        if value != "":
            self.cells.setdefault(row, {})[column] = value

    def merge_down(self, rows: range, column: int) -> None:
        """An order or heat that is written once beside all its slabs counts for each."""
        value = self.cells.get(rows[0], {}).get(column, "")
        for number in self.cells.keys() & rows:
            self.cells[number][column] = value

    def grid(self, place: str) -> Grid:
        rows = []
        for number, cells in sorted(self.cells.items()):
            rows.append(GridRow(number, [cells.get(at, "") for at in range(max(cells) + 1)]))
        return Grid(place, rows, day_zero=self.day_zero)


def as_time(days: float, day_zero: datetime) -> Cell:
    """The date or the length of time that a number under a format of time stands for."""
    if not 0 <= days < _LAST_DAY_NUMBER:
        return days
    since = timedelta(milliseconds=round(days * 86_400_000))
    return since if days < _FIRST_DAY_NUMBER else day_zero + since


def _column_letters(column: int) -> str:
    before, letter = divmod(column, len(ascii_uppercase))
    return (_column_letters(before - 1) if before else "") + ascii_uppercase[letter]
