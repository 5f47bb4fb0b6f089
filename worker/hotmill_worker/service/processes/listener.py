"""The listener puts mills that need a worker in line. It keeps no state, so any number may run."""

import time
from contextlib import suppress

from redis import ResponseError

from hotmill_worker.service.logs import log
from hotmill_worker.service.monitoring.health import unsafe_settings
from hotmill_worker.service.processes.broker import AWAY, create_app, send_tasks
from hotmill_worker.service.settings import HEARTBEAT_S, READ_EVENTS, RETRY_S, SWEEP_S
from hotmill_worker.service.store import Store, keys
from hotmill_worker.service.store.keys import Keys, position
from hotmill_worker.service.store.presence import Heartbeat

SHOWN_NAME_CHARS = 200


class Listener:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.app = create_app(store.address)
        self.heartbeat = Heartbeat(store, keys.LISTENERS)
        self.seen: dict[str, str] = {}  # mill -> the last entry that woke it
        self.faults: dict[str, str] = {}  # name -> why it is not served; logged once
        self.line: set[tuple[bytes, float]] = set()  # as of the last sweep
        self.next_beat = 0.0

    def run(self) -> None:
        """Until interrupted."""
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
        """Find what no new entry announces: new mills, due schedules, lapsed leases and lost tasks."""
        if time.monotonic() >= self.next_beat:
            self.heartbeat.beat()
            self.next_beat = time.monotonic() + HEARTBEAT_S
        self.replace_lost_tasks()
        mills, refused = self.store.roster()
        self.seen = {mill: self.seen.get(mill, keys.START) for mill in mills}
        faults = refused | self.wake(mills)
        for name, reason in faults.items() - self.faults.items():
            log.error("a mill is not served", extra={"mill": name[:SHOWN_NAME_CHARS], "reason": reason})
        for name in refused.keys() - self.faults.keys():
            self.tell_producer(name, refused[name])
        self.faults = faults

    def replace_lost_tasks(self) -> None:
        """Mills in line for a whole sweep have a task each in the queue, which so stays short with no worker up."""
        pipe = self.store.redis.pipeline(transaction=False)
        line, queued = pipe.zrange(keys.WAITING, 0, -1, withscores=True).llen(keys.PREFIX + keys.QUEUE).execute()
        before, self.line = self.line, set(map(tuple, line))
        send_tasks(self.app, len(before & self.line) - queued)

    def watch(self, until: float) -> None:
        """Wake each mill the moment that an entry arrives."""
        while (left_ms := round((until - time.monotonic()) * 1000)) > 0:
            streams = {Keys.of(mill).events.encode(): mill for mill in self.seen}
            if not streams:
                time.sleep(left_ms / 1000)
                return
            reply = self.store.redis.xread({k: self.seen[m] for k, m in streams.items()}, READ_EVENTS, left_ms)
            news = {streams[key]: entries[-1][0].decode() for key, entries in reply}
            self.seen |= news
            self.wake(list(news))

    def wake(self, mills: list[str]) -> dict[str, str]:
        """Returns the mills whose keys Redis cannot read. They go unwatched, lest they hold up the rest."""
        pipe = self.store.redis.pipeline(transaction=False)
        for mill in mills:
            self.store.run("wake", mill, on=pipe)
        tasks, faults = 0, {}
        for mill, reply in zip(mills, pipe.execute(raise_on_error=False), strict=True):
            if isinstance(reply, Exception):
                faults[mill] = str(reply)
                del self.seen[mill]
            else:
                tasks += reply[0]
                self.seen[mill] = max(self.seen[mill], reply[1].decode(), key=position)
        send_tasks(self.app, tasks)
        return faults

    def tell_producer(self, name: str, reason: str) -> None:
        """One entry in the rejected stream says why the name is refused. Its events stay where they are."""
        with suppress(ResponseError):  # a fixed id lets only the first listener add it
            fields = {"entry": keys.START, "reason": reason, "event": ""}
            self.store.redis.xadd(Keys.of(name).rejected, fields, id="0-1")
