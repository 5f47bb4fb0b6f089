from datetime import timedelta
from random import Random

import numpy as np
import pytest

from hotmill_schemas import Problem
from hotmill_solver import Pool, check, solve
from hotmill_solver.checker.timing import time_sequence
from hotmill_solver.problem.turns import pack
from hotmill_solver.rules.build import fingerprint
from hotmill_solver.solving.task import Task
from hotmill_worker.simulator import make_problem
from tests.small_problems import START
from tests.solver.yards import changed, disturbed, rough_problem, with_slabs


def refreshed(pool, problem):
    """Bring the pool up to date as a solve does, with no search to add to it."""
    whole = Task(problem, None, pool._stock.yard).whole
    pool._stock.refresh(whole, fingerprint(problem, whole))
    return pool.fates


def alone(problem, turn, start):
    """The checker's verdict on one turn that may begin at `start`, and its schedule."""
    slabs = {slab.id: slab for slab in problem.slabs}
    # What follows a standstill depends on the turns before, so like downtime it is phase 2's concern.
    zones = [zone.model_copy(update={"after_stop_s": None}) for zone in problem.rules.zones]
    rules = problem.rules.model_copy(update={"warm_up_s": 0, "zones": zones})
    own = with_slabs(problem, [slabs[name] for name in turn])
    own = own.model_copy(update={"start": start, "rules": rules, "downtime": []})
    schedule = time_sequence(own, [turn])
    return check(own, schedule), schedule


@pytest.fixture
def day():
    problem, pool = make_problem(300, seed=1), Pool()
    solve(problem, iterations=150_000, pool=pool, method="pool")
    return problem, pool


def judge_the_pool_through_events(problem, seed):
    """Returns how many turns were judged."""
    dice, pool, judged = Random(seed), Pool(), 0
    for step in range(15):
        if step % 5 == 0:
            solve(problem, iterations=10_000, seed=seed, pool=pool)
            pool = Pool.from_bytes(pool.to_bytes())
        problem = disturbed(problem, dice)
        refreshed(pool, problem)
        rows = pool._stock.store.rows[pool._stock.live()]
        for turn, row in list(zip(pool.turns(), rows, strict=True))[:: 1 + len(pool) // 40]:
            latest = problem.start + timedelta(seconds=min(10**8, row["window"]["late"] - problem.start.timestamp()))
            verdict, schedule = alone(problem, turn, latest)
            assert latest >= problem.start
            assert not verdict.faults
            assert verdict.cost.transitions + verdict.cost.zones == pytest.approx(row["cost"])
            assert (schedule.turns[0].slabs[-1].end - latest).total_seconds() == row["window"]["span"]
            if row["window"]["late"] < 2**35:
                assert alone(problem, turn, latest + timedelta(seconds=1))[0].faults
            judged += 1
    return judged


@pytest.mark.parametrize("seed", range(12))
def test_after_any_run_of_events_every_pooled_turn_is_feasible_and_rightly_priced(seed):
    assert judge_the_pool_through_events(rough_problem(seed), seed) > 15


def test_that_holds_under_rules_of_practice_and_pins():
    assert sum(judge_the_pool_through_events(rough_problem(seed, practice=True), seed) for seed in range(6)) > 200


def test_a_changed_window_touches_only_the_turns_that_hold_the_slab(day):
    problem, pool = day
    slab, before = problem.slabs[150], pool.turns()
    holding = sum(slab.id in turn for turn in before)
    fates = refreshed(pool, changed(problem, slab.id, latest_start=slab.latest_start + timedelta(minutes=5)))
    assert 0 < holding < len(before)
    assert fates == {"kept": len(before) - holding, "retimed": holding, "dropped": 0, "added": 0}
    assert pool.turns() == before


def test_a_changed_priority_touches_no_turn(day):
    problem, pool = day
    assert refreshed(pool, changed(problem, problem.slabs[150].id, unscheduled_cost=9.0))["kept"] == len(pool)


def test_a_cancelled_slab_leaves_its_turns_and_they_stay(day):
    problem, pool = day
    gone, count = problem.slabs[150], len(pool)
    fates = refreshed(pool, with_slabs(problem, [slab for slab in problem.slabs if slab is not gone]))
    assert not any(gone.id in turn for turn in pool.turns())
    assert fates["retimed"] > 0
    assert len(pool) == count - fates["dropped"]


def test_a_new_slab_grows_turns_around_itself(day):
    problem, pool = day
    new = problem.slabs[150].model_copy(update={"id": "new", "length_m": 10.0})
    fates = refreshed(pool, with_slabs(problem, [*problem.slabs, new]))
    assert fates["added"] == sum("new" in turn for turn in pool.turns()) > 0
    assert fates["retimed"] == 0


def test_short_turns_are_joined_in_the_order_that_the_rules_allow():
    slabs = [{"id": name, "width_mm": 1300 - n, "length_m": 100, "process_s": 60} for n, name in enumerate("abcd")]
    problem = Problem.model_validate({"start": START, "rules": {"max_turn_m": 400}, "slabs": slabs})
    pool = Pool()
    refreshed(pool, problem)
    pool._stock.add(pack(pool._stock.yard.numbers([["c", "d"], ["a", "b"]])))
    pool._stock.join_short_turns(np.random.default_rng(0))
    assert pool.turns() == [["c", "d"], ["a", "b"], ["a", "b", "c", "d"]]


def test_turns_that_new_rules_forbid_are_dropped(day):
    problem, pool = day
    count, rules = len(pool), problem.rules.model_copy(update={"min_turn_m": 1e6, "max_turn_m": 1e6})
    assert refreshed(pool, problem.model_copy(update={"rules": rules}))["dropped"] == count
    assert len(pool) == 0


def test_the_pool_is_bounded():
    problem, pool = rough_problem(0), Pool()
    roomy = {"rules": {"max_turn_m": 4000}, "downtime": [], "transitions": None}
    refreshed(pool, Problem.model_validate(problem.model_dump() | roomy))
    dice = Random(0)
    pool._stock.add(pack([dice.sample(range(len(problem.slabs)), 6) for _ in range(30 * Pool.MAX_TURNS)]))
    assert pool.fates["added"] > len(pool) == Pool.MAX_TURNS


def test_a_stored_pool_comes_back_whole_and_up_to_date(day):
    problem, pool = day
    back = Pool.from_bytes(pool.to_bytes())
    assert back.turns() == pool.turns()
    assert refreshed(back, problem) == {"kept": len(pool), "retimed": 0, "dropped": 0, "added": 0}


def test_a_damaged_pool_is_refused(day):
    data = day[1].to_bytes()
    for damaged in (b"", data[:-1], data[:99] + bytes([data[99] ^ 1]) + data[100:], b"x" + data):
        with pytest.raises(ValueError, match="damaged"):
            Pool.from_bytes(damaged)
