"""Planning for a yard that will grow."""

import pytest

from hotmill_schemas import Problem
from hotmill_solver import check, repair, solve
from tests.small_problems import START


def like_slabs(count, per_turn):
    slabs = [{"id": f"s{n}", "width_mm": 1200, "length_m": 100, "process_s": 60} for n in range(count)]
    rules = {"max_turn_m": 100 * per_turn, "costs": {"turn": 300, "broken_link": 2}}
    return Problem.model_validate({"start": START, "rules": rules, "slabs": slabs})


def in_turns(problem, *sizes):
    names = iter(slab.id for slab in problem.slabs)
    return [[next(names) for _ in range(size)] for size in sizes]


def sizes(schedule):
    return [len(turn.slabs) for turn in schedule.turns]


@pytest.mark.parametrize("seed", range(3))
def test_room_moves_from_the_next_turns_to_the_last_when_a_slab_arrives(seed):
    problem = like_slabs(161, per_turn=50)
    options = {"previous": in_turns(problem, 30, 40, 40, 50), "iterations": 100_000, "seed": seed}
    plain, ahead = solve(problem, **options), solve(problem, look_ahead=True, **options)
    assert sizes(plain)[-1] == 50
    assert sizes(ahead)[0] >= 48
    assert sizes(ahead)[-1] < 30
    assert ahead.cost.total == pytest.approx(check(problem, ahead, options["previous"]).cost.total)


def test_a_plan_does_not_get_dearer_only_to_look_ahead():
    problem = like_slabs(160, per_turn=50)
    previous = in_turns(problem, 30, 40, 40, 50)
    ahead = solve(problem, previous=previous, iterations=100_000, look_ahead=True)
    assert ahead.cost.total == repair(problem, previous).cost.total


def test_a_yard_that_is_running_out_is_planned_at_its_true_cost():
    problem = like_slabs(161, per_turn=100)
    options = {"previous": in_turns(problem, 60, 100), "iterations": 50_000}
    assert solve(problem, look_ahead=True, **options).turns == solve(problem, **options).turns
