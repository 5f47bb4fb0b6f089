from random import Random

import pytest

from hotmill_schemas import Problem
from hotmill_solver import solve
from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import unpack
from hotmill_solver.problem.yard import Yard
from hotmill_solver.rules.pricing import price
from hotmill_solver.search.recreate.attempts import Recreator
from hotmill_solver.search.workshop import Leader, Workshop
from hotmill_solver.solving.task import Task
from tests.small_problems import START
from tests.solver.test_solving import part_way
from tests.solver.yards import rough_problem


def fitter_for(task, seed):
    leader = Leader(price(task.model, task.repaired()))
    shop = Workshop(task.model, Stock(), Allowance(None, lambda _: False), leader, (seed, "search"))
    shop.annealer.enter(shop.whole())
    return Recreator(shop)


def test_a_run_needs_no_repair_and_polishing_loses_nothing():
    rolled = 0
    for seed in range(60):
        problem = rough_problem(seed, practice=seed % 4 > 1)
        if seed % 2:
            problem = part_way(problem, solve(problem, iterations=2000), Random(seed))
        task = Task(problem, None, Yard())
        if not (task.model.terms.free and task.model.terms.max_turns):
            continue
        fitter = fitter_for(task, seed)
        fitted = fitter.fit(min(4, int(task.model.terms.max_turns)), 500, needs_all=False)
        if len(fitted.slabs):
            polished = fitter.refine(unpack(fitted), 500)
            # Writing a schedule runs the checker.
            assert task.schedule(polished).cost.total <= task.schedule(fitted).cost.total + 0.01, f"seed {seed}"
            rolled += len(polished.slabs)
    assert rolled > 500


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_packing_of_one_width_with_little_to_spare_is_found(seed):
    dice, lengths = Random(seed), []
    for _ in range(8):
        first, second = dice.randint(500, 1000), dice.randint(500, 1000)
        lengths += [(1250, first), (1250, second), (1250, 2460 - first - second), (1240, 700)]
    dice.shuffle(lengths)
    slabs = [{"id": f"S{n}", "width_mm": w, "length_m": m, "process_s": 100} for n, (w, m) in enumerate(lengths)]
    rules = {"max_turn_m": 7000, "max_same_width_m": 2500, "costs": {"turn": 300, "unscheduled": 1000}}
    task = Task(Problem.model_validate({"start": START, "rules": rules, "slabs": slabs}), None, Yard())
    fitter = fitter_for(task, seed)
    schedule = task.schedule(min((fitter.fit(8, 5000, needs_all=True) for _ in range(10)), key=lambda t: -len(t.slabs)))
    assert (len(schedule.turns), schedule.unscheduled) == (8, [])
