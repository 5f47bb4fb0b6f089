"""One mill's keys, copied out of one server, put into another, or erased."""

import json
import uuid
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

from redis import RedisError, WatchError

from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.service.store.connection import Store
from hotmill_worker.service.store.keys import MILLS, SCHEDULE_FIELD, START, WAITING, Keys, position
from hotmill_worker.service.store.streams import PAGE, StreamEntry, read_back

# The half-written keys of a restore that was killed last this long.
DRAFT_S = 3600
# One command writes this many small rows.
BULK = 50


class Snapshot(NamedTuple):
    """Each field is the key of that name. The mill's other keys are caches, or belong to one server's workers."""

    events: list[StreamEntry]
    schedules: list[StreamEntry]
    rejected: list[StreamEntry]
    schedule: bytes | None
    state: dict[bytes, bytes]
    head: dict[bytes, bytes]
    counts: dict[bytes, bytes]
    history: list[bytes]
    journal: dict[bytes, bytes]
    rolled: dict[bytes, bytes]
    rolled_at: list[tuple[bytes, float]]
    decisions: list[bytes]

    @property
    def cursor(self) -> str:
        return self.head.get(b"cursor", b"").decode() or START

    def renamed(self, mill: str) -> "Snapshot":
        def signed(schedule: bytes) -> bytes:
            return json.dumps(json.loads(schedule) | {"mill": mill}).encode()

        if not self.schedule:
            return self
        return self._replace(
            schedules=[(entry, {SCHEDULE_FIELD: signed(fields[SCHEDULE_FIELD])}) for entry, fields in self.schedules],
            schedule=signed(self.schedule),
            state=self.state | {b"schedule": signed(self.schedule)},
        )


def take(store: Store, mill: str) -> Snapshot:
    """Reads the mill at one instant, however busy it is."""
    keys = Keys.of(mill)
    pipe = store.redis.pipeline()
    # The replies come in the order of Snapshot's fields.
    pipe.xrange(keys.events)
    pipe.xrevrange(keys.schedules, count=1)
    pipe.xrange(keys.rejected)
    pipe.get(keys.schedule)
    pipe.hgetall(keys.state)
    pipe.hgetall(keys.head)
    pipe.hgetall(keys.counts)
    pipe.lrange(keys.history, 0, -1)
    pipe.hgetall(keys.journal)
    pipe.hgetall(keys.rolled)
    pipe.zrange(keys.rolled_at, 0, -1, withscores=True)
    pipe.lrange(keys.decisions, 0, -1)
    snapshot = Snapshot(*pipe.execute())
    if not snapshot.schedules:
        return snapshot
    # The earlier schedules are most of the bytes and never change, so Redis need not stand still for them.
    [(newest_id, _)] = snapshot.schedules
    earlier = list(read_back(store, keys.schedules, f"({newest_id.decode()}"))
    return snapshot._replace(schedules=earlier[::-1] + snapshot.schedules)


def put(store: Store, mill: str, snapshot: Snapshot, replace: bool, keep_events: bool = False) -> None:
    """The keys are written under other names and then renamed at one stroke, so a failure changes nothing.

    With `keep_events` the server's events stream stays, and what it holds past the snapshot's cursor is unread again.
    """
    keys = Keys.of(mill)
    name = uuid.uuid4().hex
    drafts = Keys(*(f"{key}:restoring:{name}" for key in keys))
    # The commit gets a new name, so that no worker goes on from what it has in memory.
    if snapshot.head:
        snapshot = snapshot._replace(head=snapshot.head | {b"commit": name.encode()})
    try:
        _refuse_to_overwrite(store, mill, replace)
        parts = [part for part in Keys._fields if part != "events" or not keep_events]
        commands = dict(_commands(snapshot))
        written = [part for part in parts if _write(store, getattr(drafts, part), commands.get(part, []))]
        with store.redis.pipeline() as pipe:
            pipe.watch(*drafts, *(() if replace else keys))
            _refuse_to_overwrite(store, mill, replace)
            if keep_events:
                # This key changes with each commit, and only a commit trims the events.
                pipe.watch(keys.history)
                _refuse_a_gap(store, mill, snapshot.cursor)
            pipe.multi()
            pipe.sadd(MILLS, mill)
            pipe.unlink(*(getattr(keys, part) for part in parts))
            for part in written:
                pipe.rename(getattr(drafts, part), getattr(keys, part))
                pipe.persist(getattr(keys, part))
            pipe.execute()
    except WatchError:
        raise Unavailable(f"the mill {mill!r} or the connection changed during the restore: run it again") from None
    finally:
        with suppress(RedisError):
            store.redis.unlink(*drafts)


def erase(store: Store, mill: str) -> None:
    """Deletes the mill at one stroke. A worker that is busy with the mill then has its commit refused."""
    pipe = store.redis.pipeline()
    pipe.srem(MILLS, mill)
    pipe.zrem(WAITING, mill)
    pipe.unlink(*Keys.of(mill))
    pipe.execute()


def _refuse_to_overwrite(store: Store, mill: str, replace: bool) -> None:
    if not replace and store.redis.exists(*Keys.of(mill)):
        raise BadInput(
            f"{store.address} already has a mill {mill!r}, so nothing was restored. Give another name with --mill, "
            "or add --force to replace it and its unread events"
        )


def _refuse_a_gap(store: Store, mill: str, cursor: str) -> None:
    if not store.redis.xrange(Keys.of(mill).events, cursor, cursor):
        raise BadInput(
            f"--keep-events: the events of {mill!r} on {store.address} do not reach back to the backup's last one, "
            f"{cursor}, so nothing was restored. Take a later backup, or use --force and have the events sent again"
        )


def _commands(snapshot: Snapshot) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    """For each key, the commands that fill it, without the key's name."""
    for part in ("events", "schedules", "rejected"):
        entries = getattr(snapshot, part)
        commands = [("XADD", entry, *chain.from_iterable(fields.items())) for entry, fields in entries]
        last_id = entries[-1][0].decode() if entries else START
        if part == "events" and position(last_id) < position(snapshot.cursor):
            # The stream must remember this id, or on a slower clock new entries would fall behind the cursor.
            commands += [("XADD", snapshot.cursor, "", ""), ("XDEL", snapshot.cursor)]
        yield part, commands
    for part in ("state", "head", "counts", "journal"):
        yield part, [("HSET", *pair) for pair in getattr(snapshot, part).items()]
    yield "rolled", _in_bulk("HSET", list(snapshot.rolled.items()))
    yield "rolled_at", _in_bulk("ZADD", [(start, slab) for slab, start in snapshot.rolled_at])
    for part in ("history", "decisions"):
        yield part, _in_bulk("RPUSH", [(line,) for line in getattr(snapshot, part)])
    yield "schedule", [("SET", snapshot.schedule)] if snapshot.schedule else []


def _in_bulk(command: str, rows: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    return [(command, *chain.from_iterable(rows[first : first + BULK])) for first in range(0, len(rows), BULK)]


def _write(store: Store, key: str, commands: list[tuple[Any, ...]]) -> bool:
    for first in range(0, len(commands), PAGE):
        with store.redis.pipeline() as pipe:
            # The key is watched, because a watched transaction is never sent a second time.
            pipe.watch(key)
            pipe.multi()
            for command, *arguments in commands[first : first + PAGE]:
                pipe.execute_command(command, key, *arguments)
            pipe.expire(key, DRAFT_S).execute()
    return bool(commands)
