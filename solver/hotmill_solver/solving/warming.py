"""Compiling ahead of the first solve."""

import numpy as np

from hotmill_schemas import Problem
from hotmill_solver.chaining.proof import MOST_SLABS
from hotmill_solver.pool.pool import Pool
from hotmill_solver.problem.yard import Yard
from hotmill_solver.search.escort import link_costs
from hotmill_solver.solving.calls import repair, solve
from hotmill_solver.solving.task import Task


def _problem(slabs: int) -> Problem:
    rows = [{"id": str(n), "width_mm": 1000 + n, "length_m": 1, "process_s": 1} for n in range(slabs)]
    start = "2026-01-01T00:00:00Z"
    rules = {"max_turn_m": 5, "costs": {"turn": 1}}
    return Problem.model_validate({"start": start, "rules": rules, "slabs": rows, "running": {"now": start}})


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no time limit pays for that. It starts no thread."""
    pool = Pool()
    repair(_problem(2), [["0", "1"]])
    solve(_problem(2), iterations=1, pool=pool)
    link_costs(Task(_problem(2), None, Yard()).model, 0, np.ones(1))
    solve(_problem(MOST_SLABS + 1), iterations=100_000, pool=pool)
    solve(_problem(MOST_SLABS + 1), iterations=1000, pool=pool, method="pool")
