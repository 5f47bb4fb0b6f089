"""Events out of an HTTP request, in any of the three modes of CloudEvents' HTTP binding.

The CloudEvents SDK is not used for this. It has no batched mode and requires a `source`. It also makes up a missing
`id` and `time`, which would hide a sender's mistake and move the clock of a mill that follows its events.
"""

import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote_to_bytes

from pydantic_core import from_json

from hotmill_worker.errors import BadInput
from hotmill_worker.service.settings import BURST_EVENTS
from hotmill_worker.service.web.answers import Refused

STRUCTURED = "application/cloudevents+json"
BATCHED = "application/cloudevents-batch+json"
JSON = "application/json"
ATTRIBUTE_PREFIX = "ce-"

Document = dict[str, Any]


def read_events(media_type: str, headers: Mapping[str, str], body: bytes) -> list[Document]:
    """Only the wrapping is judged here. The mill judges the events, so that it has a rejected one on record."""
    if media_type not in (STRUCTURED, BATCHED) and any(name.startswith(ATTRIBUTE_PREFIX) for name in headers):
        return [_binary(media_type, headers, body)]
    if media_type not in (STRUCTURED, BATCHED, JSON):
        raise Refused(415, f"the Content-Type must be {STRUCTURED}, {BATCHED} or {JSON}")
    parsed = _parsed(body)
    events = parsed if media_type == BATCHED else [parsed]
    if not isinstance(events, list) or not all(isinstance(event, dict) for event in events):
        raise BadInput(f"an event is a JSON object; a list of them needs the Content-Type {BATCHED}")
    if not 1 <= len(events) <= BURST_EVENTS:
        raise BadInput(f"a batch holds 1 to {BURST_EVENTS} events")
    return events


def signed(event: Document, login: str) -> bytes:
    """The event's `source` is made to begin with the login, so that nobody can write in another's name."""
    given = event.get("source")
    source = login if given in (None, "", login) else f"{login}/{given}"
    return json.dumps(event | {"source": source}).encode()


def _binary(media_type: str, headers: Mapping[str, str], body: bytes) -> Document:
    event: Document = {
        name.removeprefix(ATTRIBUTE_PREFIX): _attribute(name, value)
        for name, value in headers.items()
        if name.startswith(ATTRIBUTE_PREFIX)
    }
    if not body:
        return event
    if media_type not in ("", JSON) and not media_type.endswith("+json"):
        raise Refused(415, f"the data must be {JSON}")
    return event | {"data": _parsed(body)}


def _attribute(name: str, value: str) -> str:
    is_quoted = len(value) > 1 and value.startswith('"') and value.endswith('"')
    if is_quoted:
        value = value[1:-1].replace('\\"', '"').replace("\\\\", "\\")
    try:
        return unquote_to_bytes(value.encode("latin-1")).decode()
    except UnicodeDecodeError:
        raise BadInput(f"the header {name} is not percent-encoded UTF-8") from None


def _parsed(body: bytes) -> Any:
    try:
        return from_json(body.decode("utf-8-sig"))
    except ValueError as error:
        raise BadInput(f"the body is not JSON in UTF-8: {error}") from None
