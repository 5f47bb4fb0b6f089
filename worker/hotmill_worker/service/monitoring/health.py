"""The state of the service and its mills, as read from Redis: behind /healthz, /metrics and `status`."""

from dataclasses import dataclass
from typing import Any

from redis import ResponseError
from redis.exceptions import NoPermissionError

from hotmill_worker.service.settings import ALIVE_S
from hotmill_worker.service.store import Head, Store, keys
from hotmill_worker.service.store.connection import pairs
from hotmill_worker.service.store.keys import position
from hotmill_worker.service.store.presence import alive
from hotmill_worker.service.store.wire import WritesRefused


@dataclass(frozen=True)
class Health:
    workers: dict[str, int]  # pool children by `host:pid` of their parent
    listeners: dict[str, int]
    faults: list[str]  # why no schedule can be made; empty when healthy


@dataclass(frozen=True)
class MillStatus:
    name: str
    head: Head
    counts: dict[str, str]
    backlog: int = 0
    overdue_s: float = 0  # how long an event, or the wall clock, has been waiting for a schedule
    trouble: str = ""


def health(store: Store, heard_within_s: float = ALIVE_S) -> Health:
    refusal = _refusal(store)  # first, since it takes us off a former primary
    since_ms = store.now_ms() - min(heard_within_s, ALIVE_S) * 1000
    workers, listeners = alive(store, keys.WORKERS, since_ms), alive(store, keys.LISTENERS, since_ms)
    if refusal:  # heartbeats are writes too, so their silence says nothing
        return Health(workers, listeners, [refusal])
    faults = {"no worker is alive": not workers, "no listener is alive": not listeners}
    return Health(workers, listeners, [fault for fault, found in faults.items() if found])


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
    except NoPermissionError:  # a user that only watches cannot tell
        pass
    except WritesRefused as error:
        return str(error)
    except ResponseError as error:  # such as a full disk
        return f"Redis refuses writes: {error}"
    memory = _info(store, "memory")
    return "Redis is out of memory" if 0 < memory.get("maxmemory", 0) <= memory.get("used_memory", 0) else None


def _status(mill: str, reply: Any, now_ms: int) -> MillStatus:
    if isinstance(reply, Exception):
        return MillStatus(mill, Head(), {}, trouble=str(reply))
    fields, counts, length, unread, trouble = reply
    head = Head.parse(fields)
    since_ms = min(now_ms, head.due_ms or now_ms, position(unread.decode())[0] if unread else now_ms)
    backlog = max(1, length - head.passed) if unread else 0
    return MillStatus(mill, head, pairs(counts), backlog, (now_ms - since_ms) / 1000, trouble.decode(errors="replace"))


def _info(store: Store, section: str) -> dict[str, Any]:
    try:
        return store.redis.info(section)
    except ResponseError:  # an ACL may withhold INFO
        return {}
