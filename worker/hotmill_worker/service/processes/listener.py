"""The listener puts mills that need a worker in line. It keeps no state, so any number may run."""

import math
import time
from contextlib import suppress

from redis import ResponseError

from hotmill_worker.service.logs import log
from hotmill_worker.service.monitoring.health import unsafe_settings
from hotmill_worker.service.processes.broker import AWAY, create_app, send_tasks
from hotmill_worker.service.settings import HEARTBEAT_S, READ_EVENTS, RETRY_S, STRAY_SEARCH_S, SWEEP_S
from hotmill_worker.service.store import Store, keys, strays
from hotmill_worker.service.store.keys import Keys, position
from hotmill_worker.service.store.presence import Heartbeat

SHOWN_NAME_CHARS = 200


class Listener:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.app = create_app(store.address)
        self.heartbeat = Heartbeat(store, keys.LISTENERS)
        self.next_beat = 0.0
        self.stray_watch = StrayWatch(store)
        # For each mill, this is the last entry that woke it.
        self.seen: dict[str, str] = {}
        # For each name that is not served, this is the reason that was logged.
        self.faults: dict[str, str] = {}
        # These mills were waiting for a worker at the last sweep, each since the time beside it.
        self.line: set[tuple[bytes, float]] = set()

    def run(self) -> None:
        """Runs until it is interrupted."""
        connected = None
        try:
            while True:
                try:
                    self.sweep()
                    if not connected:
                        self.greet()
                    connected = True
                    self.watch(until=time.monotonic() + SWEEP_S)
                except AWAY as error:
                    if connected is not False:
                        log.warning("waiting for Redis", extra={"redis": self.store.address, "error": error})
                    connected = False
                    self.seen.clear()
                    time.sleep(RETRY_S)
        finally:
            with suppress(*AWAY):
                self.heartbeat.stop()

    def greet(self) -> None:
        log.info("listening for events", extra={"redis": self.store.address})
        for warning in unsafe_settings(self.store):
            log.warning(warning)

    def sweep(self) -> None:
        """Finds what no new entry announces: new mills, due schedules, lapsed leases and lost tasks."""
        if time.monotonic() >= self.next_beat:
            self.heartbeat.beat()
            self.next_beat = time.monotonic() + HEARTBEAT_S
        self.replace_lost_tasks()
        mills, refused = self.store.roster()
        self.seen = {mill: self.seen.get(mill, keys.START) for mill in mills}
        faults = refused | self.wake(mills)
        faults = dict.fromkeys(self.stray_watch.strays(), strays.ADVICE) | faults
        for name, reason in faults.items() - self.faults.items():
            log.error("a mill is not served", extra={"mill": name[:SHOWN_NAME_CHARS], "reason": reason})
        for name, reason in refused.items() - self.faults.items():
            self.tell_producer(name, reason)
        self.faults = faults

    def replace_lost_tasks(self) -> None:
        """Each mill that has been in line for a whole sweep gets one task, so the queue stays short with no worker."""
        pipe = self.store.redis.pipeline(transaction=False)
        pipe.zrange(keys.WAITING, 0, -1, withscores=True)
        pipe.llen(keys.PREFIX + keys.QUEUE)
        line, queued = pipe.execute()
        before = self.line
        self.line = set(map(tuple, line))
        send_tasks(self.app, len(before & self.line) - queued)

    def watch(self, until: float) -> None:
        """Wakes each mill the moment that an entry arrives."""
        while (left_ms := round((until - time.monotonic()) * 1000)) > 0:
            mill_of = {Keys.of(mill).events.encode(): mill for mill in self.seen}
            if not mill_of:
                time.sleep(left_ms / 1000)
                return
            cursors = {stream: self.seen[mill] for stream, mill in mill_of.items()}
            woken = []
            for stream, entries in self.store.redis.xread(cursors, READ_EVENTS, left_ms):
                last_id, _ = entries[-1]
                self.seen[mill_of[stream]] = last_id.decode()
                woken.append(mill_of[stream])
            self.wake(woken)

    def wake(self, mills: list[str]) -> dict[str, str]:
        """Returns the mills whose keys Redis cannot read. They go unwatched, so that they do not hold up the rest."""
        pipe = self.store.redis.pipeline(transaction=False)
        for mill in mills:
            self.store.run("wake", mill, on=pipe)
        tasks = 0
        faults = {}
        for mill, reply in zip(mills, pipe.execute(raise_on_error=False), strict=True):
            if isinstance(reply, Exception):
                faults[mill] = str(reply)
                del self.seen[mill]
            else:
                needs_task, cursor = reply
                tasks += needs_task
                self.seen[mill] = max(self.seen[mill], cursor.decode(), key=position)
        send_tasks(self.app, tasks)
        return faults

    def tell_producer(self, name: str, reason: str) -> None:
        """One entry in the rejected stream says why the name is refused. Its events stay where they are."""
        fields = {"entry": keys.START, "reason": reason, "event": ""}
        # The entry has a fixed id, so only the first listener can add it.
        with suppress(ResponseError):
            self.store.redis.xadd(Keys.of(name).rejected, fields, id="0-1")


class StrayWatch:
    """Keeps looking for mills that have events and were never added, by one step of the search at each call."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._search = strays.StraySearch(store)
        self._next_step = 0.0
        self._found: list[str] = []

    def strays(self) -> list[str]:
        if time.monotonic() < self._next_step:
            return self._found
        try:
            found = self._search.step()
        except ResponseError as error:
            log.warning("events for a mill that was never added will go unnoticed: allow SCAN", extra={"error": error})
            self._next_step = math.inf
            return self._found
        if found is not None:
            self._found = found
            self._search = strays.StraySearch(self._store)
            self._next_step = time.monotonic() + STRAY_SEARCH_S
        return self._found
