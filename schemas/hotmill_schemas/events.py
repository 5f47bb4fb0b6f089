"""The events that plant systems send to a running mill."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, field_validator, model_validator

from hotmill_schemas import limits
from hotmill_schemas.base import WHOLE, Defaulted, Id, Input, Seconds, Size, Texts, Time
from hotmill_schemas.problem import Downtime, SlabOptions
from hotmill_schemas.rules import Rules

DAY_S = 86_400
# A longer comment, intent or action is cut to this length.
MAX_REMARK_CHARS = 600

Span = Annotated[int, Field(ge=1, le=limits.MAX_RETAIN_S), WHOLE]
SlabIds = Annotated[list[Id], Field(max_length=limits.MAX_SLABS_PER_EVENT, fail_fast=True)]
SomeSlabIds = Annotated[SlabIds, Field(min_length=1)]
TimeOfDay = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")]
Flag = Defaulted[StrictBool]
SolveMs = Annotated[int, Field(ge=1, le=limits.MAX_SOLVE_MS), WHOLE]
Version = Annotated[int, Field(ge=1), WHOLE]
Reason = Annotated[str, Field(max_length=limits.MAX_REASON_CHARS)]
Source = Annotated[str, Field(max_length=limits.MAX_SOURCE_CHARS)]


def _as_remark(value: object) -> str | None:
    """An event may carry any attribute, so it is never rejected for a remark. A long one is cut short."""
    if not isinstance(value, str):
        return None
    remark = value.strip()[:MAX_REMARK_CHARS]
    return remark or None


Remark = Annotated[str | None, BeforeValidator(_as_remark, json_schema_input_type=Any)]


def _each_once(slabs: Iterable[str]) -> None:
    for name, count in Counter(slabs).items():
        if count > 1:
            raise ValueError(f"the slab {name!r} is given more than once")


class Configuration(Input):
    """Settings to replace. Those left out keep their values; the defaults hold for a new mill."""

    rules: Rules | None = Field(default=None, description="Replaced as a whole. A new mill needs them.")
    clock: Literal["wall", "events"] = Field(
        default="wall",
        description="`wall`: `now` is the real time. `events`: `now` is the latest `time` applied, for replays "
        "and simulations.",
    )
    progress: Literal["assumed", "reported"] = Field(
        default="assumed",
        description="`assumed`: slabs roll as published. `reported`: only `slab.rolled` rolls a slab.",
    )
    furnace: Literal["assumed", "reported"] = Field(
        default="assumed",
        description="`reported`: `slab.charged` says what is in it. Needs `progress: reported`.",
    )
    freeze_s: Seconds = Field(default=1800, description="The notice that the furnace needs.")
    call_s: Seconds = Field(default=900, description="How much of the plan behind the charged slabs is frozen too.")
    stop_guess_s: Seconds = Field(default=1800, description="How long from now a stop with no `until` is to last.")
    solve_ms: SolveMs = Field(
        default=100,
        description="The time allowed for each schedule. A yard of over 1,000 slabs gets more.",
    )
    retain_s: Span = Field(default=30 * DAY_S, description="How long event ids and finished slabs are remembered.")
    max_jump_s: Span = Field(default=7 * DAY_S, description="How far an event's time may run ahead of the mill.")
    ignore_fields: Texts = Field(default=[], description="Names to drop from every event's `data` and its slabs.")
    shift_starts: list[TimeOfDay] = Field(
        default=["06:00", "14:00", "22:00"],
        min_length=1,
        max_length=24,
        description="The times of day at which shifts begin.",
    )
    timezone: Id = Field(default="UTC", description="The zone of `shift_starts`, such as Europe/Berlin.")

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is no time zone: give a name such as Europe/Berlin") from None
        return name

    @field_validator("ignore_fields")
    @classmethod
    def _can_be_changed_again(cls, names: list[str]) -> list[str]:
        if "ignore_fields" in names:
            raise ValueError("it cannot list itself, since it could then never be changed")
        return names


class Settings(Configuration):
    """The settings in force."""

    rules: Rules


class SlabChange(SlabOptions):
    """Fields to replace in a slab. Null clears an optional one."""

    width_mm: Size | None = None
    length_m: Size | None = None
    process_s: Seconds | None = None

    @field_validator("width_mm", "length_m", "process_s")
    @classmethod
    def _stays_set(cls, value: float | None) -> float:
        if value is None:
            raise ValueError("a slab needs this field, so null cannot clear it")
        return value


class ReleasedSlab(SlabChange):
    """A new slab, which needs `width_mm`, `length_m` and `process_s`, or new fields for a known one."""

    id: Id


class Release(Input):
    slabs: list[ReleasedSlab] = Field(max_length=limits.MAX_SLABS_PER_EVENT, fail_fast=True)

    @model_validator(mode="after")
    def _each_slab_once(self) -> Self:
        _each_once(slab.id for slab in self.slabs)
        return self


class Listing(Release):
    """Every slab of the yard, each with all its fields."""

    force: Flag = Field(default=False, description="Accept it even if over half of the yard leaves.")


class Selection(Input):
    """Slabs, named by their `order`, by their `heat` or by `slab_ids`."""

    order: Id | None = None
    heat: Id | None = None
    slab_ids: SlabIds | None = None
    if_known: Flag = Field(default=False, description="Pass over unknown ids with a warning.")

    @model_validator(mode="after")
    def _named_one_way(self) -> Self:
        ways_given = [way for way in (self.order, self.heat, self.slab_ids) if way is not None]
        if len(ways_given) != 1:
            raise ValueError("give either `order` or `slab_ids` or `heat`")
        return self


class OrderChange(Selection):
    set: SlabChange
    keep: Flag = Field(
        default=False,
        description="The fields stand against later lists and releases, until another `order.changed` sets them.",
    )


class Report(Input):
    slab_id: Id
    started_at: Time
    new_turn: StrictBool | None = Field(default=None, description="The rolls were changed first. Default: as planned.")


class Charge(Input):
    slab_id: Id
    charged_at: Time
    new_turn: StrictBool | None = Field(default=None, description="It will open a turn. Default: as planned.")


class Return(Input):
    slab_ids: SlabIds
    set: SlabChange | None = None


class Stop(Input):
    since: Time = Field(alias="from")
    until: Time | None = Field(default=None, description="Leave it out while the end is not known.")
    reason: Reason | None = Field(
        default=None,
        description="A correction that gives none keeps the stop's reason. An empty one clears it.",
    )
    replaces: Time | None = Field(
        default=None,
        exclude_if=lambda time: time is None,
        description="The `from` of the stop that this one corrects. Needed only to correct `from` itself.",
    )

    @model_validator(mode="before")
    @classmethod
    def _takes_downtime(cls, data: Any) -> Any:
        return data.model_dump() if isinstance(data, Downtime) else data

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.until and self.until < self.since:
            raise ValueError("`until` is before `from`")
        return self


class StopCancellation(Input):
    since: Time = Field(alias="from", description="The `from` of the stop.")


class Resumption(Input):
    at: Time | None = Field(default=None, description="Default: the event's `time`.")


class Decision(Input):
    """What a planner decides."""

    based_on: Version | None = Field(
        default=None,
        description="The version that the planner saw. Rejected if its slabs have since frozen, rolled or left.",
    )


class Lock(Decision):
    through: Id | None = Field(description="The last slab to freeze, or null to unlock.")


class Pinning(Decision):
    slabs: SomeSlabIds = Field(description="Neighbours in this order. They gather at the first one's place.")
    opens: Flag = Field(default=False, description="They begin their turn.")
    closes: Flag = Field(default=False, description="They end their turn.")

    @model_validator(mode="after")
    def _each_slab_once(self) -> Self:
        _each_once(self.slabs)
        return self


class Unpinning(Decision):
    slab_ids: SlabIds | None = Field(default=None, description="Lifts the pins that hold them. Default: every pin.")


class Split(Decision):
    after: Id | None = Field(default=None, description="The slab that ends its turn. Default: the last rolled slab.")


class Imposition(Decision):
    turns: list[SomeSlabIds] = Field(
        min_length=1,
        max_length=limits.MAX_SLABS_PER_EVENT,
        fail_fast=True,
        description="What follows the rolled and frozen slabs, which it may repeat.",
    )
    override: Flag = Field(default=False, description="It stands even where it breaks a rule.")

    @model_validator(mode="after")
    def _each_slab_once(self) -> Self:
        _each_once(slab for turn in self.turns for slab in turn)
        return self


class Acknowledgement(Input):
    ids: Texts | None = Field(default=None, description="Entries of the attention list. Default: all.")


class Envelope(BaseModel):
    """What every event has. Other CloudEvents attributes and extensions are accepted and not used."""

    # A command uses few of the types of event, so each type's validator is built only when it is first needed.
    model_config = ConfigDict(extra="ignore", frozen=True, defer_build=True)

    id: Id = Field(description="An event whose `id` and `source` were seen before is skipped.")
    source: Source | None = None
    time: Time | None = Field(default=None, description="Default: the mill's time when the event reaches it.")
    comment: Remark = Field(default=None, description="Why, in the sender's words. The log of decisions keeps it.")
    intent: Remark = Field(
        default=None,
        description="What was decided, such as `moved S1 behind S7`. The log shows it for this event.",
    )
    action: Remark = Field(
        default=None,
        description="An id shared by the events of one decision, which the log then shows once.",
    )


class MillConfigured(Envelope):
    """Sets a mill up, or changes its rules or settings."""

    type: Literal["mill.configured"]
    data: Configuration


class CasterReleased(Envelope):
    """Announces slabs, or corrects known ones: a delay is a new `cut_at` or `earliest_start`."""

    type: Literal["caster.released"]
    data: Release


class YardListed(Envelope):
    """The whole yard as of the event's `time`. Slabs that it lacks leave, unless they are charged or rolled."""

    type: Literal["yard.listed"]
    data: Listing


class OrderChanged(Envelope):
    """Replaces fields of slabs. With `keep`, they stand against later lists and releases."""

    type: Literal["order.changed"]
    data: OrderChange


class OrderCancelled(Envelope):
    """Removes slabs."""

    type: Literal["order.cancelled"]
    data: Selection


class MillStopped(Envelope):
    """The mill stands, or will. The same `from` again, or `replaces`, corrects a stop."""

    type: Literal["mill.stopped"]
    data: Stop


class StopCancelled(Envelope):
    """A stop will not take place, or was reported by mistake."""

    type: Literal["stop.cancelled"]
    data: StopCancellation


class MillResumed(Envelope):
    """Ends every stop that has begun."""

    type: Literal["mill.resumed"]
    data: Defaulted[Resumption] = Resumption()


class SlabCharged(Envelope):
    """A fact from the furnace. It stands even where it breaks the plan or a rule."""

    type: Literal["slab.charged"]
    data: Charge


class SlabRolled(Envelope):
    """A fact from mill tracking. It stands even where it breaks the plan or a rule."""

    type: Literal["slab.rolled"]
    data: Report


class SlabReturned(Envelope):
    """Slabs that were charged, cancelled or wrongly reported as rolled are in the yard again."""

    type: Literal["slab.returned"]
    data: Return


class PlanLocked(Envelope):
    """Freezes the plan up to a slab."""

    type: Literal["plan.locked"]
    data: Lock


class PlanPinned(Envelope):
    """Keeps slabs together, in place of any pins that they were in."""

    type: Literal["plan.pinned"]
    data: Pinning


class PlanUnpinned(Envelope):
    """Lifts pins."""

    type: Literal["plan.unpinned"]
    data: Defaulted[Unpinning] = Unpinning()


class PlanSplit(Envelope):
    """Orders a roll change behind a slab, where it stands. Unpinning that slab takes it back."""

    type: Literal["plan.split"]
    data: Defaulted[Split] = Split()


class PlanImposed(Envelope):
    """A planner's own sequence, locked through its last slab."""

    type: Literal["plan.imposed"]
    data: Imposition


class AttentionAcknowledged(Envelope):
    """A planner has seen entries of the attention list. The plan is not affected."""

    type: Literal["attention.acknowledged"]
    data: Defaulted[Acknowledgement] = Acknowledgement()


class ClockTicked(Envelope):
    """Time has passed."""

    type: Literal["clock.ticked"]
    data: dict[str, Any] | None = None


Event = (
    MillConfigured
    | CasterReleased
    | YardListed
    | OrderChanged
    | OrderCancelled
    | MillStopped
    | StopCancelled
    | MillResumed
    | SlabCharged
    | SlabRolled
    | SlabReturned
    | PlanLocked
    | PlanPinned
    | PlanUnpinned
    | PlanSplit
    | PlanImposed
    | AttentionAcknowledged
    | ClockTicked
)


def _type_name(model: type[Event]) -> str:
    """The one value that the model allows for `type`."""
    [name] = get_args(model.model_fields["type"].annotation)
    return str(name)


EVENT_TYPES: dict[str, type[Event]] = {_type_name(model): model for model in get_args(Event)}
