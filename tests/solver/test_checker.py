"""The instance, to check by hand. Warm-up 60 s, roll change 300 s, and 100 s a slab:

turn  slab  width  length  start
T1    A     1300   400     60
T1    B     1250   500     160   a drop of 50 costs 7
T2    C     1400   900     620
"""

import math
from random import Random

import pytest

from hotmill_schemas import Cost, Problem
from hotmill_solver.checker import broken_by_facts, check
from hotmill_solver.checker.timing import time_sequence
from tests.oracle import Oracle
from tests.small_problems import START, at, small_problem, sound_front

SLABS = {"A": (1300, 400), "B": (1250, 500), "C": (1400, 900)}
STEPS = {"width_drop": [[20, 1], [50, 7], [100, 30]]}
COSTS = {"turn": 100, "unused_per_km": 10}


def instance(*, rules=(), steps=(), costs=(), running=None, downtime=(), transitions=None, **slabs):
    return Problem.model_validate(
        {
            "start": START,
            "rules": {"max_turn_m": 2000, "warm_up_s": 60, "roll_change_s": 300}
            | {"steps": STEPS | dict(steps), "costs": COSTS | dict(costs)}
            | dict(rules),
            "slabs": [
                {"id": name, "width_mm": width, "length_m": length, "process_s": 100} | slabs.get(name, {})
                for name, (width, length) in SLABS.items()
            ],
            "downtime": [{"from": at(since), "until": at(until)} for since, until in downtime],
            "transitions": transitions,
            "running": running,
        }
    )


def timed(problem, turns="AB C", **starts):
    return time_sequence(problem, turns.split(), {name: at(start) for name, start in starts.items()})


def judge(problem, turns="AB C", **starts):
    return check(problem, timed(problem, turns, **starts))


def assert_only_fault(verdict, words):
    assert len(verdict.faults) == 1, verdict.faults
    assert words in verdict.faults[0]


def test_the_plain_instance_is_valid_and_costs_its_step_its_turns_and_their_unused_length():
    verdict = judge(instance(), A=60, B=160, C=620)
    assert verdict.faults == []
    assert verdict.cost == Cost(total=229, transitions=7, turns=200, unused=22)


@pytest.mark.parametrize(
    ("variant", "words"),
    [
        ({"B": {"width_mm": 1301}}, "B may not follow A: width_mm goes from 1,300 to 1,301, and steps.width_rise"),
        ({"B": {"width_mm": 1199.9}}, "steps.width_drop allows at most 100"),
        ({"A": {"thickness_mm": 2}, "B": {"thickness_mm": 4}, "steps": {"thickness_up": [[1, 0]]}}, "thickness_up"),
        ({"A": {"thickness_mm": 4}, "B": {"thickness_mm": 2}, "steps": {"thickness_down": []}}, "thickness_down"),
        ({"A": {"hardness": 3}, "B": {"hardness": 1}, "steps": {"hardness": [[1, 0]]}}, "hardness goes from 3 to 1"),
        ({"A": {"roughing_temp_c": 1}, "B": {"roughing_temp_c": 9}, "steps": {"roughing_temp": []}}, "roughing_temp"),
        ({"A": {"finishing_temp_c": 9}, "B": {"finishing_temp_c": 1}, "steps": {"finishing_temp": []}}, "finishing"),
        ({"transitions": [{"from": "B", "to": "A", "cost": 1}]}, "not among the transitions"),
        ({"transitions": [{"from": "A", "to": "B", "cost": 1, "setup_s": 5}]}, "B starts 5 s before the mill is ready"),
        ({"rules": {"warm_up_s": 61, "roll_change_s": 299}}, "A starts 1 s before the mill is ready"),
        ({"rules": {"roll_change_s": 301}}, "C starts 1 s before the mill is ready, at 2026-03-04T06:10:21Z"),
        ({"B": {"earliest_start": at(161)}}, "B starts 1 s before its window opens"),
        ({"C": {"latest_start": at(500)}}, "C starts 2 min after its window closes"),
        ({"downtime": [(259, 400)]}, "B rolls during the downtime from 2026-03-04T06:04:19Z"),
        ({"downtime": [(300, 621), (310, 320)]}, "C rolls during the downtime"),
        ({"C": {"held": True}}, "C is held"),
        ({"C": {"length_m": 2000.001}}, "turn T2 is 2,000.001 m long, and max_turn_m is 2,000"),
        ({"C": {"length_m": 899}, "rules": {"min_turn_m": 900}}, "turn T2 is 899 m long, and min_turn_m is 900"),
        ({"B": {"width_mm": 1300, "length_m": 501}, "rules": {"max_same_width_m": 900}}, "901 m at a width of 1,300"),
        ({"rules": {"max_turns": 1}}, "there are 2 turns, and max_turns is 1"),
    ],
)
def test_each_broken_rule_is_named(variant, words):
    assert_only_fault(judge(instance(**variant), A=60, B=160, C=620), words)


@pytest.mark.parametrize(
    "variant",
    [
        {"B": {"earliest_start": at(160), "latest_start": at(160)}},
        {"downtime": [(0, 60), (260, 620)]},
        {"rules": {"min_turn_m": 900, "max_turn_m": 900, "max_same_width_m": 900, "max_turns": 2}},
        {"A": {"length_m": 0.1}, "B": {"length_m": 0.2}, "C": {"length_m": 0.3}, "rules": {"max_turn_m": 0.3}},
        {"A": {"thickness_mm": 2.1}, "B": {"thickness_mm": 2.4}, "steps": {"thickness_up": [[0.3, 0]]}},
        {"A": {"hardness": 9}, "steps": {"hardness": []}},
        {"B": {"width_mm": 1900}, "steps": {"width_rise": None}},
        {"B": {"process_s": 0}, "downtime": [(160, 170)]},
    ],
)
def test_a_schedule_right_on_a_limit_is_valid(variant):
    assert judge(instance(**variant), A=60, B=160, C=620).faults == []


@pytest.mark.parametrize(
    ("variant", "turns", "part", "cost"),
    [
        ({"B": {"width_mm": 1249}}, "AB C", "transitions", 30),
        ({"B": {"width_mm": 1300}}, "AB C", "transitions", 0),
        ({"B": {"width_mm": 1310}, "steps": {"width_rise": [[10, 4]]}}, "AB C", "transitions", 4),
        ({"A": {"hardness": 1}, "B": {"hardness": 2}, "steps": {"hardness": [[1, 5]]}}, "AB C", "transitions", 12),
        ({"transitions": [{"from": "B", "to": "C", "cost": 2.5}]}, "A BC", "transitions", 2.5),
        ({}, "A", "unscheduled", 2000),
        ({"B": {"unscheduled_cost": 0}, "costs": {"unscheduled": 70}}, "A", "unscheduled", 70),
        ({"C": {"held": True, "unscheduled_cost": 5}}, "AB", "unscheduled", 0),
        ({"B": {"earliest_start": at(280)}, "costs": {"idle_per_min": 3}}, "AB C", "idle", 6),
        ({"downtime": [(200, 340)], "costs": {"idle_per_min": 3}}, "AB C", "idle", 9),
        ({"running": {"now": at(100), "freeze_s": 600}, "costs": {"idle_per_min": 1}}, "AB C", "idle", 10),
        ({"C": {"due": at(600)}, "A": {"due": at(999)}, "costs": {"late_per_min": 4}}, "AB C", "late", 8),
        (
            {"C": {"earliest_start": at(20), "hot_until": at(999)}, "costs": {"cooling_per_min": 2}},
            "AB C",
            "cooling",
            20,
        ),
        ({"C": {"earliest_start": at(20), "hot_until": at(80)}, "costs": {"cooling_per_min": 2}}, "AB C", "cooling", 2),
        ({"C": {"hot_until": at(999)}, "costs": {"cooling_per_min": 2}}, "AB C", "cooling", 0),
    ],
)
def test_each_cost_is_worked_out(variant, turns, part, cost):
    verdict = judge(instance(**variant), turns)
    assert verdict.faults == []
    assert getattr(verdict.cost, part) == pytest.approx(cost)


@pytest.mark.parametrize(("reheat", "setup_s"), [(1.1, 11), (1.11, 12)])
def test_reheating_is_rounded_up_to_a_second_but_not_for_float_noise(reheat, setup_s):
    problem = instance(A={"roughing_temp_c": 1060}, B={"roughing_temp_c": 1050}, rules={"reheat_s_per_c": reheat})
    assert judge(problem, B=160 + setup_s).faults == []
    assert_only_fault(judge(problem, B=159 + setup_s), "B starts 1 s before the mill is ready")


def test_a_link_costs_to_break_unless_one_of_its_slabs_is_cancelled():
    problem = instance(costs={"broken_link": 9})
    previous = [["gone", "C", "A", "B"]]
    assert check(problem, timed(problem), previous).cost.stability == 9
    assert check(problem, timed(problem, "A"), previous).cost.stability == 18


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: s.unscheduled.clear(), "C is neither in a turn nor unscheduled"),
        (lambda s: s.unscheduled.append(s.unscheduled[0]), "C is listed 2 times"),
        (lambda s: setattr(s.turns[0].slabs[0], "id", "Z"), "Z is not a slab of this problem"),
        (lambda s: s.turns.append(s.turns[0].model_copy(update={"id": "T9", "slabs": []})), "turn T9 is empty"),
        (lambda s: setattr(s.turns[0].slabs[0], "end", at(161)), "must end at 2026-03-04T06:02:40Z"),
        (lambda s: setattr(s.turns[0].slabs[0], "status", "frozen"), "A is neither rolled nor in the furnace"),
        (lambda s: setattr(s, "cost", Cost(total=1118.1)), "gives its cost as 1118.10, but it costs 1118.00"),
        (lambda s: setattr(s, "cost", Cost(total=0)), "gives its cost as 0.00"),
        (lambda s: setattr(s, "cost", Cost(total=math.nan)), "gives its cost as nan"),
    ],
)
def test_a_schedule_must_account_for_every_slab_and_tell_the_truth(spoil, words):
    schedule = timed(instance(), "AB")
    spoil(schedule)
    assert_only_fault(check(instance(), schedule), words)


def running(now=100, head="AB C", rolled=None, **fields):
    times = {name: at(start) for name, start in ({"A": 60} if rolled is None else rolled).items()}
    return {"now": at(now), "freeze_s": 600, "head": [list(turn) for turn in head.split()], "rolled": times} | fields


def marked(problem, turns, statuses, **starts):
    schedule = timed(problem, turns, **starts)
    for row, letter in zip((row for turn in schedule.turns for row in turn.slabs), statuses, strict=True):
        row.status = {"r": "rolled", "f": "frozen", "p": "planned"}[letter]
    return check(problem, schedule)


FLAT = {"B": {"width_mm": 1300}, "C": {"width_mm": 1300}}


@pytest.mark.parametrize(
    ("state", "turns", "statuses", "starts", "words"),
    [
        (running(), "AB C", "rff", {"A": 59}, "A was rolled at 2026-03-04T06:01:00Z"),
        (running(), "AB C", "fff", {}, "A was rolled at"),
        (running(head="A"), "B", "p", {}, "A was rolled at"),
        (running(), "AB C", "rrf", {}, "B is marked as rolled, but has not been"),
        (running(head="AB"), "AB C", "rff", {}, "C is neither rolled nor in the furnace"),
        (running(head="AB"), "ACB", "rpf", {}, "C stands before a rolled or frozen slab"),
        (running(head="ABC"), "ACB", "rff", {}, "B must stay ahead of C"),
        (running(), "ABC", "rff", {}, "C must stay in a later turn than B"),
        (running(head="AB"), "A B", "rf", {}, "B must stay in the same turn as A"),
        (running(), "AB", "rf", {}, "C is in the furnace and can keep its place"),
        (running(upset=["C"]), "A", "r", {}, "B is in the furnace and can keep its place"),
        (running(head="A"), "AB", "rp", {"B": 699}, "B needs 10 min of notice for the furnace"),
        (running(now=200, head="AB"), "AB", "rf", {"B": 199}, "B starts 1 s before the mill is ready"),
        (running(now=200, head="A C"), "A C", "rf", {"C": 559}, "C starts 1 s before the mill is ready"),
        (running(now=200, head="A", rolls_out_at=at(160)), "AB", "rp", {}, "B may not join turn T1: its rolls are out"),
    ],
)
def test_each_rule_of_a_running_mill_is_named(state, turns, statuses, starts, words):
    assert_only_fault(marked(instance(running=state, **FLAT), turns, statuses, **starts), words)


@pytest.mark.parametrize(
    ("variant", "turns", "statuses", "starts"),
    [
        ({"running": running(), "rules": {"min_turn_m": 2000}}, "AB C", "rff", {}),
        ({"running": running(upset=["B"])}, "A C", "rf", {}),
        ({"running": running(upset=["B"])}, "A C B", "rfp", {}),
        ({"running": running(head="AXB C")}, "A", "r", {}),
        ({"running": running(), "B": {"latest_start": at(200)}, "downtime": [(170, 300)]}, "A C", "rf", {}),
        ({"running": running(now=200, head="A C", rolls_out_at=at(160))}, "A C", "rf", {"C": 520}),
    ],
)
def test_a_running_mill_allows_short_turns_shifts_and_taking_out_for_a_cause(variant, turns, statuses, starts):
    assert marked(instance(**variant), turns, statuses, **starts).faults == []


def test_rolled_slabs_that_broke_rules_are_warned_of_but_are_no_fault_and_cost_no_time():
    problem = instance(
        running=running(head="BA", rolled={"B": 60, "A": 90}, published=[["A", "B"]]),
        A={"latest_start": at(0), "due": at(0)},
        rules={"max_turn_m": 800},
        costs={"late_per_min": 5, "broken_link": 9},
    )
    verdict = judge(problem, "BA")
    assert (verdict.faults, verdict.cost) == ([], Cost(total=1100, turns=100, unscheduled=1000))
    expected = ["A may not follow B", "A starts 1 min 10 s before the mill", "after its window", "is 900 m long"]
    assert all(words in warning for words, warning in zip(expected, broken_by_facts(problem), strict=True))


def test_slabs_rolled_as_planned_give_no_warning():
    assert broken_by_facts(instance(running=running(now=200, rolled={"A": 60, "B": 160}))) == []
    assert broken_by_facts(instance()) == []


@pytest.mark.parametrize("practice", [False, True], ids=["plain", "with practice"])
@pytest.mark.parametrize("plant", [False, True], ids=["points", "plant measures"])
def test_the_checker_and_the_oracle_agree_on_random_sequences(practice, plant):
    outcomes = []
    for seed in range(400):
        dice, problem = Random(seed), small_problem(seed, practice=practice, plant=plant)
        oracle = Oracle(problem, sound_front(problem))
        free = sorted(oracle.slabs.keys() - {name for turn in oracle.running.head for name in turn})
        for _ in range(4):
            turns = [list(turn) for turn in oracle.front]
            for name in dice.sample(free, dice.randint(0, min(4, len(free)))):
                turns += [[]] if not turns or dice.random() < 0.3 else []
                turns[-1].append(name)
            plan, schedule = oracle.follow(turns), time_sequence(problem, turns)
            verdict = check(problem, schedule)
            assert bool(verdict.faults) == (plan is None), (seed, turns, verdict.faults)
            if plan:
                assert schedule.turns == oracle.schedule(plan).turns, (seed, turns)
                assert verdict.cost.total == pytest.approx(oracle.cost(plan)), (seed, turns)
            outcomes.append(plan is None)
    assert 0.2 < sum(outcomes) / len(outcomes) < 0.8
