"""The public calls."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import get_args

from hotmill_schemas import Problem, Schedule
from hotmill_solver.pool.pool import Pool
from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.yard import Yard
from hotmill_solver.search.workshop import Method
from hotmill_solver.solving.outset import CallLimits, outset
from hotmill_solver.solving.searching import Manner, Searching
from hotmill_solver.solving.task import Previous, Task

DEFAULT_TIME_LIMIT_S = 1.0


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
    _check_arguments(time_limit, iterations, threads, method)
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_TIME_LIMIT_S
    end = math.inf if time_limit is None else began + time_limit
    stock = Stock() if pool is None else pool._stock
    task = Task(problem, previous, stock.yard)
    proposal = outset(problem, CallLimits(end, iterations, should_stop), plan=method == "both", bound=bound)

    search = Searching(task, stock, iterations, on_progress, should_stop)
    if time_limit is not None:
        search.allowance.limit_time(end, *task.kept_back(time_limit))
    turns, optimal = search.run(Manner(seed, threads, method, look_ahead), proposal)

    schedule = task.schedule(turns, optimal, end)
    if bound:
        schedule.solve.lower_bound = schedule.cost.total if schedule.solve.optimal else proposal.lower_bound
    phases = search.allowance.phases
    schedule.solve.phases = phases | {"improve": max(0.0, search.seconds - sum(phases.values()))}
    schedule.solve.seconds = perf_counter() - began
    return schedule


def _check_arguments(time_limit: float | None, iterations: int | None, threads: int, method: Method) -> None:
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}, not {method!r}")
    if threads < 1:
        raise ValueError(f"threads must be 1 or more, not {threads}")
    if iterations is not None and iterations < 0:
        raise ValueError(f"iterations must be 0 or more, not {iterations}")
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise ValueError(f"time_limit must be finite and 0 or more, not {time_limit}")


def repair(problem: Problem, previous: Previous = None) -> Schedule:
    """The previous schedule re-timed, less what now breaks a rule. Nothing is added or reordered."""
    began = perf_counter()
    task = Task(problem, previous, Yard())
    schedule = task.schedule(task.repaired())
    schedule.solve.seconds = perf_counter() - began
    return schedule
