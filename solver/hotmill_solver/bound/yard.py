"""The problem as the bound sees it. A rule may be left out or loosened here, but never tightened."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hotmill_schemas import Problem
from hotmill_solver.checker.rulebook import Rulebook, closes

_ROUNDING = 1e-3  # the checker rounds lengths to this


class Yard:
    """Arrays over the slabs that may yet be planned.

    Of a running mill's head only the length counts: a frozen slab may be planned anew, or left where it is for free.
    """

    def __init__(self, problem: Problem) -> None:
        self.mill = mill = Rulebook(problem)
        self.listed = problem.transitions is not None
        ready = mill.now if mill.head else mill.turn_ready(None)
        leaving = {slab.id: 0 if slab.id in mill.in_head else mill.price_of_leaving(slab) for slab in problem.slabs}
        self.slabs = slabs = [
            slab
            for slab in problem.slabs
            if not (slab.held or slab.id in mill.facts or mill.too_long(slab.length_m))
            and mill.first_start(slab, ready) <= closes(slab)
        ]
        self.early = np.array([mill.first_start(slab, ready) for slab in slabs])
        self.late = np.array([closes(slab) for slab in slabs])
        self.process = np.array([slab.process_s for slab in slabs])
        self.length = np.array([slab.length_m for slab in slabs])
        self.leaving = np.array([leaving.pop(slab.id) for slab in slabs], float)
        self.lost = sum(leaving.values())
        # A turn is priced as if it were empty, and each slab takes back what it fills.
        per_m = mill.rules.costs.unused_per_km / 1000
        waiting = [mill.late_cost(*best) + mill.cooling_cost(*best) for best in zip(slabs, self.early, strict=True)]
        self.rolling = waiting - per_m * self.length
        self.turn_price = mill.rules.costs.turn + mill.unused_cost(0)
        begun_m = (sum(mill.slabs[name].length_m for name in turn if name in mill.slabs) for turn in mill.head)
        self.resuming_price = self.turn_price - per_m * max(begun_m) if mill.head else np.inf
        loads = [np.minimum(1, amounts / (most + _ROUNDING)) for amounts, most in self._capacities()]
        # For each limit that can bind, the length first: the share of a turn's allowance that each slab takes.
        self.loads = loads[:1] + [load for load in loads[1:] if load.sum() > 1]

    def plain_bound(self) -> float:
        """With free links and full turns."""
        each = np.minimum(self.leaving, self.rolling + self.turn_price * self.loads[0])
        return float(self.lost + each.sum() + min(0, self.resuming_price - self.turn_price))

    def _capacities(self) -> Iterator[tuple[NDArray, float]]:
        rules, length = self.mill.rules, self.length
        yield length, rules.max_turn_m
        if rules.max_same_width_m:
            widths = np.array([slab.width_mm for slab in self.slabs])
            yield from ((length * (widths == width), rules.max_same_width_m) for width in np.unique(widths))
        confined = [(limit.group, True, limit.max_slabs, limit.max_m) for limit in rules.limits if not limit.in_a_row]
        for zone in (zone for zone in rules.zones if zone.cost is None):
            # The last slab before a zone may reach into it.
            most_m = None if zone.after_m is None else zone.after_m + length.max(initial=0)
            confined.append((zone.group, bool(zone.never), zone.after_slabs, most_m))
        for group, inside, most_slabs, most_m in confined:
            counted = np.array([self.mill.groups.has(group, slab) == inside for slab in self.slabs])
            both = (counted, most_slabs), (counted * length, most_m)
            yield from ((amounts, most) for amounts, most in both if most is not None)
