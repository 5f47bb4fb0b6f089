"""What the rules make of each slab, worked out once and kept for as long as the slab lives.

A live mill checks nearly the same slabs many times a second, and reading a model's fields and turning its times into
seconds would be most of that work. Slabs are frozen, so a card never goes out of date.
"""

import math
import weakref
from collections.abc import Iterable
from datetime import datetime, timedelta

from hotmill_schemas import Rules, Slab
from hotmill_solver.checker.groups import Groups
from hotmill_solver.checker.links import Links, labels_of


def _seconds(time: datetime | None, absent: float) -> float:
    return absent if time is None else time.timestamp()


class Card:
    """One slab under one set of rules. Times are seconds since 1970, and an absent time is infinitely far away."""

    def __init__(self, slab: Slab, rules: Rules, groups: Groups, links: Links) -> None:
        self.id = slab.id
        self.held = slab.held
        self.width_mm = slab.width_mm
        self.length_m = slab.length_m
        self.weight_t = slab.weight_t
        self.thickness_mm = slab.thickness_mm
        self.hardness = slab.hardness
        self.labels = labels_of(slab)
        self.process_s = slab.process_s
        self.duration = timedelta(seconds=slab.process_s)

        self.membership = groups.of(slab)
        self.profile = links.profile(slab)

        self.opens = _seconds(slab.window_opens(rules), -math.inf)
        self.closes = _seconds(slab.latest_start, math.inf)
        self.last_start_on_time = _seconds(slab.due, math.inf) - slab.process_s
        self._cools_from = _seconds(slab.earliest_start, math.inf)
        self._cools_until = _seconds(slab.hot_until, -math.inf)
        # A slab that started at this time would have gone straight from the caster into the furnace.
        self._hottest_start = _seconds(slab.cut_at, -math.inf) + rules.heating_s

        costs = rules.costs
        self._late_per_min = costs.late_per_min if slab.late_per_min is None else slab.late_per_min
        self._cooling_per_min = costs.cooling_per_min
        self._fuel = rules.fuel
        self._price_of_gj_per_t = costs.fuel_per_gj * (slab.weight_t or 0) if slab.cut_at else 0
        self._least_gj_per_t = rules.fuel.gj_per_t_after(0) if rules.fuel else 0

    def hours_to_charge(self, start: float) -> float:
        """The time from cut to charge. It is infinite for a slab without `cut_at`."""
        return (start - self._hottest_start) / 3600

    def late_cost(self, start: float) -> float:
        if start <= self.last_start_on_time:
            return 0.0
        return self._late_per_min * (start - self.last_start_on_time) / 60

    def cooling_cost(self, start: float) -> float:
        """The price of waiting counts from `earliest_start`, even where heating opens the window later."""
        if self._cools_until <= self._cools_from:
            return 0.0
        waited_s = min(start, self._cools_until) - self._cools_from
        return self._cooling_per_min * max(0, waited_s) / 60

    def fuel_cost(self, start: float) -> float:
        """The price of the heat that the slab has lost between its cut and its charge."""
        if self._fuel is None or not self._price_of_gj_per_t:
            return 0.0
        gj_per_t = self._fuel.gj_per_t_after(self.hours_to_charge(start))
        return self._price_of_gj_per_t * (gj_per_t - self._least_gj_per_t)


class Cards:
    """The cards of any slabs under one set of rules."""

    def __init__(self, rules: Rules, groups: Groups, links: Links) -> None:
        self._rules = rules
        self._groups = groups
        self._links = links
        # Both are keyed by a slab's `id()`, since comparing slabs by value would take as long as making a card.
        self._cards: dict[int, Card] = {}
        self._watchers: dict[int, weakref.ref[Slab]] = {}

    def of(self, slab: Slab) -> Card:
        return self._cards.get(id(slab)) or self._make(slab)

    def of_all(self, slabs: Iterable[Slab]) -> list[Card]:
        known = self._cards.get
        return [known(id(slab)) or self._make(slab) for slab in slabs]

    def _make(self, slab: Slab) -> Card:
        key = id(slab)
        # Python calls back when the slab goes, and so before another object can have its `id()`.
        self._watchers[key] = weakref.ref(slab, lambda _: self._forget(key))
        card = Card(slab, self._rules, self._groups, self._links)
        self._cards[key] = card
        return card

    def _forget(self, key: int) -> None:
        self._cards.pop(key, None)
        self._watchers.pop(key, None)
