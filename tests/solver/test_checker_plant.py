"""Heating, fuel, changes, weights and stops, on the instance of test_checker: A at 60 s, B at 160 s and C at 620 s."""

import gc
import weakref

import pytest

from hotmill_schemas import Figures, Rules, Slab
from hotmill_solver import check, repair, scorecard, scorecard_of_turns, solve
from hotmill_solver.checker import Rulebook, broken_by_facts
from tests.small_problems import START, at
from tests.solver.test_checker import assert_only_fault, instance, judge, running, timed

HOUR = 3600
FUEL = {"gj_per_t": [[0, 1], [2, 1.2], [12, 1.5]], "co2_kg_per_gj": 50}
HEATED = {"heating_s": HOUR, "fuel": FUEL}
NARROW = {"groups": {"narrow": {"width_mm": {"max": 1250}}}}


def charged_after(hours, start=160, weight_t=20):
    return {"weight_t": weight_t, "cut_at": at(start - HOUR - hours * HOUR)}


def test_a_slab_waits_until_it_is_heated():
    problem = instance(rules={"heating_s": 200}, B={"cut_at": START, "earliest_start": at(170)})
    assert timed(problem).turns[0].slabs[1].start == at(200)
    assert_only_fault(judge(problem, B=199), "B starts 1 s before its window opens")


@pytest.mark.parametrize(
    ("slab", "turns", "cost"),
    [
        (charged_after(0), "AB C", 0),
        (charged_after(1), "AB C", 6),
        (charged_after(7), "AB C", 21),
        (charged_after(99), "AB C", 30),
        ({"weight_t": 20}, "AB C", 0),
        (charged_after(1, weight_t=None), "AB C", 0),
        (charged_after(0), "A C", 30),
        (charged_after(0) | {"held": True}, "A C", 0),
    ],
)
def test_fuel_is_priced_by_the_heat_that_a_slab_has_lost(slab, turns, cost):
    verdict = judge(instance(rules=HEATED, costs={"fuel_per_gj": 3}, B=slab), turns)
    assert verdict.faults == []
    assert verdict.cost.fuel == pytest.approx(cost)


def test_a_rolled_slab_pays_no_fuel():
    state = running(now=200, head="AB", rolled={"A": 60, "B": 160})
    problem = instance(rules=HEATED, costs={"fuel_per_gj": 3}, B=charged_after(7), running=state)
    assert judge(problem, "AB").cost.fuel == 0


def test_the_price_of_cooling_still_counts_from_earliest_start():
    hot = {"earliest_start": at(100), "cut_at": at(100), "hot_until": at(999)}
    verdict = judge(instance(rules={"heating_s": 120}, costs={"cooling_per_min": 1}, B=hot))
    assert verdict.cost.cooling == 2


@pytest.mark.parametrize(("transitions", "step"), [(None, 7), ([{"from": "A", "to": "B", "cost": 50}], 50)])
def test_neighbours_pay_for_each_label_that_both_have_and_differ_in(transitions, step):
    problem = instance(
        costs={"heat_change": 100, "order_change": 200, "grade_change": 400},
        transitions=transitions,
        A={"heat": "H1", "order": "O1"},
        B={"heat": "H2", "order": "O1", "grade": "S355"},
        C={"heat": "H3", "order": "O3", "grade": "DD11"},
    )
    assert judge(problem).cost.transitions == step + 100


def test_a_limit_without_a_group_counts_every_slab_and_its_weight():
    weights = {"A": {"weight_t": 10.1}, "B": {"weight_t": 20.2}}
    assert judge(instance(rules={"limits": [{"max_t": 30.3}]}, **weights)).faults == []
    verdict = judge(instance(rules={"limits": [{"max_slabs": 5, "max_t": 30}]}, **weights))
    assert_only_fault(verdict, "B, in turn T1, passes a limit: at most 5 slabs and 30 t may be rolled in a turn")


def test_a_zone_after_a_stop_holds_a_slab_that_waited_but_never_an_opener():
    rules = NARROW | {"zones": [{"after_stop_s": 300, "never": "narrow"}]}
    assert judge(instance(rules=rules, downtime=[(160, 459)])).faults == []
    assert judge(instance(rules=rules), "A B").faults == []
    verdict = judge(instance(rules=rules, downtime=[(160, 460)]))
    assert_only_fault(verdict, "narrow may not be rolled straight after a stop of 5 min or more")


def test_a_slab_in_two_stretches_of_a_zone_pays_once():
    rules = NARROW | {"zones": [{"after_stop_s": 300, "after_slabs": 1, "never": "narrow", "cost": 9}]}
    assert judge(instance(rules=rules, B={"earliest_start": at(999)})).cost.zones == 9


def test_a_slab_that_was_rolled_after_a_stop_is_warned_of():
    rules = NARROW | {"zones": [{"after_stop_s": 300, "never": "narrow"}]}
    problem = instance(rules=rules, running=running(now=600, head="AB", rolled={"A": 60, "B": 500}))
    assert judge(problem, "AB").faults == []
    (warning,) = broken_by_facts(problem)
    assert warning.startswith("as rolled, B, slab 2 of the running turn")


def measured_instance(**more):
    return instance(
        rules=HEATED,
        A={"thickness_mm": 4, "heat": "H1", "order": "O1", "due": at(160)} | charged_after(12, start=60),
        B={"thickness_mm": 2.5, "heat": "H2", "order": "O1", "due": at(260 - HOUR)} | charged_after(1),
        C={"thickness_mm": 9, "hardness": 3, "heat": "H3", "due": at(720 - 2 * HOUR), "weight_t": 10},
        **more,
    )


def test_the_scorecard_can_be_worked_out_by_hand():
    problem = measured_instance()
    assert scorecard(problem, timed(problem)) == Figures(
        turns=2,
        tonnes=50,
        hours=0.2,
        width_jumps_mm=50,
        thickness_jumps_mm=1.5,
        hardness_jumps=0,
        heat_changes=1,
        order_changes=0,
        late_slabs=2,
        late_over_an_hour=1,
        most_late_h=2,
        hot_share=0.667,
        fuel_gj=20 * 1.5 + 20 * 1.1 + 10 * 1.5,
        co2_t=3.35,
    )


def test_a_slab_is_hot_for_twelve_hours():
    problem = measured_instance()
    cut, _, never_cut = problem.slabs
    assert cut.is_charged_hot(at(60), problem.rules)
    assert not cut.is_charged_hot(at(61), problem.rules)
    assert not never_cut.is_charged_hot(at(60), problem.rules)


def test_the_scorecard_of_a_running_mill_leaves_out_what_is_rolled():
    problem = measured_instance(running=running(now=180, head="AB C", rolled={"A": 60, "B": 160}))
    figures = scorecard(problem, timed(problem))
    assert (figures.turns, figures.tonnes, figures.hours, figures.hot_share) == (1, 10, 0.15, None)


def test_figures_that_the_slabs_cannot_give_are_absent():
    problem = instance()
    plain = {"turns": 1, "unscheduled": 1, "hours": 0.072, "width_jumps_mm": 50}
    assert scorecard(problem, timed(problem, "AB")).model_dump() == plain
    assert scorecard(problem, timed(problem, "")) == Figures(unscheduled=3)


def test_a_history_is_measured_from_its_first_slab_and_not_across_a_slab_that_lacks_the_field():
    slabs = [
        Slab(id=f"S{number}", width_mm=1000, length_m=500, process_s=900, thickness_mm=thickness)
        for number, thickness in enumerate([2, 3, None, 8, 6])
    ]
    turn = [(slab, at(900 * number)) for number, slab in enumerate(slabs)]
    figures = scorecard_of_turns(Rules(max_turn_m=1), [[], turn])
    assert (figures.turns, figures.hours, figures.thickness_jumps_mm) == (1, 1.25, 3)


def test_solved_and_repaired_schedules_carry_their_figures():
    problem = instance(A={"weight_t": 20})
    solved = solve(problem, iterations=100)
    assert solved.figures == scorecard(problem, solved)
    assert repair(problem, solved).figures.tonnes == 20


def test_a_changed_slab_or_rule_is_judged_afresh():
    problem = instance(rules={"heating_s": 160}, B={"cut_at": START})
    schedule = timed(problem)
    assert check(problem, schedule).faults == []
    slower = problem.rules.model_copy(update={"heating_s": 161})
    assert check(problem.model_copy(update={"rules": slower}), schedule).faults
    # Each copy is gone before the next is made, so Python gives later ones the same address.
    for delay_s in [0, 1] * 10:
        problem.slabs[1] = problem.slabs[1].model_copy(update={"cut_at": at(delay_s)})
        assert len(check(problem, schedule).faults) == delay_s


def test_the_checker_keeps_nothing_of_a_slab_that_has_gone():
    problem = instance()
    card = weakref.ref(Rulebook(problem).cards.of(problem.slabs[0]))
    assert card() is not None
    del problem
    gc.collect()
    assert card() is None
