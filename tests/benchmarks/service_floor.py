"""A simulated plant whose floor reports every slab, and whose planner uses every kind of decision."""

from datetime import datetime, timedelta
from itertools import cycle
from random import Random

from hotmill_worker.mill import Mill
from tests.benchmarks.service_site import SimulatedPlant
from tests.worker.service.plant import rows

SPELL = timedelta(minutes=20)
FURNACE = timedelta(minutes=30)  # the default `freeze_s`
SPELLS_PER_DEED = 3
REDATED_SLABS = 8  # at a time


def stamp(time):
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


class ReportingPlant(SimulatedPlant):
    """The floor follows the newest schedule, so each spell must be answered before the next is asked for."""

    def __init__(self, client, **settings):
        super().__init__(client, **settings)
        self.now = datetime.fromisoformat(self.newest()["now"])
        self.covering(self.add(self.event("mill.configured", {"progress": "reported", "furnace": "reported"})))
        self.coming, self.dice = next(self.log), Random(0)
        deeds = (self.pin, self.unpin, self.impose, self.unlock, self.stop, self.give_back, self.list_yard)
        self.deeds = cycle([each for deed in deeds for each in (deed, *[None] * (SPELLS_PER_DEED - 1))])

    def spell(self):
        """The events of the next twenty minutes: a deed now and then, the floor's reports and the office's news."""
        schedule, deed, until = self.newest(), next(self.deeds), self.now + SPELL
        events = [self.event(kind, data) for kind, data in deed(schedule)] if deed else []
        later = list(self.reports(schedule, until))
        while datetime.fromisoformat(self.coming["time"]) <= until:
            later.append(self.coming)
            self.coming = next(self.log)
        self.now = until
        return [*events, *sorted(later, key=lambda event: event["time"]), self.event("clock.ticked")]

    def new_due_dates(self):
        """Events that make the mill search, while its clock stands and nothing is rolled."""
        planned = [slab for slab in rows(self.newest()) if slab["status"] == "planned"]
        for slab in self.dice.sample(planned, min(REDATED_SLABS, len(planned))):
            due = datetime.fromisoformat(slab["start"]) + timedelta(minutes=self.dice.randint(-30, 240))
            yield self.event("order.changed", {"slab_ids": [slab["id"]], "set": {"due": stamp(due)}})

    def reports(self, schedule, until):
        for turn in schedule["turns"]:
            for place, slab in enumerate(turn["slabs"]):
                start, about = datetime.fromisoformat(slab["start"]), {"slab_id": slab["id"], "new_turn": place == 0}
                if slab["status"] == "rolled" or start > until + FURNACE:
                    continue
                if not slab.get("charged_at"):
                    at = stamp(start - FURNACE)
                    yield self.event("slab.charged", about | {"charged_at": at}) | {"time": max(at, stamp(self.now))}
                if start <= until:
                    yield self.event("slab.rolled", about | {"started_at": slab["start"]}) | {"time": slab["start"]}

    def slabs(self):
        return Mill.load(self.name, self.redis.hgetall(self.key("state"))).problem().slabs

    def pin(self, schedule):
        yield "plan.pinned", {"slabs": [slab["id"] for slab in schedule["turns"][-1]["slabs"][-2:]]}

    def unpin(self, _):
        yield "plan.unpinned", {}

    def impose(self, schedule):
        turns = [[slab["id"] for slab in turn["slabs"] if slab["status"] != "rolled"] for turn in schedule["turns"]]
        if turns := list(filter(None, turns)):
            yield "plan.imposed", {"turns": turns[:2], "override": True}

    def unlock(self, _):
        yield "plan.locked", {"through": None}
        yield "attention.acknowledged", {}

    def stop(self, _):
        yield "mill.stopped", {"from": stamp(self.now), "reason": "a cobble"}
        yield "mill.resumed", {}

    def give_back(self, schedule):
        in_furnace = [slab["id"] for slab in rows(schedule) if slab["status"] == "frozen" and slab.get("charged_at")]
        yield "slab.returned", {"slab_ids": in_furnace[-1:]}

    def list_yard(self, _):
        yield "yard.listed", {"slabs": [slab.model_dump(mode="json", exclude_none=True) for slab in self.slabs()]}
