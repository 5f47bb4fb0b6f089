"""The reference schedule: the turns of the order book with their times, stops, heats and due dates."""

from collections.abc import Iterator
from itertools import groupby
from random import Random
from typing import NamedTuple

from hotmill_worker.simulator.coffin import THIN_BELOW_MM
from hotmill_worker.simulator.plant import DAY, HOUR, MINUTE, Json
from hotmill_worker.simulator.works.casting import Casting
from hotmill_worker.simulator.works.order_book import OrderBook
from hotmill_worker.simulator.works.rules import ROLL_CHANGE_S, PlantRules
from hotmill_worker.simulator.works.shape import PlantShape

DUE_SHARE = 0.93
MEDIAN_BREAKDOWN_S = 18 * MINUTE
LONGEST_BREAKDOWN_S = 4 * HOUR


class Outage(NamedTuple):
    since: int
    until: int
    planned: bool


class ReferenceTurn(NamedTuple):
    """Each slab has its `start`. Times are in seconds since 1970."""

    slabs: list[Json]
    outages: list[Outage]

    @property
    def end(self) -> int:
        return self.slabs[-1]["start"] + self.slabs[-1]["process_s"]


def reference_turns(seed: int, shape: PlantShape, start: int) -> Iterator[ReferenceTurn]:
    """An endless run of turns, the first of which begins at `start`."""
    rng = Random(f"reference {seed}")
    order_book = OrderBook(rng, shape, PlantRules(shape))
    casting = Casting(rng, shape)
    clock = _MillClock(rng, shape, start)
    while True:
        campaigns = order_book.next_turn()
        slabs = [slab for campaign in campaigns for slab in campaign.slabs]
        outages = clock.roll(slabs)
        for campaign in campaigns:
            casting.supply(campaign)
        _promise(rng, slabs, shape.due_slack_h)
        yield ReferenceTurn(slabs, outages)


def _promise(rng: Random, slabs: list[Json], median_slack_h: float) -> None:
    """Give most orders a due date that the reference keeps. Their coils are shipped some minutes apart."""
    for _, order in groupby(slabs, key=lambda slab: slab["order"]):
        if rng.random() < DUE_SHARE:
            slack_s = int(median_slack_h * HOUR * rng.lognormvariate(0, 1.3))
            for slab in order:
                slab["due"] = slab["start"] + slab["process_s"] + slack_s + rng.randint(0, 10 * MINUTE)


class _MillClock:
    def __init__(self, rng: Random, shape: PlantShape, start: int) -> None:
        self._rng = rng
        self._shape = shape
        self._now = start
        self._breaks_down_at = self._next_time(shape.breakdowns_per_day)
        self._serviced_at = self._next_time(shape.planned_stops_per_day)
        self._has_rolled = False

    def roll(self, slabs: list[Json]) -> list[Outage]:
        """Give the slabs of a turn their starts. Returns the stops before and within the turn."""
        outages = []
        if self._has_rolled and self._now >= self._serviced_at:
            outages.append(self._stand(self._rng.randint(2, 12) * 30 * MINUTE, planned=True))
            self._serviced_at = self._next_time(self._shape.planned_stops_per_day)
        for slab in slabs:
            # The reference never restarts on thin strip, so a breakdown waits for a thicker slab.
            if self._now >= self._breaks_down_at and slab["thickness_mm"] >= THIN_BELOW_MM:
                seconds = int(MEDIAN_BREAKDOWN_S * self._rng.lognormvariate(0, 0.8))
                outages.append(self._stand(min(seconds, LONGEST_BREAKDOWN_S), planned=False))
                self._breaks_down_at = self._next_time(self._shape.breakdowns_per_day)
            slab["start"] = self._now
            self._now += slab["process_s"]
        rolling_s = sum(slab["process_s"] for slab in slabs)
        self._now += ROLL_CHANGE_S + int(self._shape.idle_share * rolling_s)
        self._has_rolled = True
        return outages

    def _stand(self, seconds: int, planned: bool) -> Outage:
        since = self._now
        self._now += seconds
        return Outage(since, self._now, planned)

    def _next_time(self, per_day: float) -> float:
        """When something next happens that happens so often."""
        if per_day == 0:
            return float("inf")
        return self._now + self._rng.expovariate(per_day / DAY)
