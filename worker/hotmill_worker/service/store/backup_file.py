"""A backup as JSON. Redis holds bytes, which need not be UTF-8, so each is written as the character of its number."""

import hashlib
import json
from datetime import datetime
from typing import Any

from hotmill_worker.errors import BadInput
from hotmill_worker.service.store.backup import Snapshot

KIND = "hotmill-backup"
# Format 3 has the keys of format 2, but an earlier release could not read its state or its journal.
FORMAT = 3
# A backup of format 1 lacks these keys, which are then empty.
ADDED_IN_2: dict[str, Any] = {"journal": {}, "rolled": {}, "rolled_at": [], "decisions": []}


def encode(mill: str, snapshot: Snapshot, taken: datetime, file_format: int = FORMAT) -> str:
    keys = {part: value for part, value in snapshot._asdict().items() if file_format >= 2 or part not in ADDED_IN_2}
    content = {"mill": mill, "keys": _recoded_keys(keys)}
    about = {"kind": KIND, "format": file_format, "taken": f"{taken:%FT%TZ}", "sha256": _digest(content)}
    return json.dumps(about | content)


def decode(document: object, file: str) -> tuple[str, Snapshot]:
    """The mill's name and its keys."""
    if not isinstance(document, dict) or document.get("kind") != KIND or not isinstance(document.get("format"), int):
        raise BadInput(f"{file}: this is not a file from `hotmill backup`")
    if document["format"] > FORMAT:
        raise BadInput(
            f"{file}: the backup has format {document['format']}, newer than format {FORMAT}, the last that this "
            "release reads: upgrade hotmill"
        )
    content: dict[str, Any] = {"mill": document.get("mill"), "keys": document.get("keys")}
    if document.get("sha256") != _digest(content):
        raise BadInput(f"{file}: the backup is damaged or was edited: its checksum does not match")
    keys = content["keys"] if document["format"] >= 2 else ADDED_IN_2 | content["keys"]
    return content["mill"], Snapshot(**_recoded_keys(keys))


def _recoded_keys(keys: dict[str, Any]) -> dict[str, Any]:
    return {part: _recoded(value) for part, value in keys.items()}


def _recoded(value: Any) -> Any:
    """Bytes become text and text becomes bytes, at any depth."""
    match value:
        case bytes():
            return value.decode("latin-1")
        case str():
            return value.encode("latin-1")
        case dict():
            return {_recoded(name): _recoded(item) for name, item in value.items()}
        case list() | tuple():
            return list(map(_recoded, value))
    return value


def _digest(content: dict[str, Any]) -> str:
    digest = hashlib.sha256()
    for piece in json.JSONEncoder(sort_keys=True).iterencode(content):
        digest.update(piece.encode())
    return digest.hexdigest()
