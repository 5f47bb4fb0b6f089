from itertools import permutations
from random import Random

import pytest

from hotmill_schemas import Problem
from hotmill_solver import bound, check, solve
from hotmill_solver.bound import Effort, lower_bound, propose
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.simulator import make_problem
from tests.oracle import Oracle
from tests.small_problems import START, at, small_problem, sound_front


def optimum(problem):
    oracle = Oracle(problem, sound_front(problem))
    return oracle.cost(oracle.best())


def in_few_kinds(problem, seed):
    """Slabs that differ only in length, time and price, as most of a real yard's do."""
    dice = Random(seed)
    own = {"id", "length_m", "process_s", "earliest_start", "latest_start", "unscheduled_cost", "held"}
    own |= {"heat", "order", "weight_t", "cut_at"}
    slabs = [dice.choice(problem.slabs[:2]).model_copy(update=slab.model_dump(include=own)) for slab in problem.slabs]
    return problem.model_copy(update={"slabs": slabs})


def assert_true_bounds(seeds):
    """Gives the share of problems in which the bound is the optimum."""
    reached = 0
    for seed in seeds:
        problem = small_problem(seed, slabs=1 + seed % 7, practice=seed % 3 > 0, plant=seed % 5 > 2)
        if seed % 2 and not problem.running:
            problem = in_few_kinds(problem, seed)
        best = optimum(problem)
        bounds = [lower_bound(problem, Effort(rounds=rounds)) for rounds in (2 + seed % 5, 200)]
        assert 0 <= bounds[0] <= bounds[1] <= best + 0.01, f"seed {seed}"
        reached += bounds[1] >= best - 0.01
    return reached / len(seeds)


def test_the_bound_never_passes_the_optimum_however_soon_it_ends_and_often_reaches_it():
    assert assert_true_bounds(range(150)) > 0.15


def test_the_bound_stays_true_when_kinds_are_merged(monkeypatch):
    for most in (0, 2, 4):
        monkeypatch.setattr(bound, "_MOST_KINDS", most)
        assert_true_bounds(range(1000 + 20 * most, 1015 + 20 * most))


@pytest.mark.soak
def test_the_bound_is_true_on_thousands_of_small_problems():
    assert_true_bounds(range(200, 2200))


def yard(*slabs, **rules):
    rows = [{"id": f"S{n}", "width_mm": 1000, "length_m": 100, "process_s": 60} | slab for n, slab in enumerate(slabs)]
    rules = {"max_turn_m": 10_000, "costs": {"turn": 300}} | rules
    return Problem.model_validate({"start": START, "rules": rules, "slabs": rows})


THIN = {"groups": {"thin": {"thickness_mm": {"below": 3}}}}
FUEL = {"fuel": {"gj_per_t": [[0, 1], [4, 2]]}, "costs": {"fuel_per_gj": 3}}
WIDE_BUT_LATE = [{"width_mm": 1200, "earliest_start": at(9000)}, {"width_mm": 1100}, {"latest_start": at(600)}]


@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (yard(*[{}] * 25, max_turn_m=1000), 900),
        (yard(*[{}] * 25, max_same_width_m=1000), 900),
        (yard(*[{"thickness_mm": 2}] * 25, limits=[{"group": "thin", "max_slabs": 10}], **THIN), 900),
        (yard(*[{"thickness_mm": 2}] * 25, zones=[{"after_slabs": 10, "never": "thin"}], **THIN), 900),
        (yard(*[{"thickness_mm": 2}] * 25, zones=[{"first_slabs": 1, "never": "thin"}], **THIN), 25_000),
        (yard(*WIDE_BUT_LATE * 10), 600),
        (yard(*[{"latest_start": at(540)}] * 25), 15_300),
        (yard(*[{}] * 25, limits=[{"max_slabs": 10}]), 900),
        (yard(*[{"weight_t": 20}] * 25, limits=[{"max_t": 200}]), 900),
        (yard(*[{"heat": f"H{n % 5}"} for n in range(25)], costs={"turn": 300, "heat_change": 7}), 328),
        (yard(*[{"cut_at": at(0), "latest_start": at(599)}] * 2, heating_s=600), 2000),
        (yard({"cut_at": at(-7200), "weight_t": 20}, **FUEL), 30),
    ],
    ids=[
        *("length", "grooves", "a limit", "a tail zone", "no opener", "windows against widths", "too little time"),
        *("a limit on all slabs", "weight", "changes of heat", "heating", "fuel"),
    ],
)
def test_the_bound_sees_what_forces_a_cost(problem, cost):
    assert lower_bound(problem, Effort(rounds=100)) == pytest.approx(cost, abs=0.01)


def test_a_yard_in_which_no_two_slabs_are_alike_still_gets_a_bound():
    plain = make_problem(700, seed=0)
    slabs = [s.model_copy(update={"roughing_temp_c": s.roughing_temp_c + n / 1e4}) for n, s in enumerate(plain.slabs)]
    turns = sum(slab.length_m for slab in slabs) / plain.rules.max_turn_m
    assert lower_bound(plain.model_copy(update={"slabs": slabs}), Effort(rounds=3)) > turns * plain.rules.costs.turn


@pytest.mark.parametrize("effort", [Effort(end=0), Effort(rounds=0), Effort(should_stop=lambda: True)])
def test_with_no_effort_the_bound_is_that_of_full_turns_and_free_links(effort):
    assert lower_bound(yard(*[{}] * 25, max_turn_m=1000), effort) == pytest.approx(750, abs=0.01)


def listed(count, seed, density=0.6, **fields):
    """One turn of slabs in clusters, so that the cheapest links form rings."""
    dice = Random(seed)
    links = [
        {"from": f"S{a}", "to": f"S{b}", "cost": dice.randrange(20) + 100 * abs(a // 3 - b // 3)}
        for a, b in permutations(range(count), 2)
        if dice.random() < density
    ]
    problem = yard(*[fields] * count, max_turns=1, costs={"unscheduled": 10_000})
    return Problem.model_validate(problem.model_dump() | {"transitions": links})


def cost_of(problem, turns):
    verdict = check(problem, time_sequence(problem, turns))
    assert not verdict.faults
    return verdict.cost.total


def test_a_proposal_for_listed_transitions_is_the_optimum_even_where_slabs_must_stay_out():
    for seed in range(12):
        problem = listed(7, seed, density=(0.2, 0.5, 0.9)[seed % 3])
        proposal = propose(problem, Effort())
        assert cost_of(problem, proposal.turns) == proposal.lower_bound == optimum(problem), f"seed {seed}"


def test_a_proposal_prices_changes_of_heat():
    for seed in range(4):
        fields = listed(7, seed, density=0.9).model_dump()
        fields["rules"]["costs"]["heat_change"] = 60
        for number, slab in enumerate(fields["slabs"]):
            slab["heat"] = ("H1", "H2", None)[number % 3]
        problem = Problem.model_validate(fields)
        proposal = propose(problem, Effort())
        assert cost_of(problem, proposal.turns) == proposal.lower_bound == optimum(problem), f"seed {seed}"


def test_a_proposal_that_is_cut_short_still_holds_every_slab_in_a_fair_order():
    for seed in range(3):
        problem = listed(40, seed)
        early, best = propose(problem, Effort(rounds=3)), propose(problem, Effort()).lower_bound
        assert early.lower_bound < best <= cost_of(problem, early.turns) < 2 * best


def test_no_effort_goes_into_a_proposal_where_windows_bind_or_turns_are_many():
    many_turns = listed(7, 0, length_m=5000)
    for problem in (listed(7, 0, latest_start=at(200)), many_turns, yard({}, {})):
        effort = Effort(rounds=10)
        assert propose(problem, effort) is None
        assert effort.rounds == 10


def test_solve_gives_a_bound_only_on_request_and_the_same_one_every_time():
    problem = make_problem(150, seed=0)
    plain, first, second = (solve(problem, iterations=20_000, bound=asked) for asked in (False, True, True))
    assert plain.solve.lower_bound is None
    assert first.sequence() == plain.sequence()
    assert 0.6 * first.cost.total < first.solve.lower_bound == second.solve.lower_bound <= first.cost.total


def test_solve_starts_from_the_proposal_and_stops_once_that_is_proved():
    problem = listed(60, seed=0, density=0.3)
    schedule = solve(problem, iterations=10**7, bound=True)
    assert schedule.solve.optimal
    assert schedule.cost.total == schedule.solve.lower_bound == cost_of(problem, propose(problem, Effort()).turns)


def test_a_proposal_that_breaks_a_rule_which_the_flow_leaves_out_is_not_used():
    problem = listed(40, seed=0, density=0.3)
    problem = problem.model_copy(update={"rules": problem.rules.model_copy(update={"min_turn_m": 5000})})
    schedule = solve(problem, iterations=500_000, bound=True)
    assert not schedule.turns
    assert schedule.cost.total == 40 * 10_000
