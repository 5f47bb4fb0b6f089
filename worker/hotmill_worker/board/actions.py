"""What a planner may ask for, and the form of the answer: events to send, and how to take them back."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from hotmill_schemas import Pin, PublishedSchedule
from hotmill_schemas.base import Id, Input, Seconds, Time
from hotmill_schemas.events import SlabIds
from hotmill_schemas.limits import MAX_REASON_CHARS, MAX_SLABS_PER_EVENT

Kind = Literal[
    "move", "pin", "unpin", "hold", "release", "rush", "unrush", "change_rolls",
    "lock", "unlock", "stop", "resume", "undo", "places"
]  # fmt: skip


class CannotAct(Exception):
    """Why an action makes no sense on this plan, in the planner's words."""


class Draft(BaseModel):
    """An event that lacks only its id and its source."""

    type: str
    data: dict[str, Any]


class Place(NamedTuple):
    """Behind a slab or, with `opens`, ahead of the first slab of a turn."""

    slab: Id
    opens: bool = False


class Home(Input):
    """Where a run of slabs stood."""

    slabs: SlabIds
    place: Place


class Undo(Input):
    """In this order: events to send, slabs to put back, pins to lift and pins to make."""

    events: Annotated[list[Draft], Field(max_length=MAX_SLABS_PER_EVENT)] = []
    homes: list[Home] = []
    unpin: SlabIds = []
    pins: list[Pin] = []


class Action(Input):
    kind: Kind
    slabs: SlabIds = []
    to: Place | None = None  # move
    override: bool = False  # move: impose it, whatever rule it breaks
    since: Time | None = None  # stop; default: now
    lasts_s: Seconds | None = None  # stop; default: not known
    reason: Annotated[str, Field(max_length=MAX_REASON_CHARS)] | None = None  # stop
    undo: Undo = Undo()


class Proposal(NamedTuple):
    events: list[Draft]
    undo: Undo
    slabs: list[str] = []  # those that it acts on
    notes: list[str] = []
    check: Callable[[PublishedSchedule], None] = lambda _: None  # raises CannotAct if the events would be in vain


def draft(kind: str, /, **data: object) -> Draft:
    return Draft(type=kind, data=data)
