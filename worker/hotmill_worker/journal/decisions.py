"""Who decided what, and when: the applied events that overrule the plan rather than inform it."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from hotmill_worker.journal.step import Step
from hotmill_worker.journal.wording import shortened
from hotmill_worker.mill.words import MOST_NAMED, listed
from hotmill_worker.text import counted

Data = dict[str, Any]

PRIORITIES = ("due", "late_per_min", "unscheduled_cost")


class Decision(BaseModel):
    at: datetime
    source: str | None
    type: str
    event: str
    version: int  # of the first schedule that took it in
    slabs: list[str]
    text: str


def note_decisions(step: Step) -> Iterator[Decision]:
    now = step.after.now
    for event in step.news.applied:
        if event.type not in _DESCRIPTIONS or not isinstance(event.data, BaseModel):
            continue
        data = event.data.model_dump(mode="json", exclude_unset=True)
        if text := _DESCRIPTIONS[event.type](data):
            yield Decision(
                at=min(event.time or now, now),
                source=event.source,
                type=event.type,
                event=event.id,
                version=step.after.version,
                slabs=_named(data)[:MOST_NAMED],
                text=shortened(text),
            )


def _named(data: Data) -> list[str]:
    return [data["through"]] if data.get("through") else data.get("slab_ids") or data.get("slabs") or []


def _selection(data: Data) -> str:
    return next((f"{way} {data[way]}" for way in ("order", "heat") if data.get(way)), None) or listed(_named(data))


def _shown(value: object) -> str:
    return "cleared" if value is None else str(value).removesuffix(".0")


def _changed(data: Data) -> str | None:
    """Holds and priorities are decisions. New sizes and windows are only news, and come by the hundred."""
    fields = data["set"]
    settings = ", ".join(f"{name} {_shown(fields[name])}" for name in PRIORITIES if name in fields)
    if "held" in fields:
        return f"{'held' if fields['held'] else 'released'} {_selection(data)}" + f": {settings}" * bool(settings)
    verb = "rushed" if fields.get("late_per_min") else "changed the priority of"
    return f"{verb} {_selection(data)}: {settings}" if settings else None


def _pinned(data: Data) -> str:
    changes = " and ".join(side for side, flag in (("before", "opens"), ("after", "closes")) if data.get(flag))
    return f"pinned {_selection(data)}" + f", with a roll change {changes}" * bool(changes)


def _imposed(data: Data) -> str:
    size = f"{counted(sum(map(len, data['turns'])), 'slab')} in {counted(len(data['turns']), 'turn')}"
    return f"imposed a sequence of {size}" + ", overriding the rules" * bool(data.get("override"))


def _stopped(data: Data) -> str:
    until = f" until {data['until']}" if data.get("until") else ""
    return f"reported a stop from {data['from']}{until}" + (f": {data['reason']}" if data.get("reason") else "")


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
    "plan.unpinned": lambda data: (
        "lifted every pin" if data.get("slab_ids") is None else f"unpinned {_selection(data)}"
    ),
    "plan.imposed": _imposed,
    "plan.locked": lambda data: (
        f"locked the plan through {_selection(data)}" if data["through"] else "unlocked the plan"
    ),
    "order.changed": _changed,
    "order.cancelled": lambda data: f"cancelled {_selection(data)}",
    "slab.returned": lambda data: f"returned {_selection(data)} to the yard",
    "mill.stopped": _stopped,
    "mill.resumed": lambda data: "ended the stop" + (f" at {data['at']}" if data.get("at") else ""),
    "mill.configured": _configured,
    "attention.acknowledged": _acknowledged,
}
