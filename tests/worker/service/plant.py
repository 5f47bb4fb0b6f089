"""A plant system as the contract sees it: it adds events and reads schedules, and uses nothing of hotmill's."""

import json
import random
import uuid
from datetime import UTC, datetime, timedelta

from tests.worker.service.processes import PATIENCE_S, wait_for

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
RULES = {
    "max_turn_m": 20_000,
    "roll_change_s": 600,
    "steps": {"width_drop": [[20, 1], [60, 10], [400, 50]], "hardness": [[1, 5], [4, 40]]},
    "costs": {"turn": 300, "broken_link": 2},
}


def slabs(count, prefix="S", **fields):
    rng = random.Random(prefix)
    return [
        {"id": f"{prefix}{n}", "width_mm": rng.randrange(900, 1600, 5), "hardness": rng.randint(1, 5)}
        | {"length_m": rng.randint(400, 900), "process_s": 100}
        | fields
        for n in range(count)
    ]


def slab_ids(schedule):
    return {slab["id"] for slab in rows(schedule) + schedule["unscheduled"]}


def rows(schedule):
    return [slab for turn in schedule["turns"] for slab in turn["slabs"]]


def position(entry):
    return tuple(map(int, entry.split("-")))


class Plant:
    def __init__(self, client, name=None, clock="events"):
        self.redis, self.clock, self.now = client, clock, START
        self.name = name or f"mill-{uuid.uuid4().hex[:8]}"
        client.sadd("hotmill:mills", self.name)

    def key(self, part):
        return f"hotmill:{{{self.name}}}:{part}"

    def event(self, kind, data=None, id=None):
        time = self.now if self.clock == "events" else datetime.now(UTC)
        return {"id": id or uuid.uuid4().hex, "type": kind, "time": f"{time:%Y-%m-%dT%H:%M:%SZ}", "data": data or {}}

    def add(self, *events):
        """Add events at once, each a dict or the raw field; returns the last entry's id."""
        pipe = self.redis.pipeline()
        for event in events:
            pipe.xadd(self.key("events"), {"event": json.dumps(event) if isinstance(event, dict) else event})
        return pipe.execute()[-1].decode()

    def configure(self, **settings):
        return self.add(self.configured(**settings))

    def configured(self, **settings):
        return self.event("mill.configured", {"rules": RULES, "clock": self.clock, "solve_ms": 20} | settings)

    def release(self, count=1, prefix=None, **fields):
        return self.add(self.released(count, prefix, **fields))

    def released(self, count=1, prefix=None, **fields):
        return self.event("caster.released", {"slabs": slabs(count, prefix or uuid.uuid4().hex[:6], **fields)})

    def ticked(self, seconds=1):
        self.now += timedelta(seconds=seconds)
        return self.event("clock.ticked")

    def open(self, yard=5, **settings):
        """Configure the mill and fill its yard with S0, S1, ...; returns the schedule.

        The two events go in at once, so that they always share one version, and so one seed for the search.
        """
        return self.covering(self.add(self.configured(**settings), self.released(yard, "S")))

    def newest(self):
        text = self.redis.get(self.key("schedule"))
        return json.loads(text) if text else None

    def covering(self, entry, seconds=PATIENCE_S):
        """Wait for a schedule whose cursor has reached the entry."""
        return wait_for(lambda: (s := self.newest()) and position(s["cursor"]) >= position(entry) and s, seconds)

    def schedules(self):
        return [json.loads(fields[b"schedule"]) for _, fields in self.redis.xrange(self.key("schedules"))]

    def rejected(self):
        entries = self.redis.xrange(self.key("rejected"))
        return [{k.decode(): v.decode(errors="replace") for k, v in fields.items()} for _, fields in entries]

    def wait_leased(self):
        return wait_for(lambda: self.redis.get(self.key("lease")), every_s=0.005)

    def assert_exactly_once(self):
        """Versions have no gap, nothing is rejected, and each event is the cause of just one schedule."""
        schedules = self.schedules()
        assert [schedule["version"] for schedule in schedules] == list(range(1, len(schedules) + 1))
        sent = [json.loads(fields[b"event"])["id"] for _, fields in self.redis.xrange(self.key("events"))]
        assert [event["id"] for s in schedules for event in s["changes"]["events"]] == list(dict.fromkeys(sent))
        assert self.rejected() == []
