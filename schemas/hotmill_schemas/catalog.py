"""JSON Schemas of the formats, for producers and readers in other languages."""

from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from hotmill_schemas.events import Event
from hotmill_schemas.json_schemas import Generator
from hotmill_schemas.problem import Problem, Slab
from hotmill_schemas.rules import Rules
from hotmill_schemas.schedule import PublishedSchedule, Schedule

_FORMATS: dict[str, Any] = {
    "problem": Problem,
    "rules": Rules,
    "slab": Slab,
    "schedule": Schedule,
    "published-schedule": PublishedSchedule,
    "event": Annotated[Event, Field(discriminator="type", title="Event")],
}
NAMES = tuple(_FORMATS)


def json_schema(name: str) -> dict[str, Any]:
    if name not in _FORMATS:
        raise ValueError(f"there is no format {name!r}: the formats are {', '.join(NAMES)}")
    return {"$schema": Generator.schema_dialect} | TypeAdapter(_FORMATS[name]).json_schema(schema_generator=Generator)
