"""The problem as the bound sees it. A rule may be left out or loosened here, but never tightened."""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hotmill_schemas import Problem, Slab
from hotmill_solver.checker.rulebook import Rulebook, closes

# The checker rounds lengths and weights to this before it compares them with a limit.
_ROUNDING = 1e-3


class PricedField(NamedTuple):
    """A field such as `heat`, whose change between neighbours has a price."""

    price: float
    # Each slab's value is given as a number, which is the same for equal values.
    values: NDArray
    is_given: NDArray


class LoosenedProblem:
    """Arrays over the slabs that may yet be planned.

    Of a running mill's head only the length counts: a frozen slab may be planned anew, or left where it is for free.
    """

    def __init__(self, problem: Problem) -> None:
        rulebook = Rulebook(problem)
        self.rulebook = rulebook
        self.rules = problem.rules
        self.is_listed = problem.transitions is not None
        self._ready = rulebook.now if rulebook.head else rulebook.turn_ready(None)

        self.slabs = [slab for slab in problem.slabs if self._may_be_planned(slab)]
        self.earliest = np.array([rulebook.first_start(slab, self._ready) for slab in self.slabs])
        self.latest = np.array([closes(slab) for slab in self.slabs])
        self.process_s = np.array([slab.process_s for slab in self.slabs])
        self.length_m = np.array([slab.length_m for slab in self.slabs])
        self.leaving_price = np.array([self._leaving_price(slab) for slab in self.slabs], float)
        # Every schedule pays this for the slabs that cannot be planned.
        self.certain_cost = sum(self._leaving_price(slab) for slab in problem.slabs if not self._may_be_planned(slab))

        # A turn is priced as if it were empty, and each slab takes back the price of the length that it fills.
        price_per_m = self.rules.costs.unused_per_km / 1000
        self.turn_price = self.rules.costs.turn + rulebook.unused_cost(0)
        self.rolling_price = self._least_costs_of_waiting() - price_per_m * self.length_m
        self.resuming_price = np.inf
        if rulebook.head:
            self.resuming_price = self.turn_price - price_per_m * self._longest_turn_of_head_m()

        # A load is the share of one limit of a turn that each slab takes. The first is that of the length.
        # Of the others, only those that can bind are kept.
        loads = [np.minimum(1, amounts / (most + _ROUNDING)) for amounts, most in self._capacities()]
        self.loads = loads[:1] + [load for load in loads[1:] if load.sum() > 1]

    def plain_bound(self) -> float:
        """The cost if links were free and turns full."""
        least_prices = np.minimum(self.leaving_price, self.rolling_price + self.turn_price * self.loads[0])
        return float(self.certain_cost + least_prices.sum() + min(0, self.resuming_price - self.turn_price))

    def priced_fields(self) -> Iterator[PricedField]:
        costs = self.rules.costs
        prices = {"heat": costs.heat_change, "order": costs.order_change, "grade": costs.grade_change}
        for field, price in prices.items():
            if price:
                values = [getattr(slab, field) for slab in self.slabs]
                numbers, _ = numbered(values)
                yield PricedField(price, numbers, np.array([value is not None for value in values]))

    def _may_be_planned(self, slab: Slab) -> bool:
        rulebook = self.rulebook
        if slab.held or slab.id in rulebook.facts or rulebook.too_long(slab.length_m):
            return False
        return rulebook.first_start(slab, self._ready) <= closes(slab)

    def _leaving_price(self, slab: Slab) -> float:
        return 0 if slab.id in self.rulebook.in_head else self.rulebook.price_of_leaving(slab)

    def _least_costs_of_waiting(self) -> NDArray:
        """Lateness, cooling and fuel never fall with time, so each slab pays least at its earliest start."""
        rulebook = self.rulebook
        costs = [
            rulebook.late_cost(slab, start) + rulebook.cooling_cost(slab, start) + rulebook.fuel_cost(slab, start)
            for slab, start in zip(self.slabs, self.earliest.tolist(), strict=True)
        ]
        return np.array(costs)

    def _longest_turn_of_head_m(self) -> float:
        slabs = self.rulebook.slabs
        return max(sum(slabs[name].length_m for name in turn if name in slabs) for turn in self.rulebook.head)

    def _capacities(self) -> Iterator[tuple[NDArray, float]]:
        """For each limit of a turn, how much of it each slab takes, and the most that it allows."""
        yield self.length_m, self.rules.max_turn_m
        if self.rules.max_same_width_m:
            widths = np.array([slab.width_mm for slab in self.slabs])
            for width in np.unique(widths):
                yield self.length_m * (widths == width), self.rules.max_same_width_m
        yield from self._capacities_of_limits()
        yield from self._capacities_of_zones()

    def _capacities_of_limits(self) -> Iterator[tuple[NDArray, float]]:
        weights = np.array([slab.weight_t or 0 for slab in self.slabs])
        for limit in self.rules.limits:
            if limit.in_a_row:
                continue
            members = self._members(limit.group)
            for amounts, most in ((1, limit.max_slabs), (self.length_m, limit.max_m), (weights, limit.max_t)):
                if most is not None:
                    yield members * amounts, most

    def _capacities_of_zones(self) -> Iterator[tuple[NDArray, float]]:
        """The slabs that a hard zone bars from a turn's tail must all fit ahead of it."""
        for zone in self.rules.zones:
            if zone.cost is not None:
                continue
            barred = self._members(zone.group) == bool(zone.never)
            if zone.after_slabs is not None:
                yield barred, zone.after_slabs
            if zone.after_m is not None:
                # The last slab before the zone may reach into it.
                yield barred * self.length_m, zone.after_m + self.length_m.max(initial=0)

    def _members(self, group: str | None) -> NDArray:
        return np.array([self.rulebook.groups.has(group, slab) for slab in self.slabs])


def numbered(keys: Iterable[Hashable]) -> tuple[NDArray, list]:
    """A number for each key, the same for equal ones, and the distinct keys."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int), list(numbers)
