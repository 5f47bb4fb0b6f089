"""`POST /api/mills/NAME/events`: the events go onto the mill's stream, and the answer says what became of them."""

import asyncio
import time
from typing import NamedTuple

from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from hotmill_schemas.limits import MAX_EVENT_BYTES
from hotmill_worker.errors import BadInput
from hotmill_worker.service.mill_names import name_fault
from hotmill_worker.service.settings import LONGEST_WAIT_S, OUTCOME_POLL_S, OUTCOME_WAIT_S
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import EVENT_FIELD, MILLS, START, Keys, position
from hotmill_worker.service.store.rejections import reasons_for
from hotmill_worker.service.store.streams import last_id
from hotmill_worker.service.web import cloudevents
from hotmill_worker.service.web.answers import Refused, answer_model, media_type, read_body, read_query
from hotmill_worker.service.web.gate import Gate, require_right
from hotmill_worker.service.web.roles import right_to_send


class PostQuery(BaseModel):
    wait_s: int = Field(
        default=OUTCOME_WAIT_S,
        ge=0,
        le=LONGEST_WAIT_S,
        description="The longest wait for the schedule that takes the events into account.",
    )


class EntryReason(BaseModel):
    entry: str
    reason: str


class Accepted(BaseModel):
    """The events are on the stream, and no schedule has taken them into account yet."""

    entries: list[str] = Field(description="Each event's id on the stream, in the order in which they were sent.")


class Processed(Accepted):
    """A schedule has taken the events into account. Those that are neither rejected nor skipped were applied."""

    version: int
    rejected: list[EntryReason]
    skipped: list[EntryReason] = Field(description="Those whose `id` and `source` the mill had seen before.")
    error: str | None = Field(default=None, description="The first reason for a rejection, if there is one.")


class _Sent(NamedTuple):
    """The new entries, and the last ids that the records of rejected and skipped entries had before them."""

    entries: list[str]
    last_rejected: str
    last_skipped: str


async def post_events(store: Store, gate: Gate, request: Request) -> Response:
    mill = request.path_params["name"]
    login = await gate.admit_writer(request, mill, "report")
    deadline = time.monotonic() + read_query(request, PostQuery).wait_s
    body = await read_body(request, MAX_EVENT_BYTES)
    events = cloudevents.read_events(media_type(request), request.headers, body)
    for event in events:
        require_right(login, right_to_send(event.get("type")))
    sent = await run_in_threadpool(_send, store, mill, events, login.name)
    while time.monotonic() < deadline:
        await asyncio.sleep(OUTCOME_POLL_S)
        if outcome := await run_in_threadpool(_outcome, store, mill, sent):
            return answer_model(outcome, 422 if outcome.rejected else 200, exclude_none=True)
    return answer_model(Accepted(entries=sent.entries), 202)


def _send(store: Store, mill: str, events: list[cloudevents.Document], login: str) -> _Sent:
    """All of the events reach the stream, side by side, or none does."""
    if fault := name_fault(mill):
        raise BadInput(fault)
    if events[0].get("type") != "mill.configured" and mill not in store.roster().served:
        raise Refused(404, "no such mill; the first event of a new one is mill.configured")
    keys = Keys.of(mill)
    last_rejected = last_id(store, keys.rejected)
    last_skipped = last_id(store, keys.skipped)
    pipe = store.redis.pipeline()
    pipe.sadd(MILLS, mill)
    for event in events:
        pipe.xadd(keys.events, {EVENT_FIELD: cloudevents.signed(event, login)})
    _, *entries = pipe.execute()
    return _Sent([entry.decode() for entry in entries], last_rejected, last_skipped)


def _outcome(store: Store, mill: str, sent: _Sent) -> Processed | None:
    """Returns None until a schedule has taken the last entry into account."""
    keys = Keys.of(mill)
    cursor, version = store.redis.hmget(keys.head, "cursor", "version")
    if position(cursor.decode() if cursor else START) < position(sent.entries[-1]):
        return None
    rejected = _reasons(store, keys.rejected, sent.last_rejected, sent.entries)
    return Processed(
        entries=sent.entries,
        version=int(version),
        rejected=rejected,
        skipped=_reasons(store, keys.skipped, sent.last_skipped, sent.entries),
        error=rejected[0].reason if rejected else None,
    )


def _reasons(store: Store, record: str, after: str, entries: list[str]) -> list[EntryReason]:
    reasons = reasons_for(store, record, after, entries)
    return [EntryReason(entry=entry, reason=reason) for entry, reason in reasons.items()]
