"""The events that plant systems send to a running mill."""

from collections import Counter
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, StrictBool, field_validator, model_validator

from hotmill_schemas import limits
from hotmill_schemas.base import WHOLE, Id, Input, Seconds, Size, Time
from hotmill_schemas.problem import Downtime, SlabOptions
from hotmill_schemas.rules import Rules

DAY_S = 86_400
Span = Annotated[int, Field(ge=1, le=limits.MAX_RETAIN_S), WHOLE]


class Configuration(Input):
    """Settings to replace. Those left out keep their values; the defaults hold for a new mill."""

    rules: Rules | None = Field(default=None, description="Replaced as a whole. A new mill needs them.")
    clock: Literal["wall", "events"] = "wall"
    progress: Literal["assumed", "reported"] = "assumed"
    freeze_s: Seconds = Field(default=1800, description="The notice that the furnace needs.")
    solve_ms: Annotated[int, Field(ge=1, le=limits.MAX_SOLVE_MS), WHOLE] = 100
    retain_s: Span = Field(default=30 * DAY_S, description="How long event ids and finished slabs are remembered.")
    max_jump_s: Span = Field(default=7 * DAY_S, description="How far an event's time may run ahead of the mill.")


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
        for name, count in Counter(slab.id for slab in self.slabs).items():
            if count > 1:
                raise ValueError(f"the slab {name!r} is given more than once")
        return self


class Selection(Input):
    """Slabs, named by their `order` or by `slab_ids`."""

    order: Id | None = None
    slab_ids: Annotated[list[Id], Field(max_length=limits.MAX_SLABS_PER_EVENT, fail_fast=True)] | None = None

    @model_validator(mode="after")
    def _named_one_way(self) -> Self:
        if (self.order is None) == (self.slab_ids is None):
            raise ValueError("give either `order` or `slab_ids`")
        return self


class OrderChange(Selection):
    set: SlabChange


class Report(Input):
    slab_id: Id
    started_at: Time
    new_turn: StrictBool | None = Field(default=None, description="The rolls were changed first. Default: as planned.")


class Lock(Input):
    through: Id | None = Field(description="The last slab to freeze, or null to unlock.")


class Envelope(BaseModel):
    """What every event has. Other CloudEvents attributes and extensions are accepted and not used."""

    model_config = ConfigDict(extra="ignore", frozen=True)

    id: Id = Field(description="An event whose `id` and `source` were seen before is skipped.")
    source: Annotated[str, Field(max_length=limits.MAX_SOURCE_CHARS)] | None = None
    time: Time


class MillConfigured(Envelope):
    """Sets a mill up, or changes its rules or settings."""

    type: Literal["mill.configured"]
    data: Configuration


class CasterReleased(Envelope):
    """Announces slabs, or corrects known ones: a delay is a new `earliest_start`."""

    type: Literal["caster.released"]
    data: Release


class OrderChanged(Envelope):
    """Replaces fields of slabs."""

    type: Literal["order.changed"]
    data: OrderChange


class OrderCancelled(Envelope):
    """Removes slabs."""

    type: Literal["order.cancelled"]
    data: Selection


class MillStopped(Envelope):
    """Downtime. The same `from` again replaces its `until`."""

    type: Literal["mill.stopped"]
    data: Downtime


class SlabRolled(Envelope):
    """A fact from mill tracking. It stands even where it breaks the plan or a rule."""

    type: Literal["slab.rolled"]
    data: Report


class PlanLocked(Envelope):
    """Freezes the plan up to a slab."""

    type: Literal["plan.locked"]
    data: Lock


class ClockTicked(Envelope):
    """Time has passed."""

    type: Literal["clock.ticked"]
    data: dict[str, Any] | None = None


Event = (
    MillConfigured
    | CasterReleased
    | OrderChanged
    | OrderCancelled
    | MillStopped
    | SlabRolled
    | PlanLocked
    | ClockTicked
)

EVENT_TYPES: dict[str, type[Event]] = {
    get_args(model.model_fields["type"].annotation)[0]: model for model in get_args(Event)
}
