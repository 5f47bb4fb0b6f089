"""The order of a rolling list, perhaps edited by a planner, or of a history."""

from dataclasses import dataclass
from itertools import groupby, pairwise

from hotmill_worker.files.cells import Grid, GridRow
from hotmill_worker.files.column_map import as_optional, parse_columns
from hotmill_worker.files.columns import Wanted
from hotmill_worker.files.decoding import Source
from hotmill_worker.files.fields import OF_A_LIST, Record
from hotmill_worker.files.opening import Content, SoughtTable, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.records import how_to_supply
from hotmill_worker.files.table import FieldTable


@dataclass
class _ListRow:
    number: int
    id: str | None
    turn: str | None
    position: int | None
    status: str | None
    start: str | None


def read_turns(path: Source, options: TableOptions, timed: bool) -> list[Record]:
    """Turns as a schedule's JSON has them. With `timed` they keep their starts, unless the list was edited."""
    # The flags may describe the plant's table of slabs, and this list may be one that hotmill wrote.
    mapped = as_optional(parse_columns(options.columns))

    def read(grid: Grid) -> Content:
        table = FieldTable(grid, mapped, options, Wanted(("id", "start", *OF_A_LIST)))
        lacking = f"no column for id among {table.header.listed()}: {how_to_supply('id')}"
        table.check_header([] if "id" in table.columns else [lacking])
        with_starts = timed or "position" in table.columns
        rows = _placed([_list_row(table, row, with_starts) for row in table.rows])
        turns = _turns(table, rows)
        edited = _is_edited(table, rows, turns)
        if edited and timed and "start" in table.columns:
            table.notice("the list was edited, so all times are worked out afresh")
        return Content([_as_json(turn, timed and not edited) for turn in turns], table.finish())

    return read_table(path, options, SoughtTable(mapped, least_fields=3, any_sheet=True), read).told(options)


def _list_row(table: FieldTable, row: GridRow, with_start: bool) -> _ListRow:
    if table.is_blank(row, "id"):
        table.lacks(row, "id")
    return _ListRow(
        number=row.number,
        id=table.value(row, "id"),
        start=table.value(row, "start") if with_start else None,
        turn=table.value(row, "turn"),
        position=table.value(row, "position"),
        status=table.value(row, "status"),
    )


def _placed(rows: list[_ListRow]) -> list[_ListRow]:
    """A row with no turn belongs to the turn above it, unless it is still among the unscheduled slabs at the end."""
    is_numbered = any(row.turn and row.position for row in rows)

    def is_unscheduled(row: _ListRow) -> bool:
        return row.turn is None and (row.status == "unscheduled" or (is_numbered and not row.position))

    while rows and is_unscheduled(rows[-1]):
        rows.pop()
    for above, below in pairwise(rows):
        below.turn = below.turn or above.turn
    for below, above in pairwise(reversed(rows)):
        above.turn = above.turn or below.turn
    return rows


def _turns(table: FieldTable, rows: list[_ListRow]) -> list[list[_ListRow]]:
    turns = [list(members) for _, members in groupby(rows, key=lambda row: row.turn)]
    seen = set()
    for first, *_ in turns:
        if first.turn in seen:
            cause = f"turn: {first.turn!r} begins a second time: move a slab's row and change its turn together"
            table.faults.add(first.number, cause)
        seen.add(first.turn)
    return turns


def _is_edited(table: FieldTable, rows: list[_ListRow], turns: list[list[_ListRow]]) -> bool:
    """The rows give the order. New positions on rows that stayed mean another order, so they are refused."""
    starts = [row.start for row in rows if row.start]
    if starts != sorted(starts):
        return True
    if "position" not in table.columns:
        return False
    positions = [row.position for row in rows if row.position is not None]
    # If they still count up from 1 and only begin again, it is a roll change that was moved.
    if not all(position in (1, before + 1) for before, position in pairwise([0, *positions])):
        for turn in turns:
            _check_positions_rise(table, turn)
    return any(row.position != place for turn in turns for place, row in enumerate(turn, 1))


def _check_positions_rise(table: FieldTable, turn: list[_ListRow]) -> None:
    numbered = [(row.number, row.position) for row in turn if row.position is not None]
    for (_, above), (number, position) in pairwise(numbered):
        if position <= above:
            table.faults.add(
                number, "position: it is out of order: sort the rows into rolling order, or clear the column"
            )
            return


def _as_json(turn: list[_ListRow], with_starts: bool) -> Record:
    slabs = [{"id": row.id, "start": row.start} if with_starts else {"id": row.id} for row in turn]
    return {"id": turn[0].turn, "slabs": slabs}
