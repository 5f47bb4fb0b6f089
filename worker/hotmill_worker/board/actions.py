"""What a planner may ask for, and the form of the answer: events to send, and how to take them back."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from hotmill_schemas import Pin, PublishedSchedule, Rules
from hotmill_schemas.base import Id, Input, Price, Seconds, Time
from hotmill_schemas.events import MAX_REMARK_CHARS, SlabIds
from hotmill_schemas.limits import MAX_REASON_CHARS, MAX_SLABS_PER_EVENT

ActionKind = Literal[
    "move", "pin", "unpin", "change_rolls", "lock", "unlock",
    "hold", "release", "rush", "unrush", "edit",
    "stop", "correct_stop", "cancel_stop", "resume",
    "change_rules", "upload_rules", "upload_slabs",
    "undo", "places",
]  # fmt: skip
ShortText = Annotated[str, Field(max_length=2_000)]


class CannotAct(Exception):
    """Why an action makes no sense on this plan, in the planner's words."""


class EventDraft(BaseModel):
    """An event that lacks only its envelope."""

    type: str
    data: dict[str, Any]


class Spot(NamedTuple):
    """A place in the plan: behind a slab or, with `opens`, ahead of the first slab of a turn."""

    slab: Id
    opens: bool = False


class PlacedBlock(Input):
    """Slabs that are neighbours in this order, and where they stand."""

    slabs: SlabIds
    place: Spot


class Undo(Input):
    """The steps that take an action back. They are done in the order of these fields."""

    events: Annotated[list[EventDraft], Field(max_length=MAX_SLABS_PER_EVENT)] = []
    homes: list[PlacedBlock] = Field(default=[], description="Slabs to put back where they stood.")
    unpin: SlabIds = []
    pins: list[Pin] = []
    splits: SlabIds = Field(default=[], description="The slabs behind which a roll change is to be ordered again.")
    intent: Annotated[str, Field(max_length=MAX_REMARK_CHARS)] = Field(default="", description="What is undone.")


class SlabEdit(Input):
    """Only the fields that are given change. Null clears one."""

    due: Time | None = None
    earliest_start: Time | None = None
    latest_start: Time | None = None
    unscheduled_cost: Price | None = None
    late_per_min: Price | None = None


class UploadedFile(Input):
    """A file from the browser, with the options of the commands that read one."""

    name: Annotated[str, Field(min_length=1, max_length=255)]
    base64: str
    timezone: ShortText | None = None
    columns: ShortText | None = None
    default: ShortText | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    clock_change: Literal["before", "after"] | None = None
    sheet: ShortText | None = None
    encoding: ShortText | None = None
    skip_bad_rows: bool = False
    bring_back: bool = Field(default=False, description="Slabs of the table that were cancelled return to the yard.")


class Action(Input):
    """Each kind of action reads only the fields that concern it."""

    kind: ActionKind
    slabs: SlabIds = []
    to: Spot | None = Field(default=None, description="Where a move goes.")
    override: bool = Field(default=False, description="The move is imposed, whatever rule it breaks.")
    fields: SlabEdit = SlabEdit()
    stop: Time | None = Field(default=None, description="The start of the stop to correct or cancel.")
    since: Time | None = Field(default=None, description="A stop's start. Default: now, or unchanged.")
    until: Time | None = Field(default=None, description="A stop's end. Without it or `lasts_s`, it is not known.")
    lasts_s: Seconds | None = None
    reason: Annotated[str, Field(max_length=MAX_REASON_CHARS)] | None = None
    rules: Rules | None = None
    replaces: Rules | None = Field(default=None, description="The rules that the edit began from.")
    upload: UploadedFile | None = None
    undo: Undo = Undo()


class ProposedAction(NamedTuple):
    """`intent` is the decision in the past tense, for the log. `check` raises CannotAct if the events are in vain."""

    intent: str
    events: list[EventDraft]
    undo: Undo
    slabs: list[str] = []
    notes: list[str] = []
    check: Callable[[PublishedSchedule], None] = lambda _: None


def draft(event_type: str, /, **data: object) -> EventDraft:
    return EventDraft(type=event_type, data=data)
