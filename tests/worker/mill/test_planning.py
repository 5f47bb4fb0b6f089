"""What a replan says about itself, and what it does when the solver fails."""

import json

import pytest

import hotmill_solver
from hotmill_schemas import Cost, Problem, Schedule, ScheduledSlab, Turn
from hotmill_solver.checker import InvalidSchedule
from hotmill_worker.mill import what_if
from hotmill_worker.mill.planning import changes, solving
from tests.worker.mill.desk import RULES, START, A, B, Desk, at, slab


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(("error", "why"), [(KeyError(3), "error"), (InvalidSchedule("A1 is held"), "invalid")])
def test_when_the_search_fails_the_previous_plan_is_repaired(desk, monkeypatch, error, why):
    monkeypatch.setattr(hotmill_solver, "solve", raising(error))
    desk.post("order.cancelled", {"slab_ids": ["B2"]}, minute=45)
    assert desk.publish(fallback=why).sequence() == [A, ["B1", *B[2:]]]
    assert desk.warned("previous plan, repaired")


def test_a_search_that_overruns_is_broken_off(desk, monkeypatch):
    def endless(*_, should_stop, **__):
        while not should_stop():
            pass

    monkeypatch.setattr(hotmill_solver, "solve", endless)
    monkeypatch.setattr(solving, "OVERRUN_GRACE_S", 0)
    desk.post("clock.ticked")
    assert desk.publish(time_limit=0.001, fallback="overrun").sequence() == [A, B]
    assert desk.warned("overran")


def test_when_repair_fails_too_the_furnace_keeps_its_order_and_the_next_replan_recovers(desk, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(hotmill_solver, "solve", raising(RuntimeError()))
        broken.setattr(hotmill_solver, "repair", raising(RuntimeError()))
        desk.post("order.changed", {"slab_ids": ["B6"], "set": {"held": True}}, minute=45)
        schedule = desk.publish(fallback="error")
    assert (schedule.sequence(), schedule.cost.unscheduled) == ([A[:5]], 6000)
    assert (desk.having("frozen"), desk.start("A3")) == (A[2:5], 50)
    assert desk.warned("nothing is planned")
    assert desk.publish().sequence() == [A, B[:5]]


def test_a_rejected_or_repeated_event_starts_no_search(desk):
    desk.send("clock.ticked", id="x")
    desk.post("clock.ticked", id="x")
    desk.post_raw(b"?")
    assert not desk.mill.replan(START).searched


def test_the_search_gets_solve_ms_less_the_mills_own_work(desk, monkeypatch):
    limits, solve = [], hotmill_solver.solve
    monkeypatch.setattr(hotmill_solver, "solve", lambda *a, **k: limits.append(k["time_limit"]) or solve(*a, **k))
    desk.post("mill.configured", {"solve_ms": 40})
    desk.publish(iterations=None)
    assert len(limits) == 1
    assert 0.01 <= limits[0] < 0.04


def test_only_the_first_plan_of_a_large_yard_gets_much_more_time(monkeypatch):
    desk = Desk()
    desk.send("mill.configured", {"rules": RULES, "clock": "events"})
    limits = []
    solve = hotmill_solver.solve

    def briefly(problem, **options):
        limits.append(options["time_limit"])
        return solve(problem, **options | {"time_limit": None, "iterations": 0})

    monkeypatch.setattr(hotmill_solver, "solve", briefly)
    desk.post("caster.released", {"slabs": [slab(f"N{number}", length_m=100) for number in range(2500)]})
    desk.publish(iterations=None)
    desk.post("caster.released", {"slabs": [slab("one more")]})
    desk.publish(iterations=None)
    first, second = limits
    # However long the mill's own work took, the search got a quarter of the 1.7 s.
    assert second < 0.23 < 0.42 < first < 1.73


def test_changes_name_the_events_the_slabs_and_the_cost(desk):
    before = desk.mill.schedule
    desk.post("caster.released", {"slabs": [slab("N1", 1200)]}, id="new")
    desk.post("order.cancelled", {"slab_ids": ["B6"]}, id="gone")
    desk.post("order.cancelled", {"slab_ids": ["X"]}, id="rejected")
    desk.post("order.changed", {"slab_ids": ["B5"], "set": {"held": True}}, id="held")
    desk.post("order.changed", {"slab_ids": ["A3"], "set": {"hardness": 5, "width_mm": 1390}}, id="harder")
    after = desk.publish(iterations=100_000)  # enough for a proof
    found = after.changes
    assert [cause.id for cause in found.events] == ["new", "gone", "held", "harder"]
    assert (found.added, found.removed, found.unscheduled, found.moved) == (["N1"], ["B6"], ["B5"], ["A3"])
    assert found.cost == pytest.approx(after.cost.total - before.cost.total)
    assert desk.tick(0).changes.unscheduled == []


def test_a_turn_keeps_its_id_and_no_id_is_used_again(desk):
    assert [turn.id for turn in desk.tick(110).turns] == ["T2"]
    desk.send("caster.released", {"slabs": [slab("N1")]})
    assert [turn.id for turn in desk.mill.schedule.turns] == ["T2", "T3"]


def test_a_turn_with_a_frozen_slab_keeps_its_id_when_most_of_its_slabs_leave_it(desk):
    desk.tick(5)
    schedule = desk.send("plan.pinned", {"slabs": ["A2"], "opens": True})
    assert [(turn.id, len(turn.slabs)) for turn in schedule.turns] == [("T1", 1), ("T3", 5), ("T2", 6)]


def turns(*names):
    rows = [[ScheduledSlab(id=name, start=START, end=START) for name in turn] for turn in names]
    return [Turn(id=f"T{number}", slabs=slabs) for number, slabs in enumerate(rows, 1)]


@pytest.mark.parametrize(
    ("before", "after", "ids"),
    [
        (["abc", "def"], ["def", "abc"], {0: "T2", 1: "T1"}),
        (["abcde"], ["ab", "cde"], {1: "T1"}),
        (["ab", "cde"], ["abcde"], {0: "T2"}),
        (["abcdefg", "hi"], ["abchi", "de", "fg"], {0: "T2", 1: "T1"}),
        (["ab"], ["xy"], {}),
    ],
    ids=["swapped", "split", "merged", "scattered", "replaced"],
)
def test_a_turn_id_follows_most_of_its_slabs(before, after, ids):
    assert changes.inherit_ids(turns(*before), turns(*after)) == ids


def test_moving_one_slab_does_not_count_as_moving_those_that_it_passes():
    before, after = (Schedule(turns=turns(order), unscheduled=[], cost=Cost()) for order in ("abcdef", "bcdeaf"))
    assert changes.difference(before, after, [], ()).moved == ["a"]


def test_what_if_gives_the_difference_and_leaves_the_mill_alone(desk):
    stop = {"id": "1", "type": "mill.stopped", "time": at(0), "data": {"from": at(50), "until": at(80)}}
    cancel = {"id": "2", "type": "order.cancelled", "time": at(0), "data": {"order": "hard"}}
    trial = what_if(desk.mill, [json.dumps(stop).encode(), b"?", json.dumps(cancel).encode()], START, iterations=1000)
    assert [each.outcome for each in trial.outcomes] == ["applied", "rejected", "applied"]
    assert (trial.before.sequence(), trial.after.changes.removed) == ([A, B], B)
    assert desk.mill.fields() == desk.stored


def test_an_exported_mill_is_a_problem_that_solves_to_the_same_plan(desk):
    desk.stop(50, 120, minute=55)
    exported = Problem.model_validate_json(desk.mill.problem().model_dump_json())
    assert hotmill_solver.solve(exported, iterations=1000).turns == desk.mill.schedule.turns


@pytest.mark.parametrize("helps", [True, False])
def test_a_search_that_is_too_short_to_place_most_slabs_is_given_longer_but_not_at_every_event(
    desk, monkeypatch, helps
):
    solve, long_searches = hotmill_solver.solve, []

    def starved(problem, previous, time_limit, **_):
        if time_limit >= 0.5:
            long_searches.append(desk.minute)
            if helps:
                return solve(problem, previous=previous, iterations=5000)
        return hotmill_solver.repair(problem, previous)

    monkeypatch.setattr(hotmill_solver, "solve", starved)
    desk.post("caster.released", {"slabs": [slab(f"N{number}") for number in range(20)]})
    desk.publish(iterations=None)
    assert (desk.warned("raise solve_ms"), len(desk.left())) == (helps, 0 if helps else 20)
    for minute in (10, 20, 31, 40):
        desk.post("clock.ticked", minute=minute)
        desk.publish(iterations=None)
    assert long_searches == ([0] if helps else [0, 31])


def test_every_schedule_says_so_while_a_short_search_is_why_slabs_are_left_out(desk, monkeypatch):
    def starved(problem, previous, time_limit, **_):
        return hotmill_solver.repair(problem, [*previous, ["N0"]] if (time_limit or 0) >= 0.5 else previous)

    monkeypatch.setattr(hotmill_solver, "solve", starved)
    desk.post("caster.released", {"slabs": [slab(f"N{number}") for number in range(20)]})
    for minute in (0, 1, 2):
        desk.post("clock.ticked", minute=minute)
        desk.publish(iterations=None)
        assert desk.kinds() == ["search_too_short"]
    desk.cancel(*(f"N{number}" for number in range(20)))
    assert desk.kinds() == []
