"""The history: a row for each slab that was rolled, rewritten when a later report corrects it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from itertools import takewhile
from typing import Any

from pydantic import BaseModel

from hotmill_schemas import PublishedSchedule, Rules, ScheduledSlab, Slab
from hotmill_worker.journal.step import Step
from hotmill_worker.mill.floor.floor import CORRECTABLE
from hotmill_worker.mill.words import stamp

# Each slab that has been frozen and has not rolled has the slab before it when it first froze, and when last frozen.
Follows = dict[str, tuple[str | None, str | None]]


class HistoryRow(BaseModel):
    slab: Slab
    start: datetime
    # The rolls were changed before it.
    opens: bool
    # This says how the mill knows that it was rolled.
    basis: str
    # It was reported when the mill may no longer have had its neighbours.
    belated: bool = False
    # The plan had these slabs right before it. None stands for the plan's beginning.
    follows: list[str | None] = []
    # These are the version that first had it rolled, and its index there. They order slabs that take no time.
    noted: tuple[int, int]

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.slab.process_s)

    @property
    def late(self) -> bool:
        return self.slab.due is not None and self.end > self.slab.due

    def as_planned(self, previous: "HistoryRow | None") -> bool:
        """A slab whose forerunner is forgotten, or unknown, is given the benefit of the doubt if it had a place."""
        return bool(self.follows) and (previous is None or None in self.follows or previous.slab.id in self.follows)


def note_rolled(step: Step, stored: Mapping[str, HistoryRow], follows: Follows) -> list[HistoryRow]:
    """The rows to write. `stored` has the present rows of the slabs in the news."""
    rows = []
    planned = _forerunners(step.before, {rolled.id for rolled in step.news.rolled} - follows.keys() - stored.keys())
    for index, rolled in enumerate(step.news.rolled):
        facts: dict[str, Any] = {"start": rolled.start, "opens": rolled.opens, "basis": rolled.basis}
        old = stored.get(rolled.id)
        if not old or old.start != rolled.start:
            facts["belated"] = rolled.basis == "reported" and step.after.now - rolled.start > CORRECTABLE
        if old:
            rows.append(old.model_copy(update=facts | {"slab": rolled.slab or old.slab}))
        elif rolled.slab:
            forerunners = list(dict.fromkeys(follows.get(rolled.id, ())))
            if rolled.id in planned:
                forerunners = [planned[rolled.id]]
            rows.append(HistoryRow(slab=rolled.slab, follows=forerunners, noted=(step.after.version, index), **facts))
    return rows


def note_frozen(step: Step, earlier: Follows) -> Follows:
    """Bring what each frozen slab follows up to date."""
    head = list(takewhile(lambda row: row.status != "planned", _rows(step.after)))
    follows = {name: earlier[name] for name in _may_yet_roll(step, earlier.keys(), head)}
    # The plan has followed the furnace for a slab that was charged before it froze, and not led it.
    fetched = {row.id for row in head if row.charged_at and row.id not in follows}
    planned = _forerunners(step.before, fetched)
    previous = None
    for row in head:
        if row.id in fetched:
            forerunner = planned.get(row.id, row.id)
            follows[row.id] = (forerunner, forerunner)
        elif row.status == "frozen" and not row.charged_at:
            first = follows[row.id][0] if row.id in follows else previous
            follows[row.id] = (first, previous)
        previous = row.id
    return follows


def roll_change_of(rules: Rules) -> timedelta:
    return timedelta(seconds=rules.roll_change_s + rules.warm_up_s)


def in_order(rows: Iterable[HistoryRow], roll_change: timedelta) -> list[HistoryRow]:
    """The mill takes a belated slab for a turn of its own. Beside one, only a pause shows a roll change."""
    ordered = sorted(rows, key=lambda row: (row.start, row.end, row.noted))
    for previous, row in with_previous(ordered):
        if previous and (previous.belated or row.belated) and row.start - previous.end < roll_change / 2:
            row.opens = False
    return ordered


def with_previous(rows: list[HistoryRow]) -> Iterator[tuple[HistoryRow | None, HistoryRow]]:
    return zip([None, *rows], rows, strict=False)


def turns_of(rows: list[HistoryRow]) -> dict[str, list[HistoryRow]]:
    """A turn is named after its first start, since a late report can split or join the turns of the past."""
    turns: dict[str, list[HistoryRow]] = {}
    for row in rows:
        if row.opens or not turns:
            name = f"R{row.start:%Y%m%d-%H%M%S}"
            turn = turns.setdefault(f"{name}-{len(turns)}" if name in turns else name, [])
        turn.append(row)
    return turns


def as_json(rows: list[HistoryRow]) -> list[dict[str, Any]]:
    turn_names = (name for name, turn in turns_of(rows).items() for _ in turn)
    return [
        {
            **row.slab.model_dump(mode="json", exclude_none=True),
            "turn": name,
            "start": stamp(row.start),
            "end": stamp(row.end),
            "basis": row.basis,
            "as_planned": row.as_planned(previous),
            "late": row.late,
        }
        for name, (previous, row) in zip(turn_names, with_previous(rows), strict=True)
    ]


def _rows(schedule: PublishedSchedule | None) -> Iterator[ScheduledSlab]:
    return (row for turn in schedule.turns for row in turn.slabs) if schedule else iter(())


def _may_yet_roll(step: Step, slabs: Iterable[str], head: list[ScheduledSlab]) -> list[str]:
    status = {row.id: row.status for row in head}
    if any(name not in status and name not in step.reasons for name in slabs):
        # Only a slab that has thawed or left makes it worth reading the rest of the plan.
        status = {row.id: row.status for row in _rows(step.after)}
    return [
        name
        for name in slabs
        if status.get(name, "rolled") != "rolled" or step.reasons.get(name, "window_closed") != "window_closed"
    ]


def _forerunners(schedule: PublishedSchedule | None, slabs: set[str]) -> dict[str, str | None]:
    """The slab that a schedule has before each of these slabs."""
    found: dict[str, str | None] = {}
    previous = None
    for row in _rows(schedule):
        if len(found) == len(slabs):
            break
        if row.id in slabs:
            found[row.id] = previous
        previous = row.id
    return found
