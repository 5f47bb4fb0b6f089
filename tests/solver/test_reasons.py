from collections import defaultdict
from functools import cache
from random import Random
from typing import NamedTuple, get_args

import pytest

from hotmill_schemas import Problem, Slab
from hotmill_schemas.schedule import Reason
from hotmill_solver.checker.timing import time_sequence
from hotmill_solver.reasons import explain
from tests.oracle import Oracle, Plan
from tests.small_problems import START, at, small_problem, sound_front

PLAIN_SEEDS = 400
FIRST_PLANT_SEED = 1000


class Claim(NamedTuple):
    seed: int
    oracle: Oracle
    plans: list
    plan: Plan
    optimal: bool
    slab: Slab
    detail: str

    def rolling_it(self):
        return [plan for plan in self.plans if self.slab.id in plan.ids]

    def insertions(self, oracle=None):
        """The valid plans that differ from the explained one by this slab alone."""
        turns, name, oracle = self.plan.turns, self.slab.id, oracle or self.oracle
        options = [(*turns[:t], (name,), *turns[t:]) for t in range(len(turns) + 1)]
        for t, turn in enumerate(turns):
            options += [(*turns[:t], (*turn[:k], name, *turn[k:]), *turns[t + 1 :]) for k in range(len(turn) + 1)]
        plans = filter(None, map(oracle.follow, options))
        return [plan for plan in plans if plan.ids.index(name) >= len(oracle.fixed)]


@cache
def claims(seeds=range(1500)):
    """Every reason given for the best plan and for random other plans of small problems."""
    found = defaultdict(list)
    for seed in seeds:
        plant = seed >= FIRST_PLANT_SEED
        practice = seed % 3 == 0 if plant else seed >= PLAIN_SEEDS
        problem = small_problem(seed, slabs=2 + seed % 4, practice=practice, plant=plant)
        oracle = Oracle(problem, sound_front(problem))
        plans = sorted(oracle.plans(), key=oracle.cost)
        for plan, optimal in [(plans[0], True), *((plan, False) for plan in Random(seed).choices(plans, k=2))]:
            schedule = oracle.schedule(plan)
            for why in explain(problem, schedule.turns, [slab.id for slab in schedule.unscheduled], optimal):
                found[why.reason].append(Claim(seed, oracle, plans, plan, optimal, oracle.slabs[why.id], why.detail))
    return found


def lax(problem, pins=(), **rules):
    """Without zones, limits, `apart` and pins."""
    rules = problem.rules.model_copy(update={"zones": [], "limits": [], "apart": []} | rules)
    return problem.model_copy(update={"rules": rules, "pins": pins})


def can_roll_with(claim, **changes):
    """Whether the slab alone can be rolled in an empty mill with no least turn and no practice, after `changes`."""
    problem = claim.oracle.problem
    running = problem.running and problem.running.model_copy(
        update={"head": [], "rolled": {}, "firm": [], "rolls_out_at": None}
    )
    alone = lax(problem, min_turn_m=0).model_copy(update={"slabs": [claim.slab], "running": running} | changes)
    return Oracle(alone).follow([[claim.slab.id]]) is not None


@pytest.mark.parametrize("reason", get_args(Reason))
def test_the_random_problems_call_for_every_reason(reason):
    assert len(claims()[reason]) >= 20


@pytest.mark.parametrize(
    "reason", ["held", "too_long", "window_closed", "window_in_downtime", "no_neighbour", "pinned"]
)
def test_a_slab_said_to_be_impossible_is_in_no_valid_schedule(reason):
    assert [claim.seed for claim in claims()[reason] if claim.rolling_it()] == []


def test_a_held_slab_is_always_said_to_be_held():
    assert all(bool(claim.slab.held) == (reason == "held") for reason, some in claims().items() for claim in some)


def test_a_slab_that_is_too_long_is_so_at_any_time():
    for claim in claims()["too_long"]:
        timeless = claim.slab.model_copy(update={"latest_start": None})
        assert not can_roll_with(claim, slabs=[timeless]), claim.seed


def test_a_closed_window_is_the_only_obstacle_in_an_empty_mill():
    for claim in claims()["window_closed"]:
        assert not can_roll_with(claim, downtime=[]), claim.seed
        assert can_roll_with(claim, slabs=[claim.slab.model_copy(update={"latest_start": None})]), claim.seed


def test_a_window_in_downtime_would_do_without_the_downtime():
    for claim in claims()["window_in_downtime"]:
        assert not can_roll_with(claim) and can_roll_with(claim, downtime=[]), claim.seed


def test_a_slab_without_a_neighbour_lacks_only_length():
    assert [claim.seed for claim in claims()["no_neighbour"] if not can_roll_with(claim)] == []


def test_a_full_mill_has_no_place_even_without_a_least_turn():
    for claim in claims()["mill_full"]:
        oracle = Oracle(lax(claim.oracle.problem, min_turn_m=0), claim.oracle.front)
        assert can_roll_with(claim) and not claim.insertions(oracle), claim.seed
        assert "this schedule" in claim.detail or not claim.rolling_it(), claim.seed


def test_a_slab_that_is_too_dear_can_be_rolled_but_not_more_cheaply():
    for claim in claims()["too_dear"]:
        rivals = claim.rolling_it() if claim.optimal else claim.insertions()
        assert rivals, claim.seed
        assert min(map(claim.oracle.cost, rivals)) >= claim.oracle.cost(claim.plan) - 1e-6, claim.seed


def test_the_reasons_of_practice_and_pins_never_arise_without_them():
    for reason in ("no_warm_up", "no_allowed_place", "pinned"):
        assert min(claim.seed for claim in claims()[reason]) >= PLAIN_SEEDS


def test_a_slab_with_no_allowed_place_has_none_and_the_rules_of_practice_are_the_cause():
    for claim in claims()["no_allowed_place"]:
        problem = claim.oracle.problem
        if "this schedule" in claim.detail:
            without = Oracle(lax(problem, problem.pins), claim.oracle.front)
            assert claim.insertions(without) and not claim.insertions(), claim.seed
        else:
            assert not claim.rolling_it(), claim.seed


def test_a_slab_that_lacks_warm_up_slabs_is_in_no_further_turn_behind_the_planned_ones():
    for claim in claims()["no_warm_up"]:
        turns = claim.plan.turns
        further = [plan for plan in claim.rolling_it() if plan.turns[: len(turns)] == turns]
        assert not further, claim.seed


def test_a_higher_priority_is_not_advised_for_a_slab_that_a_proved_optimum_shows_to_be_impossible():
    advised = [claim for some in claims().values() for claim in some if "unscheduled_cost" in claim.detail]
    assert [claim.seed for claim in advised if claim.optimal and not claim.rolling_it()] == []


def test_a_proved_optimum_leaves_no_slab_that_could_be_rolled_unexplained():
    assert [claim.seed for claim in claims()["no_place_found"] if claim.optimal and claim.rolling_it()] == []


def slab(name, **fields):
    return {"id": name, "width_mm": 1200, "length_m": 500, "process_s": 100} | fields


def reasons(slabs, sequence, rules=(), **fields):
    rules = {"max_turn_m": 50_000, "steps": {"width_drop": [[50, 1]]}} | dict(rules)
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": slabs} | fields)
    schedule = time_sequence(problem, sequence)
    return explain(problem, schedule.turns, [left.id for left in schedule.unscheduled])


@pytest.mark.parametrize(
    ("odd", "context", "reason", "words"),
    [
        ({"length_m": 50_001}, {}, "too_long", "50,001 m, and max_turn_m is 50,000"),
        ({"latest_start": at(-1)}, {}, "window_closed", "2026-03-04T05:59:59Z, which has passed"),
        ({"earliest_start": at(60), "latest_start": at(0)}, {}, "window_closed", "opens at 2026-03-04T06:01:00Z"),
        (
            {"latest_start": at(599)},
            {"running": {"now": START, "freeze_s": 600}},
            "window_closed",
            "furnace cannot have it ready before 2026-03-04T06:10:00Z",
        ),
        (
            {"earliest_start": at(501), "latest_start": at(800)},
            {"downtime": [{"from": at(600), "until": at(900)}]},
            "window_in_downtime",
            "first clear start is 2026-03-04T06:15:00Z",
        ),
        (
            {"cut_at": at(0), "latest_start": at(500)},
            {"rules": {"heating_s": 600}},
            "window_closed",
            "cut and heated, which is at 2026-03-04T06:10:00Z",
        ),
        ({"weight_t": 31}, {"rules": {"limits": [{"max_t": 30}]}}, "no_allowed_place", "at most 30 t may be rolled"),
        ({"width_mm": 900}, {"rules": {"min_turn_m": 1000}}, "no_neighbour", "only 500 m long: min_turn_m is 1,000"),
        ({}, {"rules": {"max_turn_m": 1400, "max_turns": 1}}, "mill_full", "limit on turns"),
        ({"width_mm": 900, "unscheduled_cost": 40}, {"rules": {"costs": {"turn": 300}}}, "too_dear", "at least 300"),
        ({}, {}, "no_place_found", "found no place"),
    ],
)
def test_the_detail_gives_the_figures_behind_the_reason(odd, context, reason, words):
    [why] = reasons([slab("A"), slab("B"), slab("odd", **odd)], [["A", "B"]], **context)
    assert why.reason == reason
    assert words in why.detail


def test_a_few_odd_slabs_in_a_large_yard_are_told_that_they_make_no_turn():
    usual = [slab(f"S{n}", width_mm=1500 - n // 10) for n in range(1000)]
    odd = [slab("X", width_mm=900), slab("Y", width_mm=880), slab("Z", width_mm=880)]
    turns = [[one["id"] for one in usual[n : n + 100]] for n in range(0, 1000, 100)]
    found = reasons(usual + odd, turns, {"min_turn_m": 15_000})
    assert [why.reason for why in found] == ["no_neighbour"] * 3
    assert "one of 3 slabs" in found[0].detail


def test_when_the_effort_is_spent_the_plain_reasons_are_still_given_and_no_other_is_guessed():
    slabs = [slab(f"S{n}", latest_start=at(9_900)) for n in range(3000)] + [slab("last", held=True)]
    found = [why.reason for why in reasons(slabs, [[f"S{n}" for n in range(100)]])]
    assert (len(found), found[0], found[-2], found[-1]) == (2901, "mill_full", "no_place_found", "held")
