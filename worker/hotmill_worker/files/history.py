"""A table of what was rolled: a row for each slab, with its `turn`, `id`, `start` and slab fields."""

from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from hotmill_schemas import Slab, limits
from hotmill_worker.files.decoding import Source, name_of
from hotmill_worker.files.fields import REQUIRED_MEASURES, Record
from hotmill_worker.files.new_file import print_utf8
from hotmill_worker.files.options import TableOptions, find_zone
from hotmill_worker.files.rolled_rows import read_rolled_rows
from hotmill_worker.files.writing import Printing, Sheet, format_of, render, slab_columns, write_bytes

QUICK_ROLL_CHANGE_S = 720
_FIRST_FIELDS = ("grade", "width_mm", "thickness_mm", "hardness", "length_m", "process_s")


class RolledTurn(NamedTuple):
    id: str
    slabs: list[Slab]
    starts: list[datetime]


class History(NamedTuple):
    """The turns in the order of rolling.

    Where the table names no turns, `gap_s` is the gap that began a new one. If the history is `paced`, some
    `process_s` is the time to the next start, and so includes any stop.
    """

    turns: list[RolledTurn]
    gap_s: int | None
    paced: bool


def read_history(path: Source, table: TableOptions | None = None, roll_change_s: int | None = None) -> History:
    """Without `turn`, every gap of `roll_change_s` begins a new one. `study.reading` also tells stops from those."""
    options = table or TableOptions()
    history = into_turns(read_rolled_rows(path, options), roll_change_s)
    if history.gap_s:
        options.notify(gap_notice(path, history))
    return history


def into_turns(rows: list[Record], roll_change_s: int | None) -> History:
    has_turns = any(row["turn"] for row in rows)
    gap_s = None if has_turns else roll_change_s or QUICK_ROLL_CHANGE_S
    groups = [[rows[0]]]
    for before, row in pairwise(rows):
        if _begins_turn(before, row, gap_s):
            groups.append([])
        groups[-1].append(row)
    turns = [_turn(group, f"T{number}") for number, group in enumerate(groups, 1)]
    return History(turns, gap_s, paced=any("process_s" not in row for row in rows))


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
    turns = list(turns)
    slabs = [slab for turn in turns for slab in turn.slabs]
    sheet: Sheet = {
        "turn": [turn.id for turn in turns for _ in turn.slabs],
        "id": [slab.id for slab in slabs],
        "start": [start for turn in turns for start in turn.starts],
    }
    fields = [field for field in dict.fromkeys((*_FIRST_FIELDS, *Slab.model_fields)) if field != "id"]
    sheet |= slab_columns(slabs, fields, always=REQUIRED_MEASURES)
    return render(form, sheet, zone, Printing("History"))


def _begins_turn(before: Record, row: Record, gap_s: int | None) -> bool:
    if gap_s is None:
        return row["turn"] != before["turn"]
    return _seconds_between(before, row) - before.get("process_s", 0) >= gap_s


def _turn(rows: list[Record], unnamed: str) -> RolledTurn:
    """The time to the next start holds a roll change for a turn's last slab, which gets the usual time instead."""
    paces = [min(_seconds_between(row, after), limits.MAX_DURATION_S) for row, after in pairwise(rows)]
    paces.append(median_low(paces or [0]))
    slabs = []
    for row, pace in zip(rows, paces, strict=True):
        fields = {field: value for field, value in row.items() if field not in ("turn", "start")}
        slabs.append(Slab.model_validate({"process_s": pace} | fields))
    return RolledTurn(rows[0]["turn"] or unnamed, slabs, [row["start"] for row in rows])


def _seconds_between(row: Record, later: Record) -> int:
    return int((later["start"] - row["start"]).total_seconds())
