import pytest

from hotmill_solver import solve
from tests.oracle import Oracle, front_of
from tests.small_problems import small_problem, sound_front

plain_and_with_practice = pytest.mark.parametrize("practice", [False, True], ids=["plain", "with practice"])


def cost_and_optimum(problem, schedule):
    oracle = Oracle(problem, front_of(schedule))
    plan = oracle.follow(schedule.sequence())
    assert plan, "the schedule breaks a rule"
    assert schedule.cost.total == pytest.approx(oracle.cost(plan), abs=0.01)
    return oracle.cost(plan), oracle.cost(oracle.best())


def assert_solved_to_optimality(seed, running, practice):
    problem = small_problem(seed, running=running, practice=practice, plant=seed % 2 == 1)
    schedule = solve(problem, iterations=2000, seed=seed)
    cost, optimum = cost_and_optimum(problem, schedule)
    assert cost == pytest.approx(optimum, abs=0.01), f"seed {seed}"
    assert schedule.solve.optimal, f"seed {seed}"


@plain_and_with_practice
def test_the_oracles_short_cut_loses_no_optimum(practice):
    for seed in range(150):
        problem = small_problem(seed, slabs=5, practice=practice, plant=seed % 2 == 1)
        oracle = Oracle(problem, sound_front(problem))
        assert oracle.cost(oracle.best()) == pytest.approx(min(map(oracle.cost, oracle.plans()))), f"seed {seed}"


@pytest.mark.parametrize("running", [False, True], ids=["from the start", "running"])
@plain_and_with_practice
def test_a_small_problem_is_solved_to_a_proved_optimum(running, practice):
    for seed in range(100):
        assert_solved_to_optimality(seed, running, practice)


@pytest.mark.soak
@plain_and_with_practice
def test_thousands_of_small_problems_are_solved_to_a_proved_optimum(practice):
    for seed in range(100, 4000):
        assert_solved_to_optimality(seed, None, practice)


@plain_and_with_practice
def test_the_search_alone_is_valid_never_beats_the_optimum_and_claims_no_false_proof(practice):
    for seed in range(1000, 1080):
        problem = small_problem(seed, practice=practice, plant=seed % 2 == 1)
        schedule = solve(problem, iterations=2000, seed=seed, method="search")
        cost, optimum = cost_and_optimum(problem, schedule)
        assert cost >= optimum - 0.01, f"seed {seed}"
        assert not schedule.solve.optimal or cost == pytest.approx(optimum, abs=0.01), f"seed {seed}"
