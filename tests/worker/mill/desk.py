"""A mill small enough to follow by hand, and a desk from which to send it events. Times are minutes after START.

Turn A rolls A1 to A6 at 30, 40, ... 80. The rolls are changed at 90, and turn B rolls B1 to B6 at 105, 115, ... 155.
"""

import json
from datetime import UTC, datetime, timedelta
from itertools import count

from hotmill_solver import Pool
from hotmill_solver.checker import check
from hotmill_worker.mill import Mill

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
DAY = 24 * 60
RULES = {
    "max_turn_m": 8000,
    "roll_change_s": 900,
    "steps": {"width_drop": [[50, 1], [100, 4], [400, 20]], "hardness": [[1, 5]]},
    "costs": {"turn": 100, "idle_per_min": 1, "broken_link": 2},
}
A = [f"A{number}" for number in range(1, 7)]
B = [f"B{number}" for number in range(1, 7)]


def moment(minute):
    return START + timedelta(minutes=minute)


def at(minute):
    return moment(minute).isoformat()


def slab(name, width=1400, **fields):
    return {"id": name, "width_mm": width, "length_m": 1000, "process_s": 600, "hardness": 1} | fields


def yard():
    soft = [slab(name, 1500 - 50 * n, order="soft", earliest_start=at(30)) for n, name in enumerate(A)]
    hard = [slab(name, 1500 - 50 * n, order="hard", earliest_start=at(100), hardness=5) for n, name in enumerate(B)]
    return soft + hard


class Desk:
    """Checks every schedule, and passes the mill through its stored form after each."""

    def __init__(self, first_id=1):
        self.mill, self.pool, self.stored = Mill("test"), Pool(), {}
        self.minute, self._numbers = 0, count(first_id)
        self.news, self.history = None, {}

    @classmethod
    def with_yard(cls, rules=None, **settings):
        desk = cls()
        desk.post("mill.configured", {"rules": RULES | (rules or {}), "clock": "events"} | settings)
        desk.send("caster.released", {"slabs": yard()})
        assert desk.sequence() == [A, B]
        return desk

    def post_raw(self, raw):
        """The stream's clock stands at `minute` for a mill on the wall clock, and still for any other."""
        on_wall = self.mill.settings is None or self.mill.settings.clock == "wall"
        wall = moment(self.minute if on_wall else 0)
        return self.mill.apply(f"{int(wall.timestamp() * 1000)}-{next(self._numbers)}", raw, wall)

    def post(self, kind, data=None, minute=None, **attributes):
        """Apply an event, as part of a burst."""
        self.minute = self.minute if minute is None else minute
        event = {"id": f"e{next(self._numbers)}", "type": kind, "time": at(self.minute), "data": data} | attributes
        return self.post_raw(json.dumps(event).encode())

    def send(self, kind, data=None, minute=None, **attributes):
        outcome = self.post(kind, data, minute, **attributes)
        assert outcome.outcome == "applied", outcome
        return self.publish()

    def refusal(self, kind, data=None, **attributes):
        """Why an event is rejected, given that it changes nothing but the cursor."""
        before = self.snapshot()
        outcome = self.post(kind, data, **attributes)
        assert outcome.outcome == "rejected"
        assert self.snapshot() == before
        return outcome.reason

    def tick(self, minute):
        return self.send("clock.ticked", minute=minute)

    def change(self, name, minute=None, **fields):
        return self.send("order.changed", {"slab_ids": [name], "set": fields}, minute)

    def cancel(self, *names, minute=None):
        return self.send("order.cancelled", {"slab_ids": names}, minute)

    def stop(self, since, until, minute=None):
        return self.send("mill.stopped", {"from": at(since), "until": at(until)}, minute)

    def report(self, name, started, minute=None, **more):
        minute = max(self.minute, started) if minute is None else minute
        return self.send("slab.rolled", {"slab_id": name, "started_at": at(started)} | more, minute)

    def charge(self, name, charged, minute=None, **more):
        minute = max(self.minute, charged) if minute is None else minute
        return self.send("slab.charged", {"slab_id": name, "charged_at": at(charged)} | more, minute)

    def publish(self, minute=None, fallback=None, **options):
        self.minute = self.minute if minute is None else minute
        before = self.mill.schedule
        result = self.mill.replan(moment(self.minute), pool=self.pool, **{"iterations": 1000} | options)
        assert result.fallback == fallback, repr(result.error)
        assert result.schedule.version == (before.version if before else 0) + 1
        if self.mill.settings:
            faults = check(self.mill.problem(), result.schedule, before.sequence() if before else []).faults
            assert not faults, faults
        assert [warning.text for warning in result.schedule.findings] == result.schedule.warnings
        assert result.schedule.figures.unscheduled == len(result.schedule.unscheduled)
        self.news = result.news
        self.history = {name: row for name, row in self.history.items() if name not in result.news.unrolled}
        self.history |= {row.id: row for row in result.news.rolled}
        self.reopen()
        return result.schedule

    def reopen(self):
        written, deleted = self.mill.take_changes()
        self.stored = {field: value for field, value in self.stored.items() if field not in deleted} | written
        assert self.stored == self.mill.fields()
        self.mill = Mill.load("test", self.stored)

    def snapshot(self):
        fields = self.mill.fields()
        return fields | {b"core": json.loads(fields[b"core"]) | {"cursor": None}}

    def sequence(self):
        return self.mill.schedule.sequence()

    def rolled_turns(self):
        """All that has been rolled, as someone who follows the mill's news has it."""
        turns = []
        for row in sorted(self.history.values(), key=lambda row: row.start):
            turns += [[]] * (row.opens or not turns)
            turns[-1].append(row.id)
        return turns

    def rows(self):
        return {row.id: row for turn in self.mill.schedule.turns for row in turn.slabs}

    def having(self, status):
        return [name for name, row in self.rows().items() if row.status == status]

    def start(self, name):
        return (self.rows()[name].start - START) / timedelta(minutes=1)

    def left(self):
        return {row.id: row.reason for row in self.mill.schedule.unscheduled}

    def slab(self, name):
        return next((slab for slab in self.mill.problem().slabs if slab.id == name), None)

    def kinds(self):
        return [warning.kind for warning in self.mill.schedule.findings]

    def warned(self, *words):
        return any(all(word in warning for word in words) for warning in self.mill.schedule.warnings)
