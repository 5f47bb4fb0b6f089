"""Reported progress: the fact stands, and the plan is rebuilt around it."""

import pytest

import hotmill_solver
from tests.worker.mill.desk import DAY, A, B, Desk, at, moment, slab


def roll(desk, names):
    for name in names:
        desk.report(name, desk.start(name))


def test_with_reported_progress_time_rolls_nothing(tracked):
    tracked.tick(55)
    assert (tracked.having("rolled"), tracked.start("A1")) == ([], 55)


@pytest.mark.parametrize("started", [40, 47, 38], ids=["on time", "late", "early"])
def test_a_report_that_confirms_the_plan_shifts_times_and_does_not_search(tracked, monkeypatch, started):
    tracked.report("A1", 30)
    monkeypatch.delattr(hotmill_solver, "solve")
    schedule = tracked.report("A2", started)
    assert (schedule.sequence(), schedule.changes.moved) == ([A, B], [])
    assert (tracked.start("A2"), tracked.start("A3")) == (started, started + 10)


def test_a_whole_plan_can_be_confirmed_without_a_warning(tracked):
    for name in A + B:
        assert tracked.report(name, tracked.start(name)).warnings == []
    assert tracked.sequence() == [tracked.having("rolled")] == [B]


def test_a_confirming_report_reorders_once_a_hard_rule_breaks(tracked):
    tracked.change("A6", latest_start=at(85))
    tracked.report("A1", 30)
    tracked.report("A2", 50)
    assert tracked.left() != {} or tracked.start("A6") <= 85
    assert tracked.sequence() != [A, B]


def test_with_assumed_progress_a_skipped_slab_stays_in_the_furnace_where_the_rules_allow():
    desk = Desk.with_yard({"steps": {"width_drop": [[400, 1]], "width_rise": [[50, 9]], "hardness": []}})
    desk.report("A1", 30)
    desk.report("A3", 40)
    assert desk.sequence()[0][:4] == ["A1", "A3", "A2", "A4"]
    assert desk.having("frozen")[0] == "A2"


def test_a_skipped_slab_that_cannot_follow_is_taken_out_and_planned_again(tracked):
    tracked.report("A1", 30)
    tracked.report("A3", 40)
    assert tracked.sequence()[0][:3] == ["A1", "A3", "A4"]
    assert tracked.rows()["A2"].status == "planned"
    assert tracked.warned("A2")


def test_a_slab_rolled_against_a_rule_stands_and_the_rule_is_named_once(tracked):
    tracked.report("A2", 30)
    tracked.report("A1", 40, new_turn=False)
    assert tracked.having("rolled") == ["A2", "A1"]
    assert tracked.warned("A1", "width_rise")
    tracked.report("A3", 50)
    assert not tracked.warned("width_rise")


def test_an_unscheduled_slab_that_is_rolled_joins_the_running_turn(tracked):
    tracked.send("caster.released", {"slabs": [slab("H1", 1480, held=True)]})
    tracked.report("A1", 30)
    tracked.report("H1", 40)
    assert tracked.sequence() == [["A1", "H1", *A[1:]], B]
    assert tracked.warned("H1", "held")


def test_a_cancelled_slab_that_is_rolled_comes_back_as_a_fact(tracked):
    tracked.cancel("A1")
    tracked.report("A1", 30)
    assert tracked.having("rolled") == ["A1"]
    assert tracked.warned("A1", "cancelled")


def test_an_early_roll_change_opens_a_new_turn_with_a_new_id(tracked):
    roll(tracked, A[:2])
    first = tracked.mill.schedule.turns[0].id
    schedule = tracked.report("A3", 65, new_turn=True)
    assert (schedule.sequence(), tracked.having("rolled")) == ([A[2:], B], ["A3"])
    assert first not in [turn.id for turn in schedule.turns]


def test_a_roll_change_with_no_time_for_it_is_named(tracked):
    roll(tracked, A[:2])
    tracked.report("A3", 50, new_turn=True)
    assert tracked.warned("A3", "before the mill is ready")


def test_going_on_to_the_next_turn_early_takes_the_rest_of_the_old_one_out_of_the_furnace(tracked):
    roll(tracked, A[:4])
    tracked.report("B1", 100)
    assert tracked.sequence() == [B, A[4:]]
    assert tracked.warned("A5", "A6", "taken out")


def test_a_slab_from_the_middle_of_a_later_turn_does_not_imply_a_roll_change(tracked):
    tracked.report("A1", 30)
    tracked.report("B3", 40)
    assert tracked.having("rolled") == ["A1", "B3"]


def test_after_the_last_slab_of_a_turn_any_slab_of_the_next_implies_the_roll_change(tracked):
    roll(tracked, A)
    tracked.report("B2", 105)
    assert tracked.having("rolled") == ["B2"]


def test_a_roll_change_that_did_not_happen_leaves_the_slab_in_the_old_turn(tracked):
    roll(tracked, A)
    tracked.tick(95)
    tracked.report("B1", 100, new_turn=False)
    assert tracked.having("rolled") == [*A, "B1"]
    assert tracked.start("B2") == 125


def test_reports_that_cross_on_the_way_stand_in_the_order_of_rolling(tracked):
    tracked.report("A1", 30)
    tracked.report("A3", 50)
    tracked.report("A2", 40)
    assert tracked.having("rolled") == A[:3]


@pytest.mark.parametrize("in_one_burst", [False, True])
def test_a_late_report_from_a_finished_turn_does_not_join_the_running_one(tracked, in_one_burst):
    roll(tracked, A[:5])
    report = tracked.post if in_one_burst else tracked.send
    report("slab.rolled", {"slab_id": "B1", "started_at": at(105)}, minute=105)
    schedule = tracked.report("A6", 80)
    assert (schedule.sequence(), schedule.unscheduled, schedule.changes.removed) == ([B], [], [])


def test_a_late_report_of_a_roll_change_splits_the_rolled_slabs(tracked):
    tracked.report("A1", 30)
    tracked.report("A3", 65)
    tracked.report("A2", 55, new_turn=True)
    assert tracked.having("rolled") == ["A2", "A3"]


def test_a_second_report_corrects_the_first_and_rolls_nothing_twice(tracked):
    tracked.report("A1", 30)
    tracked.report("A1", 33)
    assert (tracked.having("rolled"), tracked.start("A1")) == (["A1"], 33)
    assert tracked.warned("A1", "again")


def test_a_report_of_a_slab_whose_turn_has_left_changes_nothing(desk):
    desk.tick(110)
    assert desk.report("A6", 81).sequence() == [B]
    assert desk.warned("A6", "already")


def test_a_report_replaces_an_assumed_start_and_no_stop_takes_it_back(desk):
    desk.report("A2", 43, minute=45)
    assert (desk.start("A2"), desk.start("A3")) == (43, 53)
    desk.stop(41, 90)
    assert desk.having("rolled") == ["A1", "A2"]


def test_no_slab_is_assumed_to_roll_while_a_reported_one_does(desk):
    desk.post("slab.rolled", {"slab_id": "A2", "started_at": at(45)}, minute=45)
    desk.tick(65)
    assert desk.having("rolled") == ["A1", "A2"]


def test_with_assumed_progress_a_report_from_the_far_future_is_refused(desk):
    assert "max_jump_s" in desk.refusal("slab.rolled", {"slab_id": "A1", "started_at": at(365 * DAY)})
    assert desk.publish().now == moment(0)
