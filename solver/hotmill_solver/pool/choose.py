"""Phase 2, bounded: run the labelling over pooled turns, and read off its best chain."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array
from hotmill_solver.model import Model
from hotmill_solver.pool.chain import LINK, WANTED, Offer, extend_line, read_chain
from hotmill_solver.pool.turns import Store
from hotmill_solver.sequence import Turns, first, room_for
from hotmill_solver.yard import NONE


class Demand(NamedTuple):
    """What a chain is to roll. The prices and losses are by slab number."""

    slabs: Array
    prices: Array  # a slab's fair share of a schedule's cost
    losses: Array  # the cost of leaving it out
    clock: int  # when the first roll change begins
    most_turns: int
    time_price: float = 0.0  # of each second by which a chain ends later than another


def choose_turns(model: Model, pool: Store, rows: Array, demand: Demand, beam: int, go_on: Callable[[], bool]) -> Turns:
    """The cheapest chain of `rows` that keeping `beam` chains of each length finds."""
    offer = _offer(model, rows, demand, beam)
    links = offer.links
    for turns in range(demand.most_turns):
        if links["rank"][turns].min() == np.inf or not go_on():
            break
        extend_line(model, pool, offer, turns, demand.time_price)
    net = np.where(links["rank"] < np.inf, links["cost"] - links["saved"], np.inf)[:-1]
    (turns, index), chosen = divmod(int(net.argmin()), beam), list[int]()
    for line in links[turns:0:-1]:
        chosen.insert(0, line["row"][index])
        index = line["parent"][index]
    out = room_for(len(demand.slabs))
    return first(out, read_chain(model, pool, offer, np.array(chosen, np.int64), out))


def _offer(model: Model, rows: Array, demand: Demand, beam: int) -> Offer:
    slabs, count = demand.slabs[np.argsort(model.slabs["late"][demand.slabs], kind="stable")], len(demand.slabs)
    wanted, number = np.empty(count, WANTED), np.full(len(model.slabs), NONE)
    wanted["slab"], wanted["late"], wanted["loss"] = slabs, model.slabs["late"][slabs], demand.losses[slabs]
    wanted["price"] = prices = np.minimum(demand.prices[slabs], wanted["loss"])
    # Chains that differ only in cheap slabs count as one, or they would crowd the beam.
    wanted["key"] = np.random.default_rng(0).integers(0, 1 << 63, count, np.uint64) * (prices * count >= prices.sum())
    number[slabs] = np.arange(count)
    links = np.zeros((demand.most_turns + 2, beam), LINK)
    links["rank"] = np.inf
    links["rank"][0, 0], links["clock"][0, 0] = 0.0, demand.clock
    covered = np.zeros((2, beam, count), np.uint8)
    return Offer(wanted, number, rows, links, covered, np.zeros(count + 1), np.empty(count, np.int64))
