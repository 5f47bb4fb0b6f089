"""How a schedule differs from the one before, as text for people."""

from collections.abc import Iterator
from datetime import datetime, tzinfo

from hotmill_schemas import Cost, PublishedSchedule
from hotmill_worker.cli.report import columns, counted, local_time

Places = dict[str, tuple[str, int, datetime]]


def headline(schedule: PublishedSchedule, zone: tzinfo) -> str:
    return f"Mill {schedule.mill}, version {schedule.version}, as of {local_time(schedule.now, zone)} {zone}"


def change_line(schedule: PublishedSchedule) -> str:
    changes = schedule.changes
    slabs = [f"{len(ids):,} {word}" for word, ids in _changed(schedule).items() if ids] or ["no slab moved"]
    return f"{', '.join(slabs)}; cost {schedule.cost.total:,.2f} ({changes.cost:+,.2f})"


def difference_lines(before: PublishedSchedule, after: PublishedSchedule, zone: tzinfo) -> Iterator[str]:
    old, new = _places(before), _places(after)
    reasons = {left.id: f"{left.reason}: {left.detail}" for left in after.unscheduled}

    def place(places: Places, slab: str, otherwise: str = "-") -> str:
        if slab not in places:
            return otherwise
        turn, number, start = places[slab]
        return f"{turn} #{number} {local_time(start, zone)}"

    rows = [
        (slab, word, place(old, slab), place(new, slab, reasons.get(slab, "-")))
        for word, ids in _changed(after).items()
        for slab in ids
    ]
    if rows:
        yield from (*columns([("slab", "change", "before", "after"), *rows]), "")
    kept = (old.keys() & new.keys()) - set(after.changes.moved)
    if shifts := [shift for slab in kept if (shift := (new[slab][2] - old[slab][2]).total_seconds() / 60)]:
        span = " to ".join(dict.fromkeys(f"{shift:+,.1f}" for shift in (min(shifts), max(shifts))))
        yield from (f"Shifted in time only: {counted(len(shifts), 'slab')}, by {span} min", "")
    yield from columns([("cost", "before", "after", "change"), *_cost_rows(before.cost, after.cost)], (1, 2, 3))


def _changed(schedule: PublishedSchedule) -> dict[str, list[str]]:
    return schedule.changes.model_dump(include={"added", "removed", "moved", "unscheduled"})


def _places(schedule: PublishedSchedule) -> Places:
    return {row.id: (turn.id, n, row.start) for turn in schedule.turns for n, row in enumerate(turn.slabs, 1)}


def _cost_rows(before: Cost, after: Cost) -> Iterator[tuple[str, ...]]:
    for (part, was), (_, now) in zip(before, after, strict=True):
        if was or now or part == "total":
            yield part, f"{was:,.2f}", f"{now:,.2f}", f"{now - was:+,.2f}"
