"""Finds sets of nodes that a flow enters less often than any schedule would, to roll the slabs that it rolls there."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.network import Network

_LEAST_SHORTFALL = 0.02
_MOST_CUTS = 50  # in a round, and one more for each kind
_FEW_KINDS = 80


class Cut(NamedTuple):
    """These kinds are entered `entries` times within a span, less the `relief` of each slab that is not rolled there.

    It also holds for a network with more edges.
    """

    span: tuple[float, float, int | None]
    kinds: NDArray
    entries: float
    relief: NDArray


def covering(load: NDArray) -> tuple[float, NDArray]:
    """The turns that a load needs, and the most by which doing without each slab lowers that."""
    turns = np.ceil(load.sum())
    return turns, np.minimum(1, load / (load.sum() - turns + 1))


def broken_cuts(network: Network, flow: NDArray, placed: NDArray) -> list[Cut]:
    found = (each for span in network.spans() for each in _broken_within(network, span, flow, placed))
    return [cut for _, cut in sorted(found, key=lambda each: -each[0])[: _MOST_CUTS + network.kinds.count]]


def _broken_within(network: Network, span: tuple, flow: NDArray, placed: NDArray) -> Iterator[tuple[float, Cut]]:
    kind, used = network.kinds_within(*span), np.flatnonzero(flow > 1e-6)
    count = network.kinds.count
    between = np.zeros((count + 1, count + 1))
    np.add.at(between, (kind[network.tail[used]], kind[network.head[used]]), flow[used])
    np.fill_diagonal(between, 0)
    share = np.bincount(network.place_lot, placed * (kind[network.place_node] < count)) / network.lot_size
    most_share = np.zeros(count)
    np.maximum.at(most_share, network.lot_kind, share)
    live = np.flatnonzero(between.sum(0)[:-1] + most_share > 1e-6)
    if not len(live):
        return
    order, entered = _grow(between, live)
    # A set must be entered once for any lot that is rolled there, and once for each turn's worth of a load.
    loads = [load * (share[network.lot] > 0.9) for load in network.yard.loads]
    loads = [load for load in loads if load.sum() > 1]
    needs = [np.maximum.accumulate(most_share[order], 1)]
    needs += [np.ceil(np.bincount(network.kinds.of, load, count)[order].cumsum(1)) for load in loads]
    seen = set()
    for load, need in zip([None, *loads], needs, strict=True):
        shortfall = need - entered - 1e-4 * np.arange(len(live))  # of equals, the smallest set
        for seed in np.flatnonzero(shortfall.max(1) > _LEAST_SHORTFALL):
            last = shortfall[seed].argmax()
            kinds = np.zeros(count + 1, bool)
            kinds[order[seed, : last + 1]] = True
            if kinds.tobytes() in seen:
                continue
            seen.add(kinds.tobytes())
            if load is None:
                lot = (share * kinds[network.lot_kind]).argmax()
                entries, relief = 1.0, (network.lot == lot) / network.lot_size[lot]
            else:
                entries, relief = covering(load * kinds[network.kinds.of])
            short = entries - relief @ (1 - share[network.lot]) - entered[seed, last]
            if short > _LEAST_SHORTFALL:
                yield short / np.sqrt(last + 1), Cut(span, kinds, entries, relief)


def _grow(between: NDArray, live: NDArray) -> tuple[NDArray, NDArray]:
    """From each live kind, a set that grows by the kind that adds least to its inflow: its kinds, and each inflow."""
    newest = _seeds(between[np.ix_(live, live)])
    seeds = np.arange(len(newest))
    shared = (between + between.T)[np.ix_(live, live)]
    np.fill_diagonal(shared, -np.inf)
    extra, order, added = np.tile(between.sum(0)[live], (len(seeds), 1)), [], []
    for _ in live:
        order.append(live[newest])
        added.append(extra[seeds, newest])
        extra -= shared[newest]
        newest = extra.argmin(1)
    return np.transpose(order), np.cumsum(added, 0).T


def _seeds(between: NDArray) -> NDArray:
    """Among many kinds, only one of each chain or ring of whole links: the others would grow into the same set."""
    lowest = np.arange(len(between))
    if len(between) <= _FEW_KINDS:
        return lowest
    ahead = np.where(np.isclose(between.max(1), 1), between.argmax(1), lowest)
    for _ in range(len(between).bit_length()):
        lowest, ahead = np.minimum(lowest, lowest[ahead]), ahead[ahead]
    return np.unique(lowest[ahead])
