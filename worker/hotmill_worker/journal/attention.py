"""The attention list: what a planner must not miss, kept until it is acknowledged or no longer true."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import BaseModel

from hotmill_schemas.events import AttentionAcknowledged
from hotmill_solver.reasons import SHORT_OF_WARM_UP
from hotmill_worker.journal.step import Step
from hotmill_worker.journal.wording import shortened
from hotmill_worker.mill.words import listed, stamp
from hotmill_worker.text import counted

Kind = Literal["rejected", "taken_out", "rule_broken", "pin_lifted", "left_out", "silent", "warm_up_short"]
Topic = tuple[Kind, str]

SILENT_AFTER = timedelta(minutes=15)  # a slab takes two or three, and reports are often a few minutes late
MOST_ITEMS = 20  # of one topic; older ones are folded together. The topics are a fixed set, so the list is bounded
MOST_SLABS = 200  # named by one item


@dataclass(kw_only=True)
class Item:
    """One thing that happened, or several that were folded into the newest of them."""

    kind: Kind
    about: str = ""  # the event's type, or the reason for being left out: items are grouped by kind and this
    version: int
    first: datetime
    at: datetime
    text: str
    slabs: list[str] = field(default_factory=list)
    times: int = 1
    event: str | None = None  # the id of a rejected event


class Attention(BaseModel):
    items: list[Item] = []  # oldest first
    states: list[Kind] = []  # lasting states that have been raised: once acknowledged, they stay quiet until they end

    def note(self, step: Step) -> None:
        """Acknowledgements come first: nobody has yet seen what this same schedule raises."""
        for event in step.news.applied:
            if isinstance(event, AttentionAcknowledged):
                self._acknowledge(event.data.ids)
        self._drop_untrue(step)
        self._follow_states(step)
        if raised := [*_rejected(step), *_noticed(step), *_left_out(step)]:
            topics = _by_topic([*self.items, *raised]).values()
            self.items = sorted((item for items in topics for item in _folded(items)), key=lambda item: item.version)

    def entries(self) -> list[dict[str, Any]]:
        """One entry for each topic, newest first, as JSON."""
        topics = sorted(_by_topic(self.items).values(), key=lambda items: -items[-1].version)
        return [_entry(items) for items in topics]

    def _acknowledge(self, ids: list[str] | None) -> None:
        """An id ends in the version that its reader saw, so what came later stays."""
        seen: dict[str, int] = defaultdict(int)
        for topic, _, version in (name.rpartition(".") for name in ids or ()):
            seen[topic] = max(seen[topic], int(version) if version.isdecimal() else 0)
        self.items = [] if ids is None else [item for item in self.items if item.version > seen[_topic_id(item)]]

    def _drop_untrue(self, step: Step) -> None:
        if not self.items:
            return
        oldest = step.after.now - timedelta(seconds=step.retain_s)
        sent_again = _applied(step)
        mended = set(map(shortened, step.news.mended))
        rolled = {row.id for row in step.news.rolled}
        left_out = {row.id for row in step.after.unscheduled if row.reason != "held"}

        def holds(item: Item) -> bool:
            match item.kind:
                case "rejected":
                    return item.times > 1 or (item.about, item.event) not in sent_again
                case "rule_broken":
                    return item.times > 1 or item.text not in mended
                case "taken_out":
                    return _keeps_slabs(item, lambda slab: slab not in rolled)
                case "left_out":
                    return _keeps_slabs(item, left_out.__contains__)
            return True

        self.items = [item for item in self.items if holds(item) and (item.at >= oldest or item.kind in self.states)]

    def _follow_states(self, step: Step) -> None:
        states = _states(step)
        self.items = [item for item in self.items if item.kind in states or item.kind not in self.states]
        for item in self.items:
            item.text = states.get(item.kind, item.text)
        self.items += [_item(step, kind, text) for kind, text in states.items() if kind not in self.states]
        self.states = list(states)


def _item(step: Step, kind: Kind, text: str, **more: Any) -> Item:
    now = step.after.now
    return Item(kind=kind, version=step.after.version, first=now, at=now, text=shortened(text), **more)


def _applied(step: Step) -> set[tuple[str, str]]:
    """The types and ids under which these events may have been rejected before. A misspelt type is unknown."""
    return {(kind, event.id) for event in step.news.applied for kind in (event.type, "unknown")}


def _rejected(step: Step) -> Iterator[Item]:
    applied = _applied(step) if step.rejected else set()
    for outcome in step.rejected:
        if (outcome.type, outcome.event_id) not in applied:
            text = f"event {outcome.event_id}: {outcome.reason}" if outcome.event_id else outcome.reason or ""
            yield _item(step, "rejected", text, about=outcome.type, event=outcome.event_id)


def _noticed(step: Step) -> Iterator[Item]:
    kinds: tuple[Kind, ...] = ("taken_out", "rule_broken", "pin_lifted")
    for kind in kinds:
        for notice in step.news.notices:
            if notice.kind == kind:
                yield _item(step, kind, notice.text, slabs=list(notice.slabs[:MOST_SLABS]))


def _left_out(step: Step) -> Iterator[Item]:
    """A held slab is out on purpose; one that is released and still finds no place is news."""
    known = {row.id for row in step.before.unscheduled if row.reason != "held"} if step.before else set()
    by_reason = defaultdict(list)
    for row in step.after.unscheduled:
        if row.reason != "held" and row.id not in known:
            by_reason[row.reason].append(row)
    for reason, rows in by_reason.items():
        yield _item(step, "left_out", f"{rows[0].id}: {rows[0].detail}", about=reason, slabs=[row.id for row in rows])


def _states(step: Step) -> dict[Kind, str]:
    states: dict[Kind, str] = {}
    if (since := step.news.silent_since) and step.after.now - since >= SILENT_AFTER:
        states["silent"] = f"no slab has been reported since {stamp(since)}, and no stop is known"
    for warning in step.after.warnings:
        if warning.startswith(SHORT_OF_WARM_UP):
            states["warm_up_short"] = shortened(warning.removeprefix(f"{SHORT_OF_WARM_UP}: "))
    return states


def _keeps_slabs(item: Item, holds_for: Callable[[str], bool]) -> bool:
    """Strike out the slabs of which the item is no longer true. False once none is left."""
    if not item.slabs:
        return True
    example = item.slabs[0]
    item.slabs = list(filter(holds_for, item.slabs))
    if item.kind == "left_out" and item.slabs and item.slabs[0] != example:
        item.text = ""  # it gave the example's own reason
    return bool(item.slabs)


def _by_topic(items: Iterable[Item]) -> dict[Topic, list[Item]]:
    topics = defaultdict(list)
    for item in items:
        topics[item.kind, item.about].append(item)
    return topics


def _folded(items: list[Item]) -> list[Item]:
    if len(items) <= MOST_ITEMS:
        return items
    old, recent = items[: 1 - MOST_ITEMS], items[1 - MOST_ITEMS :]
    slabs = _slabs(old)
    if old[0].kind != "left_out":  # those are bounded by the yard, and each is watched until it has a place
        slabs = slabs[:MOST_SLABS]
    return [replace(old[-1], first=old[0].first, times=sum(item.times for item in old), slabs=slabs), *recent]


def _slabs(items: list[Item]) -> list[str]:
    return list(dict.fromkeys(slab for item in reversed(items) for slab in item.slabs))


def _topic_id(item: Item) -> str:
    return f"{item.kind}.{item.about}" if item.about else item.kind


def _entry(items: list[Item]) -> dict[str, Any]:
    newest, slabs = items[-1], _slabs(items)
    counts_slabs = newest.kind in ("taken_out", "left_out") and slabs
    count = len(slabs) if counts_slabs else sum(item.times for item in items)
    return {
        "id": f"{_topic_id(newest)}.{newest.version}",
        "kind": newest.kind,
        "title": _title(newest, count),
        "count": count,
        "first": stamp(items[0].first),
        "last": stamp(newest.at),
        "slabs": slabs[:MOST_SLABS],
        "details": [_detail(item) for item in reversed(items)],
    }


def _title(item: Item, count: int) -> str:
    titles: dict[Kind, str] = {
        "rejected": f"{counted(count, 'event' if item.about == 'unknown' else f'{item.about} event')} rejected",
        "taken_out": f"{counted(count, 'frozen slab')} taken out",
        "rule_broken": f"{counted(count, 'rule')} broken",
        "pin_lifted": f"{counted(count, 'pin')} lifted",
        "left_out": f"{counted(count, 'slab')} left out: {item.about.replace('_', ' ')}",
        "silent": "Tracking has gone silent",
        "warm_up_short": "Warm-up slabs are running short",
    }
    return titles[item.kind]


def _detail(item: Item) -> dict[str, Any]:
    text = item.text
    if item.kind == "left_out" and (len(item.slabs) > 1 or not text):
        text = shortened(listed(item.slabs) + f"; {text}" * bool(text))
    elif item.times > 1:
        text += f" (and {item.times - 1:,} before it)"
    return {"at": stamp(item.at), "text": text}
