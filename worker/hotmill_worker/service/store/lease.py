"""A worker's hold on one mill, and every write that a worker makes."""

import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from typing import NamedTuple, Self

from redis import RedisError, ResponseError

from hotmill_worker.journal.additions import Additions
from hotmill_worker.service import settings as defaults
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store.connection import QUIET, LastCommit, Store
from hotmill_worker.service.store.keys import WAITING, Keys
from hotmill_worker.service.store.presence import process_name


class Rejection(NamedTuple):
    entry: str
    reason: str
    event: bytes


class Commit(NamedTuple):
    """Everything that one schedule changes in Redis."""

    schedule: bytes
    fields: Mapping[bytes, bytes]
    deleted: Sequence[bytes]
    rejections: Sequence[Rejection]
    entries: int
    head: Mapping[str, object]
    counts: Mapping[str, float]
    mill_time_s: int
    retain_s: int
    journal: Additions = Additions()
    skipped: Mapping[str, str] = {}


@dataclass
class Lease:
    """A lease only saves work: were two workers to hold one mill, the commit would still let just one publish."""

    store: Store
    settings: ServiceSettings
    mill: str
    # The token also names the commit that is made under this lease.
    token: str
    taken_ms: int
    # This counts the workers that took the mill and never gave it back.
    deaths: int
    last_commit: LastCommit
    # This is the format of the stored state.
    format: bytes
    # This is the version at which the pool was stored, or 0 if none is.
    pool_version: int
    # This is set if the mill went back in line when it was given back.
    task_owed: bool = False
    _taken: float = field(default_factory=time.monotonic)

    @classmethod
    def next_in_line(cls, store: Store, settings: ServiceSettings) -> Self | None:
        token = f"{process_name()} {uuid.uuid4().hex}"
        while line := store.redis.zrange(WAITING, 0, 0):
            mill = line[0].decode()
            if reply := store.run("take", mill, token=token, lease_ms=round(settings.lease_s * 1000)):
                now_ms, deaths, fields, stored_format, pool_version = reply
                last_commit = LastCommit.parse(fields)
                return cls(store, settings, mill, token, now_ms, deaths, last_commit, stored_format, pool_version)
        return None

    @property
    def keys(self) -> Keys:
        return Keys.of(self.mill)

    def now_ms(self) -> int:
        return self.taken_ms + round((time.monotonic() - self._taken) * 1000)

    def wall(self) -> datetime:
        return datetime.fromtimestamp(self.now_ms() / 1000, UTC)

    @contextmanager
    def renewed(self) -> Iterator[None]:
        """A short lease, renewed by a thread, frees a dead worker's mill soon however long a solve may take."""
        done = threading.Event()

        def renew() -> None:
            while not done.wait(self.settings.lease_s / 4):
                with suppress(RedisError):
                    self.store.run("renew", self.mill, token=self.token, lease_ms=round(self.settings.lease_s * 1000))

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def entry_after(self, cursor: str) -> str | None:
        entries = self.store.redis.xrange(self.keys.events, f"({cursor}", count=1)
        return entries[0][0].decode() if entries else None

    def event_waits(self) -> bool:
        """Whether this mill has an unread entry, or another is in line for more than quiet time."""
        return bool(self.entry_after(self.last_commit.cursor) or self.store.redis.zcount(WAITING, 0, QUIET))

    def stored_journal(self, slabs: Sequence[str]) -> tuple[dict[bytes, bytes], list[bytes]]:
        """The journal's fields, and those of these slabs' rows that it has. Only a commit changes them."""
        pipe = self.store.redis.pipeline(transaction=False)
        pipe.hgetall(self.keys.journal)
        # HMGET needs at least one name, and no slab has the empty one.
        pipe.hmget(self.keys.rolled, slabs or [""])
        fields, rows = pipe.execute()
        return fields, list(filter(None, rows))

    def commit(self, commit: Commit) -> bool:
        """Publishes and gives the mill back. Returns False, with nothing written, if another worker published first."""
        journal = commit.journal
        rolled = (
            (row.slab.id, int(row.start.timestamp()), row.model_dump_json(exclude_none=True)) for row in journal.rolled
        )
        committed, self.task_owed = self.store.run(
            "commit",
            self.mill,
            commit.schedule,
            *chain.from_iterable(commit.fields.items()),
            *commit.deleted,
            *chain.from_iterable(commit.rejections),
            *chain.from_iterable(commit.skipped.items()),
            *chain.from_iterable(journal.fields.items()),
            *journal.unrolled,
            *chain.from_iterable(rolled),
            *(f"{decision.at.timestamp():.0f} {decision.model_dump_json()}" for decision in journal.decisions),
            token=self.token,
            parent=self.last_commit.commit,
            fields=len(commit.fields),
            deleted=len(commit.deleted),
            rejections=len(commit.rejections),
            skipped=len(commit.skipped),
            journal=len(journal.fields),
            unrolled=len(journal.unrolled),
            rolled=len(journal.rolled),
            decisions=len(journal.decisions),
            entries=commit.entries,
            head=_as_text(commit.head),
            counts=_as_text(commit.counts),
            mill_time_s=commit.mill_time_s,
            retain_s=commit.retain_s,
            min_schedules=defaults.MIN_SCHEDULES,
            keep_schedules=self.settings.keep_schedules,
            keep_events=defaults.KEEP_EVENTS,
            keep_rejected=defaults.KEEP_REJECTED,
            keep_skipped_s=defaults.KEEP_SKIPPED_S,
            keep_rolled=defaults.KEEP_ROLLED,
            keep_decisions=defaults.KEEP_DECISIONS,
        )
        return bool(committed)

    def release(self, **head: int | None) -> None:
        self.task_owed = self.store.run(
            "release", self.mill, token=self.token, parent=self.last_commit.commit, head=_as_text(head)
        )

    def refuse(self, reason: str) -> bool:
        """Records why the mill cannot be served, and returns whether that is news.

        The lease is left to lapse, which puts off the next try.
        """
        pipe = self.store.redis.pipeline()
        pipe.get(self.keys.trouble)
        pipe.delete(self.keys.attempts)
        pipe.set(self.keys.trouble, reason, ex=round(defaults.TROUBLE_S))
        known, *_ = pipe.execute()
        return known != reason.encode()

    def stored_pool(self) -> bytes:
        return self.store.redis.hget(self.keys.pool, "data") or b""

    def save_pool(self, data: bytes, version: int) -> None:
        # When Redis is full, a cache is the first thing to go without.
        with suppress(ResponseError):
            self.store.run("save_pool", self.mill, data, version=version)


def _as_text(values: Mapping[str, object]) -> dict[str, str]:
    """Numbers go to a script as text, because Lua would round long ones."""
    return {name: "" if value is None else str(value) for name, value in values.items()}
