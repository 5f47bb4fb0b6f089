"""The public calls."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import get_args

from hotmill_schemas import Problem, Schedule
from hotmill_solver.bound import Proposal
from hotmill_solver.chaining.proof import may_prove, prove
from hotmill_solver.pool.pool import Pool
from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.budget import Budget
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.problem.yard import NONE, Yard
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.rules.build import fingerprint
from hotmill_solver.rules.links import with_own_cache
from hotmill_solver.search.rounds import Leader, Method, Rounds
from hotmill_solver.search.threads import run_in_threads
from hotmill_solver.solving.outset import outset
from hotmill_solver.solving.task import Previous, Task

DEFAULT_TIME_LIMIT_S = 1.0
PROVED_WITHIN = 1e-4


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    previous: Previous = None,
    pool: Pool | None = None,
    threads: int = 1,
    method: Method = "both",
    bound: bool = False,
    look_ahead: bool = False,
    on_progress: Callable[[float, float], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Schedule:
    """A checked schedule, never dearer than `repair` gives.

    `time_limit` is in seconds and covers the whole call, unless it is too short for a first plan; with neither limit
    it is 1. `iterations` counts moves: alone, it gives the same schedule for the same `seed` and `threads`.
    `previous` is the warm start, by default a running mill's published turns. `method` can switch off the search
    ("pool") or the two phases ("search"). With `bound`, about a third of the time goes to `solve.lower_bound`.
    `look_ahead` is for a yard that will grow: it fills the next turns at some cost, and leaves room in later ones.
    `on_progress` is told the share done and the best cost. Once `should_stop` says so, the best so far is returned.
    """
    began = perf_counter()
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}, not {method!r}")
    if threads < 1 or (iterations or 0) < 0 or not 0 <= (time_limit or 0) < math.inf:
        raise ValueError("threads must be 1 or more, and time_limit and iterations finite and not negative")
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_TIME_LIMIT_S
    stock = Stock() if pool is None else pool._stock
    task = Task(problem, previous, stock.yard, look_ahead)
    end = math.inf if time_limit is None else began + time_limit
    proposal = outset(problem, end, iterations, should_stop, plan=method == "both", bound=bound)
    search = _Search(task, stock, iterations, on_progress, should_stop)
    if time_limit is not None:
        search.budget.limit_time(end, *task.kept_back(time_limit))
    schedule = task.schedule(*search.run(seed, threads, method, proposal), end)
    if bound:
        schedule.solve.lower_bound = schedule.cost.total if schedule.solve.optimal else proposal.lower_bound
    phases = search.budget.phases
    schedule.solve.phases = phases | {"improve": max(0.0, search.seconds - sum(phases.values()))}
    schedule.solve.seconds = perf_counter() - began
    return schedule


def repair(problem: Problem, previous: Previous = None) -> Schedule:
    """The previous schedule re-timed, less what now breaks a rule. Nothing is added or reordered."""
    began = perf_counter()
    task = Task(problem, previous, Yard())
    schedule = task.schedule(task.repaired())
    schedule.solve.seconds = perf_counter() - began
    return schedule


class _Search:
    def __init__(
        self,
        task: Task,
        stock: Stock,
        iterations: int | None,
        on_progress: Callable[[float, float], None] | None,
        should_stop: Callable[[], bool] | None,
    ) -> None:
        self._task, self._stock = task, stock
        self._on_progress, self._should_stop = on_progress, should_stop
        self._best_cost: Callable[[], float] | None = None
        self.budget, self.seconds = Budget(iterations, self._interrupted), 0.0

    def run(self, seed: int, threads: int, method: Method, proposal: Proposal) -> tuple[Turns, bool]:
        """The best plan, and whether it is proved optimal."""
        began = perf_counter()
        try:
            turns, optimal = self._run(seed, threads, method, proposal)
            return turns, optimal or self._reaches(turns, proposal.lower_bound)
        finally:
            self.seconds = perf_counter() - began

    def _run(self, seed: int, threads: int, method: Method, proposal: Proposal) -> tuple[Turns, bool]:
        task, budget = self._task, self.budget
        with budget.phase("pool"):
            self._stock.refresh(task.whole, fingerprint(task.problem, task.whole))
        with budget.phase("sequence"):
            repaired = task.repaired()
        if not (task.model.terms.free and task.model.terms.max_turns):
            return repaired, True
        model = with_own_cache(task.model, budget.in_moves())
        rounds = Rounds(model, self._stock, budget, seed, method)
        leader = Leader(start := rounds.annealer.price(repaired))
        if proposal.turns:
            leader.offer(rounds.annealer.price(enforce(model, pack(task.yard.numbers(proposal.turns)))))
        if self._reaches(leader.best.turns, proposal.lower_bound):
            return leader.best.turns, True
        if self._on_progress:
            fixed = task.cost(repaired).total - start.cost
            self._best_cost = lambda: (
                task.cost(leader.best.turns).total if model.terms.room else fixed + leader.best.cost
            )
        if method != "search" and may_prove(model, budget):
            rounds.sketch(leader)
            if optimum := prove(model, leader.best.cost, budget):
                self._stock.add(optimum)
                # A plan that is as good as any need not change.
                return repaired if start.cost <= rounds.annealer.price(optimum).cost + 1e-6 else optimum, True
        carried = max(task.carried_over, leader.best.turns, key=lambda turns: len(turns.slabs))
        run_in_threads(rounds, leader, carried if len(carried.slabs) > model.terms.free / 2 else None, threads)
        if method != "pool" and len(leader.best.turns.slabs) < model.terms.free + (model.terms.anchor != NONE):
            leader.offer(rounds.annealer.prefer_dear_slabs(leader.best.turns))
        if leader.best is start or task.cost(leader.best.turns).total > task.cost(repaired).total:
            return repaired, False  # the second when looking ahead, or if the search cannot hold the previous plan
        return leader.best.turns, False

    def _reaches(self, turns: Turns, lower_bound: float) -> bool:
        return lower_bound > 0 and self._task.cost(turns).total <= lower_bound + PROVED_WITHIN

    def _interrupted(self, share: float) -> bool:
        if self._on_progress and self._best_cost:
            self._on_progress(share, self._best_cost())
        return bool(self._should_stop and self._should_stop())
