import subprocess
import sys
from datetime import timedelta
from random import Random

import pytest

from hotmill_schemas import Cost, Problem, Running
from hotmill_solver import InvalidSchedule, Pool, check, repair, solve, warm_up
from hotmill_solver.solving import task
from hotmill_worker.simulator import make_problem
from tests.solver.yards import changed, disturbed, rough_problem, with_slabs


@pytest.fixture(scope="module")
def shift():
    problem = make_problem(250, seed=3, plant_floor=True)
    return problem, solve(problem, iterations=150_000)


def part_way(problem, schedule, dice):
    """The mill some way into its first turn, with the furnace full."""
    rows = [row for turn in schedule.turns for row in turn.slabs]
    now = dice.choice(schedule.turns[0].slabs).start if rows else problem.start
    head = [[row.id for row in turn.slabs if row.start < now + timedelta(seconds=900)] for turn in schedule.turns]
    rolled = {row.id: row.start for row in rows if row.start < now}
    running = Running(
        now=now, freeze_s=900, head=list(filter(None, head)), rolled=rolled, published=schedule.sequence()
    )
    return problem.model_copy(update={"running": running})


def assert_never_worse_than_repaired(seed):
    dice, problem, pool = Random(seed), rough_problem(seed, practice=seed % 2 == 1), Pool()
    schedule = solve(problem, iterations=5000, seed=seed, pool=pool)
    for method in ("both", "pool", "search"):
        later = disturbed(disturbed(problem, dice), dice)
        running = part_way(problem, schedule, dice).running
        if dice.random() < 0.7 and running.rolled.keys() <= {slab.id for slab in later.slabs}:
            later = later.model_copy(update={"running": running})
        iterations = dice.choice([0, 500, 40_000])
        found = solve(later, iterations=iterations, seed=seed, previous=schedule, pool=pool, method=method)
        assert not check(later, found, schedule.sequence()).faults, f"seed {seed}"
        assert found.cost.total <= repair(later, schedule).cost.total + 0.01, f"seed {seed}"


def test_every_method_gives_a_valid_schedule_no_dearer_than_the_previous_one_repaired():
    for seed in range(40):
        assert_never_worse_than_repaired(seed)


@pytest.mark.soak
def test_that_holds_for_a_thousand_more_problems():
    for seed in range(40, 1040):
        assert_never_worse_than_repaired(seed)


def test_a_shift_is_scheduled_whole_and_searching_pays(shift):
    problem, schedule = shift
    assert {row.reason for row in schedule.unscheduled} <= {"held"}
    assert schedule.cost.total < solve(problem, iterations=0).cost.total
    assert not schedule.solve.optimal


def test_an_iteration_limit_is_repeatable_and_the_seed_matters(shift):
    problem, schedule = shift
    assert solve(problem, iterations=150_000).turns == schedule.turns
    assert solve(problem, iterations=150_000, seed=1).turns != schedule.turns


@pytest.mark.parametrize(("price", "part"), [("late_per_min", "late"), ("cooling_per_min", "cooling")])
def test_the_search_works_on_the_costs_of_time(price, part):
    problem = make_problem(200, seed=2)
    slabs = [
        slab.model_copy(update={"due": slab.earliest_start, "hot_until": slab.latest_start}) if n % 10 == 0 else slab
        for n, slab in enumerate(problem.slabs)
    ]

    def priced(at):
        costs = problem.rules.costs.model_copy(update={"late_per_min": 0.0, "cooling_per_min": 0.0, price: at})
        return problem.model_copy(update={"slabs": slabs, "rules": problem.rules.model_copy(update={"costs": costs})})

    heedless = solve(priced(0.0), iterations=100_000).model_copy(update={"cost": Cost()})
    ignored, minded = check(priced(1.0), heedless).cost, solve(priced(1.0), iterations=100_000).cost
    assert minded.total < ignored.total
    assert getattr(minded, part) < getattr(ignored, part)


def test_the_plants_unit_of_cost_does_not_matter():
    fields = make_problem(200, seed=4, rules="open").model_dump()
    plain = solve(Problem.model_validate(fields), iterations=100_000).cost.total
    rules = fields["rules"]
    rules["costs"] = {name: 1000 * price for name, price in rules["costs"].items()}
    rules["steps"] = {name: table and [(a, 1000 * b) for a, b in table] for name, table in rules["steps"].items()}
    assert solve(Problem.model_validate(fields), iterations=100_000).cost.total == pytest.approx(1000 * plain, rel=0.05)


def test_a_valid_previous_schedule_is_repaired_to_itself(shift):
    problem, schedule = shift
    assert repair(problem, schedule).turns == schedule.turns


def test_repair_takes_out_a_long_delayed_slab_rather_than_those_that_it_would_make_late(shift):
    problem, schedule = shift
    name, tomorrow = schedule.turns[0].slabs[5].id, problem.start + timedelta(days=2)
    mended = repair(changed(problem, name, earliest_start=tomorrow, latest_start=None), schedule)
    assert {row.id for row in mended.unscheduled} - {row.id for row in schedule.unscheduled} == {name}


def test_repair_takes_out_a_narrowed_slab_rather_than_the_rest_of_its_turn(shift):
    problem, schedule = shift
    name = schedule.turns[0].slabs[5].id
    width = next(slab.width_mm for slab in problem.slabs if slab.id == name)
    mended = repair(changed(problem, name, width_mm=width - 150), schedule)
    assert {row.id for row in mended.unscheduled} - {row.id for row in schedule.unscheduled} == {name}


def test_threads_repeat_under_an_iteration_limit(shift):
    first, second = (solve(shift[0], iterations=100_000, threads=3) for _ in range(2))
    assert first.turns == second.turns
    assert first.cost.total <= solve(shift[0], iterations=100_000).cost.total


def test_threads_share_one_pool(shift):
    problem, alone, shared = shift[0], Pool(), Pool()
    solve(problem, iterations=0, pool=alone)
    schedule = solve(problem, iterations=0, pool=shared, threads=3)
    assert not check(problem, schedule).faults
    assert len(shared) > len(alone)


def test_a_stop_returns_the_best_so_far_and_progress_tells_its_cost(shift):
    told = []
    schedule = solve(
        shift[0],
        time_limit=3600,
        threads=2,
        on_progress=lambda *news: told.append(news),
        should_stop=lambda: len(told) > 300,
    )
    costs = [cost for _, cost in told]
    assert costs == sorted(costs, reverse=True)
    assert schedule.cost.total <= costs[-1] + 0.01 < repair(shift[0]).cost.total


def test_an_empty_yard_gets_an_empty_schedule(shift):
    schedule = solve(with_slabs(shift[0], []), previous=shift[1])
    assert (schedule.turns, schedule.unscheduled, schedule.cost.total, schedule.solve.optimal) == ([], [], 0, True)


def test_a_plan_that_breaks_a_rule_never_leaves_the_solver(shift, monkeypatch):
    monkeypatch.setattr(task, "enforce", lambda model, turns, *_: turns)
    problem, schedule = shift
    with pytest.raises(InvalidSchedule, match="max_turn_m"):
        repair(problem.model_copy(update={"rules": problem.rules.model_copy(update={"max_turn_m": 2e4})}), schedule)


@pytest.mark.parametrize("wrong", [{"threads": 0}, {"time_limit": float("nan")}, {"iterations": -1}, {"method": "x"}])
def test_a_wrong_argument_is_named(shift, wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        solve(shift[0], **wrong)


def test_warming_up_leaves_no_kernel_to_compile_and_no_thread_to_break_a_fork():
    warm_up()
    script = (
        "import threading, hotmill_solver as h; from hotmill_solver.kernels.jit import ENTRIES;"
        "from tests.solver.test_solving import assert_never_worse_than_repaired as solve_some;"
        "assert h.is_compiled(); h.warm_up(); assert threading.active_count() == 1;"
        "assert all(len(e.signatures) == 1 and not e.stats.cache_misses for e in ENTRIES);"
        "[solve_some(seed) for seed in range(5)]; assert all(len(e.signatures) == 1 for e in ENTRIES)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
