"""Yards that hold more than the mill can roll, and turns that must be filled to the metre."""

from itertools import pairwise
from random import Random

import pytest

from hotmill_schemas import Problem
from hotmill_solver import check, solve
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.timing import time_sequence
from tests.small_problems import START, at
from tests.solver.yards import rough_problem, with_slabs

FILLED_BY = {
    "length": ({"max_turn_m": 50_000, "max_turns": 1}, {}),
    "a groove": ({"max_turn_m": 70_000, "max_same_width_m": 12_500, "max_turns": 4}, {}),
    "windows": ({"max_turn_m": 500_000}, {"latest_start": at(9_900)}),
}


@pytest.mark.parametrize("limit", FILLED_BY)
def test_with_room_for_half_the_rush_half_is_rolled(limit):
    rules, window = FILLED_BY[limit]
    slabs = [{"id": f"S{n}", "width_mm": 1250, "length_m": 500, "process_s": 100} | window for n in range(200)]
    for slab in slabs[1::2]:
        slab["unscheduled_cost"] = 5000
    schedule = solve(Problem.model_validate({"start": START, "rules": rules, "slabs": slabs}), iterations=20_000)
    assert schedule.cost.total == 100 * 1000


def test_no_slab_is_left_out_that_could_simply_replace_a_cheaper_one():
    replacements = 0
    # With the last seed, the first turn must wait for the dearer slab.
    for seed, prices in [*((seed, [50, 55, 300, 2000]) for seed in range(12)), (131, [50, 300, 2000])]:
        dice, problem = Random(seed), rough_problem(seed, practice=seed % 2 == 1)
        changes = [{"unscheduled_cost": dice.choice(prices)} for _ in problem.slabs]
        slabs = [slab.model_copy(update=change) for slab, change in zip(problem.slabs, changes, strict=True)]
        rules = problem.rules.model_copy(update={"max_turns": 3})
        problem = with_slabs(problem, slabs).model_copy(update={"rules": rules})
        schedule = solve(problem, iterations=500, seed=seed)
        sequence, price = schedule.sequence(), {slab.id: Rulebook(problem).price_of_leaving(slab) for slab in slabs}
        for loose in schedule.unscheduled:
            for rolled in (name for turn in sequence for name in turn if price[name] < price[loose.id]):
                other = [[loose.id if name == rolled else name for name in turn] for turn in sequence]
                verdict = check(problem, time_sequence(problem, other))
                replacements += not verdict.faults
                assert verdict.faults or verdict.cost.total > schedule.cost.total - 0.01, f"seed {seed}"
    assert replacements > 0


@pytest.mark.parametrize("seed", range(3))
def test_turns_that_must_be_full_to_the_metre_are_found(seed):
    dice, slabs = Random(seed), []
    for turn in range(4):
        cuts = [0, *(687 * place + dice.randint(-150, 150) for place in range(1, 40)), 27_500]
        for place, length in enumerate(end - start for start, end in pairwise(cuts)):
            slabs.append({"id": f"S{turn}-{place}", "width_mm": 1500 - 10 * place, "length_m": length, "process_s": 90})
    dice.shuffle(slabs)
    steps = {"width_drop": [[25, 1], [50, 3], [200, 40]]}
    rules = {"max_turn_m": 27_500, "min_turn_m": 27_300, "steps": steps, "costs": {"turn": 100}}
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": slabs})
    assert solve(problem, iterations=400_000, seed=seed).unscheduled == []
