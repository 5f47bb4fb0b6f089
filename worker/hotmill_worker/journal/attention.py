"""The attention list: what a planner must not miss, kept until it is acknowledged or no longer true."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import BaseModel

from hotmill_schemas import Finding, UnscheduledSlab, events
from hotmill_schemas.findings import WarningKind
from hotmill_worker.journal.step import Step
from hotmill_worker.journal.wording import shortened
from hotmill_worker.mill.news import notice_of
from hotmill_worker.mill.words import listed, stamp
from hotmill_worker.text import counted

Kind = Literal[
    "rejected",
    "id_reused",
    "taken_out",
    "rule_broken",
    "pin_lifted",
    "decision_changed",
    "left_out",
    "still_listed",
    "silent",
    "warm_up_short",
]
Topic = tuple[Kind, str]

# Tracking counts as silent after this long. A slab takes two or three minutes, and reports are often a few late.
SILENT_AFTER = timedelta(minutes=15)
# A topic has this many items at most, and older ones are folded together. The topics are fixed, so the list is bounded.
MOST_ITEMS = 20
# One item names this many slabs at most.
MOST_SLABS = 200
# An item of these kinds keeps all its slabs, since each is watched until the item is no longer true of it.
_WATCHED: tuple[Kind, ...] = ("left_out", "still_listed")
# Each notice of these kinds becomes an item as it is.
_NOTICED: tuple[Kind, ...] = ("id_reused", "taken_out", "rule_broken", "pin_lifted", "decision_changed")
# A search may move a slab between these reasons from one schedule to the next, which is no news.
_UNPROVED = ("no_place_found", "too_dear")


@dataclass(kw_only=True)
class AttentionItem:
    """One thing that happened, or several that were folded into the newest of them."""

    kind: Kind
    # This is the event's type, or the reason for being left out. A topic is a kind with one value of this.
    about: str = ""
    version: int
    first: datetime
    at: datetime
    text: str
    slabs: list[str] = field(default_factory=list)
    times: int = 1
    # This is the id of a rejected event.
    event: str | None = None


class Attention(BaseModel):
    # The oldest item comes first.
    items: list[AttentionItem] = []
    # These lasting states have been raised. Once acknowledged, each stays quiet until it has ended.
    states: list[Kind] = []

    def note(self, step: Step) -> None:
        # Acknowledgements come first, since nobody has yet seen what this same schedule raises.
        for event in step.news.applied:
            if isinstance(event, events.AttentionAcknowledged):
                self._acknowledge(event.data.ids)
        were_left_out = self._slabs_of("left_out")
        self._drop_untrue(step)
        self._follow_states(step)
        raised = [
            *_rejected(step),
            *_noticed(step),
            *_left_out(step, were_left_out),
            *_still_listed(step, self._slabs_of("still_listed")),
        ]
        if raised:
            topics = _by_topic([*self.items, *raised]).values()
            self.items = sorted((item for items in topics for item in _folded(items)), key=lambda item: item.version)

    def entries(self) -> list[dict[str, Any]]:
        """One entry for each topic, newest first, as JSON."""
        topics = sorted(_by_topic(self.items).values(), key=lambda items: -items[-1].version)
        return [_entry(items) for items in topics]

    def _slabs_of(self, kind: Kind) -> set[str]:
        return {slab for item in self.items if item.kind == kind for slab in item.slabs}

    def _acknowledge(self, ids: list[str] | None) -> None:
        """An id ends in the version that its reader saw, so what came later stays."""
        if ids is None:
            self.items = []
            return
        seen: dict[str, int] = defaultdict(int)
        for name in ids:
            topic, _, version = name.rpartition(".")
            if version.isdecimal():
                seen[topic] = max(seen[topic], int(version))
        self.items = [item for item in self.items if item.version > seen[_topic_id(item)]]

    def _drop_untrue(self, step: Step) -> None:
        if not self.items:
            return
        oldest = step.after.now - timedelta(seconds=step.retain_s)
        recent = (item for item in self.items if item.at >= oldest or item.kind in self.states)
        self.items = [item for item in recent if _holds(item, step)]

    def _follow_states(self, step: Step) -> None:
        states = _states(step)
        self.items = [item for item in self.items if item.kind in states or item.kind not in self.states]
        for item in self.items:
            item.text = states.get(item.kind, item.text)
        self.items += [_item(step, kind, text) for kind, text in states.items() if kind not in self.states]
        self.states = list(states)


def not_listed(warnings: Sequence[Finding], entries: Sequence[dict[str, Any]]) -> list[Finding]:
    """The warnings that no entry of the attention list tells of, going by their kinds and their slabs."""
    slabs_of = {entry["kind"]: set(entry["slabs"]) for entry in entries}
    times_raised = Counter(map(_kind_raised_by, warnings))

    def is_listed(warning: Finding) -> bool:
        kind = _kind_raised_by(warning)
        # An entry cannot give the details of more items than a topic has.
        if kind not in slabs_of or times_raised[kind] > MOST_ITEMS:
            return False
        return kind == "warm_up_short" or slabs_of[kind].issuperset(warning.slabs[:MOST_SLABS])

    return [warning for warning in warnings if not is_listed(warning)]


def _kind_raised_by(warning: Finding) -> str:
    return "warm_up_short" if warning.kind == WarningKind.WARM_UP_SHORT else notice_of(warning).kind


def _holds(item: AttentionItem, step: Step) -> bool:
    """Whether an item is still true. The slabs of which it no longer is are struck out."""
    match item.kind:
        case "rejected":
            return item.times > 1 or (item.about, item.event) not in _applied(step)
        case "rule_broken":
            return item.times > 1 or item.text not in map(shortened, step.news.mended)
        case "taken_out":
            rolled = {row.id for row in step.news.rolled}
            return _keep_slabs(item, lambda slab: slab not in rolled)
        case "left_out":
            return _keep_slabs(item, lambda slab: step.reasons.get(slab) == item.about)
        case "still_listed":
            agreed = _agreed_on(step, item.slabs)
            return _keep_slabs(item, lambda slab: slab not in agreed)
    return True


def _agreed_on(step: Step, slabs: list[str]) -> set[str]:
    """The slabs that the mill has back in the yard, or that the plant no longer says are there."""
    agreed = set(step.reasons)
    agreed.update(row.id for turn in step.after.turns for row in turn.slabs if row.status != "rolled")
    passed_over = {cause.id for cause in step.after.changes.events if cause.passed_over}
    for event in step.news.applied:
        if isinstance(event, events.YardListed) and event.id not in passed_over:
            agreed.update(set(slabs).difference(slab.id for slab in event.data.slabs))
    return agreed


def _item(step: Step, kind: Kind, text: str, **more: Any) -> AttentionItem:
    now = step.after.now
    return AttentionItem(kind=kind, version=step.after.version, first=now, at=now, text=shortened(text), **more)


def _applied(step: Step) -> set[tuple[str, str]]:
    """The types and ids under which these events may have been rejected before. A misspelt type is unknown."""
    return {(kind, event.id) for event in step.news.applied for kind in (event.type, "unknown")}


def _rejected(step: Step) -> Iterator[AttentionItem]:
    applied = _applied(step) if step.rejected else set()
    for outcome in step.rejected:
        if (outcome.type, outcome.event_id) not in applied:
            text = f"event {outcome.event_id}: {outcome.reason}" if outcome.event_id else outcome.reason or ""
            yield _item(step, "rejected", text, about=outcome.type, event=outcome.event_id)


def _noticed(step: Step) -> Iterator[AttentionItem]:
    for kind in _NOTICED:
        for notice in step.news.notices:
            if notice.kind == kind:
                yield _item(step, kind, notice.text, slabs=list(notice.slabs[:MOST_SLABS]))


def _still_listed(step: Step, on_the_list: set[str]) -> Iterator[AttentionItem]:
    """Every list of the yard names such a slab again, and the attention list names it once."""
    for notice in step.news.notices:
        if notice.kind == "still_listed" and (new := [slab for slab in notice.slabs if slab not in on_the_list]):
            on_the_list.update(new)
            yield _item(step, "still_listed", notice.text, slabs=new)


def _left_out(step: Step, on_the_list: set[str]) -> Iterator[AttentionItem]:
    """A held slab is out on purpose. One that is released and still finds no place is news, and so is a new reason."""
    earlier = {row.id: row.reason for row in step.before.unscheduled} if step.before else {}
    by_reason: dict[str, list[UnscheduledSlab]] = defaultdict(list)
    for row in step.after.unscheduled:
        old_reason = earlier.get(row.id, "held")
        if row.reason in ("held", old_reason):
            continue
        was_acknowledged = old_reason != "held" and row.id not in on_the_list
        if not (was_acknowledged and row.reason in _UNPROVED):
            by_reason[row.reason].append(row)
    for reason, rows in by_reason.items():
        yield _item(step, "left_out", f"{rows[0].id}: {rows[0].detail}", about=reason, slabs=[row.id for row in rows])


def _states(step: Step) -> dict[Kind, str]:
    states: dict[Kind, str] = {}
    if (since := step.news.silent_since) and step.after.now - since >= SILENT_AFTER:
        states["silent"] = f"no slab has been reported since {stamp(since)}, and no stop is known"
    for warning in step.after.findings:
        if warning.kind == WarningKind.WARM_UP_SHORT:
            states["warm_up_short"] = shortened(warning.text)
    return states


def _keep_slabs(item: AttentionItem, holds_for: Callable[[str], bool]) -> bool:
    """Strike out the slabs of which the item is no longer true. Return whether any is left."""
    if not item.slabs:
        return True
    kept = list(filter(holds_for, item.slabs))
    if item.kind == "left_out" and kept[:1] != item.slabs[:1]:
        # The text gave the first slab's own reason.
        item.text = ""
    if item.kind == "still_listed" and kept != item.slabs:
        item.text = shortened(f"{listed(kept)}: rolled or cancelled, and yet said to be in the yard")
    item.slabs = kept
    return bool(kept)


def _by_topic(items: Iterable[AttentionItem]) -> dict[Topic, list[AttentionItem]]:
    topics = defaultdict(list)
    for item in items:
        topics[item.kind, item.about].append(item)
    return topics


def _folded(items: list[AttentionItem]) -> list[AttentionItem]:
    if len(items) <= MOST_ITEMS:
        return items
    old = items[: 1 - MOST_ITEMS]
    recent = items[1 - MOST_ITEMS :]
    slabs = _slabs(old) if old[0].kind in _WATCHED else _slabs(old)[:MOST_SLABS]
    return [replace(old[-1], first=old[0].first, times=sum(item.times for item in old), slabs=slabs), *recent]


def _slabs(items: list[AttentionItem]) -> list[str]:
    return list(dict.fromkeys(slab for item in reversed(items) for slab in item.slabs))


def _topic_id(item: AttentionItem) -> str:
    return f"{item.kind}.{item.about}" if item.about else item.kind


def _entry(items: list[AttentionItem]) -> dict[str, Any]:
    newest = items[-1]
    slabs = _slabs(items)
    counts_slabs = newest.kind in ("taken_out", *_WATCHED) and slabs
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


def _title(item: AttentionItem, count: int) -> str:
    event = "event" if item.about == "unknown" else f"{item.about} event"
    titles: dict[Kind, str] = {
        "rejected": f"{counted(count, event)} rejected",
        "id_reused": f"{counted(count, 'event')} skipped for a reused id",
        "taken_out": f"{counted(count, 'frozen slab')} taken out",
        "rule_broken": f"{counted(count, 'rule')} broken",
        "pin_lifted": f"{counted(count, 'pin')} lifted",
        "decision_changed": f"{counted(count, 'decision')} changed by events",
        "left_out": f"{counted(count, 'slab')} left out: {item.about.replace('_', ' ')}",
        "still_listed": f"{counted(count, 'finished slab')} said to be in the yard",
        "silent": "Tracking has gone silent",
        "warm_up_short": "Warm-up slabs are running short",
    }
    return titles[item.kind]


def _detail(item: AttentionItem) -> dict[str, Any]:
    text = item.text
    if item.kind == "left_out" and not text:
        text = shortened(listed(item.slabs))
    elif item.kind == "left_out" and len(item.slabs) > 1:
        text = shortened(f"{listed(item.slabs)}; {text}")
    elif item.times > 1:
        text += f" (and {item.times - 1:,} before it)"
    return {"at": stamp(item.at), "text": text}
