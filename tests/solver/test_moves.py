"""Each move on its own: it gets accepted, and the gain that it works out is the gain of a full repricing."""

from random import Random

import pytest

from hotmill_solver import solve
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import count_turns
from hotmill_solver.problem.yard import Yard
from hotmill_solver.rules.pricing import price
from hotmill_solver.search.anneal import Chore, work
from hotmill_solver.search.annealer import NO_SLABS, Annealer
from hotmill_solver.search.moves.mix import Move
from hotmill_solver.search.sections import section_of, whole_of
from hotmill_solver.solving.task import Task
from hotmill_worker.simulator import PlantShape, Steelworks, make_problem
from tests.solver.test_solving import part_way
from tests.solver.yards import rough_problem


@pytest.fixture(scope="module")
def tasks():
    """Rough problems under every rule, half of them running, and two simulated plants. All look ahead."""
    problems = [rough_problem(seed, practice=seed % 4 > 0) for seed in range(24)]
    problems.append(Steelworks(1, PlantShape(turn_slabs=30)).problem(days=0.3))
    problems.append(make_problem(200, seed=1, rules="coffin"))
    tasks = []
    for seed, problem in enumerate(problems):
        schedule = solve(problem, iterations=3000)
        if seed % 2:
            problem = part_way(problem, schedule, Random(seed))
        task = Task(problem, schedule, Yard())
        task.model.terms.kept_link = 1.5
        task.model.terms.room_reward = 0.01
        if task.model.terms.free and count_turns(task.repaired()):
            tasks.append(task)
    return tasks


def penalised_cost(annealer):
    plan = annealer.plan
    return plan.state.turns_cost + plan.state.time_cost + plan.heat.excess_weight * plan.state.excess


def stir(annealer, move, moves):
    """Try one move many times, at a temperature and penalties that do not change."""
    annealer.plan.mix[:] = move
    work(annealer.plan, Chore.COOL, NO_SLABS, moves, 0.0)


def hot_annealer(task, section):
    annealer = Annealer(task.model, Allowance(None, lambda _: False), seed=0)
    annealer.enter(section)
    heat = annealer.plan.heat
    heat.temperature = 300.0
    heat.warp_weight = 0.5
    heat.excess_weight = 0.5
    return annealer


@pytest.mark.parametrize("move", Move, ids=lambda move: move.name.lower())
def test_the_gain_that_a_move_works_out_is_that_of_a_full_repricing(tasks, move):
    changed = 0
    for number, task in enumerate(tasks):
        plan = price(task.model, task.repaired())
        turns = count_turns(plan.turns)
        # Every third section has a turn behind it.
        section = section_of(task.model, plan, 0, max(1, turns - (number % 3 == 0)))
        annealer = hot_annealer(task, section)
        annealer.load(section.own_turns(), strict=False)
        for other in (Move.SHIFT_STRETCH, Move.RELOCATE, Move.LEAVE_OUT):
            stir(annealer, other, 60)
        start = annealer.current()
        annealer.load(start, strict=False)
        before = penalised_cost(annealer)
        annealer.plan.state.judged_rise = 0.0

        stir(annealer, move, 300)
        # A small fault is worth mending only in the cold.
        annealer.plan.heat.temperature = 3.0
        stir(annealer, move, 300)

        judged = annealer.plan.state.judged_rise
        changed += annealer.current().slabs.tolist() != start.slabs.tolist() or judged != 0
        annealer.load(annealer.current(), strict=False)
        assert penalised_cost(annealer) - before == pytest.approx(judged, abs=1e-4), f"problem {number}"
    assert changed


def test_the_search_prices_a_valid_plan_as_the_bill_does(tasks):
    for task in tasks:
        model = Task(task.problem, task.published, Yard()).model
        start = price(model, task.repaired())
        annealer = Annealer(model, Allowance(None, lambda _: False), seed=0)
        annealer.enter(whole_of(model, start))
        annealer.load(start.turns)
        before = annealer.plan.state.best_cost
        for move in Move:
            annealer.plan.heat.temperature = 30.0
            stir(annealer, move, 100)
        annealer.load(annealer.current())
        end = price(model, annealer.current())
        rise = task.cost(end.turns).total - task.cost(start.turns).total
        assert end.cost - start.cost == pytest.approx(rise, abs=0.01)
        assert annealer.plan.state.best_cost - before == pytest.approx(rise, abs=0.01)
