"""The same search in several threads."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from hotmill_solver.problem.turns import Turns
from hotmill_solver.rules.links import with_own_cache
from hotmill_solver.search.rounds import Leader, Rounds


def run_in_threads(rounds: Rounds, leader: Leader, carried: Turns | None, threads: int) -> None:
    """Threads share the best plan and the pool. With no time limit each has its own, so that a run repeats."""
    stop = threading.Event()
    shares = rounds.allowance.deadline < math.inf
    others = []
    with ExitStack() as stack:
        for thread in range(1, threads):
            own_leader = leader if shares else Leader(leader.best)
            stock = rounds.stock if shares else rounds.stock.empty_twin()
            allowance = rounds.allowance.sibling(lambda _: stop.is_set())
            model = with_own_cache(rounds.model, allowance.in_moves())
            other = Rounds(model, stock, allowance, rounds.seed + (thread << 32), rounds.method)
            done = stack.enter_context(ThreadPoolExecutor(1)).submit(other.run, own_leader, carried)
            others.append((done, own_leader))
        stack.callback(stop.set)
        rounds.run(leader, carried)
        for done, own_leader in others:
            if shares or rounds.allowance.time_used() >= 1:
                stop.set()
            done.result()
            leader.offer(own_leader.best)
            rounds.stock.add(own_leader.best.turns)
