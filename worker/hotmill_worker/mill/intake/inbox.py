"""The intake's piece of the state: how far the stream has been read, and which events have been seen."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from hotmill_schemas.events import Settings
from hotmill_worker.mill.common.context import Context
from hotmill_worker.mill.common.part import EPOCH, StatePart
from hotmill_worker.mill.common.refusal import Refusal
from hotmill_worker.mill.common.table import PagedTable
from hotmill_worker.mill.words import stamp


class Seen(NamedTuple):
    # The event's age counts from this second.
    at: int
    # This stands for its type and data. It is None for an event that an earlier release took in.
    digest: str | None


@dataclass(frozen=True)
class InboxRecord:
    cursor: str = "0-0"
    # This is when the last applied event reached the stream.
    heard_at: datetime = EPOCH


def _as_seen(row: Seen | int) -> Seen:
    """Formats 1 and 2 stored only the second. Their many rows are left as they are until they expire."""
    return Seen(row, None) if isinstance(row, int) else row


class Inbox(StatePart[InboxRecord]):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._seen: PagedTable[Seen | int] = PagedTable("seen", dict[str, Seen | int], 128)
        super().__init__(InboxRecord(), self._seen)

    def pass_entry(self, entry_id: str) -> None:
        self._update(cursor=entry_id)

    def earlier(self, fingerprint: str) -> Seen | None:
        """The event that had this id and source, unless it is forgotten."""
        if fingerprint not in self._seen.rows:
            return None
        seen = _as_seen(self._seen.rows[fingerprint])
        return seen if seen.at >= self._context.record.forgotten_before.timestamp() else None

    def all_seen(self) -> dict[str, Seen]:
        return {fingerprint: _as_seen(row) for fingerprint, row in self._seen.items_oldest_first()}

    def check_time(self, settings: Settings, time: datetime, arrived: datetime) -> None:
        """Refuse a time too old to tell from a repeat, or so far ahead that it must be a mistake."""
        context = self._context
        forgotten_before = context.record.forgotten_before
        if time < forgotten_before:
            raise Refusal(
                f"time: {stamp(time)} is too old: the mill keeps nothing from before {stamp(forgotten_before)} "
                f"(retain_s is {context.settings.retain_s})"
            )
        if settings.clock == "wall":
            expected = max(context.now, arrived)
        elif context.is_configured:
            # After a real shutdown the stream has been silent for as long as the mill's clock now jumps.
            expected = context.now + max(arrived - self.record.heard_at, timedelta())
        else:
            return
        if time - expected > timedelta(seconds=settings.max_jump_s):
            raise Refusal(
                f"time: {stamp(time)} is further in the future than the limit, max_jump_s ({settings.max_jump_s} s) "
                f"after {stamp(expected)}. If the time is right, raise max_jump_s with mill.configured"
            )

    def remember(self, fingerprint: str, digest: str, time: datetime, arrived: datetime) -> None:
        # An expired row may still be there, held up behind a younger one.
        self._seen.discard(fingerprint)
        self._seen.put(fingerprint, Seen(int(max(time, self._context.now).timestamp()), digest))
        self._update(heard_at=arrived)

    def forget(self, before: datetime) -> None:
        second = before.timestamp()
        self._seen.drop_oldest(lambda row: _as_seen(row).at < second)
