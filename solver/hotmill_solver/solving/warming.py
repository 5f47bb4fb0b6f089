"""Compiling ahead of the first solve."""

import numpy as np

from hotmill_schemas import Problem
from hotmill_solver.pool.pool import Pool
from hotmill_solver.problem.budget import Budget
from hotmill_solver.search.annealer import Annealer
from hotmill_solver.search.escort import link_costs
from hotmill_solver.search.proposals import Proposer
from hotmill_solver.search.recreate.runs import Recreator
from hotmill_solver.solving.calls import solve
from hotmill_solver.solving.task import Task


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no time limit pays for that. It starts no thread."""
    start, slabs = "2026-01-01T00:00:00Z", [{"id": name, "width_mm": 1, "length_m": 1, "process_s": 1} for name in "ab"]
    fields = {"start": start, "rules": {"max_turn_m": 5}, "slabs": slabs, "running": {"now": start}}
    problem, pool = Problem.model_validate(fields), Pool()
    solve(problem, iterations=1, pool=pool)

    # A problem this small is proved, so the kernels for larger ones are called here.
    model, budget = Task(problem, None, pool._stock.yard).model, Budget(None, lambda _: False)
    rng = np.random.default_rng(0)
    proposer = Proposer(model, pool._stock, budget, rng)
    proposer.chosen(proposer.everything(proposer.labelled(proposer.everything([]))), None, 1)
    annealer = Annealer(model, budget, 0)
    Recreator(model, budget, rng, annealer, proposer).shake([[]], 1)
    annealer.current()
    link_costs(model, 0, np.ones(1))
