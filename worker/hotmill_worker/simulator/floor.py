"""A simulated floor: it charges the furnace in the plan's order, rolls at an uneven pace, and reports both."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import count
from random import Random
from typing import NamedTuple

from hotmill_schemas import PublishedSchedule, ScheduledSlab
from hotmill_schemas.events import Settings
from hotmill_worker.simulator.plant import HOUR, Json, stamp

SOURCE = "simulator/tracking"
# The pace swings slowly by this share, as crews and products change.
DRIFT = 0.06
DRIFT_PERIOD_S = 5 * HOUR
# The pace also differs from slab to slab by about this share.
SCATTER = 0.07
# Every breakdown is reported within this time.
REPORT_DELAY_S = 600
# The floor runs at most this far ahead of the plan, so that it stands still for a stop that a planner has entered.
MOST_AHEAD_S = 600


class _Charged(NamedTuple):
    id: str
    at: float
    opens_turn: bool
    process_s: float


class Floor:
    """It knows only what a real one would: the newest schedule, and the plant's other events."""

    def __init__(self, seed: int = 0) -> None:
        self._rng = Random(seed)
        self._report_numbers = count()
        self._furnace: deque[_Charged] = deque()
        # These slabs are charged or rolled, though a schedule may not know it yet.
        self._taken: set[str] = set()
        # The end of each stop is kept under its beginning.
        self._stops: dict[float, float] = {}
        self._now = -math.inf
        self._free_at = -math.inf
        self._notice_s = 0
        self._change_s = 0

    def foresee(self, events: Iterable[Json]) -> Iterator[Json]:
        """Pass the plant's events on, reading a little ahead: a breakdown stops the floor before it is reported."""
        ahead: deque[Json] = deque()
        for event in events:
            self._hear(event)
            ahead.append(event)
            while _seconds(event["time"]) - _seconds(ahead[0]["time"]) > REPORT_DELAY_S:
                yield ahead.popleft()
        yield from ahead

    def _hear(self, event: Json) -> None:
        data = event["data"]
        if event["type"] == "mill.configured":
            settings = Settings(**data)
            self._notice_s = settings.freeze_s
            self._change_s = settings.rules.roll_change_s + settings.rules.warm_up_s
        elif event["type"] == "mill.stopped":
            self._stops[_seconds(data["from"])] = _seconds(data["until"])

    def work(self, schedule: PublishedSchedule, until: float) -> list[Json]:
        """Carry on up to a time, and return the reports of it."""
        rows = {row.id: (row, rank == 0) for turn in schedule.turns for rank, row in enumerate(turn.slabs)}
        self._now = max(self._now, schedule.now.timestamp())
        self._taken &= rows.keys()
        # A cancelled slab is pushed out of the furnace.
        self._furnace = deque(slab for slab in self._furnace if slab.id in rows)
        waiting = [(row, opens) for row, opens in rows.values() if row.id not in self._taken]
        planned = {name: row.start.timestamp() for name, (row, _) in rows.items()}
        reports = list(self._charge(waiting, until))
        reports += self._roll(planned, until)
        reports.sort(key=lambda report: report["time"])
        self._now = until
        self._stops = {since: end for since, end in self._stops.items() if end > until}
        return reports

    def tick(self) -> Json:
        """An event by which a mill's clock follows a floor that has nothing to report."""
        return self._report("clock.ticked", self._now, {})

    def _charge(self, waiting: list[tuple[ScheduledSlab, bool]], until: float) -> Iterator[Json]:
        for row, opens in waiting:
            last = self._furnace[-1].at if self._furnace else -math.inf
            at = self._after_stops(max(row.start.timestamp() - self._notice_s, self._now, last + 1))
            if at > until:
                return
            self._furnace.append(_Charged(row.id, at, opens, (row.end - row.start).total_seconds()))
            self._taken.add(row.id)
            yield self._report("slab.charged", at, {"slab_id": row.id, "charged_at": stamp(at), "new_turn": opens})

    def _roll(self, planned: dict[str, float], until: float) -> Iterator[Json]:
        while self._furnace:
            slab = self._furnace[0]
            ready = max(self._free_at + self._change_s * slab.opens_turn, slab.at + self._notice_s)
            start = self._after_stops(max(ready, self._now, planned[slab.id] - MOST_AHEAD_S))
            if start > until:
                return
            drift = 1 + DRIFT * math.sin(math.tau * start / DRIFT_PERIOD_S)
            pace = drift * self._rng.lognormvariate(0, SCATTER)
            self._free_at = start + pace * self._furnace.popleft().process_s
            yield self._report(
                "slab.rolled", start, {"slab_id": slab.id, "started_at": stamp(start), "new_turn": slab.opens_turn}
            )

    def _after_stops(self, time: float) -> float:
        for since, until in sorted(self._stops.items()):
            if since <= time < until:
                time = until
        return time

    def _report(self, kind: str, time: float, data: Json) -> Json:
        return {
            "id": f"t{next(self._report_numbers)}",
            "source": SOURCE,
            "type": kind,
            "time": stamp(time),
            "data": data,
        }


def _seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()
