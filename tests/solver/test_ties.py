"""What the search does where several plans cost the same."""

from itertools import pairwise
from random import Random

import pytest

from hotmill_schemas import Problem, Running
from hotmill_solver import solve
from hotmill_worker.simulator import make_problem
from tests.small_problems import START, at


def like_slabs(per_heat):
    """Three heats, cast one after another, each for two orders. They are listed in casting order."""
    return [
        {
            "id": f"H{heat}-{number}",
            "heat": f"H{heat}",
            "order": f"O{2 * heat + (number >= per_heat // 2)}",
            "cut_at": at(-90_000 + 3600 * heat + 10 * number),
            "width_mm": 1200,
            "length_m": 500 + number,
            "process_s": 100,
        }
        for heat in range(3)
        for number in range(per_heat)
    ]


@pytest.mark.parametrize("per_heat", [2, 10, 60], ids=["proved", "one turn", "two turns"])
def test_like_slabs_are_rolled_in_casting_order(per_heat):
    slabs = like_slabs(per_heat)
    shuffled = Random(0).sample(slabs, len(slabs))
    rules = {"max_turn_m": 70_000, "costs": {"turn": 300}}
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": shuffled})
    rolled = [name for turn in solve(problem, iterations=50_000).sequence() for name in turn]
    assert rolled == [slab["id"] for slab in slabs]


def links_of(schedule):
    return {link for turn in schedule.sequence() for link in pairwise(turn)}


def test_a_live_plan_with_no_price_on_broken_links_changes_only_for_a_gain_that_is_worth_it():
    problem = make_problem(300, seed=3, rules="open")
    costs = problem.rules.costs.model_copy(update={"broken_link": 0})
    problem = problem.model_copy(update={"rules": problem.rules.model_copy(update={"costs": costs})})
    before = solve(problem, iterations=300_000)
    running = Running(now=problem.start, freeze_s=0, published=before.sequence())
    for seed in range(1, 4):
        after = solve(problem.model_copy(update={"running": running}), iterations=300_000, seed=seed)
        broken = len(links_of(before) - links_of(after))
        assert before.cost.total - after.cost.total >= 0.2 * broken
