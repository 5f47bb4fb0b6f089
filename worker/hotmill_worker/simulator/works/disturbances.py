"""What goes wrong in a steelworks after it was announced: late heats, and orders that change."""

from collections.abc import Iterable, Iterator
from random import Random

from hotmill_worker.simulator.plant import HOUR, MINUTE, Json, as_json
from hotmill_worker.simulator.works.messages import Announcement

# On average, this much time passes between two disturbances.
MEAN_QUIET_S = 25 * MINUTE
# A disturbance meets a slab that the reference starts this far ahead or more, so that most are not yet charged.
LEAST_LEAD_S = 4 * HOUR
RUSH_LATE_PER_MIN = 5


class Disturbances:
    def __init__(self, seed: int, start: int) -> None:
        self._rng = Random(f"disturbances {seed}")
        self._now = start + 5 * MINUTE
        # These slabs are announced, and their orders may still be disturbed.
        self._slabs: list[Json] = []
        self._held_order: str | None = None
        # Each kind happens once before chance takes over, so that even a short log shows them all.
        self._first_kinds = [self._delay, self._rush, self._hold, self._respecify, self._cancel]
        self._weights = {self._delay: 8, self._rush: 3, self._hold: 4, self._respecify: 4, self._cancel: 1}

    def mixed_into(self, news: Iterable[Announcement]) -> Iterator[Announcement]:
        for announcement in news:
            while self._now < announcement.time:
                yield self._next()
                self._now += int(MEAN_QUIET_S * self._rng.uniform(0.2, 1.8))
            self._slabs += [dict(slab) for slab in announcement.data.get("slabs", ())]
            yield announcement

    def _next(self) -> Announcement:
        self._slabs = [slab for slab in self._slabs if slab["start"] > self._now + LEAST_LEAD_S]
        if not self._slabs:
            return self._tick()
        if self._first_kinds:
            disturb = self._first_kinds.pop(0)
        else:
            [disturb] = self._rng.choices(list(self._weights), list(self._weights.values()))
        return disturb()

    def _delay(self) -> Announcement:
        """One of the next heats to be cast is late."""
        uncut = sorted((slab for slab in self._slabs if slab["cut_at"] > self._now), key=lambda slab: slab["cut_at"])
        if not uncut:
            return self._tick()
        heat = self._rng.choice(uncut[:50])["heat"]
        late_s = self._rng.randint(10, 60) * MINUTE
        delayed = [slab for slab in uncut if slab["heat"] == heat]
        for slab in delayed:
            slab["cut_at"] += late_s
        forecasts = [{"id": slab["id"], "cut_at": slab["cut_at"]} for slab in delayed]
        return Announcement(self._now, "caster.released", {"slabs": forecasts})

    def _rush(self) -> Announcement:
        slab = self._rng.choice(self._slabs)
        due = max(self._now, slab["cut_at"]) + self._rng.randint(5, 7) * HOUR
        return self._change(slab["order"], {"due": due, "late_per_min": RUSH_LATE_PER_MIN})

    def _hold(self) -> Announcement:
        """One order is held at a time, so every other call lifts the hold."""
        if order := self._held_order:
            self._held_order = None
            return self._change(order, {"held": None})
        self._held_order = self._take_order()
        return self._change(self._held_order, {"held": True})

    def _respecify(self) -> Announcement:
        slab = self._rng.choice(self._slabs)
        return self._change(slab["order"], {"thickness_mm": slab["thickness_mm"] + 0.25})

    def _cancel(self) -> Announcement:
        return Announcement(self._now, "order.cancelled", {"order": self._take_order()})

    def _tick(self) -> Announcement:
        return Announcement(self._now, "clock.ticked", {})

    def _take_order(self) -> str:
        """Pick an order, and keep later disturbances away from it."""
        order: str = self._rng.choice(self._slabs)["order"]
        self._slabs = [slab for slab in self._slabs if slab["order"] != order]
        return order

    def _change(self, order: str, fields: Json) -> Announcement:
        return Announcement(self._now, "order.changed", {"order": order, "set": as_json(fields)})
