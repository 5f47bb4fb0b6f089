"""Reading a mill's output streams in pages, so that no reply holds Redis up."""

from collections.abc import Iterator

from hotmill_worker.service.store.connection import Store
from hotmill_worker.service.store.keys import START

StreamEntry = tuple[bytes, dict[bytes, bytes]]

PAGE = 20
BLOCK_MS = 500  # well under the socket's timeout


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
