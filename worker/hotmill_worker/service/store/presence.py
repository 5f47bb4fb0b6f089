"""Heartbeats: which workers and listeners are alive."""

import os
import socket

from hotmill_worker.service.settings import ALIVE_S
from hotmill_worker.service.store.connection import Store


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


class Heartbeat:
    def __init__(self, store: Store, key: str, processes: int = 1) -> None:
        self._store = store
        self._key = key
        self._member = f"{processes} {process_name()}"

    def beat(self) -> None:
        now_ms = self._store.now_ms()
        pipe = self._store.redis.pipeline(transaction=False)
        pipe.zadd(self._key, {self._member: now_ms})
        pipe.zremrangebyscore(self._key, 0, now_ms - ALIVE_S * 1000)
        pipe.execute()

    def stop(self) -> None:
        self._store.redis.zrem(self._key, self._member)


def alive(store: Store, key: str, since_ms: float) -> dict[str, int]:
    """The number of processes that each `host:pid` runs."""
    members = store.redis.zrangebyscore(key, since_ms, "+inf")
    return {name: int(processes) for processes, name in (member.decode().split(" ", 1) for member in members)}
