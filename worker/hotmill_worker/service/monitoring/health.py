"""The state of the service and its mills, as read from Redis: behind /healthz, /metrics and `status`."""

from dataclasses import dataclass
from typing import Any

from redis import ResponseError
from redis.exceptions import NoPermissionError

from hotmill_worker.service.settings import ALIVE_S
from hotmill_worker.service.store import LastCommit, Store, keys
from hotmill_worker.service.store.connection import pairs
from hotmill_worker.service.store.keys import position
from hotmill_worker.service.store.presence import alive
from hotmill_worker.service.store.wire import WritesRefused


@dataclass(frozen=True)
class Health:
    # This is the number of solving processes of each worker, by the worker's `host:pid`.
    workers: dict[str, int]
    listeners: dict[str, int]
    # These say why no schedule can be made. A healthy service has none.
    faults: list[str]


@dataclass(frozen=True)
class MillStatus:
    name: str
    last_commit: LastCommit
    counts: dict[str, str]
    backlog: int = 0
    # This is how long an event, or the wall clock, has been waiting for a schedule.
    overdue_s: float = 0
    trouble: str = ""


def health(store: Store, heard_within_s: float = ALIVE_S) -> Health:
    # The write is tried first, because it takes the connection off a former primary.
    refusal = _refusal(store)
    since_ms = store.now_ms() - min(heard_within_s, ALIVE_S) * 1000
    workers = alive(store, keys.WORKERS, since_ms)
    listeners = alive(store, keys.LISTENERS, since_ms)
    # Heartbeats are writes too, so their silence says nothing while Redis refuses writes.
    if refusal:
        return Health(workers, listeners, [refusal])
    faults = []
    if not workers:
        faults.append("no worker is alive")
    if not listeners:
        faults.append("no listener is alive")
    return Health(workers, listeners, faults)


def survey(store: Store, mills: list[str]) -> list[MillStatus]:
    now_ms = store.now_ms()
    pipe = store.redis.pipeline(transaction=False)
    for mill in mills:
        store.run("survey", mill, on=pipe)
    replies = pipe.execute(raise_on_error=False)
    return [_status(mill, reply, now_ms) for mill, reply in zip(mills, replies, strict=True)]


def unsafe_settings(store: Store) -> list[str]:
    """The server's settings that break the promise that no accepted event is lost."""
    found = []
    if (policy := _info(store, "memory").get("maxmemory_policy", "noeviction")) != "noeviction":
        found.append(f"Redis may evict events and state: set maxmemory-policy to noeviction, not {policy}")
    if not _info(store, "persistence").get("aof_enabled", True):
        found.append("Redis loses events and state when it restarts: set appendonly to yes")
    return found


def _refusal(store: Store) -> str | None:
    """Why Redis takes no writes."""
    try:
        store.try_writing()
    # A user that may only watch cannot tell whether Redis takes writes.
    except NoPermissionError:
        pass
    except WritesRefused as error:
        return str(error)
    # A full disk is one cause of this.
    except ResponseError as error:
        return f"Redis refuses writes: {error}"
    memory = _info(store, "memory")
    is_full = 0 < memory.get("maxmemory", 0) <= memory.get("used_memory", 0)
    return "Redis is out of memory" if is_full else None


def _status(mill: str, reply: Any, now_ms: int) -> MillStatus:
    if isinstance(reply, Exception):
        return MillStatus(mill, LastCommit(), {}, trouble=str(reply))
    fields, counts, length, unread, trouble = reply
    last_commit = LastCommit.parse(fields)
    waiting_since_ms = min(now_ms, last_commit.due_ms or now_ms)
    backlog = 0
    if unread:
        arrived_ms, _ = position(unread.decode())
        waiting_since_ms = min(waiting_since_ms, arrived_ms)
        backlog = max(1, length - last_commit.passed)
    overdue_s = (now_ms - waiting_since_ms) / 1000
    return MillStatus(mill, last_commit, pairs(counts), backlog, overdue_s, trouble.decode(errors="replace"))


def _info(store: Store, section: str) -> dict[str, Any]:
    try:
        return store.redis.info(section)
    # An ACL may withhold INFO.
    except ResponseError:
        return {}
