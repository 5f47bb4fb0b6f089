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
    # Only under rules that have zones, limits or `apart`, or with pins.
    "no_warm_up",
    "no_allowed_place",
    "pinned",
]


class ScheduledSlab(BaseModel):
    id: str
    start: datetime
    end: datetime
    status: Status = "planned"
    charged_at: datetime | None = Field(
        default=None, exclude_if=not_, description="When a frozen slab went into the furnace, if that was reported."
    )
    late_s: int = Field(default=0, exclude_if=not_, description="In a running mill, how long after its `due` it ends.")


class Turn(BaseModel):
    id: str
    slabs: list[ScheduledSlab]


class UnscheduledSlab(BaseModel):
    id: str
    reason: Reason
    detail: str


class Cost(BaseModel):
    total: float = 0
    transitions: float = 0
    turns: float = 0
    unused: float = 0
    unscheduled: float = 0
    idle: float = 0
    late: float = 0
    cooling: float = 0
    stability: float = 0
    zones: float = 0
    fuel: float = Field(default=0, exclude_if=not_, description="The price of the heat that slabs have lost.")


class SolveInfo(BaseModel):
    seconds: float = 0
    optimal: bool = Field(default=False, description="True only when proved.")
    lower_bound: float | None = Field(
        default=None, exclude_if=lambda bound: bound is None, description="No schedule costs less. Only on request."
    )
    phases: dict[str, float] = Field(default={}, description="Seconds spent on `pool`, `sequence` and `improve`.")


class Schedule(BaseModel):
    """Every slab stands exactly once, in a turn or under `unscheduled`."""

    turns: list[Turn]
    unscheduled: list[UnscheduledSlab]
    cost: Cost
    solve: SolveInfo = SolveInfo()
    warnings: list[str] = []
    findings: list[Finding] = Field(
        default=[], exclude_if=not_, description="The `warnings` as values for programs to read, in the same order."
    )
    turns_in_reserve: int | None = Field(
        default=None,
        exclude_if=lambda turns: turns is None,
        description="The most further turns that the spare warm-up slabs could open. Only if zones ask for such slabs.",
    )
    figures: Figures | None = Field(
        default=None, exclude_if=is_none, description="The scorecard of the slabs that are not yet rolled."
    )

    def sequence(self) -> list[list[str]]:
        """The slab ids of each turn."""
        return [[slab.id for slab in turn.slabs] for turn in self.turns]


class Cause(BaseModel):
    """An event that a schedule is the first to take into account."""

    id: str
    type: str
    passed_over: bool = Field(default=False, exclude_if=not_, description="It changed nothing; a warning says why.")


class Changes(BaseModel):
    """How a schedule differs from the version before. The lists hold slab ids."""

    events: list[Cause] = []
    added: list[str] = Field(default=[], description="In a turn now, and not before.")
    removed: list[str] = Field(default=[], description="Gone from the schedule without being rolled.")
    moved: list[str] = Field(default=[], description="In another turn, or another place in the order.")
    unscheduled: list[str] = Field(default=[], description="Unscheduled now, and not before.")
    cost: float = Field(default=0, description="The change in the total cost.")


class PublishedSchedule(Schedule):
    """A schedule as it stands on Redis."""

    mill: str
    version: int
    cursor: str = Field(description="The stream id of the last event taken into account.")
    now: datetime
    changes: Changes = Changes()
    pins: list[Pin] = []
