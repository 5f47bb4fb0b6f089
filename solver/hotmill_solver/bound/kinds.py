"""Kinds of slab, and the price of a link from each to each."""

from collections.abc import Container, Hashable, Iterable

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.effort import Effort
from hotmill_solver.bound.yard import Yard
from hotmill_solver.checker.links import MEASURES, Profile

_ALL = frozenset(range(len(MEASURES)))  # as positions in a profile; the width is first


class Kinds:
    """Slabs of one kind have the same links and open a turn alike. `links` has a table for each stage of a turn.

    More than `most` kinds are merged by ignoring measures, which can only make links cheaper.
    """

    def __init__(self, yard: Yard, most: float, effort: Effort) -> None:
        self._yard, self._effort, mill, kept = yard, effort, yard.mill, _ALL
        profiles = [mill.links.profile(slab) for slab in yard.slabs]
        distinct = set(profiles)
        while kept and len(distinct) > most:
            # The width shapes a turn, so it goes last.
            kept -= {min(kept - {0} or kept, key=lambda one: len({_only(kept - {one}, each) for each in distinct}))}
            distinct = {_only(kept, profile) for profile in distinct}
        blind = len(distinct) > most
        alone = (mill.makeup([slab]) for slab in yard.slabs)
        opening = [np.inf if any(turn.breaches()) else turn.zone_cost() for turn in alone]
        self.of, kinds = numbered(zip((() if blind else _only(kept, each) for each in profiles), opening, strict=True))
        self.count, self.opening = len(kinds), np.array([price for _, price in kinds])
        stages = [True, False] if mill.links.warm_up_slabs > 1 else [False]  # whether it is the warm-up section
        self.links = np.zeros((len(stages), self.count, self.count))
        if not blind:
            self.links[:] = [self._prices([profile for profile, _ in kinds], warm) for warm in stages]
        if len(stages) * self.count > most:
            self.links = self.links.min(0, keepdims=True)

    def _prices(self, profiles: list[Profile], warm: bool) -> NDArray:
        """Step costs add up over the measures, and each of those has far fewer values than there are kinds."""
        if self._yard.listed:
            return self._table(profiles, warm)
        total = self._table([_only((), profile) for profile in profiles], warm)
        paired = [table for pair in self._yard.mill.rules.pairs for table in pair.steps.given()]
        for measure, name in enumerate(MEASURES):
            by_group = any(table.startswith(name.split("_")[0]) for table in paired)
            some = profiles if by_group else [(*profile[: len(MEASURES)], 0) for profile in profiles]
            with_it, without = (self._table([_only(kept, each) for each in some], warm) for kept in ({measure}, ()))
            total += with_it - np.nan_to_num(without, posinf=0)
        return total

    def _table(self, profiles: list[Profile], warm: bool) -> NDArray:
        (number, distinct), rows = numbered(profiles), []
        for before in distinct:
            self._effort.check()
            links = (self._yard.mill.links.price(before, after, warm) for after in distinct)
            rows.append([link.cost if link else np.inf for link in links])
        return np.array(rows, float)[np.ix_(number, number)]


def _only(measures: Container[int], profile: Profile) -> Profile:
    return tuple(None if one in _ALL and one not in measures else value for one, value in enumerate(profile))


def numbered(keys: Iterable[Hashable]) -> tuple[NDArray, list]:
    """A number for each key, the same for equal ones, and the distinct keys."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int), list(numbers)
