"""The events that the simulated plant's systems send, day after day."""

import heapq
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import chain, count
from random import Random

from hotmill_worker.simulator import plant
from hotmill_worker.simulator.plant import HOUR, MINUTE, START, Caster, Heat, Json, RuleSet

SOURCE = "simulator"
MEAN_QUIET_S = 13 * MINUTE  # between disturbances
REPEAT_SHARE = 0.01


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
    given |= {"progress": "reported", "furnace": "reported"} if tracked else {}
    return Plant(Random(seed), int(start.timestamp()), int(lookahead_h * HOUR), given, rules).run()


class Plant:
    def __init__(self, rng: Random, start: int, lookahead_s: int, settings: Json, rules: RuleSet = "full") -> None:
        self._rules = rules
        self._rng, self._now, self._lookahead_s, self._settings = rng, start, lookahead_s, settings
        self._yard: list[Heat] = []
        self._outbox: list[tuple[int, int, str, Json]] = []
        self._queued = count()

    def run(self) -> Iterator[Json]:
        rng, sent = self._rng, count()
        first_at = self._now + 20 * MINUTE  # the first slab needs its time in the furnace
        heats = Caster(rng, first_at, coffin=self._rules == "coffin").heats()
        while (heat := next(heats)).rolled_at <= self._now + self._lookahead_s:
            self._yard.append(heat)
        heat.charge_hot()
        self._send("mill.configured", {"rules": plant.rules(self._rules), "clock": "events"} | self._settings)
        stock = [plant.as_json(slab) for each in self._yard for slab in each.slabs]
        self._send("caster.released", {"slabs": rng.sample(stock, len(stock))})

        disturbances, calm_until = self._disturbances(), self._now + 5 * MINUTE
        while True:
            announced_at = heat.rolled_at - self._lookahead_s
            self._now = min(announced_at, calm_until)
            while self._outbox and self._outbox[0][0] <= self._now:
                time, _, kind, data = heapq.heappop(self._outbox)
                event = {
                    "id": f"e{next(sent)}",
                    "source": SOURCE,
                    "type": kind,
                    "time": plant.stamp(time),
                    "data": data,
                }
                yield from [event] * (1 + (kind != "mill.configured" and rng.random() < REPEAT_SHARE))
            if announced_at <= calm_until:
                self._yard.append(heat)
                self._send("caster.released", {"slabs": [plant.as_json(slab) for slab in heat.slabs]})
                heat = next(heats)
            else:
                self._yard = [each for each in self._yard if each.slabs and each.rolled_at > self._now]
                next(disturbances)()
                calm_until += int(MEAN_QUIET_S * rng.uniform(0.2, 1.8))

    def _disturbances(self) -> Iterator[Callable[[], None]]:
        usual = {self._delay: 24, self._respecify: 16, self._move_deadline: 20, self._rush: 10, self._tick: 16}
        usual |= {self._hold: 6, self._cancel: 6, self._break_down: 1}
        opening = (self._delay, self._rush, self._hold, self._respecify, self._break_down, self._cancel)
        return chain(opening, (self._rng.choices(list(usual), list(usual.values()))[0] for _ in count()))

    def _send(self, kind: str, data: Json, after_s: int = 0) -> None:
        heapq.heappush(self._outbox, (self._now + after_s, next(self._queued), kind, data))

    def _pick(self, cast_after: float) -> Heat | None:
        heats = [heat for heat in self._yard if heat.cast_at > cast_after]
        # Trouble is mostly found shortly before rolling.
        return heats[int(len(heats) * self._rng.random() ** 2)] if heats else None

    def _pick_slab(self, known_for_s: int = 0) -> Json | None:
        """A slab that the mill cannot have forgotten, as it was cast, and so rolled, less than `retain_s` ago."""
        heat = self._pick(self._now + known_for_s - self._settings.get("retain_s", 24 * HOUR))
        return self._rng.choice(heat.slabs) if heat else None

    def _delay(self) -> None:
        if heat := self._pick(self._now):
            late_s = self._rng.randint(15, 75) * MINUTE
            heat.cast_at += late_s
            moved: list[Json] = []
            for slab in heat.slabs:
                slab |= {name: slab[name] + late_s for name in ("earliest_start", "hot_until") if name in slab}
                moved.append({name: slab[name] for name in ("id", "earliest_start", "hot_until") if name in slab})
            self._send("caster.released", {"slabs": [plant.as_json(slab) for slab in moved]})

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
        """Reported some minutes late, with a first guess at its end that the fitters then correct."""
        rng = self._rng
        since, guess_s = plant.stamp(self._now - rng.randint(2, 6) * MINUTE), rng.randint(20, 35) * MINUTE
        self._send("mill.stopped", {"from": since, "until": plant.stamp(self._now + guess_s)})
        until = self._now + int(guess_s * rng.uniform(0.6, 1.5))
        self._send("mill.stopped", {"from": since, "until": plant.stamp(until)}, guess_s // 2)

    def _tick(self) -> None:
        self._send("clock.ticked", {})
