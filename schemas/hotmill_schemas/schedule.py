"""A schedule, as solved and as published. Readers ignore fields that they do not know."""

from datetime import datetime
from operator import not_
from typing import Literal

from pydantic import BaseModel, Field

from hotmill_schemas.base import is_none
from hotmill_schemas.figures import Figures
from hotmill_schemas.findings import Finding
from hotmill_schemas.problem import Pin

Status = Literal["rolled", "frozen", "planned"]
Reason = Literal[
    "held",
    "window_closed",
    "window_in_downtime",
    "too_long",
    "no_neighbour",
    "mill_full",
    "too_dear",
    "no_place_found",
    # The reasons below occur only with zones, limits, `apart` or pins.
    "no_warm_up",
    "no_allowed_place",
    "pinned",
]


class ScheduledSlab(BaseModel):
    id: str = Field(description="The slab's id.")
    start: datetime = Field(description="When its rolling starts.")
    end: datetime = Field(description="When its rolling ends.")
    status: Status = Field(default="planned", description="Whether it is rolled, keeps its place, or is free to move.")
    charged_at: datetime | None = Field(
        default=None, exclude_if=not_, description="When a frozen slab was charged, if that was reported."
    )
    late_s: int = Field(
        default=0, exclude_if=not_, description="In a running mill, how long after its `due` it ends, in seconds."
    )


class Turn(BaseModel):
    id: str = Field(description="The turn's name, such as `T7`.")
    slabs: list[ScheduledSlab] = Field(description="Its slabs, in rolling order.")


class UnscheduledSlab(BaseModel):
    id: str = Field(description="The slab's id.")
    reason: Reason = Field(description="Why it is unscheduled, as a code.")
    detail: str = Field(description="Why it is unscheduled, in a planner's words.")


class Cost(BaseModel):
    total: float = Field(default=0, description="The sum of the other parts.")
    transitions: float = Field(
        default=0,
        description="Paid for each link: its steps, its `pairs`, and its changes of heat, order and grade.",
    )
    turns: float = Field(default=0, description="Paid for each turn.")
    unused: float = Field(default=0, description="Paid for the length by which each turn falls short of `max_turn_m`.")
    unscheduled: float = Field(default=0, description="Paid for each unscheduled slab that is not held.")
    idle: float = Field(
        default=0,
        description="Paid from when the mill is ready for a slab to its start, stops included. Set-up, roll change"
        " and warm-up are not idle time.",
    )
    late: float = Field(default=0, description="Paid from each slab's `due` to its end; an unscheduled slab pays too.")
    cooling: float = Field(
        default=0,
        description="Paid from a slab's `earliest_start` to its start, or to `hot_until` if that comes first.",
    )
    stability: float = Field(
        default=0,
        description="Paid for each link of the previous schedule that is broken, unless either slab is cancelled "
        "or the second is rolled.",
    )
    zones: float = Field(default=0, description="Paid for each slab that breaks a zone with a `cost`.")
    fuel: float = Field(
        default=0,
        exclude_if=not_,
        description="Paid for the heat that each slab loses from `cut_at` to its charge; an unscheduled slab pays "
        "as though cold. It is left out when 0.",
    )


class SolveInfo(BaseModel):
    seconds: float = Field(default=0, description="How long the solver took, in seconds.")
    optimal: bool = Field(default=False, description="True only if the schedule is proved to be the cheapest.")
    lower_bound: float | None = Field(
        default=None, exclude_if=is_none, description="A cost that no schedule can beat, given only on request."
    )
    phases: dict[str, float] = Field(default={}, description="The seconds spent on `pool`, `sequence` and `improve`.")


class Schedule(BaseModel):
    """Every slab stands exactly once, in a turn or under `unscheduled`."""

    turns: list[Turn] = Field(description="The turns, in rolling order.")
    unscheduled: list[UnscheduledSlab] = Field(description="The slabs that are in no turn, each with its reason.")
    cost: Cost = Field(description="What the schedule costs, in all and by part.")
    solve: SolveInfo = Field(default=SolveInfo(), description="How the solver fared.")
    warnings: list[str] = Field(default=[], description="What a planner should know about the schedule, in words.")
    findings: list[Finding] = Field(
        default=[], exclude_if=not_, description="The `warnings` as values for programs to read, in the same order."
    )
    turns_in_reserve: int | None = Field(
        default=None,
        exclude_if=is_none,
        description="The most further turns that the spare warm-up slabs could open, if zones ask for such slabs.",
    )
    figures: Figures | None = Field(
        default=None, exclude_if=is_none, description="The scorecard of the slabs that are not yet rolled."
    )

    def sequence(self) -> list[list[str]]:
        """The slab ids of each turn."""
        return [[slab.id for slab in turn.slabs] for turn in self.turns]


class Cause(BaseModel):
    """An event that a schedule is the first to take into account."""

    id: str = Field(description="The event's id.")
    type: str = Field(description="The event's type.")
    passed_over: bool = Field(
        default=False, exclude_if=not_, description="True if the event changed nothing; a warning says why."
    )


class Changes(BaseModel):
    """How a schedule differs from the version before. The lists hold slab ids."""

    events: list[Cause] = Field(
        default=[], description="The events that this version is the first to take into account."
    )
    added: list[str] = Field(default=[], description="The slabs that are in a turn now, and were not before.")
    removed: list[str] = Field(default=[], description="The slabs that left the schedule without being rolled.")
    moved: list[str] = Field(
        default=[], description="The slabs that are in another turn, or another place in the order."
    )
    unscheduled: list[str] = Field(default=[], description="The slabs that are unscheduled now, and were not before.")
    cost: float = Field(default=0, description="The change in the total cost.")


class PublishedSchedule(Schedule):
    """A schedule as it stands on Redis."""

    mill: str = Field(description="The mill's name.")
    version: int = Field(description="A number that rises by one with each schedule of this mill.")
    cursor: str = Field(description="The stream id of the last event taken into account.")
    now: datetime = Field(description="The mill's time when the schedule was made.")
    changes: Changes = Field(default=Changes(), description="How it differs from the version before.")
    pins: list[Pin] = Field(default=[], description="The pins in force.")
