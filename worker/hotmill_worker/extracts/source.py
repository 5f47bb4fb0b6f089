"""The view of a mill that every extract is made from, and the fields that every extract has."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Self, TypedDict

from pydantic import BaseModel, ConfigDict, Field

from hotmill_schemas import Problem, PublishedSchedule
from hotmill_schemas.events import Settings, Stop
from hotmill_worker.mill import Mill


class Output(BaseModel):
    """A format that hotmill writes. Some fields have another name in JSON, since `from` is a word of Python."""

    model_config = ConfigDict(serialize_by_alias=True)


class Extract(Output):
    mill: str
    version: int = Field(description="The version of the schedule that this was made from.")
    now: datetime = Field(description="The mill's time.")


class _Heading(TypedDict):
    mill: str
    version: int
    now: datetime


class MillView(NamedTuple):
    """A configured mill as of its newest schedule."""

    settings: Settings
    problem: Problem
    schedule: PublishedSchedule
    stops: Sequence[Stop]
    now: datetime

    @classmethod
    def of(cls, mill: Mill, wall: datetime) -> Self | None:
        """Returns None for a mill that has no rules yet."""
        if mill.settings is None or mill.schedule is None:
            return None
        now = mill.schedule.now
        if mill.settings.clock == "wall":
            now = max(now, wall.replace(microsecond=0))
        return cls(mill.settings, mill.problem(), mill.schedule, mill.stops, now)

    def heading(self) -> _Heading:
        return {"mill": self.schedule.mill, "version": self.schedule.version, "now": self.now}
