"""The routes that programs may rely on, each with the models of its query and its answers."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field

from hotmill_schemas import Event, Figures, PublishedSchedule
from hotmill_worker.extracts import ChargeList, OrderList, RulesInForce, SlabList, StopList
from hotmill_worker.journal.decisions import LoggedDecision
from hotmill_worker.service.settings import BURST_EVENTS
from hotmill_worker.service.web import cloudevents
from hotmill_worker.service.web.extracting import OrderQuery, RejectedList, RejectedQuery
from hotmill_worker.service.web.looking_back import ShiftsQuery, SpanQuery, ZoneQuery
from hotmill_worker.service.web.posting import Accepted, PostQuery, Processed
from hotmill_worker.service.web.waiting import WaitQuery
from hotmill_worker.service.web.watching import HealthAnswer, Liveness


class File(NamedTuple):
    """An answer that is not JSON."""

    media_type: str


class PublicRoute(NamedTuple):
    """`answers` gives a type or a File for each status, and `bodies` a type for each media type."""

    path: str
    operation: str
    summary: str
    answers: Mapping[int, Any]
    queries: tuple[type[BaseModel], ...] = ()
    bodies: Mapping[str, Any] = {}
    needs_no_login: bool = False


class NewestVersion(BaseModel):
    version: int
    time: int = Field(description="The service's clock, in Unix seconds.")


class AttentionDetail(BaseModel):
    at: datetime
    text: str


class AttentionEntry(BaseModel):
    id: str = Field(description="What `attention.acknowledged` names it by.")
    kind: str
    title: str
    count: int
    first: datetime
    last: datetime
    slabs: list[str]
    details: list[AttentionDetail]


class ShiftFigures(BaseModel):
    since: datetime = Field(serialization_alias="from")
    until: datetime
    slabs: int = Field(description="The slabs that started in the shift.")
    km: float
    turns: int = Field(description="The turns whose last slab started in the shift.")
    km_per_turn: float | None
    idle_s: int
    late_slabs: int
    as_planned: float | None = Field(description="The share of the slabs that followed the slab planned before them.")
    figures: Figures = Field(description="The scorecard of what was rolled in the shift.")


CSV = File("text/csv")
XLSX = File("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")
AnyEvent = Annotated[Event, Field(discriminator="type")]
Batch = Annotated[list[AnyEvent], Field(min_length=1, max_length=BURST_EVENTS)]


def _of_mill(leaf: str, summary: str, answer: Any, *queries: type[BaseModel]) -> PublicRoute:
    operation = "get_" + leaf.replace("-", "_").replace(".", "_")
    return PublicRoute(f"/api/mills/{{name}}/{leaf}", operation, summary, {200: answer}, (*queries, WaitQuery))


PUBLIC_ROUTES = (
    PublicRoute("/api/mills", "get_mills", "The names of the mills that the caller may read", {200: list[str]}),
    _of_mill("version", "The newest schedule's version", NewestVersion),
    _of_mill("schedule", "The newest schedule", PublishedSchedule),
    _of_mill("charge-list", "What to charge next and when, and the roll changes", ChargeList),
    _of_mill("rules", "The rules and settings in force", RulesInForce),
    _of_mill("slabs", "Each slab with its own fields and its place in the plan", SlabList, OrderQuery),
    _of_mill("stops", "The stops, with their reasons", StopList),
    _of_mill("orders", "Each order's tonnes, completion and lateness", OrderList, OrderQuery),
    _of_mill("rejected", "The events that the mill rejected", RejectedList, RejectedQuery),
    _of_mill("attention", "What a planner has yet to acknowledge, newest first", list[AttentionEntry]),
    _of_mill("shifts", "The figures of the last shifts, newest first", list[ShiftFigures], ShiftsQuery),
    _of_mill("decisions", "The last 200 decisions, newest first", list[LoggedDecision], SpanQuery),
    _of_mill("rolling-list.csv", "The rolling list as CSV", CSV, ZoneQuery),
    _of_mill("rolling-list.xlsx", "The rolling list as a workbook", XLSX, ZoneQuery),
    _of_mill("history.csv", "What was rolled, as CSV", CSV, SpanQuery, ZoneQuery),
    _of_mill("history.xlsx", "What was rolled, as a workbook", XLSX, SpanQuery, ZoneQuery),
    PublicRoute(
        "/api/mills/{name}/events",
        "send_events",
        "Send events, in any of the three modes of CloudEvents' HTTP binding",
        answers={200: Processed, 202: Accepted, 422: Processed},
        queries=(PostQuery,),
        bodies={
            cloudevents.STRUCTURED: AnyEvent,
            cloudevents.BATCHED: Batch,
            cloudevents.JSON: Annotated[
                dict[str, Any],
                Field(description="An event, or its `data` alone if its attributes are headers such as `ce-type`."),
            ],
        },
    ),
    PublicRoute("/metrics", "get_metrics", "The metrics, for Prometheus", {200: File("text/plain")}),
    PublicRoute(
        "/healthz",
        "get_health",
        "Whether the service can make schedules",
        {200: HealthAnswer, 503: HealthAnswer},
        needs_no_login=True,
    ),
    PublicRoute("/livez", "get_liveness", "Whether this HTTP process answers", {200: Liveness}, needs_no_login=True),
    PublicRoute("/api/openapi.json", "get_openapi", "This description", {200: dict[str, Any]}, needs_no_login=True),
)
