"""For each column, the function that turns a cell into the field's value."""

from collections.abc import Callable, Mapping
from functools import partial

from hotmill_worker.files.cells import Cell, Column, Grid, as_flag, as_name, as_plain, as_tags, as_text
from hotmill_worker.files.fields import EXTRA, ROLLING_TIMES, TIMES, is_number
from hotmill_worker.files.numbers import NumberReader, marks_shown
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.times import TimeReader, orders_shown

# A reader raises ValueError for a cell that it cannot read.
CellReader = Callable[[Cell], object]


def cell_readers(grid: Grid, cells: Mapping[Column, list[Cell]], options: TableOptions) -> dict[Column, CellReader]:
    """The `cells` of all columns together may prove the decimal mark, and the order of day and month."""
    return {
        **{column: _text_reader(column.field, grid) for column in cells},
        **_number_readers(grid, cells, options),
        **_time_readers(grid, cells, options),
    }


def _text_reader(field: str, grid: Grid) -> CellReader:
    if field == "held":
        return as_flag
    escaped = bool(grid.separator)
    if field.startswith(EXTRA):
        return partial(as_plain, escaped=escaped)
    return partial({"grade": as_name, "tags": as_tags}.get(field, as_text), escaped=escaped)


def _number_readers(grid: Grid, cells: Mapping[Column, list[Cell]], options: TableOptions) -> dict[Column, CellReader]:
    marks = {column: marks_shown(cells[column]) for column in cells if is_number(column.field)}
    # Weights often come from another system, with a thousands mark, so they prove nothing about the other columns.
    in_table = {mark for column, shown in marks.items() if column.field != "weight_t" for mark in shown}
    return {column: NumberReader(column, grid, marks[column] or in_table, options.decimal) for column in marks}


def _time_readers(grid: Grid, cells: Mapping[Column, list[Cell]], options: TableOptions) -> dict[Column, CellReader]:
    columns = [column for column in cells if column.field in TIMES]
    # The rolling times may go unread, so they prove nothing about the other columns.
    of_windows = orders_shown(cell for column in columns if column.field not in ROLLING_TIMES for cell in cells[column])
    of_rolling = orders_shown(cell for column in columns if column.field in ROLLING_TIMES for cell in cells[column])
    readers: dict[Column, CellReader] = {}
    for column in columns:
        orders = of_windows & of_rolling if column.field in ROLLING_TIMES else of_windows
        readers[column] = TimeReader(options, grid, orders, column.unit)
    return readers
