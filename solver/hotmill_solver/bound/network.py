"""Every schedule is a path through this network, which has a node for each period of time, stage of a turn and kind."""

from itertools import combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.kinds import Kinds, numbered
from hotmill_solver.bound.yard import Yard

LINK, OPEN, RESUME, CLOSE, WAIT = range(5)  # what an arc does; the first three roll a slab of the kind at their head


class Network:
    """`edges` part the periods, and a slab belongs to the period in which it starts. Turns meet at the last node.

    A `lot` is the slabs of one kind and priority whose windows touch the same periods. A place is a lot at a node.
    """

    def __init__(self, yard: Yard, kinds: Kinds, edges: list[float]) -> None:
        self.yard, self.kinds, self.edges = yard, kinds, np.array([-np.inf, *sorted(edges), np.inf])
        shape = len(edges) + 1, len(kinds.links), kinds.count
        self.nodes = np.arange(np.prod(shape)).reshape(shape)
        self.roll_change = self.nodes.size
        first, last = (np.searchsorted(self.edges, times, "right") - 1 for times in (yard.early, yard.late))
        self.lot, lots = numbered(zip(kinds.of, first, np.minimum(last, len(edges)), yard.leaving, strict=True))
        self.lot_size, self.lot_kind = np.bincount(self.lot), np.array([kind for kind, *_ in lots])
        places = [self.nodes[since : until + 1, :, kind].ravel() for kind, since, until, _ in lots]
        self.place_node = np.concatenate(places)
        self.place_lot = np.repeat(np.arange(len(lots)), [len(nodes) for nodes in places])
        arcs = [np.broadcast_arrays(*arc) for arc in self._arcs()]
        tail, head, price, role = (np.concatenate([arc[part].ravel() for arc in arcs]) for part in range(4))
        self.tail, self.head, self.price, self.role = (part[price < np.inf] for part in (tail, head, price, role))

    def _arcs(self) -> list[tuple]:
        yard, kinds, stocked = self.yard, self.kinds, np.isin(self.nodes[:, 0], self.place_node)
        arcs: list[tuple] = []
        # The mill may wait through a period, after a slab of a kind that it has no more of.
        for period, (here, seen) in enumerate(zip(stocked, np.logical_or.accumulate(stocked), strict=True)):
            nodes = self.nodes[period]
            arcs.append((self.roll_change, nodes[0, here], yard.turn_price + kinds.opening[here], OPEN))
            arcs.append((self.roll_change, nodes[:, here], yard.resuming_price, RESUME))
            arcs.append((nodes[:, here], self.roll_change, 0.0, CLOSE))
            for old, new in combinations_with_replacement(range(len(nodes)), 2):
                arcs.append((nodes[old, seen, None], nodes[new, here], kinds.links[new][np.ix_(seen, here)], LINK))
            if period + 1 < len(self.nodes):
                arcs.append((nodes[:, seen], self.nodes[period + 1][:, seen], 0.0, WAIT))
        return arcs

    def spans(self) -> list[tuple[float, float, int | None]]:
        """Every run of periods, in each stage and in all."""
        stages = [None, 0, 1] if len(self.kinds.links) > 1 else [None]
        runs = combinations_with_replacement(range(len(self.nodes)), 2)
        return [(self.edges[first], self.edges[last + 1], stage) for (first, last), stage in product(runs, stages)]

    def kinds_within(self, since: float, until: float, stage: int | None) -> NDArray:
        """The kind of each node in a span. All other nodes get the number after the last kind's."""
        kinds, (first, end) = self.kinds.count, np.searchsorted(self.edges, [since, until])
        kind = np.full(self.nodes.size + 1, kinds)
        kind[self.nodes[first:end, slice(None) if stage is None else stage]] = np.arange(kinds)
        return kind


def with_another_edge(yard: Yard, kinds: Kinds, edges: list[float]) -> list[float]:
    """Add the edge, if any, that parts most pairs of slabs of which one must start before the other can.

    Each kind weighs the same, since a rare one needs its links as much as a common one.
    """
    times = np.union1d(edges, np.quantile(yard.early, np.linspace(0, 1, 100), method="lower"))
    weight = 1 / np.bincount(kinds.of)[kinds.of]
    closed, unopened = (yard.late < times[:, None]) @ weight, (yard.early >= times[:, None]) @ weight

    def parted(some: list[float]) -> float:
        at = np.searchsorted(times, sorted(some))
        return round(np.diff(closed[at], prepend=0) @ unopened[at], 6)

    return max([edges, *([*edges, time] for time in times)], key=parted)
