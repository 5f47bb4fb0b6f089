"""Who decided what, and when: the applied events that overrule the plan rather than inform it."""

from collections.abc import Callable, Sequence
from datetime import datetime
from hashlib import blake2b
from itertools import groupby
from typing import Any

from pydantic import BaseModel, Field
from pydantic_core import to_json

from hotmill_schemas import Event
from hotmill_worker.journal.step import Step
from hotmill_worker.journal.wording import shortened
from hotmill_worker.mill.words import MOST_NAMED, listed
from hotmill_worker.text import counted

Data = dict[str, Any]

# Each field that sets a slab's priority has the words for a value, and those for clearing it.
_PRIORITIES = {
    "due": ("due {}", "no due date"),
    "late_per_min": ("lateness costs {} a minute", "no rush"),
    "unscheduled_cost": ("leaving it out costs {}", "the usual priority"),
}


class LoggedDecision(BaseModel):
    at: datetime
    source: str | None
    type: str = Field(description="The type of its first event.")
    event: str = Field(description="The id of its first event.")
    version: int = Field(description="The first schedule that took it in.")
    slabs: list[str]
    text: str
    comment: str | None = None


def note_decisions(step: Step, last_action: str) -> tuple[list[LoggedDecision], str]:
    """The new decisions, and the last action that was logged. Two schedules may share the events of one action."""
    decisions = []
    for _, group in groupby(enumerate(step.news.applied), key=_decision_of):
        events = [event for _, event in group]
        action = _action_of(events[0])
        if action and action == last_action:
            continue
        if decision := _logged(step, events):
            decisions.append(decision)
            last_action = action or last_action
    return decisions, last_action


def _decision_of(numbered: tuple[int, Event]) -> object:
    """Neighbouring events with the same intent are one decision. Any other event is one by itself."""
    number, event = numbered
    return (event.source, event.intent, event.action) if event.intent else number


def _action_of(event: Event) -> str:
    if not (event.intent and event.action):
        return ""
    return blake2b(to_json([event.source, event.action]), digest_size=8).hexdigest()


def _logged(step: Step, events: Sequence[Event]) -> LoggedDecision | None:
    first = events[0]
    comment = next((event.comment for event in events if event.comment), None)
    if not (first.intent or comment or first.type in _DESCRIPTIONS):
        return None
    data = [_data_of(event) for event in events]
    text = first.intent or _described(first.type, data[0])
    if not (text or comment):
        return None
    slabs = dict.fromkeys(name for each in data for name in _named(each))
    return LoggedDecision(
        at=min(first.time or step.after.now, step.after.now),
        source=first.source,
        type=first.type,
        event=first.id,
        version=step.after.version,
        slabs=list(slabs)[:MOST_NAMED],
        text=shortened(text or f"sent {first.type}"),
        comment=comment,
    )


def _data_of(event: Event) -> Data:
    return event.data.model_dump(mode="json", exclude_unset=True) if isinstance(event.data, BaseModel) else {}


def _described(event_type: str, data: Data) -> str | None:
    return _DESCRIPTIONS[event_type](data) if event_type in _DESCRIPTIONS else None


def _named(data: Data) -> list[str]:
    for field in ("through", "after", "slab_id"):
        if data.get(field):
            return [data[field]]
    slabs = data.get("slab_ids") or data.get("slabs") or []
    return [slab if isinstance(slab, str) else slab["id"] for slab in slabs]


def _selection(data: Data) -> str:
    for way in ("order", "heat"):
        if data.get(way):
            return f"{way} {data[way]}"
    return listed(_named(data))


def _priorities(fields: Data) -> str:
    phrases = []
    for name, (given, cleared) in _PRIORITIES.items():
        if name in fields:
            phrases.append(cleared if fields[name] is None else given.format(str(fields[name]).removesuffix(".0")))
    return ", ".join(phrases)


def _changed(data: Data) -> str | None:
    """Holds, priorities and kept fields are decisions. New sizes and windows are only news, and come by the hundred."""
    fields = data["set"]
    priorities = _priorities(fields)
    if "held" in fields:
        verb = "held" if fields["held"] else "released"
    elif fields.get("late_per_min"):
        verb = "rushed"
    elif priorities:
        verb = "changed the priority of"
    elif data.get("keep"):
        verb = "edited"
    else:
        return None
    return f"{verb} {_selection(data)}: {priorities}" if priorities else f"{verb} {_selection(data)}"


def _pinned(data: Data) -> str:
    sides = [side for side, flag in (("before", "opens"), ("after", "closes")) if data.get(flag)]
    roll_changes = f", with a roll change {' and '.join(sides)}" if sides else ""
    return f"pinned {_selection(data)}{roll_changes}"


def _unpinned(data: Data) -> str:
    return "lifted every pin" if data.get("slab_ids") is None else f"unpinned {_selection(data)}"


def _split(data: Data) -> str:
    return f"ordered a roll change behind {_selection(data) if data.get('after') else 'the last rolled slab'}"


def _imposed(data: Data) -> str:
    size = f"{counted(sum(map(len, data['turns'])), 'slab')} in {counted(len(data['turns']), 'turn')}"
    override = ", overriding the rules" if data.get("override") else ""
    return f"imposed a sequence of {size}{override}"


def _locked(data: Data) -> str:
    return f"locked the plan through {_selection(data)}" if data["through"] else "unlocked the plan"


def _stopped(data: Data) -> str:
    what = f"corrected the stop from {data['replaces']} to one" if data.get("replaces") else "reported a stop"
    until = f" until {data['until']}" if data.get("until") else ""
    reason = f": {data['reason']}" if data.get("reason") else ""
    return f"{what} from {data['from']}{until}{reason}"


def _resumed(data: Data) -> str:
    return f"ended the stop at {data['at']}" if data.get("at") else "ended the stop"


def _configured(data: Data) -> str | None:
    names = [name if isinstance(value, dict | list) else f"{name} to {value}" for name, value in data.items()]
    return f"set {', '.join(names)}" if names else None


def _acknowledged(data: Data) -> str:
    if data.get("ids") is None:
        return "acknowledged the whole attention list"
    kinds = dict.fromkeys(name.partition(".")[0].replace("_", " ") for name in data["ids"])
    return f"acknowledged: {', '.join(kinds) or 'nothing'}"


_DESCRIPTIONS: dict[str, Callable[[Data], str | None]] = {
    "plan.pinned": _pinned,
    "plan.unpinned": _unpinned,
    "plan.split": _split,
    "plan.imposed": _imposed,
    "plan.locked": _locked,
    "order.changed": _changed,
    "order.cancelled": lambda data: f"cancelled {_selection(data)}",
    "slab.returned": lambda data: f"returned {_selection(data)} to the yard",
    "mill.stopped": _stopped,
    "stop.cancelled": lambda data: f"cancelled the stop from {data['from']}",
    "mill.resumed": _resumed,
    "mill.configured": _configured,
    "attention.acknowledged": _acknowledged,
}
