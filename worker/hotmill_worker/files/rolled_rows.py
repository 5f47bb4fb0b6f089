"""The rows of a history in the order of rolling, each with its turn, its start and an id of its own."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, groupby, pairwise

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, GridRow, shown
from hotmill_worker.files.column_map import IGNORE, parse_columns
from hotmill_worker.files.columns import Wanted
from hotmill_worker.files.decoding import Source, name_of
from hotmill_worker.files.fields import Record
from hotmill_worker.files.opening import Content, SoughtTable, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.slabs import SLAB_COLUMNS, slab_reader
from hotmill_worker.files.table import FieldTable
from hotmill_worker.text import counted

_REQUIRED = ("start", "width_mm", "length_m")
_WANTED = Wanted((*SLAB_COLUMNS, "turn"), lenient=("weight_t",), is_history=True)

# Starts in whole minutes may tie, but no mill rolls this many slabs in one minute.
_MOST_WITH_ONE_START = 5

# Rows may be out of order by this much without any change of the clocks.
_LOGGING_JITTER = timedelta(minutes=5)


@dataclass
class _RolledRow:
    """A start in the hour that the clocks repeat has two `passes`. A start that is at fault is None."""

    row: GridRow
    slab: Record
    turn: str | None
    start: datetime | None
    passes: tuple[datetime, datetime] | None


def read_rolled_rows(path: Source, options: TableOptions) -> list[Record]:
    """Each record has a slab's fields, its `start`, and its `turn` or None."""
    mapped = parse_columns(options.columns)

    def read(grid: Grid) -> Content:
        reader = slab_reader(grid, mapped, options, _WANTED)
        table = reader.table
        slabs = reader.read(_REQUIRED)
        rows = [_rolled_row(table, row, slab) for row, slab in zip(table.rows, slabs, strict=True)]
        rows = _oldest_first(rows)
        _settle_repeated_hours(table, rows)
        skipped = table.skip_bad_rows()
        rows = sorted((each for each in rows if each.row.number not in skipped), key=_start)
        rows = _without_copies(table, rows)
        _check_starts_differ(table, rows)
        _check_turns_stand_together(table, rows)
        _give_each_an_id(table, rows)
        return Content([each.slab | {"turn": each.turn, "start": each.start} for each in rows], reader.finish())

    records = read_table(path, options, SoughtTable(mapped, least_fields=4), read).told(options)
    if not records:
        raise BadInput(f"{name_of(path)}: it holds no slab")
    return records


def _rolled_row(table: FieldTable, row: GridRow, slab: Record) -> _RolledRow:
    passes = table.repeated_time(row, "start")
    start = passes[0] if passes else _read_start(table, row)
    return _RolledRow(row, slab, table.value(row, "turn"), start, passes)


def _read_start(table: FieldTable, row: GridRow) -> datetime | None:
    text = table.value(row, "start")
    return datetime.fromisoformat(text) if text else None


def _start(rolled: _RolledRow) -> datetime:
    assert rolled.start is not None
    return rolled.start


def _oldest_first(rows: list[_RolledRow]) -> list[_RolledRow]:
    """The rows that have a start, in the file's own direction of time, which settles ties. Each gets its turn."""
    starts = [each.start for each in rows if each.start]
    steps_back = sum(later < earlier for earlier, later in pairwise(starts))
    steps_on = sum(later > earlier for earlier, later in pairwise(starts))
    ordered = rows[::-1] if steps_back > steps_on else rows
    # A turn may be named only once: at the top of its rows, or else beside its first slab.
    for named, following in pairwise(rows if rows and rows[0].turn else ordered):
        following.turn = following.turn or named.turn
    return [each for each in ordered if each.start]


def _settle_repeated_hours(table: FieldTable, rows: list[_RolledRow]) -> None:
    """The clocks went back where the rows' local time steps back. Where it does not, --clock-change must say."""
    for places in _repeated_hours(rows):
        second_pass = _second_pass(rows, places)
        for at in places:
            rolled = rows[at]
            if second_pass is None:
                rolled.start = _read_start(table, rolled.row) or rolled.start
            elif rolled.passes and at >= second_pass:
                rolled.start = rolled.passes[1]


def _repeated_hours(rows: list[_RolledRow]) -> Iterator[list[int]]:
    """For each night on which the clocks went back, the places of the rows in its repeated hour."""
    nights: dict[tuple[int, int], list[int]] = {}
    for at, rolled in enumerate(rows):
        if rolled.passes:
            nights.setdefault((rolled.passes[0].year, rolled.passes[0].month), []).append(at)
    yield from nights.values()


def _second_pass(rows: list[_RolledRow], places: list[int]) -> int | None:
    """The place at which the hour begins again, if the rows in and around it are in order but for that one step."""
    if places[-1] - places[0] >= len(places):
        return None
    around = range(max(1, places[0]), min(len(rows), places[-1] + 2))
    steps_back = [at for at in around if _start(rows[at - 1]) - _start(rows[at]) > _LOGGING_JITTER]
    return steps_back[0] if len(steps_back) == 1 and steps_back[0] in places[1:] else None


def _without_copies(table: FieldTable, rows: list[_RolledRow]) -> list[_RolledRow]:
    """Exports that overlap repeat a slab with its start. It was rolled only once."""
    seen = set()
    kept = []
    copies = []
    for rolled in rows:
        identity = (rolled.slab.get("id"), rolled.start, rolled.slab["width_mm"], rolled.slab["length_m"])
        if "id" in rolled.slab and identity in seen:
            copies.append(rolled)
        else:
            kept.append(rolled)
        seen.add(identity)
    if copies:
        table.notice(
            f"passing over {counted(len(copies), 'row')} with the id and the start of another, "
            f"such as row {copies[0].row.number}"
        )
    return kept


def _check_starts_differ(table: FieldTable, rows: list[_RolledRow]) -> None:
    if not rows:
        return
    [(start, sharing)] = Counter(each.start for each in rows).most_common(1)
    if sharing > _MOST_WITH_ONE_START or sharing == len(rows) > 2:
        first = min((each.row for each in rows if each.start == start), key=lambda row: row.number)
        raise BadInput(
            f"{table.place}: row {first.number}: {sharing:,} slabs have the start {shown(table.cell(first, 'start'))}, "
            "so their order and pace are unknown. If the date and the time of day stand in two columns, "
            "join them with --columns 'start=DATE+TIME'"
        )


def _check_turns_stand_together(table: FieldTable, rows: list[_RolledRow]) -> None:
    last_rows: dict[str | None, int] = {}
    for turn, members in groupby(rows, key=lambda each: each.turn):
        numbers = [each.row.number for each in members]
        if turn in last_rows:
            table.faults.add(
                numbers[0],
                f"turn: {shown(turn or '')} comes back after another turn, having ended in row {last_rows[turn]}: "
                "mend the starts or the name, or have turns told by their gaps with "
                f"--columns '{IGNORE}={table.columns['turn'].header}'",
            )
        last_rows[turn] = numbers[-1]


def _free_id(name: str, written: set[str], given: set[str]) -> str:
    """The first of S7, S7#2, S7#3 and so on that is neither written in the table nor given already."""
    stem = name[:100]
    choices = (stem if number == 1 else f"{stem}#{number}" for number in count(1))
    return next(choice for choice in choices if choice not in written and choice not in given)


def _give_each_an_id(table: FieldTable, rows: list[_RolledRow]) -> None:
    """A slab without an id is named after its row. One whose id was rolled before gets a number, as in S7#2."""
    written = {each.slab["id"] for each in rows if "id" in each.slab}
    given: set[str] = set()
    renamed = []
    for rolled in rows:
        name = rolled.slab.get("id")
        if name is None or name in given:
            rolled.slab["id"] = _free_id(name or f"row{rolled.row.number}", written, given)
            renamed.append((name, rolled))
        given.add(rolled.slab["id"])

    repeats = [rolled for name, rolled in renamed if name]
    if unnamed := len(renamed) - len(repeats):
        table.notice(f"naming {counted(unnamed, 'slab')} without an id by the row's number")
    if repeats:
        table.notice(
            f"renaming {counted(len(repeats), 'slab')} whose id was rolled before, "
            f"such as {repeats[0].slab['id']!r} in row {repeats[0].row.number}"
        )
