"""From a stream entry to an event, or to the reason why it is none."""

import base64
import codecs
import json
import math
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime
from hashlib import blake2b
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from hotmill_schemas import limits
from hotmill_schemas.base import near_spelling
from hotmill_schemas.errors import describe, foreign_fields
from hotmill_schemas.events import EVENT_TYPES, Event
from hotmill_worker.mill.common.refusal import Refusal

TOO_DEEP = f"the event is nested deeper than the limit of {limits.MAX_EVENT_DEPTH} levels"
OWN_FIELDS = "A field of the plant's own belongs in a slab's `extra`, or in the setting `ignore_fields`"

# The closing quote is optional, so that text which lacks one is still read only once.
_QUOTED = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_BRACKET = re.compile(rb"[\[\]{}]")


class ForeignField(Refusal):
    """The event has a field that is like none of ours, which a mill may have been told to ignore."""


def arrival(entry_id: str, wall: datetime) -> datetime:
    """The second in which an entry reached the stream: the time in its id, and never after `wall`."""
    return datetime.fromtimestamp(min(int(entry_id.partition("-")[0]) // 1000, int(wall.timestamp())), UTC)


def decode(raw: bytes | None) -> dict[str, Any]:
    if raw is None:
        raise Refusal("the entry has no `event` field")
    if len(raw) > limits.MAX_EVENT_BYTES:
        raise Refusal(f"the event's size, {len(raw)} bytes, is over the limit of {limits.MAX_EVENT_BYTES} bytes")
    document = _parse(raw, "the event")
    if not isinstance(document, dict):
        raise Refusal("an event is a JSON object with `id`, `type`, `time` and `data`")
    return document


def _parse(raw: bytes, what: str) -> Any:
    try:
        return from_json(raw.removeprefix(codecs.BOM_UTF8).decode())
    except UnicodeDecodeError as error:
        raise Refusal(f"{what} is not UTF-8: byte {error.start} is {error.object[error.start]:#04x}") from None
    except ValueError as error:
        raise Refusal(TOO_DEEP if _is_too_deep(raw) else f"{what} is not JSON: {error}") from None


def _is_too_deep(raw: bytes) -> bool:
    """Whether text that the parser gave up on nests its brackets deeper than an event may."""
    depth = 0
    for bracket in _BRACKET.findall(_QUOTED.sub(b"", raw)):
        depth += 1 if bracket in b"[{" else -1
        if depth > limits.MAX_EVENT_DEPTH:
            return True
    return False


def label(document: dict[str, Any]) -> tuple[str, str | None]:
    """The type and id of an event that may yet be refused, cut down to what is safe to pass on."""
    kind = document.get("type")
    name = document.get("id")
    return (
        kind if isinstance(kind, str) and kind in EVENT_TYPES else "unknown",
        name[: limits.MAX_ID_CHARS] if isinstance(name, str) else None,
    )


def fingerprint(document: dict[str, Any]) -> str:
    """What a repeat has in common with the first sending, at a fixed size."""
    return blake2b(to_json([document.get("source"), document.get("id")]), digest_size=12).hexdigest()


def content_digest(document: dict[str, Any]) -> str:
    """What tells a repeat from another event under the same id. The order of the fields plays no part."""
    data = document.get("data")
    if data is None and document.get("data_base64"):
        with suppress(Refusal):
            data = _unpack(document["data_base64"])
    text = json.dumps([document.get("type"), data or {}], sort_keys=True)
    return blake2b(text.encode(), digest_size=6).hexdigest()


def validate(document: dict[str, Any], ignore_fields: Collection[str] = ()) -> Event:
    if document.get("data") is None and document.get("data_base64"):
        document = document | {"data": _unpack(document["data_base64"])}
    if ignore_fields:
        document = document | {"data": _without(document.get("data"), ignore_fields)}
    _inspect(document, ())
    kind = document.get("type")
    if not isinstance(kind, str):
        raise Refusal(f"type: an event needs one of {', '.join(EVENT_TYPES)}")
    if kind not in EVENT_TYPES:
        close = near_spelling(kind, EVENT_TYPES)
        hint = f"did you mean {close!r}?" if close else f"the types are {', '.join(EVENT_TYPES)}"
        raise Refusal(f"type: unknown event type {kind[:80]!r}: {hint}")
    try:
        return EVENT_TYPES[kind].model_validate(document)
    except ValidationError as error:
        faults = describe(error, most=5)
        if any(path[:2] != ("data", "rules") for path in foreign_fields(error)):
            raise ForeignField(f"{'; '.join(faults)}. {OWN_FIELDS}") from None
        raise Refusal("; ".join(faults)) from None


def _unpack(text: Any) -> Any:
    """CloudEvents libraries put data that they were handed as bytes into `data_base64`."""
    try:
        raw = base64.b64decode(text, validate=True)
    except (TypeError, ValueError):
        raise Refusal("data_base64: this is not base64 text") from None
    return _parse(raw, "data_base64")


def _without(data: Any, names: Collection[str]) -> Any:
    """An event's data, and the slabs in it, less the fields with these names."""
    if not isinstance(data, dict):
        return data
    data = {name: value for name, value in data.items() if name not in names}
    if "set" in data:
        data["set"] = _without(data["set"], names)
    if isinstance(data.get("slabs"), list):
        data["slabs"] = [_without(slab, names) for slab in data["slabs"]]
    return data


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
