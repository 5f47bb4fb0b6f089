"""The two phases at a mill's size, and the search, under rules of practice."""

import numpy as np
import pytest

from hotmill_solver import Pool, repair, solve
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import pack
from hotmill_solver.problem.yard import Yard
from hotmill_solver.rules.build import fingerprint
from hotmill_solver.rules.pricing import price
from hotmill_solver.search.proposals import Proposer
from hotmill_solver.search.sections import whole_of
from hotmill_solver.solving.task import Task
from hotmill_worker.simulator import make_problem
from tests.small_problems import at
from tests.solver.coffins import OPENER_FIRST, in_furnace, turns_of, yard
from tests.solver.yards import changed, with_slabs


def proposer_for(problem):
    stock = Pool()._stock
    task = Task(problem, None, stock.yard)
    stock.refresh(task.whole, fingerprint(problem, task.whole))
    return task, Proposer(task.model, stock, Allowance(None, lambda _: False), np.random.default_rng(0))


def everything(task):
    return whole_of(task.model, price(task.model, pack([])))


def named(task, turns):
    return [[task.yard.ids[slab] for slab in turn] for turn in turns]


@pytest.fixture(scope="module")
def coffins():
    problem = make_problem(300, seed=2, rules="coffin")
    return problem, solve(problem, iterations=200_000)


def test_labelling_builds_the_rising_head():
    widths = {"O1": 1200, "P1": 1400, "P2": 1600, "P3": 1500, "P4": 1300}
    problem = yard(
        " ".join(widths),
        {name: {"width_mm": width} for name, width in widths.items()},
        zones=[OPENER_FIRST],
        warm_up={"slabs": 3, "steps": {"width_rise": [[200, 1]]}},
        costs={"turn": 100},
    )
    task, proposer = proposer_for(problem)
    assert named(task, proposer.labelled(everything(task))) == [list(widths)]


def test_phase_2_rolls_one_pooled_turn_twice_as_a_pattern_and_deals_by_windows():
    windows = {"O2": {"earliest_start": at(2000)}, "T3": {"earliest_start": at(2000)}, "T4": {"latest_start": at(9000)}}
    problem = yard("O1 O2 T1 T2 T3 T4", windows, zones=[OPENER_FIRST], max_turn_m=3000, roll_change_s=1800)
    task, proposer = proposer_for(problem)
    proposer.feed(pack(task.yard.numbers([["O1", "T1", "T2"]])))
    chain = proposer.chained(everything(task)._replace(turns=[[]]), leaves_to_search=False)
    assert named(task, chain) == turns_of("O1 T1 T2 | O2 T4 T3")


def test_every_searched_replan_runs_phase_2(coffins, monkeypatch):
    problem, schedule = coffins
    chains = []
    chained = Proposer.chained
    monkeypatch.setattr(Proposer, "chained", lambda *arguments: chains.append(1) or chained(*arguments))
    solve(problem, iterations=1, previous=schedule)
    assert chains


def test_a_yard_of_coffins_is_scheduled_whole(coffins):
    assert coffins[1].unscheduled == []


def test_a_turn_that_loses_its_opener_gets_another(coffins):
    problem, schedule = coffins
    held = changed(problem, schedule.turns[1].slabs[0].id, held=True)
    assert [row.reason for row in solve(held, iterations=100_000, previous=schedule).unscheduled] == ["held"]


def test_the_last_opener_is_not_spent_inside_a_turn():
    names = " ".join(["O1", "O2", "O3", *(f"P{n}" for n in range(87))])
    schedule = solve(yard(names, zones=[OPENER_FIRST], max_turn_m=30_000), iterations=50_000)
    assert [len(turn.slabs) for turn in schedule.turns] == [30, 30, 30]


def test_the_search_plans_around_pins(coffins):
    problem, schedule = coffins
    turns = schedule.sequence()
    pins = [
        {"slabs": turns[0][20:24]},
        {"slabs": turns[1][:2], "opens": True},
        {"slabs": turns[1][-1:], "closes": True},
    ]
    pinned = type(problem).model_validate(problem.model_dump() | {"pins": pins})
    # The checker has seen the pins kept.
    assert solve(pinned, iterations=1_000_000, seed=1).unscheduled == []


def test_repair_drops_what_a_zone_now_bars_and_no_more():
    problem = yard("O1 P1 T1 P2", zones=[{"first_slabs": 2, "never": "thin"}])
    gone = with_slabs(problem, [slab for slab in problem.slabs if slab.id != "P1"])
    assert repair(gone, turns_of("O1 P1 T1 P2")).sequence() == turns_of("O1 P2")


def test_a_frozen_slab_that_a_zone_now_bars_is_taken_out():
    running = in_furnace("O1 T1 P1", rolled=1)
    schedule = repair(yard("O1 T1 P1", running=running, zones=[{"first_slabs": 2, "never": "thin"}]))
    assert schedule.sequence() == turns_of("O1 P1")
    assert "frozen slab T1 was taken out of its place: a zone bars it" in schedule.warnings[0]


def test_a_pin_is_continued_behind_its_frozen_slab():
    problem = yard("P1 P2 P3 P4", running=in_furnace("P1"), pins=[{"slabs": ["P1", "P4", "P2"], "closes": True}])
    assert solve(problem, iterations=100).sequence() == turns_of("P1 P4 P2 | P3")


def test_slabs_whose_temperatures_differ_by_a_hair_are_one_family():
    problem = make_problem(200, seed=1)
    slabs = [
        slab.model_copy(update={"finishing_temp_c": slab.finishing_temp_c + n * 1e-6})
        for n, slab in enumerate(problem.slabs)
    ]
    plain, hairy = (Task(each, None, Yard()).model.terms for each in (problem, with_slabs(problem, slabs)))
    assert hairy.kinds > 200
    assert hairy.families == plain.families < 150


@pytest.mark.parametrize("seed", range(6))
def test_a_first_plan_that_lacks_a_turn_gets_one_more(seed):
    """The slabs' length fits two turns, but their windows hardly do."""
    assert solve(make_problem(300, seed=3, rules="coffin"), iterations=150_000, seed=seed).unscheduled == []
