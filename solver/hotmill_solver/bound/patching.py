"""Makes turns of a flow in which each slab is a node of its own."""

import numpy as np
from numpy.typing import NDArray

from hotmill_solver.bound.network import Network


def turns_of(network: Network, flow: NDArray) -> list[list[int]]:
    """The flow must be whole."""
    is_used = flow > 0.5
    arcs = list(zip(network.source[is_used], network.target[is_used], strict=True))
    successor = dict(arcs)
    turns = [[target] for source, target in arcs if source == network.roll_change]
    for turn in turns:
        while successor[turn[-1]] != network.roll_change:
            turn.append(successor[turn[-1]])
    return turns


def patched(network: Network, flow: NDArray) -> list[int]:
    """One turn of all slabs, near an unfinished flow. It may keep a forbidden link, for the search to mend."""
    count = network.roll_change + 1
    forbidden = 10 * (1 + network.price.max())
    price = np.full((count, count), forbidden)
    price[network.source, network.target] = network.price

    successor = _greedy_successors(network, flow)
    while len(ring := _ring(successor, network.roll_change)) < count:
        _join_another_ring(successor, ring, price)
    for node in np.flatnonzero(price[np.arange(count), successor] == forbidden).tolist():
        _replace_link(successor, node, price)
    return _ring(successor, network.roll_change)[1:].tolist()


def _greedy_successors(network: Network, flow: NDArray) -> NDArray:
    """The fullest arcs, and then the cheapest, give each node a successor. That makes one ring or more."""
    count = network.roll_change + 1
    chosen: dict[int, int] = {}
    entered = set()
    order = np.lexsort((network.price, -flow.round(3)))
    for source, target in zip(network.source[order].tolist(), network.target[order].tolist(), strict=True):
        if source not in chosen and target not in entered:
            chosen[source] = target
            entered.add(target)
    unentered = [node for node in range(count) if node not in entered]
    return np.array([chosen[node] if node in chosen else unentered.pop() for node in range(count)])


def _join_another_ring(successor: NDArray, ring: NDArray, price: NDArray) -> None:
    """Two rings become one when a node of each takes the other's successor. The cheapest such pair does so."""
    nodes = np.arange(len(successor))
    rest = np.setdiff1d(nodes, ring)
    paid = price[nodes, successor]
    new_links = price[np.ix_(ring, successor[rest])] + price[np.ix_(rest, successor[ring])].T
    extra = new_links - paid[ring, None] - paid[rest]
    in_ring, in_rest = divmod(extra.argmin(), len(rest))
    one = ring[in_ring]
    other = rest[in_rest]
    successor[[one, other]] = successor[[other, one]]


def _replace_link(successor: NDArray, node: int, price: NDArray) -> None:
    """Undo the link that leaves a node, by swapping the two stretches behind it where that costs least."""
    ring = _ring(successor, node)
    followers = successor[ring]
    paid = price[ring, followers]
    # The first stretch ends at the row's node, and the second at the column's.
    into_second = price[node, followers] - paid
    into_first = price[ring, followers[0]] - paid
    extra = into_second[:, None] + price[np.ix_(ring, followers)] + into_first
    extra[0] = np.inf
    row, column = divmod(np.triu(extra - paid[0], 1).argmin(), len(ring))
    if row != column:
        first_end = ring[row]
        second_end = ring[column]
        successor[[node, first_end, second_end]] = successor[[first_end, second_end, node]]


def _ring(successor: NDArray, start: int) -> NDArray:
    ring = [start]
    while successor[ring[-1]] != start:
        ring.append(successor[ring[-1]])
    return np.array(ring)
