"""What a steelworks tells its mill: slabs and stops in the public formats, and when each is announced."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from hotmill_worker.simulator.plant import HOUR, Json, as_json, stamp
from hotmill_worker.simulator.works.casting import LONGEST_WAIT_S
from hotmill_worker.simulator.works.reference import Outage, ReferenceTurn
from hotmill_worker.simulator.works.shape import PlantShape

HOT_FOR_S = 12 * HOUR
PLANNED_STOP_NOTICE_S = 24 * HOUR


class Announcement(NamedTuple):
    """An event that has no id yet. The slabs of a release still have their times in seconds."""

    time: int
    type: str
    data: Json


def slab_json(slab: Json, shape: PlantShape) -> Json:
    """A slab of the reference, or some of its fields, as this plant states them."""
    fields = {name: value for name, value in slab.items() if name != "start"}
    if not shape.fuel:
        fields.pop("weight_t", None)
        ready_at = fields.pop("cut_at") + shape.heating_s
        fields["earliest_start"] = ready_at
        fields["hot_until"] = ready_at + HOT_FOR_S
    return {"id": slab["id"]} | as_json(fields)


def outage_json(outage: Outage) -> Json:
    return {"from": stamp(outage.since), "until": stamp(outage.until)}


def in_casting_order(slabs: Iterable[Json]) -> list[Json]:
    return sorted(slabs, key=lambda slab: (slab["cut_at"], slab["id"]))


def announcements(turns: Iterable[ReferenceTurn], heating_s: int, notice_s: int) -> Iterator[Announcement]:
    """The heats and stops in order of time. A heat is announced `notice_s` before its first slab can be rolled.

    Turns are read some days ahead, since a heat is announced whole, and its last slab may lie in the yard that long.
    """
    heats: dict[str, list[Json]] = defaultdict(list)
    waiting: list[tuple[int, int, Announcement]] = []
    numbers = count()

    def queue(time: int, kind: str, data: Json) -> None:
        heapq.heappush(waiting, (time, next(numbers), Announcement(time, kind, data)))

    def take() -> Announcement:
        _, _, announcement = heapq.heappop(waiting)
        if announcement.type == "caster.released":
            return announcement._replace(data={"slabs": heats.pop(announcement.data["heat"])})
        return announcement

    for turn in turns:
        for slab in in_casting_order(turn.slabs):
            if slab["heat"] not in heats:
                queue(slab["cut_at"] + heating_s - notice_s, "caster.released", {"heat": slab["heat"]})
            heats[slab["heat"]].append(slab)
        for outage in turn.outages:
            warning_s = PLANNED_STOP_NOTICE_S if outage.planned else 0
            queue(outage.since - warning_s, "mill.stopped", outage_json(outage))
        while waiting and waiting[0][0] < turn.end - LONGEST_WAIT_S - notice_s:
            yield take()
    while waiting:
        yield take()
