"""A schedule as text for people. Plain columns: nothing is cut to fit, and nothing is read as markup."""

import json
import sys
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import UTC, datetime, tzinfo

import click

from hotmill_schemas import Cost, Problem, Schedule, Slab, Turn
from hotmill_worker.files.remarks import minutes_late, remarks
from hotmill_worker.text import counted, printable

_MEASURES = ("width_mm", "thickness_mm", "hardness", "length_m")
_LABELS = ("grade", "order", "heat")
_NOTE_WORDS = {"section": "{}", "zone_cost": "zone cost {:g}", "minutes_late": "{:,} min late"}
_LATE_NAMED = 3


def print_lines(lines: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(map(printable, lines)).encode(encoding, "backslashreplace").decode(encoding))


def tell(message: str) -> None:
    click.echo(f"hotmill: {printable(message)}", err=True)


def print_json(content: object) -> None:
    click.echo(json.dumps(content, indent=1))


def schedule_lines(schedule: Schedule, problem: Problem | None = None, zone: tzinfo = UTC) -> Iterator[str]:
    """The turns, the unscheduled slabs and the warnings, and last the totals, where a terminal leaves them in sight."""
    slabs = {slab.id: slab for slab in problem.slabs} if problem else {}
    notes = _notes(schedule, problem) if problem else {}
    for turn in schedule.turns:
        yield from (turn_line(turn, slabs, zone), *_slab_lines(turn, slabs, notes, zone), "")
    if schedule.unscheduled:
        yield "Unscheduled"
        yield from columns([(left.id, left.reason, left.detail) for left in schedule.unscheduled])
        yield ""
    yield from (f"Warning: {warning}" for warning in schedule.warnings)
    yield from late_lines(schedule, problem) if problem else ()
    yield count_line(schedule)
    yield cost_line(schedule.cost)


def turn_line(turn: Turn, slabs: dict[str, Slab], zone: tzinfo) -> str:
    facts = [counted(len(turn.slabs), "slab")]
    if known := [slabs[row.id] for row in turn.slabs if row.id in slabs]:
        facts.append(f"{sum(slab.length_m for slab in known) / 1000:,.1f} km")
        facts.append(f"{known[0].width_mm:g} to {known[-1].width_mm:g} mm")
    if turn.slabs:
        facts.append(f"{local_time(turn.slabs[0].start, zone)} to {local_time(turn.slabs[-1].end, zone)} {zone}")
    return f"Turn {turn.id}: {', '.join(facts)}"


def late_lines(schedule: Schedule, problem: Problem) -> Iterator[str]:
    if late := sorted(minutes_late(problem, schedule).items(), key=lambda entry: -entry[1]):
        worst = ", ".join(f"{name} by {minutes:,} min" for name, minutes in late[:_LATE_NAMED])
        more = f" and {len(late) - _LATE_NAMED:,} more" if len(late) > _LATE_NAMED else ""
        yield f"{counted(len(late), 'slab')} planned past due: {worst}{more}"


def count_line(schedule: Schedule) -> str:
    placed = counted(sum(len(turn.slabs) for turn in schedule.turns), "slab")
    return f"{placed} in {counted(len(schedule.turns), 'turn')}, {len(schedule.unscheduled):,} unscheduled"


def cost_line(cost: Cost) -> str:
    parts = " + ".join(f"{name} {value:,.2f}" for name, value in cost if value and name != "total")
    return f"Cost {cost.total:,.2f}" + (f" = {parts}" if parts else "")


def columns(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> Iterator[str]:
    """Indented and aligned; `right` holds the numbers of the columns that are aligned to the right."""
    from rich.cells import cell_len  # slow to import

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (gap + cell if n in right else cell + gap for n, (cell, gap) in enumerate(zip(row, gaps, strict=True)))
        yield "  " + "  ".join(padded).rstrip()


def _notes(schedule: Schedule, problem: Problem) -> dict[str, list[str]]:
    notes = defaultdict(list)
    for column, values in remarks(problem, schedule).items():
        for name, value in values.items():
            notes[name].append(_NOTE_WORDS[column].format(value))
    return notes


def _slab_lines(turn: Turn, slabs: dict[str, Slab], notes: dict[str, list[str]], zone: tzinfo) -> Iterator[str]:
    table = {
        "#": [str(place) for place in range(1, len(turn.slabs) + 1)],
        "slab": [row.id for row in turn.slabs],
        "start": [local_time(row.start, zone) for row in turn.slabs],
        "status": [row.status for row in turn.slabs],
    }
    for field in (*_MEASURES, *_LABELS):
        values = [getattr(slabs.get(row.id), field, None) for row in turn.slabs]
        if any(value is not None for value in values):
            table[field] = [f"{value:g}" if isinstance(value, float) else value or "" for value in values]
    if any(row.id in notes for row in turn.slabs):
        table["note"] = [", ".join(notes.get(row.id, ())) for row in turn.slabs]
    right = {n for n, title in enumerate(table) if title == "#" or title in _MEASURES}
    return columns([list(table), *zip(*table.values(), strict=True)], right)


def local_time(time: datetime, zone: tzinfo) -> str:
    return f"{time.astimezone(zone):%Y-%m-%d %H:%M:%S}"
