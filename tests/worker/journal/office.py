"""The mill of tests/worker/mill/desk.py on a real server, with a worker that runs in this process when it is told to.

Turn A rolls A1 to A6 at minutes 30, 40, ... 80, and turn B rolls B1 to B6 at 105, 115, ... 155. Minute 0 is 06:00.
"""

from datetime import datetime, timedelta

from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.address import Address
from hotmill_worker.service.store.lease import Lease
from hotmill_worker.service.store.lookback import Lookback
from hotmill_worker.service.work.memory import Memory
from hotmill_worker.service.work.visit import Visit
from tests.worker.cli.live_commands import LiveMill
from tests.worker.mill.desk import RULES, START, A, B, at, moment, yard


def minute_of(time):
    return (datetime.fromisoformat(time) - START) / timedelta(minutes=1)


class Office(LiveMill):
    def __init__(self, url, name=None):
        super().__init__(url, name)
        self.store = Store(Address.parse(url))
        self.look = Lookback(self.store)

    def with_yard(self, **settings):
        self.configure(**{"rules": RULES, "solve_ms": 2000} | settings)  # a proof ends sooner, even on a busy machine
        self.send("caster.released", {"slabs": yard()})
        assert [[row["id"] for row in turn["slabs"]] for turn in self.newest()["turns"]] == [A, B]
        return self

    def lease(self):
        self.store.run("wake", self.name)
        return Lease.next_in_line(self.store, ServiceSettings.model_construct(quiet_time=False, lease_s=600))

    def work(self):
        """Each visit is by a worker that has just started, so nothing can live on in memory."""
        while lease := self.lease():
            assert Visit(lease, Memory().take(lease)).run()

    def post(self, kind, data=None, minute=None, **attributes):
        self.now = self.now if minute is None else moment(minute)
        self.add(self.event(kind, data) | attributes)

    def send(self, kind, data=None, minute=None, **attributes):
        before = self.rejected()
        self.post(kind, data, minute, **attributes)
        self.work()
        assert self.rejected() == before

    def refuse(self, kind, data=None, **attributes):
        before = self.rejected()
        self.post(kind, data, **attributes)
        self.work()
        assert len(self.rejected()) == len(before) + 1

    def tick(self, minute):
        self.send("clock.ticked", minute=minute)

    def change(self, *names, **fields):
        self.send("order.changed", {"slab_ids": names, "set": fields})

    def report(self, name, started, **more):
        self.now = max(self.now, moment(started))
        self.send("slab.rolled", {"slab_id": name, "started_at": at(started)} | more)

    def rolled(self):
        """The turns, as the ids and starting minutes of their slabs."""
        turns = {}
        for row in self.look.rolled(self.name):
            turns.setdefault(row["turn"], {})[row["id"]] = minute_of(row["start"])
        return list(turns.values())

    def attention(self):
        return self.look.attention(self.name)

    def titles(self):
        return [entry["title"] for entry in self.attention()]

    def acknowledge(self, *ids):
        self.send("attention.acknowledged", {"ids": ids} if ids else {})
