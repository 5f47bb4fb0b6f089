"""Times whose date stands in one column and whose time of day stands in another."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta

from hotmill_worker.files import dates
from hotmill_worker.files.cells import Broken, Cell, Column, Grid, GridRow, shown, western
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.fields import ROLLING_TIMES, TIMES
from hotmill_worker.files.header import Header
from hotmill_worker.files.titles import unit_in
from hotmill_worker.files.units import squeezed

# What is left of a title without these words says whose date or time it is: "Due date" and "Due time" are both "due".
_DATE_OR_TIME = re.compile("date|day|datum|fecha|日期|تاریخ|time|uhrzeit|zeit|heure|hora|时间|ساعت|زمان|utc$")
_TIME_OF_DAY = re.compile(r"(?:[上下]午 ?)?\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?\D{0,5}(?:[+-]\d\d:?\d\d)?")
_PACKED_TIME = re.compile(r"\d{6}")
_DAY_NUMBER = re.compile(r"\d{5}")
_SAMPLE_ROWS = 200


def named_pair(header: Header, entry: Mapped) -> list[Column]:
    """The column that --columns 'start=DATE+TIME' names, if the header has both."""
    day_title, _, clock_title = entry.header.partition("+")
    days = header.places(day_title.strip())
    clocks = header.places(clock_title.strip())
    if entry.field not in TIMES or len(days) != 1 or len(clocks) != 1:
        return []
    return [Column(entry.field, days[0], entry.header, unit_in(clock_title, entry.field), clocks[0])]


def join_dates_and_times(header: Header, columns: list[Column], body: list[GridRow], is_history: bool) -> list[Column]:
    """The same columns, but a time that has only its date or only its time of day is joined to the other half."""
    halves = _Halves(header, body)
    if is_history and all(column.field != "start" for column in columns):
        columns = [*columns, *halves.plain_start({column.at for column in columns})]
    joined: list[Column] = []
    for column in columns:
        if any(column.at in (other.at, other.clock_at) for other in joined if other.field == column.field):
            continue
        if column.field in TIMES and column.clock_at is None:
            taken = {other.at for other in columns if other.field != column.field}
            # Two times of day give a process time without any date.
            needs_date = column.field not in ROLLING_TIMES or (is_history and column.field == "start")
            column = halves.joined(column, taken, needs_date)
        joined.append(column)
    return joined


def cell_of(column: Column, row: GridRow, grid: Grid) -> Cell:
    """The column's cell in this row. A date and a time of day become one text."""
    day = row.cell(column.at)
    if column.clock_at is None or isinstance(day, Broken):
        return day
    clock = row.cell(column.clock_at)
    if isinstance(clock, Broken):
        return clock
    if clock == "" and day != "" and column.field in ROLLING_TIMES:
        return Broken(f"the date {shown(day)} has no time of day beside it")
    return f"{_day_text(day, grid)} {_clock_text(clock)}".strip()


class _Halves:
    """The columns of a table that hold only dates, and those that hold only times of day."""

    def __init__(self, header: Header, body: list[GridRow]) -> None:
        self._titles = {at: title.full for at, title in header.titles.items()}
        self._sample = body[:_SAMPLE_ROWS]

    def plain_start(self, taken: set[int]) -> list[Column]:
        """In a history, columns that are called only Date and Time give the start."""
        for at, title in self._titles.items():
            if at not in taken and not self._owner(at):
                column = self.joined(Column("start", at, title, None), taken, needs_date=True)
                if column.clock_at is not None:
                    return [column]
        return []

    def joined(self, column: Column, taken: set[int], needs_date: bool) -> Column:
        partners = self._partners(column, taken)
        if self._holds(column.at, _is_date):
            pairs = [(column.at, at) for at in partners if self._holds(at, _is_time_of_day)]
        elif needs_date and self._holds(column.at, _is_time_of_day):
            pairs = [(at, column.at) for at in partners if self._holds(at, _is_date)]
        else:
            pairs = []
        if not pairs:
            return column
        day_at, clock_at = pairs[0]
        title = f"{self._titles[day_at]}+{self._titles[clock_at]}"
        return Column(column.field, day_at, title, column.unit or unit_in(title, column.field), clock_at)

    def _partners(self, column: Column, taken: set[int]) -> list[int]:
        """The columns whose titles let them be this one's other half, the likeliest first."""
        free = sorted(self._titles.keys() - taken - {column.at}, key=lambda at: abs(at - column.at))
        alike = [at for at in free if self._owner(at) == self._owner(column.at)]
        plain = [at for at in free if not self._owner(at) and (at == column.at + 1 or column.field == "start")]
        return alike + plain

    def _owner(self, at: int) -> str:
        return _DATE_OR_TIME.sub("", squeezed(self._titles[at]))

    def _holds(self, at: int, is_such: Callable[[Cell], bool]) -> bool:
        """Most cells decide, since a bad one is reported in its own row."""
        cells = [row.cell(at) for row in self._sample if row.cell(at) != ""]
        return sum(map(is_such, cells)) > len(cells) / 2


def _is_date(cell: Cell) -> bool:
    if isinstance(cell, date):
        return not isinstance(cell, datetime) or cell.time() == time()
    text = _without_midnight(western(str(cell)))
    return bool(_DAY_NUMBER.fullmatch(text) or dates.meanings(text))


def _is_time_of_day(cell: Cell) -> bool:
    text = _clock_text(cell)
    return bool(_TIME_OF_DAY.fullmatch(text))


def _without_midnight(text: str) -> str:
    """A database exports a date with a time of midnight."""
    return re.sub(r"[T ]0?0:00(:00(\.0+)?)?$", "", text)


def _day_text(cell: Cell, grid: Grid) -> str:
    text = _without_midnight(western(str(cell)))
    if _DAY_NUMBER.fullmatch(text):
        return (grid.day_zero + timedelta(days=int(text))).date().isoformat()
    return text


def _clock_text(cell: Cell) -> str:
    """A spreadsheet may hold a time of day as a share of a day, and a plant's system may pack it as 072844."""
    if isinstance(cell, float) and 0 <= cell < 1:
        cell = timedelta(seconds=round(cell * 86_400))
    text = western(str(cell))
    if _PACKED_TIME.fullmatch(text):
        return f"{text[:2]}:{text[2:4]}:{text[4:]}"
    return text
