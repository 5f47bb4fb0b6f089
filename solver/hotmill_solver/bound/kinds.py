"""Kinds of slab, and the price of a link from each to each."""

from collections.abc import Container

import numpy as np
from numpy.typing import NDArray

from hotmill_schemas import Slab
from hotmill_solver.bound.effort import Effort
from hotmill_solver.bound.loosened import LoosenedProblem, numbered
from hotmill_solver.checker.links import MEASURES, Profile

# A measure is named by its position in a profile.
_ALL_MEASURES = frozenset(range(len(MEASURES)))
_WIDTH = MEASURES.index("width_mm")


class Kinds:
    """Slabs of one kind have the same links and open a turn alike.

    More than `most` kinds are merged by ignoring measures, which can only make links cheaper. `links` has a table of
    prices for the warm-up section and one for the rest of a turn, or a single table for both.
    """

    def __init__(self, problem: LoosenedProblem, most: float, effort: Effort) -> None:
        self._problem = problem
        self._effort = effort
        links = problem.rulebook.links
        profiles = _merged([links.profile(slab) for slab in problem.slabs], most)
        opening_prices = map(self._opening_price, problem.slabs)
        keys = zip(profiles or [()] * len(problem.slabs), opening_prices, strict=True)
        self.of_slab, kinds = numbered(keys)
        self.count = len(kinds)
        self.opening_price = np.array([price for _, price in kinds])

        sections = [True, False] if links.warm_up_slabs > 1 else [False]
        self.links = np.zeros((len(sections), self.count, self.count))
        if profiles:
            kind_profiles = [profile for profile, _ in kinds]
            self.links[:] = [self._prices(kind_profiles, in_warm_up) for in_warm_up in sections]
        if len(sections) * self.count > most:
            self.links = self.links.min(0, keepdims=True)

        # The links can include changes of heat, order and grade only if each slab is a kind of its own.
        self.include_changes = self.count == len(problem.slabs)
        if self.include_changes:
            for field in problem.priced_fields():
                differ = field.values[:, None] != field.values
                self.links += field.price * differ * np.outer(field.is_given, field.is_given)

    def _opening_price(self, slab: Slab) -> float:
        alone = self._problem.rulebook.makeup([slab])
        return np.inf if any(alone.breaches()) else alone.zone_cost()

    def _prices(self, profiles: list[Profile], in_warm_up: bool) -> NDArray:
        """Step costs add up over the measures, and each of those has far fewer values than there are kinds."""
        if self._problem.is_listed:
            return self._table(profiles, in_warm_up)
        total = self._table([_only((), profile) for profile in profiles], in_warm_up)
        pair_tables = [table for pair in self._problem.rules.pairs for table in pair.steps.given()]
        without_groups = [(*profile[: len(MEASURES)], 0) for profile in profiles]
        for measure, name in enumerate(MEASURES):
            # A measure and its tables begin with the same word, as `width_mm` and `width_drop` do.
            depends_on_groups = any(table.startswith(name.split("_")[0]) for table in pair_tables)
            relevant = profiles if depends_on_groups else without_groups
            with_measure = self._table([_only({measure}, profile) for profile in relevant], in_warm_up)
            without_measure = self._table([_only((), profile) for profile in relevant], in_warm_up)
            total += with_measure - np.nan_to_num(without_measure, posinf=0)
        return total

    def _table(self, profiles: list[Profile], in_warm_up: bool) -> NDArray:
        numbers, distinct = numbered(profiles)
        price = self._problem.rulebook.links.price
        rows = []
        for before in distinct:
            self._effort.check()
            links = (price(before, after, in_warm_up) for after in distinct)
            rows.append([link.cost if link else np.inf for link in links])
        return np.array(rows, float)[np.ix_(numbers, numbers)]


def _merged(profiles: list[Profile], most: float) -> list[Profile] | None:
    """The profiles without so many measures that at most `most` differ. None if that cannot be done."""
    kept = _ALL_MEASURES
    distinct = set(profiles)
    while kept and len(distinct) > most:
        # The width shapes a turn, so it goes last.
        candidates = kept - {_WIDTH} or kept
        counts = {measure: len({_only(kept - {measure}, each) for each in distinct}) for measure in candidates}
        kept -= {min(counts, key=counts.__getitem__)}
        distinct = {_only(kept, profile) for profile in distinct}
    if len(distinct) > most:
        return None
    return [_only(kept, profile) for profile in profiles]


def _only(measures: Container[int], profile: Profile) -> Profile:
    """The profile with all other measures absent."""
    return tuple(
        None if position in _ALL_MEASURES and position not in measures else value
        for position, value in enumerate(profile)
    )
