"""The public calls."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Literal

import numpy as np

from hotmill_schemas import Problem, Schedule
from hotmill_solver.budget import Budget
from hotmill_solver.mend import enforce, relink
from hotmill_solver.pool.pool import Pool
from hotmill_solver.search.anneal import load_turns, place_slabs, read_turns, try_moves
from hotmill_solver.search.plan import new_plan
from hotmill_solver.sequence import first, room_for
from hotmill_solver.task import Previous, Task
from hotmill_solver.yard import Yard


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    previous: Previous = None,
    pool: Pool | None = None,
    threads: int = 1,
    method: Literal["both", "pool", "search"] = "both",
    on_progress: Callable[[float, float], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Schedule:
    began, pool = perf_counter(), Pool() if pool is None else pool
    if time_limit is None and iterations is None:
        time_limit = 1.0
    task = Task(problem, previous, pool._yard)
    model, deadline = task.model, None if time_limit is None else began + time_limit - 0.003 - 1e-5 * len(problem.slabs)
    budget = Budget(deadline, iterations, should_stop, on_progress and (lambda share: on_progress(share, 0.0)))
    with budget.phase("pool"):
        pool._refresh(model)
    carried = task.carried_over()
    best = task.repaired(carried)
    if model.terms.free and model.terms.max_turns:
        with budget.phase("improve"):
            plan = new_plan(model, seed)
            state = plan.state
            state.k[:13] = [15, 30, 60, 78, 90, 350, 700, 760, 900, 980, 990, 995, 10]
            state.warp_weight = state.excess_weight = 1e7
            load_turns(plan, best)
            place_slabs(plan, model.free[np.argsort(model.slabs["late"][model.free], kind="stable")])
            warm, warp, excess = len(carried.slabs) > 1, 1.0, 1.0
            while (share := budget.used()) < 1:
                if share > 0.6:
                    warp = min(1e9, warp * 1.25) if plan.stages["warp"][state.turns] else max(1, warp / 1.1)
                    excess = min(1e9, excess * 1.25) if state.excess else max(1, excess / 1.1)
                share = 0.6 + 0.4 * share if warm else share
                state.temperature = 15 * math.pow(1 / 30, share)
                state.warp_weight, state.excess_weight = warp * 0.02 * 20**share, excess * 0.01 * 10**share
                moves = int(min(2000, budget.in_moves() / 100 + 1))
                try_moves(plan, moves)
                budget.spent += moves
            last = room_for(len(model.slabs))
            found = [
                best,
                first(plan.best, state.best_size),
                enforce(model, relink(model, first(last, read_turns(plan, last)))),
            ]
            best = min(found, key=lambda turns: task.cost(turns).total)
        with budget.phase("pool"):
            pool._add(model, best)
    schedule = task.schedule(best)
    schedule.solve.seconds, schedule.solve.phases = perf_counter() - began, budget.phases
    return schedule


def repair(problem: Problem, previous: Previous = None) -> Schedule:
    """The previous schedule re-timed, less what now breaks a rule. Nothing is added or reordered."""
    began = perf_counter()
    task = Task(problem, previous, Yard())
    schedule = task.schedule(task.repaired(task.carried_over()))
    schedule.solve.seconds = perf_counter() - began
    return schedule


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    slabs = [{"id": str(n), "width_mm": 1000 + n, "length_m": 1, "process_s": 1} for n in range(3)]
    start, pool = "2026-01-01T00:00:00Z", Pool()
    given = {"start": start, "rules": {"max_turn_m": 5}, "running": {"now": start}}
    solve(Problem.model_validate(given | {"slabs": slabs[:2]}), iterations=10, pool=pool)
    solve(Problem.model_validate(given | {"slabs": slabs[1:]}), iterations=10, pool=pool)
    repair(Problem.model_validate(given | {"slabs": slabs}), [["0", "1"]])
