"""How a schedule differs from the one before, as text for people."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import NamedTuple

from hotmill_schemas import Cost, PublishedSchedule
from hotmill_worker.cli.report import columns, local_time, unscheduled_rows
from hotmill_worker.scorecard_text import comparison_rows, summary
from hotmill_worker.text import counted

_NUMBER_COLUMNS = (1, 2, 3)


class _Place(NamedTuple):
    turn: str
    number: int
    start: datetime


def headline(schedule: PublishedSchedule, zone: tzinfo) -> str:
    return f"Mill {schedule.mill}, version {schedule.version}, as of {local_time(schedule.now, zone)} {zone}"


def change_line(schedule: PublishedSchedule) -> str:
    changed = [f"{len(ids):,} {word}" for word, ids in _changed(schedule).items() if ids]
    parts = [", ".join(changed) or "no slab moved"]
    if schedule.figures and schedule.figures.turns:
        parts.append(summary(schedule.figures))
    parts.append(f"cost {schedule.cost.total:,.2f} ({schedule.changes.cost:+,.2f})")
    return "; ".join(parts)


def difference_lines(before: PublishedSchedule, after: PublishedSchedule, zone: tzinfo) -> Iterator[str]:
    """The slabs that changed, then the scorecard, and then the cost in points."""
    if rows := list(_slab_rows(before, after, zone)):
        yield from columns([("slab", "change", "before", "after"), *rows])
        yield ""
    if shifts := _shifts_min(before, after):
        span = " to ".join(dict.fromkeys(f"{shift:+,.1f}" for shift in (min(shifts), max(shifts))))
        yield f"Shifted in time only: {counted(len(shifts), 'slab')}, by {span} min"
        yield ""
    totals: list[tuple[str, ...]] = []
    if before.figures and after.figures:
        totals += [("scorecard", "before", "after", "change"), *comparison_rows(before.figures, after.figures)]
        totals.append(("", "", "", ""))
    totals += [("cost", "before", "after", "change"), *_cost_rows(before.cost, after.cost)]
    yield from (line.rstrip() for line in columns(totals, _NUMBER_COLUMNS))


def _changed(schedule: PublishedSchedule) -> dict[str, list[str]]:
    return schedule.changes.model_dump(include={"added", "removed", "moved", "unscheduled"})


def _places(schedule: PublishedSchedule) -> dict[str, _Place]:
    return {
        row.id: _Place(turn.id, number, row.start)
        for turn in schedule.turns
        for number, row in enumerate(turn.slabs, 1)
    }


def _slab_rows(before: PublishedSchedule, after: PublishedSchedule, zone: tzinfo) -> Iterator[tuple[str, ...]]:
    old = _places(before)
    new = _places(after)

    def shown(place: _Place | None) -> str:
        return f"{place.turn} #{place.number} {local_time(place.start, zone)}" if place else "-"

    changed = _changed(after)
    left_out = set(changed.pop("unscheduled"))
    for word, names in changed.items():
        for name in names:
            yield name, word, shown(old.get(name)), shown(new.get(name))
    for name, reason, detail in unscheduled_rows(left for left in after.unscheduled if left.id in left_out):
        yield name, "unscheduled", shown(old.get(name)), f"{reason}: {detail}"


def _shifts_min(before: PublishedSchedule, after: PublishedSchedule) -> list[float]:
    """How much later each slab starts that keeps its place but not its time."""
    old = _places(before)
    new = _places(after)
    kept = (old.keys() & new.keys()) - set(after.changes.moved)
    shifts = [(new[name].start - old[name].start).total_seconds() / 60 for name in kept]
    return [shift for shift in shifts if shift]


def _cost_rows(before: Cost, after: Cost) -> Iterator[tuple[str, ...]]:
    for (part, was), (_, now) in zip(before, after, strict=True):
        if was or now or part == "total":
            yield part, f"{was:,.2f}", f"{now:,.2f}", f"{now - was:+,.2f}"
