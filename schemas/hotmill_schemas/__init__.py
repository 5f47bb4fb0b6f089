"""hotmill's formats as pydantic models: problems, rules, schedules and events."""

from hotmill_schemas.events import Event
from hotmill_schemas.problem import Downtime, Problem, Running, Slab, Transition
from hotmill_schemas.rules import Costs, Rules, Steps
from hotmill_schemas.schedule import (
    Cause,
    Changes,
    Cost,
    PublishedSchedule,
    Schedule,
    ScheduledSlab,
    SolveInfo,
    Turn,
    UnscheduledSlab,
)

__all__ = [
    "Cause",
    "Changes",
    "Cost",
    "Costs",
    "Downtime",
    "Event",
    "Problem",
    "PublishedSchedule",
    "Rules",
    "Running",
    "Schedule",
    "ScheduledSlab",
    "Slab",
    "SolveInfo",
    "Steps",
    "Transition",
    "Turn",
    "UnscheduledSlab",
]
