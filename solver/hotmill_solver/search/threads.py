"""The same search in several threads."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from hotmill_solver.problem.turns import Turns
from hotmill_solver.rules.links import with_own_cache
from hotmill_solver.search.rounds import search
from hotmill_solver.search.workshop import Leader, Workshop


def search_in_threads(shop: Workshop, carried: Turns | None, threads: int) -> None:
    """Threads share the best plan and the pool. With no time limit each has its own, so that a run repeats."""
    stop = threading.Event()
    shares = shop.allowance.deadline < math.inf
    others = []
    with ExitStack() as stack:
        for thread in range(1, threads):
            leader = shop.leader if shares else Leader(shop.best)
            stock = shop.stock if shares else shop.stock.empty_twin()
            allowance = shop.allowance.sibling(lambda _: stop.is_set())
            model = with_own_cache(shop.model, allowance.in_moves())
            other = Workshop(model, stock, allowance, leader, (shop.seed + (thread << 32), shop.method))
            done = stack.enter_context(ThreadPoolExecutor(1)).submit(search, other, carried)
            others.append((done, other))
        stack.callback(stop.set)
        search(shop, carried)
        for done, other in others:
            if shares or shop.allowance.time_used() >= 1:
                stop.set()
            done.result()
            shop.leader.offer(other.best)
            shop.stock.add(other.best.turns)
