"""From a stream entry to an event, or to the reason why it is none."""

import codecs
import math
from datetime import UTC, datetime
from difflib import get_close_matches
from hashlib import blake2b
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from hotmill_schemas import limits
from hotmill_schemas.errors import describe
from hotmill_schemas.events import EVENT_TYPES, Event

TOO_DEEP = f"the event is nested deeper than the limit of {limits.MAX_EVENT_DEPTH} levels"


class Refusal(Exception):
    """Why an event is rejected. Raised before anything has changed."""


def arrival(entry_id: str, wall: datetime) -> datetime:
    """The second in which an entry reached the stream: the time in its id, and never after `wall`."""
    return datetime.fromtimestamp(min(int(entry_id.partition("-")[0]) // 1000, int(wall.timestamp())), UTC)


def decode(raw: bytes | None) -> dict[str, Any]:
    if raw is None:
        raise Refusal("the entry has no `event` field")
    if len(raw) > limits.MAX_EVENT_BYTES:
        raise Refusal(f"the event's size, {len(raw)} bytes, is over the limit of {limits.MAX_EVENT_BYTES} bytes")
    try:
        document = from_json(raw.removeprefix(codecs.BOM_UTF8).decode())
    except UnicodeDecodeError as error:
        raise Refusal(f"the event is not UTF-8: byte {error.start} is {error.object[error.start]:#04x}") from None
    except ValueError as error:
        raise Refusal(TOO_DEEP if "recursion" in str(error) else f"the event is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise Refusal("an event is a JSON object with `id`, `type`, `time` and `data`")
    return document


def label(document: dict[str, Any]) -> tuple[str, str | None]:
    """The type and id of an event that may yet be refused, cut down to what is safe to pass on."""
    kind, name = document.get("type"), document.get("id")
    return (
        kind if isinstance(kind, str) and kind in EVENT_TYPES else "unknown",
        name[: limits.MAX_ID_CHARS] if isinstance(name, str) else None,
    )


def fingerprint(document: dict[str, Any]) -> str:
    """What a repeat has in common with the first sending, at a fixed size."""
    return blake2b(to_json([document.get("source"), document.get("id")]), digest_size=12).hexdigest()


def validate(document: dict[str, Any]) -> Event:
    _inspect(document, ())
    kind = document.get("type")
    if not isinstance(kind, str):
        raise Refusal(f"type: an event needs one of {', '.join(EVENT_TYPES)}")
    if kind not in EVENT_TYPES:
        close = get_close_matches(kind[:80].lower(), EVENT_TYPES, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"the types are {', '.join(EVENT_TYPES)}"
        raise Refusal(f"type: unknown event type {kind[:80]!r}: {hint}")
    try:
        return EVENT_TYPES[kind].model_validate(document)
    except ValidationError as error:
        raise Refusal("; ".join(describe(error, most=5))) from None


def _inspect(node: dict[str, Any] | list[Any], path: tuple[str | int, ...]) -> None:
    """Refuse deep nesting and numbers that are not finite, in the attributes that no model reads too."""
    if len(path) >= limits.MAX_EVENT_DEPTH:
        raise Refusal(TOO_DEEP)
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        kind = type(value)
        if kind is dict or kind is list:
            _inspect(value, (*path, key))
        elif kind is float and not math.isfinite(value):
            where = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:40]}" for part in (*path, key))
            raise Refusal(f"{where[1:]!r} is {'NaN' if math.isnan(value) else 'infinity'}: numbers must be finite")
