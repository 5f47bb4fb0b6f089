"""Playing a history as events through a running mill, which learns of each slab and stop only when the plant did."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any, NamedTuple

import hotmill_solver
from hotmill_schemas import PublishedSchedule, Slab, limits
from hotmill_worker.errors import BadInput
from hotmill_worker.mill import Mill, Rolled
from hotmill_worker.study.periods import Period, Rerun

DEFAULT_NOTICE_H = 10
DEFAULT_WINDOW_H = 6
DEFAULT_SOLVE_MS = 100
# After a longer gap than this the mill starts afresh, as a plant does after a shutdown.
LONGEST_STOP = timedelta(hours=24)
# If the rules give no heating time, the furnace is frozen for this long.
FREEZE_WITHOUT_HEATING_S = 1800
# After the last event the clock moves on in steps of this length, until the plan is rolled.
CLOSING_TICK = timedelta(hours=2)
# More slabs than this are announced in several events, so that none passes the limit on an event's size.
SLABS_PER_EVENT = 1000


class _Message(NamedTuple):
    time: datetime
    type: str
    data: dict[str, Any]


@dataclass(frozen=True)
class Live:
    # A heat is announced this long before its first slab is cut.
    notice: timedelta = timedelta(hours=DEFAULT_NOTICE_H)
    # A slab for which the history has no time of its own is taken to be ready this long before its real start.
    window: timedelta = timedelta(hours=DEFAULT_WINDOW_H)
    solve_ms: int = DEFAULT_SOLVE_MS
    # If given, each search makes this many moves, however long that takes, so that the result is repeatable.
    iterations: int | None = None
    seed: int = 0
    # Announcements are gathered, and sent at the end of each interval of this length.
    gathering: timedelta = timedelta(minutes=10)

    def parts(self, whole: Period) -> list[Period]:
        return whole.cut_at_gaps(LONGEST_STOP)

    def rerun(self, period: Period, on_progress: Callable[[float], None]) -> Rerun:
        player = _Player(self)
        for _, burst in groupby(self.messages(period), key=lambda message: message.time):
            player.send(list(burst))
            on_progress(len(player.rolled) / period.slab_count)
        while player.has_slabs_planned():
            player.send([_Message(player.schedule.now + CLOSING_TICK, "clock.ticked", {})])
            on_progress(len(player.rolled) / period.slab_count)
        return Rerun(period.with_starts(player.turns()), player.schedule.unscheduled, player.fallbacks)

    def messages(self, period: Period) -> list[_Message]:
        """The events in the order of their times. The mill goes live just in time to heat the first slab."""
        rules = period.rules
        freeze_s = rules.heating_s or FREEZE_WITHOUT_HEATING_S
        first_slab_at = period.start + timedelta(seconds=rules.warm_up_s)
        live_at = first_slab_at - timedelta(seconds=max(freeze_s, rules.warm_up_s))
        settings = {
            "rules": rules.model_dump(mode="json", by_alias=True),
            "clock": "events",
            "freeze_s": freeze_s,
            "solve_ms": self.solve_ms,
            "max_jump_s": limits.MAX_RETAIN_S,
        }
        messages = [_Message(live_at, "mill.configured", settings), *self._announcements(period, live_at)]
        for stop in period.stops():
            messages.append(_Message(stop.since, "mill.stopped", {"from": stop.since.isoformat()}))
            messages.append(_Message(stop.until, "mill.resumed", {}))
        return sorted(messages, key=lambda message: message.time)

    def _announcements(self, period: Period, live_at: datetime) -> Iterator[_Message]:
        slabs = [self._as_announced(slab, start) for slab, start in period.rolled()]
        heats = defaultdict(list)
        for slab in slabs:
            # A plant may use the number of a heat again, but not on the same day.
            heats[slab.heat or slab.id, (_first_known(slab) - live_at).days].append(slab)
        by_time: dict[datetime, list[Slab]] = defaultdict(list)
        for heat in heats.values():
            known_at = min(map(_first_known, heat)) - self.notice
            intervals = max(0, -((live_at - known_at) // self.gathering))
            by_time[live_at + intervals * self.gathering] += heat
        for time, announced in by_time.items():
            # The order within an event must not give the plant's own sequence away.
            announced.sort(key=lambda slab: (_first_known(slab), slab.heat or "", slab.width_mm, slab.length_m))
            for first in range(0, len(announced), SLABS_PER_EVENT):
                some_slabs = announced[first : first + SLABS_PER_EVENT]
                fields = [slab.model_dump(mode="json", exclude_none=True) for slab in some_slabs]
                yield _Message(time, "caster.released", {"slabs": fields})

    def _as_announced(self, slab: Slab, start: datetime) -> Slab:
        """A window that the history gives holds, as far as the plant kept it."""
        earliest = slab.earliest_start and min(slab.earliest_start, start)
        if not (earliest or slab.cut_at):
            earliest = start - self.window
        latest = slab.latest_start and max(slab.latest_start, start)
        return slab.model_copy(update={"earliest_start": earliest, "latest_start": latest, "held": None})


def _first_known(slab: Slab) -> datetime:
    time = slab.cut_at or slab.earliest_start
    assert time, "an announced slab has one of the two"
    return time


class _Player:
    """Sends events to a mill as the service does, and keeps what the mill rolls."""

    def __init__(self, live: Live) -> None:
        self._live = live
        self._mill = Mill("trial")
        self._pool = hotmill_solver.Pool()
        self._sent = 0
        self.rolled: dict[str, Rolled] = {}
        self.fallbacks = 0

    @property
    def schedule(self) -> PublishedSchedule:
        assert self._mill.schedule, "every burst is followed by a schedule"
        return self._mill.schedule

    def send(self, burst: list[_Message]) -> None:
        """Apply events that share a time, and replan once."""
        for message in burst:
            self._apply(message)
        live = self._live
        replanned = self._mill.replan(burst[0].time, pool=self._pool, iterations=live.iterations, seed=live.seed)
        self.fallbacks += replanned.fallback is not None
        for name in replanned.news.unrolled:
            self.rolled.pop(name, None)
        for slab in replanned.news.rolled:
            self.rolled[slab.id] = slab

    def _apply(self, message: _Message) -> None:
        self._sent += 1
        event = {"id": str(self._sent), "type": message.type, "time": message.time.isoformat(), "data": message.data}
        entry_id = f"{int(message.time.timestamp()) * 1000}-{self._sent}"
        outcome = self._mill.apply(entry_id, json.dumps(event).encode(), message.time)
        if outcome.outcome != "applied":
            raise BadInput(
                f"the history cannot be played live: a mill refuses its {message.type} "
                f"of {message.time:%Y-%m-%d %H:%M} UTC: {outcome.reason}"
            )

    def has_slabs_planned(self) -> bool:
        return any(row.status != "rolled" for turn in self.schedule.turns for row in turn.slabs)

    def turns(self) -> list[list[tuple[str, datetime]]]:
        """The ids and starts of what was rolled."""
        turns: list[list[tuple[str, datetime]]] = []
        for slab in sorted(self.rolled.values(), key=lambda slab: slab.start):
            if slab.opens or not turns:
                turns.append([])
            turns[-1].append((slab.id, slab.start))
        return turns
