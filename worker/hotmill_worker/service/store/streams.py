"""Reading a mill's output streams in pages, so that no reply holds Redis up."""

import json
from collections.abc import Iterator

from hotmill_worker.service.store.connection import Store
from hotmill_worker.service.store.keys import SCHEDULE_FIELD, START, position

StreamEntry = tuple[bytes, dict[bytes, bytes]]

PAGE = 20
# A read blocks for this long, which is well under the socket's timeout.
BLOCK_MS = 500
# No millisecond holds this many entries, so an id can be packed into one number.
PER_MS = 2**20


def read_on(store: Store, stream: str, after: str) -> list[StreamEntry]:
    """Returns the next entries, or none if a short wait brings none."""
    return [entry for _, page in store.redis.xread({stream: after}, PAGE, BLOCK_MS) for entry in page]


def read_back(store: Store, stream: str, last: str = "+") -> Iterator[StreamEntry]:
    """Walks from `last` to the oldest. Trimming meanwhile can cut the walk short, but leaves no gap in it."""
    while page := store.redis.xrevrange(stream, last, count=PAGE):
        yield from page
        last = f"({page[-1][0].decode()}"


def last_id(store: Store, stream: str) -> str:
    return next((entry.decode() for entry, _ in store.redis.xrevrange(stream, count=1)), START)


def version_of(fields: dict[bytes, bytes]) -> int:
    return int(json.loads(fields[SCHEDULE_FIELD])["version"])


def find_version(store: Store, stream: str, version: int) -> bytes | None:
    """Versions rise with the entries' ids, so halving finds a kept schedule among thousands in a few reads."""
    low = 0
    high = _as_number(last_id(store, stream))
    while low <= high:
        middle = (low + high) // 2
        milliseconds, sequence = divmod(middle, PER_MS)
        # No id lies past the last one, so there is an entry here unless the stream is empty.
        page = store.redis.xrange(stream, f"{milliseconds}-{sequence}", count=1)
        if not page:
            return None
        [(entry_id, fields)] = page
        found = version_of(fields)
        if found == version:
            return fields[SCHEDULE_FIELD]
        if found > version:
            high = middle - 1
        else:
            low = _as_number(entry_id.decode()) + 1
    return None


def _as_number(entry_id: str) -> int:
    milliseconds, sequence = position(entry_id)
    return milliseconds * PER_MS + sequence
