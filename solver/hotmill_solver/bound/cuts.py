"""Finds sets of nodes that a flow enters less often than any schedule would, to roll the slabs that it rolls there."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.network import Network, Region

# A cut is worth adding if the flow lacks at least this many entries.
_LEAST_SHORTFALL = 0.02
# One round adds at most this many cuts, and one more for each kind.
_MOST_CUTS = 50
# Up to this many kinds, a set is grown from every one of them.
_FEW_KINDS = 80
# A smaller flow is numerical noise.
_LEAST_FLOW = 1e-6
# A slab counts towards a set's load if the flow rolls more than this share of its lot in the region.
_MOSTLY_ROLLED = 0.9
# Each further kind in a set counts as this much less shortfall, so that the smallest of equal sets is taken.
_PRICE_OF_SIZE = 1e-4


class Cut(NamedTuple):
    """These kinds are entered `entries` times within a region, less the `relief` of each slab not rolled there.

    It also holds for a network with more periods.
    """

    region: Region
    kinds: NDArray
    entries: float
    relief: NDArray


def covering(load: NDArray) -> tuple[float, NDArray]:
    """The turns that a load needs, and the most by which doing without each slab lowers that."""
    turns = np.ceil(load.sum())
    load_of_last_turn = load.sum() - turns + 1
    return turns, np.minimum(1, load / load_of_last_turn)


def broken_cuts(network: Network, flow: NDArray, rolled: NDArray) -> list[Cut]:
    """The cuts that the flow breaks, worst first. `rolled` says how many slabs it rolls of each stock."""
    found: list[tuple[float, Cut]] = []
    for region in network.regions():
        found += _RegionFlow(network, region, flow, rolled).broken_cuts()
    found.sort(key=lambda scored: -scored[0])
    return [cut for _, cut in found[: _MOST_CUTS + network.kinds.count]]


class _RegionFlow:
    """The flow between the kinds of one region. All that lies outside the region counts as one further kind."""

    def __init__(self, network: Network, region: Region, flow: NDArray, rolled: NDArray) -> None:
        self._network = network
        self._region = region
        outside = network.kinds.count
        kind_of_node = network.kinds_within(region)
        used = np.flatnonzero(flow > _LEAST_FLOW)
        self._between = np.zeros((outside + 1, outside + 1))
        np.add.at(self._between, (kind_of_node[network.source[used]], kind_of_node[network.target[used]]), flow[used])
        np.fill_diagonal(self._between, 0)

        # These are the shares of each lot, and of each slab's lot, that the flow rolls within the region.
        rolled_within = rolled * (kind_of_node[network.stock_node] < outside)
        self._lot_share = np.bincount(network.stock_lot, rolled_within) / network.lot_size
        self._slab_share = self._lot_share[network.lot_of_slab]

    def broken_cuts(self) -> Iterator[tuple[float, Cut]]:
        """Each cut comes with a score, which is higher for a large shortfall of a small set."""
        count = self._network.kinds.count
        largest_share = np.zeros(count)
        np.maximum.at(largest_share, self._network.lot_kind, self._lot_share)
        in_use = np.flatnonzero(self._between.sum(0)[:-1] + largest_share > _LEAST_FLOW)
        if len(in_use) == 0:
            return
        sets, inflows = _grow_sets(self._between, in_use)
        seen = set()
        for load, needs in self._needs(sets, largest_share):
            shortfalls = needs - inflows - _PRICE_OF_SIZE * np.arange(len(in_use))
            for row in np.flatnonzero(shortfalls.max(1) > _LEAST_SHORTFALL):
                size = shortfalls[row].argmax() + 1
                kinds = np.zeros(count + 1, bool)
                kinds[sets[row, :size]] = True
                if kinds.tobytes() in seen:
                    continue
                seen.add(kinds.tobytes())
                cut = self._cut(kinds, load)
                shortfall = cut.entries - cut.relief @ (1 - self._slab_share) - inflows[row, size - 1]
                if shortfall > _LEAST_SHORTFALL:
                    yield shortfall / np.sqrt(size), cut

    def _needs(self, sets: NDArray, largest_share: NDArray) -> Iterator[tuple[NDArray | None, NDArray]]:
        """How often each set must be entered: once for any lot rolled there, and once for a turn's worth of a load."""
        kinds = self._network.kinds
        yield None, np.maximum.accumulate(largest_share[sets], 1)
        for whole_load in self._network.problem.loads:
            load = whole_load * (self._slab_share > _MOSTLY_ROLLED)
            if load.sum() > 1:
                load_of_kind = np.bincount(kinds.of_slab, load, kinds.count)
                yield load, np.ceil(load_of_kind[sets].cumsum(1))

    def _cut(self, kinds: NDArray, load: NDArray | None) -> Cut:
        network = self._network
        if load is not None:
            return Cut(self._region, kinds, *covering(load * kinds[network.kinds.of_slab]))
        lot = (self._lot_share * kinds[network.lot_kind]).argmax()
        return Cut(self._region, kinds, 1.0, (network.lot_of_slab == lot) / network.lot_size[lot])


def _grow_sets(between: NDArray, in_use: NDArray) -> tuple[NDArray, NDArray]:
    """Grow sets side by side, each by the kind that adds least to its inflow.

    The first array has a row for each set, with its kinds in order. The second has its inflow after each kind.
    """
    newest = _first_kinds(between[np.ix_(in_use, in_use)])
    rows = np.arange(len(newest))
    shared = (between + between.T)[np.ix_(in_use, in_use)]
    np.fill_diagonal(shared, -np.inf)
    would_add = np.tile(between.sum(0)[in_use], (len(rows), 1))
    kinds = []
    added = []
    for _ in in_use:
        kinds.append(in_use[newest])
        added.append(would_add[rows, newest])
        would_add -= shared[newest]
        newest = would_add.argmin(1)
    return np.transpose(kinds), np.cumsum(added, 0).T


def _first_kinds(between: NDArray) -> NDArray:
    """Among many kinds, take only one of each chain or ring of whole links. The others would grow into the same set."""
    lowest = np.arange(len(between))
    if len(between) <= _FEW_KINDS:
        return lowest
    ahead = np.where(np.isclose(between.max(1), 1), between.argmax(1), lowest)
    # Each pass doubles the distance that `ahead` looks along a chain.
    for _ in range(len(between).bit_length()):
        lowest = np.minimum(lowest, lowest[ahead])
        ahead = ahead[ahead]
    return np.unique(lowest[ahead])
