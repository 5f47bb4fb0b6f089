"""Every schedule is a path through this network, which has a node for each period, section of a turn and kind."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.kinds import Kinds
from hotmill_solver.bound.loosened import LoosenedProblem, numbered

# These are the roles of an arc. The first three roll a slab of the kind at the arc's target.
LINK = 0
OPEN = 1
RESUME = 2
CLOSE = 3
WAIT = 4

# A time that parts two periods is chosen from so many quantiles of the earliest starts.
_CANDIDATE_TIMES = 100


class Region(NamedTuple):
    """The nodes of some periods in a row, in one section of a turn, or in all if `section` is None."""

    since: float
    until: float
    section: int | None


class Network:
    """`boundaries` part the periods, and a slab belongs to the period in which it starts. Turns meet at the last node.

    A lot is the slabs of one kind and priority whose windows touch the same periods. A stock is a lot at one node.
    """

    def __init__(self, problem: LoosenedProblem, kinds: Kinds, boundaries: list[float]) -> None:
        self.problem = problem
        self.kinds = kinds
        self._boundaries = np.array([-np.inf, *sorted(boundaries), np.inf])
        shape = (len(boundaries) + 1, len(kinds.links), kinds.count)
        self.nodes = np.arange(np.prod(shape)).reshape(shape)
        self.roll_change = self.nodes.size

        first_periods = self._periods_of(problem.earliest)
        last_periods = np.minimum(self._periods_of(problem.latest), len(boundaries))
        keys = zip(kinds.of_slab, first_periods, last_periods, problem.leaving_price, strict=True)
        self.lot_of_slab, lots = numbered(keys)
        self.lot_size = np.bincount(self.lot_of_slab)
        self.lot_kind = np.array([kind for kind, *_ in lots])
        nodes_of_lots = [self.nodes[first : last + 1, :, kind].ravel() for kind, first, last, _ in lots]
        self.stock_node = np.concatenate(nodes_of_lots)
        self.stock_lot = np.repeat(np.arange(len(lots)), [len(nodes) for nodes in nodes_of_lots])

        bundles = [[part.ravel() for part in np.broadcast_arrays(*bundle)] for bundle in self._bundles_of_arcs()]
        source, target, price, role = map(np.concatenate, zip(*bundles, strict=True))
        is_allowed = price < np.inf
        self.source = source[is_allowed]
        self.target = target[is_allowed]
        self.price = price[is_allowed]
        self.role = role[is_allowed]

    def regions(self) -> list[Region]:
        sections = [None, 0, 1] if len(self.kinds.links) > 1 else [None]
        periods = combinations_with_replacement(range(len(self.nodes)), 2)
        return [
            Region(self._boundaries[first], self._boundaries[last + 1], section)
            for (first, last), section in product(periods, sections)
        ]

    def kinds_within(self, region: Region) -> NDArray:
        """The kind of each node in a region. All other nodes get the number after the last kind's."""
        first, end = np.searchsorted(self._boundaries, [region.since, region.until])
        sections = slice(None) if region.section is None else region.section
        kind_of_node = np.full(self.nodes.size + 1, self.kinds.count)
        kind_of_node[self.nodes[first:end, sections]] = np.arange(self.kinds.count)
        return kind_of_node

    def _periods_of(self, times: NDArray) -> NDArray:
        return np.searchsorted(self._boundaries, times, "right") - 1

    def _bundles_of_arcs(self) -> Iterator[tuple]:
        """Sources, targets, prices and a role, which NumPy broadcasts to many arcs."""
        problem = self.problem
        kinds = self.kinds
        in_stock = np.isin(self.nodes[:, 0], self.stock_node)
        # The mill may wait through a period after a slab of a kind that it has no more of.
        in_stock_so_far = np.logical_or.accumulate(in_stock)
        for period, nodes in enumerate(self.nodes):
            here = in_stock[period]
            seen = in_stock_so_far[period]
            yield self.roll_change, nodes[0, here], problem.turn_price + kinds.opening_price[here], OPEN
            yield self.roll_change, nodes[:, here], problem.resuming_price, RESUME
            yield nodes[:, here], self.roll_change, 0.0, CLOSE
            for old, new in combinations_with_replacement(range(len(nodes)), 2):
                yield nodes[old, seen, None], nodes[new, here], kinds.links[new][np.ix_(seen, here)], LINK
            if period + 1 < len(self.nodes):
                yield nodes[:, seen], self.nodes[period + 1][:, seen], 0.0, WAIT


def with_another_boundary(problem: LoosenedProblem, kinds: Kinds, boundaries: list[float]) -> list[float]:
    """Add the boundary, if any, that parts most pairs of slabs of which one must start before the other can.

    Each kind weighs the same, since a rare one needs its links as much as a common one.
    """
    candidates = np.quantile(problem.earliest, np.linspace(0, 1, _CANDIDATE_TIMES), method="lower")
    times = np.union1d(boundaries, candidates)
    weights = 1 / np.bincount(kinds.of_slab)[kinds.of_slab]
    closed_before = (problem.latest < times[:, None]) @ weights
    opening_after = (problem.earliest >= times[:, None]) @ weights

    def pairs_parted(chosen: list[float]) -> float:
        positions = np.searchsorted(times, sorted(chosen))
        return round(np.diff(closed_before[positions], prepend=0) @ opening_after[positions], 6)

    choices = [boundaries] + [[*boundaries, time] for time in times]
    return max(choices, key=pairs_parted)
