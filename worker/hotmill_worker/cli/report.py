"""A schedule as text for people. The columns are plain: nothing is cut to fit, and nothing is read as markup."""

import json
import sys
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import click

from hotmill_schemas import Cost, Figures, Problem, Schedule, Slab, Turn, UnscheduledSlab
from hotmill_solver import scorecard
from hotmill_worker.files.remarks import charge_times, charged_hot, minutes_late, remarks
from hotmill_worker.scorecard_text import BETWEEN_NEIGHBOURS, summary
from hotmill_worker.text import counted, printable

_MEASURES = ("width_mm", "thickness_mm", "hardness", "length_m", "weight_t")
_LABELS = ("grade", "order", "heat")
_NOTE_WORDS = {"section": "{}", "zone_cost": "zone cost {:g}", "minutes_late": "{:,} min late"}

# Up to this many slabs that have one reason get a line each. More of them share one line.
MOST_LISTED_ALIKE = 5

# A line about many slabs names this many of them.
_NAMED = 3


class _SlabFacts(NamedTuple):
    """What the problem adds to a schedule's rows, by slab id."""

    slabs: Mapping[str, Slab] = {}
    charge_times: Mapping[str, datetime] = {}
    notes: Mapping[str, list[str]] = {}


def print_lines(lines: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(map(printable, lines)).encode(encoding, "backslashreplace").decode(encoding))


def tell(message: str) -> None:
    click.echo(f"hotmill: {printable(message)}", err=True)


def print_json(content: object) -> None:
    click.echo(json.dumps(content, indent=1))


def schedule_lines(schedule: Schedule, problem: Problem | None = None, zone: tzinfo = UTC) -> Iterator[str]:
    """The turns, the unscheduled slabs and the warnings, and last the totals, where a terminal leaves them in sight."""
    facts = _slab_facts(schedule, problem) if problem else _SlabFacts()
    for turn in schedule.turns:
        yield turn_line(turn, facts.slabs, zone)
        yield from _slab_lines(turn, facts, zone)
        yield ""
    if schedule.unscheduled:
        yield "Unscheduled"
        yield from columns(list(unscheduled_rows(schedule.unscheduled)))
        yield ""
    for warning in schedule.warnings:
        yield f"Warning: {warning}"
    yield from total_lines(schedule, problem)


def total_lines(schedule: Schedule, problem: Problem | None) -> Iterator[str]:
    """The scorecard comes first, and the cost in points after it."""
    figures = schedule.figures
    if problem:
        yield from _late_lines(schedule, problem)
        # A schedule that an earlier release published has no figures.
        figures = figures or scorecard(problem, schedule)
    yield count_line(schedule)
    if figures:
        yield from scorecard_lines(figures)
    yield cost_line(schedule.cost)


def scorecard_lines(figures: Figures) -> Iterator[str]:
    if not figures.turns:
        return
    yield f"Scorecard: {summary(figures)}"
    values = [(label, getattr(figures, label.field)) for label in BETWEEN_NEIGHBOURS]
    yield "  " + ", ".join(f"{label.words} {label.text(value)}" for label, value in values if value is not None)


def turn_line(turn: Turn, slabs: Mapping[str, Slab], zone: tzinfo) -> str:
    facts = [counted(len(turn.slabs), "slab")]
    known = [slabs[row.id] for row in turn.slabs if row.id in slabs]
    if tonnes := sum(slab.weight_t or 0 for slab in known):
        facts.append(f"{tonnes:,.0f} t")
    if known:
        facts.append(f"{sum(slab.length_m for slab in known) / 1000:,.1f} km")
        facts.append(f"{known[0].width_mm:g} to {known[-1].width_mm:g} mm")
    if turn.slabs:
        facts.append(f"{local_time(turn.slabs[0].start, zone)} to {local_time(turn.slabs[-1].end, zone)} {zone}")
    return f"Turn {turn.id}: {', '.join(facts)}"


def unscheduled_rows(unscheduled: Iterable[UnscheduledSlab]) -> Iterator[tuple[str, str, str]]:
    """Rows of the slab, the reason and the detail. The first of many slabs with one reason stands for them all."""
    by_reason = defaultdict(list)
    for left in unscheduled:
        by_reason[left.reason].append(left)
    for reason, alike in by_reason.items():
        if len(alike) <= MOST_LISTED_ALIKE:
            yield from ((left.id, reason, left.detail) for left in alike)
        else:
            names = first_few([left.id for left in alike])
            yield counted(len(alike), "slab"), reason, f"{names}. For example: {alike[0].detail}"


def first_few(names: Sequence[str]) -> str:
    """As in "A, B, C and 635 more"."""
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def count_line(schedule: Schedule) -> str:
    placed = counted(sum(len(turn.slabs) for turn in schedule.turns), "slab")
    return f"{placed} in {counted(len(schedule.turns), 'turn')}, {len(schedule.unscheduled):,} unscheduled"


def cost_line(cost: Cost) -> str:
    parts = " + ".join(f"{name} {value:,.2f}" for name, value in cost if value and name != "total")
    return f"Cost {cost.total:,.2f}" + (f" = {parts}" if parts else "")


def columns(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> Iterator[str]:
    """The rows indented and aligned. `right` holds the numbers of the columns that are aligned to the right."""
    # This library is slow to import.
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(number: int, cell: str) -> str:
        gap = " " * (widths[number] - cell_len(cell))
        return gap + cell if number in right else cell + gap

    for row in cells:
        yield "  " + "  ".join(padded(number, cell) for number, cell in enumerate(row)).rstrip()


def local_time(time: datetime, zone: tzinfo) -> str:
    return f"{time.astimezone(zone):%Y-%m-%d %H:%M:%S}"


def _late_lines(schedule: Schedule, problem: Problem) -> Iterator[str]:
    late = minutes_late(problem, schedule)
    if late:
        worst_first = [f"{name} by {late[name]:,} min" for name in sorted(late, key=late.__getitem__, reverse=True)]
        yield f"{counted(len(late), 'slab')} planned past due: {first_few(worst_first)}"


def _slab_facts(schedule: Schedule, problem: Problem) -> _SlabFacts:
    notes = defaultdict(list)
    for name, is_hot in charged_hot(problem, schedule).items():
        if is_hot:
            notes[name].append("hot")
    for column, values in remarks(problem, schedule).items():
        for name, value in values.items():
            notes[name].append(_NOTE_WORDS[column].format(value))
    return _SlabFacts({slab.id: slab for slab in problem.slabs}, charge_times(problem, schedule), notes)


def _slab_lines(turn: Turn, facts: _SlabFacts, zone: tzinfo) -> Iterator[str]:
    table = {
        "#": [str(place) for place in range(1, len(turn.slabs) + 1)],
        "slab": [row.id for row in turn.slabs],
        "start": [local_time(row.start, zone) for row in turn.slabs],
        "status": [row.status for row in turn.slabs],
    }
    table |= _optional_columns(turn, facts, zone)
    right = {number for number, title in enumerate(table) if title == "#" or title in _MEASURES}
    return columns([list(table), *zip(*table.values(), strict=True)], right)


def _optional_columns(turn: Turn, facts: _SlabFacts, zone: tzinfo) -> dict[str, list[str]]:
    """The further columns, by title, in which some slab of the turn has a value."""
    charged = [facts.charge_times.get(row.id) for row in turn.slabs]
    optional = {"charge": [f"{time.astimezone(zone):%H:%M}" if time else "" for time in charged]}
    for field in (*_MEASURES, *_LABELS):
        values = [getattr(facts.slabs.get(row.id), field, None) for row in turn.slabs]
        optional[field] = [f"{value:g}" if isinstance(value, float) else value or "" for value in values]
    optional["note"] = [", ".join(facts.notes.get(row.id, ())) for row in turn.slabs]
    return {title: texts for title, texts in optional.items() if any(texts)}
