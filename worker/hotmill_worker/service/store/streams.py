"""Reading a mill's output streams in pages, so that no reply holds Redis up."""

import json
from collections.abc import Iterator

from hotmill_worker.service.store.connection import Store
from hotmill_worker.service.store.keys import SCHEDULE_FIELD, START, position

StreamEntry = tuple[bytes, dict[bytes, bytes]]

PAGE = 20
BLOCK_MS = 500  # well under the socket's timeout
PER_MS = 2**20  # more entries than a millisecond can hold


def read_on(store: Store, stream: str, after: str) -> list[StreamEntry]:
    """The next entries; none if a short wait brings none."""
    return [entry for _, page in store.redis.xread({stream: after}, PAGE, BLOCK_MS) for entry in page]


def read_back(store: Store, stream: str, last: str = "+") -> Iterator[StreamEntry]:
    """From `last` to the oldest. Trimming meanwhile can cut the walk short, but leaves no gap in it."""
    while page := store.redis.xrevrange(stream, last, count=PAGE):
        yield from page
        last = f"({page[-1][0].decode()}"


def last_id(store: Store, stream: str) -> str:
    return next((entry.decode() for entry, _ in store.redis.xrevrange(stream, count=1)), START)


def version_of(fields: dict[bytes, bytes]) -> int:
    return int(json.loads(fields[SCHEDULE_FIELD])["version"])


def find_version(store: Store, stream: str, version: int) -> bytes | None:
    """A kept schedule. Versions rise with the entries' ids, so halving finds one in a few reads of many thousand."""
    low, high = 0, _as_number(last_id(store, stream))
    while low <= high:
        middle = (low + high) // 2
        page = store.redis.xrange(stream, "{}-{}".format(*divmod(middle, PER_MS)), count=1)
        if not page or (found := version_of(page[0][1])) > version:
            high = middle - 1
        elif found < version:
            low = _as_number(page[0][0].decode()) + 1
        else:
            return page[0][1][SCHEDULE_FIELD]
    return None


def _as_number(entry_id: str) -> int:
    milliseconds, sequence = position(entry_id)
    return milliseconds * PER_MS + sequence
