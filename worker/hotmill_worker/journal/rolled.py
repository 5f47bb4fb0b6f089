"""What was rolled: a row for each slab, rewritten when a later report corrects it."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from pydantic import BaseModel

from hotmill_schemas import PublishedSchedule, Rules, Slab
from hotmill_worker.journal.step import Step
from hotmill_worker.mill.floor.floor import CORRECTABLE
from hotmill_worker.mill.words import stamp

# For each slab that has been frozen and has not rolled: the slab before it when it first froze, and when last frozen.
Follows = dict[str, tuple[str | None, str | None]]


class Row(BaseModel):
    slab: Slab
    start: datetime
    opens: bool  # the rolls were changed before it
    basis: str  # how the mill knows
    belated: bool = False  # reported when the mill may no longer have had its neighbours
    follows: list[str | None] = []  # the slabs that the plan had before it; None is the head of the plan
    noted: tuple[int, int]  # the version that first had it rolled, and its place there: orders slabs that take no time

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.slab.process_s)

    @property
    def late(self) -> bool:
        return self.slab.due is not None and self.end > self.slab.due

    def as_planned(self, previous: "Row | None") -> bool:
        """A slab whose forerunner is forgotten, or unknown, is given the benefit of the doubt if it had a place."""
        return bool(self.follows) and (previous is None or None in self.follows or previous.slab.id in self.follows)


def note_rolled(step: Step, stored: Mapping[str, Row], follows: Follows) -> list[Row]:
    """The rows to write. `stored` has the present rows of the slabs in the news; `follows` is brought up to date."""
    rows, planned = [], None
    for place, rolled in enumerate(step.news.rolled):
        facts = {"start": rolled.start, "opens": rolled.opens, "basis": rolled.basis}
        old = stored.get(rolled.id)
        if not old or old.start != rolled.start:
            facts["belated"] = rolled.basis == "reported" and step.after.now - rolled.start > CORRECTABLE
        if old:
            rows.append(old.model_copy(update=facts | {"slab": rolled.slab or old.slab}))
        elif rolled.slab:
            if rolled.id in follows:
                forerunners = list(dict.fromkeys(follows[rolled.id]))
            else:
                planned = _forerunners(step.before) if planned is None else planned
                forerunners = [planned[rolled.id]] if rolled.id in planned else []
            rows.append(Row(slab=rolled.slab, follows=forerunners, noted=(step.after.version, place), **facts))
    for name in follows.keys() - _may_yet_roll(step.after):
        del follows[name]
    _note_frozen(step, follows)
    return rows


def roll_change_of(rules: Rules) -> timedelta:
    return timedelta(seconds=rules.roll_change_s + rules.warm_up_s)


def in_order(rows: Iterable[Row], roll_change: timedelta) -> list[Row]:
    """The mill takes a belated slab for a turn of its own. Beside one, only a pause shows a roll change."""
    ordered = sorted(rows, key=lambda row: (row.start, row.end, row.noted))
    for previous, row in pairwise(ordered):
        if (previous.belated or row.belated) and row.start - previous.end < roll_change / 2:
            row.opens = False
    return ordered


def turns_of(rows: list[Row]) -> dict[str, list[Row]]:
    """A turn is named after its first start, since a late report can split or join the turns of the past."""
    turns: dict[str, list[Row]] = {}
    for row in rows:
        if row.opens or not turns:
            name = f"R{row.start:%Y%m%d-%H%M%S}"
            turn = turns.setdefault(f"{name}-{len(turns)}" if name in turns else name, [])
        turn.append(row)
    return turns


def as_json(rows: list[Row]) -> list[dict[str, Any]]:
    names = (name for name, turn in turns_of(rows).items() for _ in turn)
    return [
        row.slab.model_dump(mode="json", exclude_none=True)
        | {"turn": name, "start": stamp(row.start), "end": stamp(row.end), "basis": row.basis}
        | {"as_planned": row.as_planned(previous), "late": row.late}
        for name, previous, row in zip(names, [None, *rows], rows, strict=False)
    ]


def _may_yet_roll(schedule: PublishedSchedule) -> set[str]:
    placed = {row.id for turn in schedule.turns for row in turn.slabs if row.status != "rolled"}
    return placed | {row.id for row in schedule.unscheduled if row.reason != "window_closed"}


def _note_frozen(step: Step, follows: Follows) -> None:
    previous, planned = None, None
    for row in (row for turn in step.after.turns for row in turn.slabs):
        if row.status == "planned":
            return
        if row.status == "frozen" and not row.charged_at:
            follows[row.id] = (follows[row.id][0] if row.id in follows else previous, previous)
        elif row.status == "frozen" and row.id not in follows:  # the plan has followed the furnace, not led it
            planned = _forerunners(step.before) if planned is None else planned
            follows[row.id] = (planned.get(row.id, row.id),) * 2
        previous = row.id


def _forerunners(schedule: PublishedSchedule | None) -> dict[str, str | None]:
    order = [row.id for turn in schedule.turns for row in turn.slabs] if schedule else []
    return {name: previous for previous, name in pairwise([None, *order]) if name}
