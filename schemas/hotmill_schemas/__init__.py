"""hotmill's formats as pydantic models: problems, rules, schedules and events."""

from hotmill_schemas.events import Event
from hotmill_schemas.figures import Figures
from hotmill_schemas.findings import Finding
from hotmill_schemas.fuel import Fuel
from hotmill_schemas.practice import Group, Limit, Pair, WarmUp, Zone
from hotmill_schemas.problem import Downtime, Pin, Problem, Running, Slab, Transition
from hotmill_schemas.rules import Costs, Rules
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
from hotmill_schemas.steps import Steps

__all__ = [
    "Cause",
    "Changes",
    "Cost",
    "Costs",
    "Downtime",
    "Event",
    "Figures",
    "Finding",
    "Fuel",
    "Group",
    "Limit",
    "Pair",
    "Pin",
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
    "WarmUp",
    "Zone",
]
