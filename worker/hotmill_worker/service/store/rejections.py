"""Reading the records of the entries that a mill rejected or skipped."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from pydantic import BaseModel, Field

from hotmill_worker.service.store.connection import Store
from hotmill_worker.service.store.keys import EVENT_FIELD, Keys, position
from hotmill_worker.service.store.streams import read_back


class RejectedEvent(BaseModel):
    entry: str = Field(description="Its id on the stream of events.")
    time: datetime = Field(description="When it was rejected.")
    reason: str
    event: str = Field(description="The event as it was sent, which need not be JSON.")
    raw: bytes = Field(exclude=True)


def reasons_for(store: Store, record: str, after: str, entries: Iterable[str]) -> dict[str, str]:
    """Looks entries up in the stream of rejected or of skipped ones, past the id that it had before they were sent."""
    reasons = {}
    for _, fields in store.redis.xrange(record, f"({after}"):
        reasons[fields[b"entry"].decode()] = fields[b"reason"].decode()
    return {entry: reasons[entry] for entry in entries if entry in reasons}


def newest_first(store: Store, mill: str) -> Iterator[RejectedEvent]:
    for stream_id, fields in read_back(store, Keys.of(mill).rejected):
        milliseconds, _ = position(stream_id.decode())
        yield RejectedEvent(
            entry=fields[b"entry"].decode(),
            time=datetime.fromtimestamp(milliseconds // 1000, UTC),
            reason=fields[b"reason"].decode(),
            event=fields[EVENT_FIELD].decode(errors="backslashreplace"),
            raw=fields[EVENT_FIELD],
        )
