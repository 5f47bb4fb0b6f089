"""The events that the plant with closing windows sends, day after day."""

import heapq
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import count
from random import Random

from hotmill_worker.simulator import plant
from hotmill_worker.simulator.plant import HOUR, MINUTE, START, Caster, CastHeat, Json, RuleSet

SOURCE = "simulator"
# On average, this much time passes between two disturbances.
MEAN_QUIET_S = 13 * MINUTE
# This share of the events is sent twice.
REPEAT_SHARE = 0.01
# With these settings a mill expects the reports that `Floor` makes.
TRACKED = {"progress": "reported", "furnace": "reported"}


def events(
    seed: int = 0,
    *,
    start: datetime = START,
    lookahead_h: float = 18,
    solve_ms: int | None = None,
    retain_s: int | None = None,
    rules: RuleSet = "full",
    tracked: bool = False,
) -> Iterator[Json]:
    """An endless log for a mill with `clock: events` and assumed progress, in which no event is rejected.

    Heats are announced `lookahead_h` ahead: the yard holds about 25 slabs for each hour. The first twenty events show
    every kind of disturbance. If `tracked`, the mill expects reports of charging and rolling, which `Floor` makes.
    """
    settings = {"solve_ms": solve_ms, "retain_s": retain_s}
    given: Json = {name: value for name, value in settings.items() if value is not None}
    if tracked:
        given |= TRACKED
    return _PlantSystems(Random(seed), int(start.timestamp()), int(lookahead_h * HOUR), given, rules).events()


def envelope(number: int, kind: str, time: int, data: Json) -> Json:
    return {"id": f"e{number}", "source": SOURCE, "type": kind, "time": plant.stamp(time), "data": data}


class _PlantSystems:
    def __init__(self, rng: Random, start: int, lookahead_s: int, settings: Json, rules: RuleSet) -> None:
        self._rng = rng
        self._now = start
        self._lookahead_s = lookahead_s
        self._settings = settings
        self._rules = rules
        self._yard: list[CastHeat] = []
        # A heap of the events to send: their time, their number in the queue, their type and their data.
        self._outbox: list[tuple[int, int, str, Json]] = []
        self._queue_numbers = count()
        self._event_numbers = count()

    def events(self) -> Iterator[Json]:
        # The first slab needs its time in the furnace.
        first_start = self._now + 20 * MINUTE
        heats = Caster(self._rng, first_start, coffin=self._rules == "coffin").heats()
        while (heat := next(heats)).rolled_at <= self._now + self._lookahead_s:
            self._yard.append(heat)
        heat.charge_hot()
        self._send("mill.configured", {"rules": plant.rules(self._rules), "clock": "events"} | self._settings)
        stock = [slab for each in self._yard for slab in each.slabs]
        self._release(self._rng.sample(stock, len(stock)))

        disturbances = self._disturbances()
        calm_until = self._now + 5 * MINUTE
        while True:
            announced_at = heat.rolled_at - self._lookahead_s
            self._now = min(announced_at, calm_until)
            yield from self._empty_outbox()
            if announced_at <= calm_until:
                self._yard.append(heat)
                self._release(heat.slabs)
                heat = next(heats)
            else:
                self._yard = [each for each in self._yard if each.slabs and each.rolled_at > self._now]
                disturb = next(disturbances)
                disturb()
                calm_until += int(MEAN_QUIET_S * self._rng.uniform(0.2, 1.8))

    def _empty_outbox(self) -> Iterator[Json]:
        """The events whose time has come."""
        while self._outbox and self._outbox[0][0] <= self._now:
            time, _, kind, data = heapq.heappop(self._outbox)
            event = envelope(next(self._event_numbers), kind, time, data)
            repeated = kind != "mill.configured" and self._rng.random() < REPEAT_SHARE
            yield event
            if repeated:
                yield event

    def _disturbances(self) -> Iterator[Callable[[], None]]:
        weights = {
            self._delay: 24,
            self._respecify: 16,
            self._move_deadline: 20,
            self._rush: 10,
            self._tick: 16,
            self._hold: 6,
            self._cancel: 6,
            self._break_down: 1,
        }
        yield from (self._delay, self._rush, self._hold, self._respecify, self._break_down, self._cancel)
        while True:
            yield from self._rng.choices(list(weights), list(weights.values()))

    def _send(self, kind: str, data: Json, after_s: int = 0) -> None:
        heapq.heappush(self._outbox, (self._now + after_s, next(self._queue_numbers), kind, data))

    def _release(self, slabs: list[Json]) -> None:
        self._send("caster.released", {"slabs": [plant.as_json(slab) for slab in slabs]})

    def _pick_heat(self, cast_after: float) -> CastHeat | None:
        heats = [heat for heat in self._yard if heat.cast_at > cast_after]
        # Trouble is mostly found shortly before rolling.
        return heats[int(len(heats) * self._rng.random() ** 2)] if heats else None

    def _pick_slab(self, known_for_s: int = 0) -> Json | None:
        """A slab that the mill cannot have forgotten, as it was cast, and so rolled, less than `retain_s` ago."""
        heat = self._pick_heat(self._now + known_for_s - self._settings.get("retain_s", 24 * HOUR))
        return self._rng.choice(heat.slabs) if heat else None

    def _delay(self) -> None:
        if heat := self._pick_heat(self._now):
            late_s = self._rng.randint(15, 75) * MINUTE
            heat.cast_at += late_s
            moved: list[Json] = []
            for slab in heat.slabs:
                times: Json = {name: slab[name] + late_s for name in ("earliest_start", "hot_until") if name in slab}
                slab |= times
                moved.append({"id": slab["id"]} | times)
            self._release(moved)

    def _change(self, slab: Json, fields: Json, after_s: int = 0) -> None:
        self._send("order.changed", {"order": slab["order"], "set": plant.as_json(fields)}, after_s)

    def _respecify(self) -> None:
        if slab := self._pick_slab():
            self._change(slab, {"thickness_mm": slab["thickness_mm"] + self._rng.choice((-0.25, 0.25))})

    def _move_deadline(self) -> None:
        if slab := self._pick_slab():
            self._change(slab, {"latest_start": slab["latest_start"] + self._rng.randint(-60, 180) * MINUTE})

    def _rush(self) -> None:
        if slab := self._pick_slab():
            due = max(self._now, slab["earliest_start"]) + self._rng.randint(90, 180) * MINUTE
            self._change(slab, {"due": due, "unscheduled_cost": 6000})

    def _hold(self) -> None:
        held_s = self._rng.randint(40, 100) * MINUTE
        if slab := self._pick_slab(held_s):
            self._change(slab, {"held": True})
            self._change(slab, {"held": None}, held_s)
            self._leave_alone(slab["order"])

    def _cancel(self) -> None:
        if slab := self._pick_slab():
            self._send("order.cancelled", {"order": slab["order"]})
            self._leave_alone(slab["order"])

    def _leave_alone(self, order: str) -> None:
        for heat in self._yard:
            heat.slabs = [slab for slab in heat.slabs if slab["order"] != order]

    def _break_down(self) -> None:
        """A breakdown is reported some minutes late, with a first guess at its end that the fitters then correct."""
        rng = self._rng
        since = plant.stamp(self._now - rng.randint(2, 6) * MINUTE)
        guess_s = rng.randint(20, 35) * MINUTE
        self._send("mill.stopped", {"from": since, "until": plant.stamp(self._now + guess_s)})
        until = self._now + int(guess_s * rng.uniform(0.6, 1.5))
        self._send("mill.stopped", {"from": since, "until": plant.stamp(until)}, guess_s // 2)

    def _tick(self) -> None:
        self._send("clock.ticked", {})
