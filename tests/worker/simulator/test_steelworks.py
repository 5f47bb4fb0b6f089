import json
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from statistics import median

import pytest
from click.testing import CliRunner

from hotmill_schemas import Problem, Schedule, Slab
from hotmill_solver import check
from hotmill_worker.mill import Mill
from hotmill_worker.simulator import PlantShape, Steelworks, tuning_problems
from hotmill_worker.simulator.__main__ import main

SHAPES = [
    {},
    {"fuel": False, "change_prices": False},
    {"turn_slabs": 8},
    {"turn_slabs": 15, "scarce_openers": True},
    {"turn_slabs": 130, "breakdowns_per_day": 0, "planned_stops_per_day": 0},
]


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_reference_keeps_every_rule_and_has_no_slab_late(shape):
    for seed in range(4):
        works = Steelworks(seed, replace(PlantShape.drawn(seed), **shape))
        reference = works.reference(1)
        assert check(works.problem(1), reference).faults == []
        assert reference.cost.late == 0 < reference.cost.total


def test_the_seed_alone_decides_the_plant():
    assert Steelworks(1).problem(0.3) == Steelworks(1).problem(0.3) != Steelworks(2).problem(0.3)


def test_a_turn_too_short_for_a_coffin_is_refused():
    with pytest.raises(ValueError, match="turn_slabs is 3"):
        PlantShape(turn_slabs=3)


def test_both_sets_of_fields_state_the_same_plant():
    shape = PlantShape()
    with_fuel = Steelworks(1, shape).problem(0.5)
    without = Steelworks(1, replace(shape, fuel=False)).problem(0.5)
    heating = timedelta(seconds=with_fuel.rules.heating_s)
    assert [(slab.id, slab.cut_at + heating, slab.due) for slab in with_fuel.slabs] == [
        (slab.id, slab.earliest_start, slab.due) for slab in without.slabs
    ]
    assert not any(slab.cut_at or slab.latest_start for slab in without.slabs)


def test_the_plant_has_the_pace_the_heats_and_the_yard_of_a_real_line():
    works = Steelworks(1, PlantShape())
    rolled = [each for turn in works.history(8) for each in turn]
    heating = timedelta(seconds=works.shape.heating_s)
    noon = works.start + timedelta(days=2)
    assert 480 < len(rolled) / 8 < 620
    assert 200 < sum(slab.cut_at + heating <= noon < start for slab, start in rolled) < 450
    assert 5 <= median(Counter(slab.heat for slab, _ in rolled).values()) <= 10
    grades = defaultdict(set)
    for slab, _ in rolled:
        grades[slab.heat].add(slab.grade)
    assert all(len(each) == 1 for each in grades.values())


def test_scarce_openers_are_at_most_two_for_each_turn():
    for turn in Steelworks(1, PlantShape(scarce_openers=True)).history(3):
        mild = [slab for slab, _ in turn if slab.grade == "DD11"]
        assert 1 <= sum(4 <= slab.thickness_mm <= 6 and 1200 <= slab.width_mm <= 1300 for slab in mild) <= 2


def test_the_log_announces_the_problems_slabs_and_stops_once_and_in_time():
    works = Steelworks(2)
    problem = works.problem(7)
    log = list(works.events(7, notice_h=10))
    assert [event["time"] for event in log] == sorted(event["time"] for event in log)
    released = [(Slab(**slab), event["time"]) for event in log for slab in event["data"].get("slabs", ())]
    assert sorted((slab for slab, _ in released), key=lambda slab: (slab.cut_at, slab.id)) == problem.slabs
    notice = timedelta(hours=10) - timedelta(seconds=works.shape.heating_s)
    assert all(
        time == log[0]["time"] or datetime.fromisoformat(time) + notice <= slab.cut_at for slab, time in released
    )
    assert sum(event["type"] == "mill.stopped" for event in log) == len(problem.downtime)


def test_an_endless_log_begins_like_a_long_one():
    assert list(islice(Steelworks(3).events(), 30)) == list(islice(Steelworks(3).events(10), 30))


@pytest.mark.parametrize("fuel", [True, False])
def test_a_mill_rejects_nothing_from_a_disturbed_log(fuel):
    works = Steelworks(1, PlantShape(fuel=fuel))
    mill = Mill("test")
    for number, event in enumerate(islice(works.events(disturbed=True), 80), 1):
        assert mill.apply(f"{number}-0", json.dumps(event).encode(), works.start).outcome == "applied"


def test_a_disturbed_log_soon_shows_every_disturbance():
    log = list(islice(Steelworks(1).events(disturbed=True), 25))
    assert "order.cancelled" in {event["type"] for event in log}
    assert {"held", "due", "thickness_mm"} <= {name for event in log for name in event["data"].get("set", ())}
    assert any(slab.keys() == {"id", "cut_at"} for event in log for slab in event["data"].get("slabs", ()))


def test_the_module_writes_a_problem_and_a_valid_reference_for_it():
    def written(give):
        return CliRunner().invoke(main, ["works", "--days", "0.2", "--seed", "3", "--give", give]).output

    problem = Problem.model_validate_json(written("problem"))
    assert check(problem, Schedule.model_validate_json(written("reference"))).faults == []
    assert [json.loads(line) for line in written("events").splitlines()] == list(Steelworks(3).events(0.2))


def test_the_tuning_problems_are_valid_and_differ_by_seed():
    problems = tuning_problems(1)
    for problem in problems.values():
        assert Problem.model_validate_json(problem.model_dump_json(by_alias=True)) == problem
    assert problems["due-shift"] != tuning_problems(2)["due-shift"]
    full = problems["due-full"]
    assert full.rules.max_turns * full.rules.max_turn_m < sum(slab.length_m for slab in full.slabs)
