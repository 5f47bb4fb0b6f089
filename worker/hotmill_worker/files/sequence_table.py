"""The order of a rolling list, perhaps edited by a planner, or of a history."""

from itertools import groupby, pairwise
from pathlib import Path

from hotmill_worker.files.cells import Grid
from hotmill_worker.files.column_map import parse_columns
from hotmill_worker.files.fields import OF_A_LIST
from hotmill_worker.files.opening import Content, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.records import how_to_supply
from hotmill_worker.files.table import Record, Table

_FIELDS = ("id", "start", *OF_A_LIST)


def read_turns(path: str | Path, options: TableOptions, timed: bool) -> list[Record]:
    """Turns as a schedule's JSON has them. With `timed` they keep their starts, unless the list was edited."""
    # The flags may describe the plant's table of slabs, and this list may be one that hotmill wrote.
    mapped = [entry._replace(optional=True) for entry in parse_columns(options.columns)]

    def read(grid: Grid) -> Content:
        table = Table(grid, mapped, options, _FIELDS)
        lacking = [] if "id" in table.columns else [f"no column for id among {table.titles()}: {how_to_supply('id')}"]
        table.check_header(lacking)
        rows = _placed_rows(table, timed or "position" in table.columns)
        turns = _turns(table, rows)
        edited = _is_edited(table, rows, turns)
        if edited and timed and "start" in table.columns:
            table.notices.append(f"{table.place}: the list was edited, so all times are worked out afresh")
        kept = ("id", "start") if timed and not edited else ("id",)
        records = [
            {"id": turn[0]["turn"], "slabs": [{key: row[key] for key in kept} for row in turn]} for turn in turns
        ]
        return Content(records, table.finish())

    return read_table(path, options, mapped, read, least=3, any_sheet=True).told(options)


def _placed_rows(table: Table, with_starts: bool) -> list[Record]:
    """A row with no turn belongs to the turn above it, unless it is still among the unscheduled slabs at the end."""
    rows = []
    for row in table.rows:
        if table.is_blank(row, "id"):
            table.needed(row, "id")
        values = {field: table.value(row, field) for field in _FIELDS if with_starts or field != "start"}
        rows.append(values | {"row": row.number, "start": values.get("start")})
    numbered = any(row["turn"] and row["position"] for row in rows)
    while rows and rows[-1]["turn"] is None:
        if rows[-1]["status"] != "unscheduled" and (rows[-1]["position"] or not numbered):
            break
        rows.pop()
    for above, below in pairwise(rows):
        below["turn"] = below["turn"] or above["turn"]
    for below, above in pairwise(reversed(rows)):
        above["turn"] = above["turn"] or below["turn"]
    return rows


def _turns(table: Table, rows: list[Record]) -> list[list[Record]]:
    turns = [list(members) for _, members in groupby(rows, key=lambda row: row["turn"])]
    seen = set()
    for first, *_ in turns:
        if first["turn"] in seen:
            table.faults.add(
                first["row"],
                f"turn: {first['turn']!r} begins a second time: move a slab's row and change its turn together",
            )
        seen.add(first["turn"])
    return turns


def _is_edited(table: Table, rows: list[Record], turns: list[list[Record]]) -> bool:
    """The rows give the order. New positions on rows that stayed mean another order, so they are refused."""
    starts = [row["start"] for row in rows if row["start"]]
    if starts != sorted(starts):
        return True
    if "position" not in table.columns:
        return False
    positions = [row["position"] for row in rows if row["position"] is not None]
    # If they still count up from 1 and only begin again, it is a roll change that was moved.
    if not all(position in (1, before + 1) for before, position in pairwise([0, *positions])):
        for turn in turns:
            numbered = [row for row in turn if row["position"] is not None]
            if low := next((row for above, row in pairwise(numbered) if row["position"] <= above["position"]), None):
                table.faults.add(
                    low["row"], "position: it is out of order: sort the rows into rolling order, or clear the column"
                )
    return any(row["position"] != place for turn in turns for place, row in enumerate(turn, 1))
