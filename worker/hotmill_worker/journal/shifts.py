"""The figures of each shift, worked out from what was rolled."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice, pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from hotmill_schemas import Figures, Rules
from hotmill_schemas.events import Settings
from hotmill_solver.checker import scorecard_of_turns
from hotmill_worker.journal.history import HistoryRow, roll_change_of, turns_of, with_previous
from hotmill_worker.mill.words import stamp

Span = tuple[datetime, datetime]


class Shift(NamedTuple):
    since: datetime
    until: datetime
    # A slab belongs to the shift in which it started.
    slabs: int
    km: float
    # A turn belongs to the shift in which its last slab started.
    turns: int
    km_per_turn: float | None
    idle_s: int
    late_slabs: int
    # This share of the slabs followed the slab that was planned before them.
    as_planned: float | None
    # The scorecard counts every turn that has a slab in the shift.
    figures: Figures

    def as_json(self) -> dict[str, Any]:
        fields = self._asdict()
        return {
            "from": stamp(fields.pop("since")),
            "until": stamp(fields.pop("until")),
            **fields,
            "figures": self.figures.model_dump(mode="json"),
        }


def spans(settings: Settings, now: datetime, count: int) -> list[Span]:
    """The running shift and those before it, newest first. They keep to the local clock when it is put on or back."""
    zone = ZoneInfo(settings.timezone)
    starts = _starts_back_from(now.astimezone(zone).date() + timedelta(days=1), settings.shift_starts, zone)
    begun = ((since, until) for until, since in pairwise(starts) if since <= now and since < until)
    return list(islice(begun, count))


def figures(rows: list[HistoryRow], shifts: list[Span], settings: Settings, now: datetime) -> list[Shift]:
    """`rows` reach back to the start of the turn that was running when the oldest shift began."""
    turns = list(turns_of(rows).values())
    as_planned = {row.slab.id for previous, row in with_previous(rows) if row.as_planned(previous)}
    waits = list(_waits(rows, roll_change_of(settings.rules), now))
    return [_shift(span, turns, as_planned, waits, settings.rules) for span in shifts]


def _shift(span: Span, turns: list[list[HistoryRow]], as_planned: set[str], waits: list[Span], rules: Rules) -> Shift:
    since, until = span
    own_turns = [[row for row in turn if since <= row.start < until] for turn in turns]
    rows = [row for turn in own_turns for row in turn]
    finished_km = [_km(turn) for turn in turns[:-1] if since <= turn[-1].start < until]
    overlaps_s = ((min(end, until) - max(begin, since)).total_seconds() for begin, end in waits)
    return Shift(
        since=since,
        until=until,
        slabs=len(rows),
        km=round(_km(rows), 3),
        turns=len(finished_km),
        km_per_turn=round(sum(finished_km) / len(finished_km), 3) if finished_km else None,
        idle_s=round(sum(seconds for seconds in overlaps_s if seconds > 0)),
        late_slabs=sum(row.late for row in rows),
        as_planned=round(sum(row.slab.id in as_planned for row in rows) / len(rows), 4) if rows else None,
        figures=scorecard_of_turns(rules, [[(row.slab, row.start) for row in turn] for turn in own_turns]),
    )


def _starts_back_from(day: date, clock_times: list[str], zone: ZoneInfo) -> Iterator[datetime]:
    while True:
        starts = {datetime.combine(day, time.fromisoformat(text), zone).astimezone(UTC) for text in clock_times}
        yield from sorted(starts, reverse=True)
        day -= timedelta(days=1)


def _waits(rows: list[HistoryRow], roll_change: timedelta, now: datetime) -> Iterator[Span]:
    """When the mill was neither rolling nor changing rolls."""
    if not rows:
        return
    free = rows[0].end
    for row in rows[1:]:
        yield free + roll_change if row.opens else free, row.start
        free = max(free, row.end)
    # Until the next slab shows otherwise, the rolls may be being changed.
    yield free + roll_change, now


def _km(rows: list[HistoryRow]) -> float:
    return sum(row.slab.length_m for row in rows) / 1000
