"""From a flow in which each slab is a node of its own, to turns."""

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.network import Network


def turns_of(network: Network, flow: NDArray) -> list[list[int]]:
    """Of a whole flow."""
    arcs = list(zip(network.tail[flow > 0.5], network.head[flow > 0.5], strict=True))
    after, turns = dict(arcs), [[head] for tail, head in arcs if tail == network.roll_change]
    for turn in turns:
        while after[turn[-1]] != network.roll_change:
            turn.append(after[turn[-1]])
    return turns


def patched(network: Network, flow: NDArray) -> list[int]:
    """One turn of all slabs, near an unfinished flow. It may keep a forbidden link, for the search to mend."""
    nodes = np.arange(network.roll_change + 1)
    forbidden = 10 * (1 + network.price.max())
    price = np.full((len(nodes), len(nodes)), forbidden)
    price[network.tail, network.head] = network.price
    # The fullest arcs, and then the cheapest, give each node a successor. That makes rings.
    after, unentered = [-1] * len(nodes), dict.fromkeys(nodes.tolist(), True)
    order = np.lexsort((network.price, -flow.round(3)))
    for tail, head in zip(network.tail[order].tolist(), network.head[order].tolist(), strict=True):
        if after[tail] < 0 and unentered.pop(head, False):
            after[tail] = head
    successor = np.array([unentered.popitem()[0] if head < 0 else head for head in after])
    # Two rings become one when a node of each takes the other's successor.
    while len(ring := _ring(successor, network.roll_change)) < len(nodes):
        rest, paid = np.setdiff1d(nodes, ring), price[nodes, successor]
        extra = price[np.ix_(ring, successor[rest])] + price[np.ix_(rest, successor[ring])].T
        ours, theirs = divmod((extra - paid[ring, None] - paid[rest]).argmin(), len(rest))
        successor[[ring[ours], rest[theirs]]] = successor[[rest[theirs], ring[ours]]]
    # A forbidden link is undone by swapping the two stretches that follow it, at the best two places.
    for node in np.flatnonzero(price[nodes, successor] == forbidden).tolist():
        ring = _ring(successor, node)
        heads = successor[ring]
        paid = price[ring, heads]
        extra = (price[node, heads] - paid)[:, None] + price[np.ix_(ring, heads)] + (price[ring, heads[0]] - paid)
        extra[0] = np.inf
        first, second = ring[list(divmod(np.triu(extra - paid[0], 1).argmin(), len(ring)))]
        if first != second:
            successor[[node, first, second]] = successor[[first, second, node]]
    return _ring(successor, network.roll_change)[1:].tolist()


def _ring(successor: NDArray, start: int) -> NDArray:
    ring = [start]
    while successor[ring[-1]] != start:
        ring.append(successor[ring[-1]])
    return np.array(ring)
