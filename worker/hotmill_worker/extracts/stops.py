"""A mill's stops, with their reasons."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from hotmill_schemas.events import Stop
from hotmill_worker.extracts.source import Extract, MillView, Output

StopStatus = Literal["planned", "ongoing", "over"]


class ListedStop(Output):
    since: datetime = Field(serialization_alias="from")
    until: datetime | None = Field(description="Null while the end is not known.")
    expected_until: datetime = Field(description="The end that the plan reckons with: `until`, or a guess.")
    reason: str | None
    status: StopStatus


class StopList(Extract):
    """The stops since the running turn began and those to come, oldest first."""

    stops: list[ListedStop]


def stop_list(view: MillView) -> StopList:
    expected_ends = {downtime.since: downtime.until for downtime in view.problem.downtime}
    stops = [
        ListedStop(
            since=stop.since,
            until=stop.until,
            expected_until=stop.until or expected_ends[stop.since],
            reason=stop.reason,
            status=_status(stop, view.now),
        )
        for stop in view.stops
        # A stop of no length is one that was cancelled.
        if stop.until != stop.since
    ]
    return StopList(**view.heading(), stops=stops)


def _status(stop: Stop, now: datetime) -> StopStatus:
    if now < stop.since:
        return "planned"
    if stop.until is None or now < stop.until:
        return "ongoing"
    return "over"
