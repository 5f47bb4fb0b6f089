"""`POST /api/mills/NAME/events`: onto the mill's stream, and word of what became of them."""

import asyncio
import time
from typing import NamedTuple

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from hotmill_schemas.limits import MAX_EVENT_BYTES
from hotmill_worker.errors import BadInput
from hotmill_worker.service.settings import LONGEST_WAIT_S, OUTCOME_POLL_S, OUTCOME_WAIT_S
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import EVENT_FIELD, MILLS, START, Keys, name_fault, position
from hotmill_worker.service.store.streams import last_id
from hotmill_worker.service.web import cloudevents
from hotmill_worker.service.web.answers import Refused, answer, media_type, read_body
from hotmill_worker.service.web.gate import Gate


class Sent(NamedTuple):
    entries: list[str]
    rejected_after: str  # where the stream of rejections stood before


async def post_events(store: Store, gate: Gate, request: Request) -> Response:
    login = await gate.admit(request)
    mill, deadline = request.path_params["name"], time.monotonic() + _wait_s(request)
    events = cloudevents.read_events(media_type(request), request.headers, await read_body(request, MAX_EVENT_BYTES))
    sent = await run_in_threadpool(_send, store, mill, events, login)
    while time.monotonic() < deadline:
        await asyncio.sleep(OUTCOME_POLL_S)
        if response := await run_in_threadpool(_outcome, store, mill, sent):
            return response
    return answer({"entries": sent.entries}, 202)


def _wait_s(request: Request) -> float:
    text = request.query_params.get("wait_s", str(OUTCOME_WAIT_S))
    if text not in map(str, range(LONGEST_WAIT_S + 1)):
        raise BadInput(f"wait_s is a whole number from 0 to {LONGEST_WAIT_S}")
    return int(text)


def _send(store: Store, mill: str, events: list[cloudevents.Document], login: str) -> Sent:
    """All of the events reach the stream, side by side, or none does."""
    if fault := name_fault(mill):
        raise BadInput(fault)
    if events[0].get("type") != "mill.configured" and mill not in store.roster()[0]:
        raise Refused(404, "no such mill; the first event of a new one is mill.configured")
    keys = Keys.of(mill)
    rejected_after = last_id(store, keys.rejected)
    pipe = store.redis.pipeline().sadd(MILLS, mill)
    for event in events:
        pipe.xadd(keys.events, {EVENT_FIELD: cloudevents.signed(event, login)})
    return Sent([entry.decode() for entry in pipe.execute()[1:]], rejected_after)


def _outcome(store: Store, mill: str, sent: Sent) -> Response | None:
    """None until a schedule has taken the last entry into account."""
    keys = Keys.of(mill)
    cursor, version = store.redis.hmget(keys.head, "cursor", "version")
    if position(cursor.decode() if cursor else START) < position(sent.entries[-1]):
        return None
    rejections = (fields for _, fields in store.redis.xrange(keys.rejected, f"({sent.rejected_after}"))
    reasons = {fields[b"entry"].decode(): fields[b"reason"].decode() for fields in rejections}
    rejected = [{"entry": entry, "reason": reasons[entry]} for entry in sent.entries if entry in reasons]
    outcome = {"entries": sent.entries, "version": int(version), "rejected": rejected}
    return answer(outcome | {"error": rejected[0]["reason"]}, 422) if rejected else answer(outcome)
