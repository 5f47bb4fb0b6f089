from random import Random
from statistics import mean

import pytest
from click.testing import CliRunner

from hotmill_schemas import Problem
from hotmill_solver import check, solve
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.simulator import make_history, make_problem, plant
from hotmill_worker.simulator.__main__ import main


@pytest.mark.parametrize("slabs", [0, 1, 8, 25, 137, 6000])
def test_a_problem_has_the_slabs_asked_for(slabs):
    assert len(make_problem(slabs, 1, plant_floor=True).slabs) == slabs


def test_the_seed_alone_decides_the_problem():
    assert make_problem(50, 1) == make_problem(50, 1) != make_problem(50, 2)


def test_the_open_rules_have_the_same_slabs_and_nothing_that_a_routing_solver_cannot_state():
    problem = make_problem(200, 1, rules="open")
    rules, costs = problem.rules, problem.rules.costs
    assert problem.slabs == make_problem(200, 1).slabs
    assert (rules.min_turn_m, rules.max_same_width_m, problem.downtime) == (0, None, [])
    assert (costs.idle_per_min, costs.late_per_min, costs.cooling_per_min) == (0, 0, 0)


def test_the_plant_floor_has_every_feature():
    problem = make_problem(600, 1, plant_floor=True)
    assert problem.downtime
    assert all(any(getattr(slab, field) for slab in problem.slabs) for field in ("due", "hot_until", "held"))


def test_the_plant_has_the_size_and_pace_of_a_real_line():
    heats = list(plant.Caster(Random(1), 0).heats(6000))
    slabs = [slab for heat in heats for slab in heat.slabs]
    assert mean(slab["process_s"] for slab in slabs) == pytest.approx(104, rel=0.03)
    assert plant.TURN_SLABS * mean(slab["length_m"] for slab in slabs) == pytest.approx(50_000, rel=0.08)
    assert len(slabs) / (heats[-1].rolled_at / 86_400) == pytest.approx(600, rel=0.05)


@pytest.mark.parametrize(("slabs", "turn_slabs"), [(8, 4), (30, 10), (120, 30), (1200, 85)])
@pytest.mark.parametrize("rules", ["full", "coffin"])
def test_the_order_in_which_slabs_are_made_obeys_every_rule(slabs, turn_slabs, rules):
    for seed in range(max(3, 2000 // slabs // 4)):
        turns, yard = [], []
        caster = plant.Caster(Random(seed), int(plant.START.timestamp()), turn_slabs, coffin=rules == "coffin")
        for heat in caster.heats(slabs):
            turns += [[]] * heat.opens_turn
            turns[-1] += [slab["id"] for slab in heat.slabs]
            yard += map(plant.as_json, heat.slabs)
        problem = Problem(start=plant.START, rules=plant.rules(rules, turn_slabs), slabs=yard)
        assert check(problem, time_sequence(problem, turns)).faults == [], seed


def test_the_coffin_plant_has_slabs_of_every_group_and_only_a_few_openers_for_each_turn():
    problem = make_problem(20 * plant.TURN_SLABS, 1, rules="coffin")
    groups = Rulebook(problem).groups
    members = {name: sum(groups.has(name, slab) for slab in problem.slabs) for name in problem.rules.groups}
    assert all(members.values()), members
    assert 2 <= members["opener"] / 20 <= 5


def test_the_history_keeps_the_coffin_rules_at_its_own_times_and_every_turn_widens_before_it_narrows():
    history = make_history(12, 1)
    problem = Problem(start=plant.START, rules=plant.rules("coffin"), slabs=[s for turn in history for s, _ in turn])
    starts = {slab.id: start for turn in history for slab, start in turn}
    schedule = time_sequence(problem, [[slab.id for slab, _ in turn] for turn in history], starts)
    assert (len(history), check(problem, schedule).faults) == (12, [])
    for widths in ([slab.width_mm for slab, _ in turn] for turn in history):
        assert widths[0] < max(widths) > widths[-1]


def test_the_module_writes_a_problem_that_solves():
    written = CliRunner().invoke(main, ["problem", "--slabs", "12", "--seed", "3"]).output
    problem = Problem.model_validate_json(written)
    assert problem == make_problem(12, 3)
    assert solve(problem, iterations=3000).unscheduled == []
