"""The problem as the bound sees it. A rule may be left out or loosened here, but never tightened."""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hotmill_schemas import Problem
from hotmill_solver.checker.links import MEASURES, Profile
from hotmill_solver.checker.mill import Mill, closes

Array = NDArray
_MEASURES = range(len(MEASURES))  # their positions in a profile
_ROUNDING = 1e-3  # the checker rounds lengths to this


class Yard:
    """Arrays over the slabs that may yet be planned. Slabs of one `kind` have the same links and open turns alike.

    Of a running mill's head only the length counts: a frozen slab may be planned anew, or left where it is for free.
    """

    def __init__(self, problem: Problem, most_kinds: float) -> None:
        self.mill = mill = Mill(problem)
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
        self._find_kinds(problem.transitions is not None, most_kinds)

    def _capacities(self) -> Iterator[tuple[Array, float]]:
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

    def _find_kinds(self, listed: bool, most: float) -> None:
        """Too many kinds are merged by ignoring measures, which can only make links cheaper."""
        mill, kept = self.mill, set(_MEASURES)
        alone = [mill.makeup([slab]) for slab in self.slabs]
        opening = [np.inf if any(turn.breaches()) else turn.zone_cost() for turn in alone]
        profiles = [mill.links.profile(slab) for slab in self.slabs]
        distinct = set(profiles)
        while kept and len(distinct) > most:
            # The width, which is first, shapes a turn and goes last.
            kept.remove(min(kept - {0} or kept, key=lambda one: len({_only(kept - {one}, p) for p in distinct})))
            distinct = {_only(kept, profile) for profile in distinct}
        blind = len(distinct) > most
        self.kind, kinds = numbered(zip((() if blind else _only(kept, p) for p in profiles), opening, strict=True))
        self.opening = np.array([price for _, price in kinds])
        # A turn has one stage, or a warm-up section and a body. `links` has the price of a link into each.
        stages = [True, False] if mill.links.warm_up_slabs > 1 else [False]
        self.links = np.zeros((len(stages), len(kinds), len(kinds)))
        if not blind:
            self.links[:] = [self._link_prices([p for p, _ in kinds], kept, warm, listed) for warm in stages]

    def _link_prices(self, profiles: list[Profile], measures: set[int], warm: bool, listed: bool) -> Array:
        """Step costs add up over the measures, and each of those has far fewer values than there are kinds."""

        def table(some: set[int]) -> Array:
            number, distinct = numbered(map(partial(_only, some), profiles))
            links = (self.mill.links.price(before, after, warm) for before in distinct for after in distinct)
            prices = np.array([link.cost if link else np.inf for link in links])
            return prices.reshape(len(distinct), len(distinct))[np.ix_(number, number)]

        if listed:
            return table(measures)
        base = table(set())
        varied = [measure for measure in measures if len({profile[measure] for profile in profiles}) > 1]
        return base + sum(table({measure}) - np.nan_to_num(base, posinf=0) for measure in varied)


def _only(measures: set[int], profile: Profile) -> Profile:
    return *(profile[one] if one in measures else None for one in _MEASURES), *profile[len(MEASURES) :]


def numbered(keys: Iterable[Hashable]) -> tuple[Array, list]:
    """A number for each key, the same for equal ones, and the distinct keys."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int), list(numbers)
