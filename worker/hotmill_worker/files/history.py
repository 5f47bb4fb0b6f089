"""A table of what was rolled: a row for each slab, with its `turn`, `id`, `start` and slab fields."""

from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from hotmill_schemas import Slab, limits
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid
from hotmill_worker.files.column_map import parse_columns
from hotmill_worker.files.decoding import Source, name_of
from hotmill_worker.files.new_file import print_utf8
from hotmill_worker.files.opening import Content, read_table
from hotmill_worker.files.options import TableOptions, find_zone
from hotmill_worker.files.slabs import slab_reader
from hotmill_worker.files.table import Record
from hotmill_worker.files.writing import RENDERERS, Sheet, format_of, slab_columns, write_bytes

QUICK_ROLL_CHANGE_S = 720
_REQUIRED = ("id", "start", "width_mm", "length_m")


class RolledTurn(NamedTuple):
    id: str
    slabs: list[Slab]
    starts: list[datetime]


class History(NamedTuple):
    turns: list[RolledTurn]
    gap_s: int | None  # the gap that began a new turn, where the table names no turns
    paced: bool  # some process_s is the time to the next start, and so includes any stop


def read_history(path: Source, table: TableOptions | None = None, roll_change_s: int | None = None) -> History:
    """The turns in the order of rolling. Without `turn`, every gap of `roll_change_s` begins a new one."""
    options = table or TableOptions()
    history = into_turns(read_rolled_rows(path, options), roll_change_s)
    if history.gap_s:
        options.notify(gap_notice(path, history))
    return history


def read_rolled_rows(path: Source, options: TableOptions) -> list[Record]:
    rows = sorted(_read_rows(path, options), key=lambda row: row["start"])
    if not rows:
        raise BadInput(f"{name_of(path)}: it holds no slab")
    return rows


def into_turns(rows: list[Record], roll_change_s: int | None) -> History:
    gap_s = None if any(row["turn"] for row in rows) else roll_change_s or QUICK_ROLL_CHANGE_S
    turns = [[rows[0]]]
    for before, row in pairwise(rows):
        idle_s = _seconds_between(before, row) - before.get("process_s", 0)
        if idle_s >= gap_s if gap_s else row["turn"] != before["turn"]:
            turns.append([])
        turns[-1].append(row)
    paced = any("process_s" not in row for row in rows)
    return History([_turn(rows, f"T{number}") for number, rows in enumerate(turns, 1)], gap_s, paced)


def gap_notice(path: Source, history: History) -> str:
    return f"{name_of(path)}: no `turn` column: a gap of {history.gap_s:,} s or more is taken for a roll change"


def write_history(path: str | Path, turns: Iterable[RolledTurn], timezone: str | None = None) -> None:
    """The file's suffix chooses the format; "-" is CSV on standard output. Times are in UTC or `timezone`."""
    zone = find_zone(timezone) if timezone else UTC
    if str(path) == "-":
        print_utf8(render_history(turns, "csv", zone).decode("utf-8-sig"))
    else:
        write_bytes(path, render_history(turns, format_of(path, "a history"), zone))


def render_history(turns: Iterable[RolledTurn], form: str, zone: tzinfo = UTC) -> bytes:
    rolled = [(turn.id, slab, start) for turn in turns for slab, start in zip(turn.slabs, turn.starts, strict=True)]
    sheet: Sheet = {
        "turn": [turn for turn, _, _ in rolled],
        "id": [slab.id for _, slab, _ in rolled],
        "start": [start for _, _, start in rolled],
    }
    first = ("grade", "width_mm", "thickness_mm", "hardness", "length_m", "process_s")
    fields = [field for field in dict.fromkeys((*first, *Slab.model_fields)) if field != "id"]
    sheet |= slab_columns([slab for _, slab, _ in rolled], fields, always=("width_mm", "length_m", "process_s"))
    return RENDERERS[form]("History", sheet, zone)


def _read_rows(path: Source, options: TableOptions) -> list[Record]:
    mapped = parse_columns(options.columns)

    def read(grid: Grid) -> Content:
        reader = slab_reader(grid, mapped, options, lenient=(), also=("turn",))
        table, turn = reader.table, None
        records = reader.read(_REQUIRED)
        for row, record in zip(table.rows, records, strict=True):
            turn = table.value(row, "turn") or turn  # it may be written only beside its first slab
            start = table.value(row, "start")
            record |= {"turn": turn, "start": start and datetime.fromisoformat(start)}
        return Content(records, table.finish())

    return read_table(path, options, mapped, read).told(options)


def _turn(rows: list[Record], unnamed: str) -> RolledTurn:
    """The time to the next start holds a roll change for a turn's last slab, which gets the usual time instead."""
    paces = [min(_seconds_between(row, after), limits.MAX_DURATION_S) for row, after in pairwise(rows)]
    paces.append(median_low(paces or [0]))
    slabs = [
        Slab.model_validate({"process_s": pace} | {field: row[field] for field in row.keys() - {"turn", "start"}})
        for row, pace in zip(rows, paces, strict=True)
    ]
    return RolledTurn(rows[0]["turn"] or unnamed, slabs, [row["start"] for row in rows])


def _seconds_between(row: Record, later: Record) -> int:
    return int((later["start"] - row["start"]).total_seconds())
