"""The figures of each shift, worked out from what was rolled."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice, pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from hotmill_schemas.events import Settings
from hotmill_worker.journal.rolled import Row, roll_change_of, turns_of
from hotmill_worker.mill.words import stamp

Span = tuple[datetime, datetime]


class Shift(NamedTuple):
    since: datetime
    until: datetime
    slabs: int  # that started in it
    km: float
    turns: int  # whose last slab started in it
    km_per_turn: float | None
    idle_s: int
    late_slabs: int
    as_planned: float | None  # a share of the slabs

    def as_json(self) -> dict[str, Any]:
        since, until, *figures = self
        return {"from": stamp(since), "until": stamp(until), **dict(zip(self._fields[2:], figures, strict=True))}


def spans(settings: Settings, now: datetime, count: int) -> list[Span]:
    """The running shift and those before it, newest first. They keep to the local clock when it is put on or back."""
    zone = ZoneInfo(settings.timezone)
    starts = _starts_back_from(now.astimezone(zone).date() + timedelta(days=1), settings.shift_starts, zone)
    begun = ((since, until) for until, since in pairwise(starts) if since <= now and since < until)
    return list(islice(begun, count))


def figures(rows: list[Row], shifts: list[Span], settings: Settings, now: datetime) -> list[Shift]:
    """`rows` reach back to the start of the turn that was running when the oldest shift began."""
    judged = [(row, row.as_planned(previous)) for previous, row in zip([None, *rows], rows, strict=False)]
    finished = list(turns_of(rows).values())[:-1]
    waits = list(_waits(rows, roll_change_of(settings.rules), now))
    result = []
    for since, until in shifts:
        own = [(row, as_planned) for row, as_planned in judged if since <= row.start < until]
        turns = [_km(turn) for turn in finished if since <= turn[-1].start < until]
        overlaps = ((min(end, until) - max(begin, since)).total_seconds() for begin, end in waits)
        result.append(
            Shift(
                since=since,
                until=until,
                slabs=len(own),
                km=round(_km([row for row, _ in own]), 3),
                turns=len(turns),
                km_per_turn=round(sum(turns) / len(turns), 3) if turns else None,
                idle_s=round(sum(seconds for seconds in overlaps if seconds > 0)),
                late_slabs=sum(row.late for row, _ in own),
                as_planned=round(sum(as_planned for _, as_planned in own) / len(own), 4) if own else None,
            )
        )
    return result


def _starts_back_from(day: date, clock_times: list[str], zone: ZoneInfo) -> Iterator[datetime]:
    while True:
        starts = {datetime.combine(day, time.fromisoformat(text), zone).astimezone(UTC) for text in clock_times}
        yield from sorted(starts, reverse=True)
        day -= timedelta(days=1)


def _waits(rows: list[Row], roll_change: timedelta, now: datetime) -> Iterator[Span]:
    """When the mill was neither rolling nor changing rolls."""
    if not rows:
        return
    free = rows[0].end
    for row in rows[1:]:
        yield free + roll_change * row.opens, row.start
        free = max(free, row.end)
    yield free + roll_change, now  # until the next slab shows otherwise, the rolls may be being changed


def _km(rows: list[Row]) -> float:
    return sum(row.slab.length_m for row in rows) / 1000
