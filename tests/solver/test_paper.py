"""The worked example of Nakhaeinejad (2016), and the case against its first dominance rule."""

from hotmill_schemas import Problem
from hotmill_solver import Pool, solve
from tests.small_problems import START, at

ARCS = {(4, 1): 90, (6, 2): 82, (2, 3): 102, (5, 3): 64, (6, 3): 58, (2, 4): 30, (5, 4): 72, (7, 4): 64}
ARCS |= {(1, 5): 42, (2, 5): 64, (8, 5): 101, (1, 6): 198, (4, 6): 76, (1, 7): 77, (3, 8): 97}
MINUTES = {1: 100, 5: 64, 4: 122, 6: 97}


def problem(slabs, arcs, **rules):
    rows = [{"id": str(name), "width_mm": 1000, "length_m": 1, "process_s": 0} | more for name, more in slabs.items()]
    links = [{"from": str(a), "to": str(b), "cost": cost} for (a, b), cost in arcs.items() if {a, b} <= slabs.keys()]
    return Problem.model_validate({"start": START, "rules": rules, "slabs": rows, "transitions": links})


def the_turn(first_opens, start=0):
    windows = {1: (first_opens, 883), 5: (50, 400), 4: (75, 350), 6: (420, 925)}
    slabs = {
        name: {"process_s": 60 * MINUTES[name], "earliest_start": at(60 * opens), "latest_start": at(60 * closes)}
        for name, (opens, closes) in windows.items()
    }
    arcs = {pair: ARCS[pair] for pair in [(1, 5), (5, 4), (4, 6)]}
    return problem(slabs, arcs, max_turn_m=4, min_turn_m=4, warm_up_s=60 * start, costs={"idle_per_min": 0.01})


def test_the_cheapest_path_from_1_to_6_is_1_5_4_6_at_190():
    slabs = {name: {"unscheduled_cost": 0} for name in range(1, 9)}
    slabs[1] = slabs[6] = {"unscheduled_cost": 1000}
    arcs = {pair: cost for pair, cost in ARCS.items() if pair[0] != 6 and pair[1] != 1}
    schedule = solve(problem(slabs, arcs, max_turn_m=8, max_turns=1), iterations=1)
    assert schedule.sequence() == [["1", "5", "4", "6"]]
    assert schedule.cost.total == 190
    assert schedule.solve.optimal


def test_the_turn_as_printed_is_infeasible():
    schedule = solve(the_turn(first_opens=600), iterations=1)
    assert schedule.turns == []
    assert schedule.solve.optimal


def test_the_corrected_turn_takes_383_minutes_from_a_start_between_134_and_186():
    pool = Pool()
    solve(the_turn(first_opens=60), iterations=1, pool=pool)
    assert pool.turns() == [["1", "5", "4", "6"]]
    window = pool._stock.store.rows["window"][pool._stock.live()[0]]
    minutes = [(window[end] - START.timestamp()) / 60 for end in ("early", "late")]
    assert (minutes, window["span"] / 60) == ([134, 186], 383)


def test_the_corrected_turn_ends_at_517_at_the_earliest_and_cannot_start_after_186():
    assert solve(the_turn(60), iterations=1).turns[0].slabs[-1].end == at(60 * 517)
    assert solve(the_turn(60, start=186), iterations=1).cost.idle == 0
    assert solve(the_turn(60, start=187), iterations=1).turns == []


def test_a_turn_that_rule_1_would_drop_is_still_there_for_the_optimum():
    arcs = {("a", "c"): 1, ("a", "d"): 5, ("b", "c"): 5}
    schedule = solve(problem({name: {} for name in "abcd"}, arcs, max_turn_m=2, min_turn_m=2), iterations=1)
    assert sorted(schedule.sequence()) == [["a", "d"], ["b", "c"]]
    assert schedule.cost.total == 10
