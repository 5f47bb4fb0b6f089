"""Breakdowns, announced stops, and stops with no known end."""

import pytest

from tests.worker.mill.desk import A, at, moment


@pytest.mark.parametrize("mill", ["desk", "tracked"])
def test_a_stop_with_no_end_moves_on_with_now_until_the_mill_resumes(mill, request):
    desk = request.getfixturevalue(mill)
    desk.send("mill.stopped", {"from": at(25), "reason": "cobble"}, minute=25)
    assert desk.start("A1") == 55
    desk.tick(100)
    assert (desk.having("rolled"), desk.start("A1")) == ([], 130)
    assert [(stop.until, stop.reason) for stop in desk.mill.stops] == [(None, "cobble")]
    desk.send("mill.resumed", minute=101)
    assert desk.start("A1") == 101


def test_on_the_wall_clock_a_stop_with_no_end_moves_the_plan_once_a_minute(live):
    live.send("mill.stopped", {"from": at(25)}, minute=25)
    assert moment(26) < live.mill.next_due() < moment(27)


def test_a_slab_that_starts_after_a_breakdown_was_reported_ends_it(tracked):
    tracked.report("A1", 30)
    tracked.stop(40, 280, minute=42)
    assert tracked.report("A2", 60).warnings == []
    assert (tracked.start("A3"), tracked.mill.stops[0].until) == (70, moment(60))


def test_a_breakdown_that_catches_a_slab_on_the_mill_breaks_no_rule(tracked):
    tracked.report("A1", 30)
    assert tracked.stop(35, 60, minute=36).warnings == []


def test_a_guess_at_a_breakdowns_end_takes_no_slab_out_of_the_furnace_while_its_window_is_open(tracked):
    tracked.change("A3", latest_start=at(100))
    tracked.report("A1", 30)
    tracked.stop(40, 280, minute=42)
    assert tracked.having("frozen")[:2] == ["A2", "A3"]
    assert tracked.warned("A3", "after its window closes")
    tracked.tick(101)
    assert tracked.left() == {"A3": "window_closed"}


def test_a_late_report_from_before_a_breakdown_does_not_end_it(tracked):
    tracked.stop(40, 280, minute=42)
    tracked.report("A1", 30)
    assert tracked.start("A2") == 280


def test_a_late_running_mill_does_not_end_a_stop_that_was_announced(tracked):
    tracked.stop(40, 280)
    tracked.report("A1", 41)
    assert tracked.start("A2") == 280


def test_resuming_leaves_the_stops_that_are_still_ahead(tracked):
    tracked.stop(20, 200)
    tracked.stop(300, 400)
    tracked.send("mill.resumed", {"at": at(28)}, minute=30)
    assert [stop.until for stop in tracked.mill.problem().downtime] == [moment(400)]
    assert tracked.sequence()[0] == A


def test_a_stop_that_arrives_after_the_news_of_its_end_is_over(tracked):
    tracked.send("mill.resumed", minute=29)
    tracked.send("mill.stopped", {"from": at(20)}, time=at(21))
    assert tracked.start("A1") == 30


def test_a_stop_can_be_opened_again_after_a_mistaken_resume(tracked):
    tracked.send("mill.stopped", {"from": at(20)}, minute=20)
    tracked.send("mill.resumed", minute=25)
    tracked.send("mill.stopped", {"from": at(20)}, minute=26)
    assert tracked.start("A1") == 56


def test_a_stop_that_overlaps_another_is_a_warning(desk):
    desk.stop(50, 70)
    assert desk.stop(70, 80).warnings == []
    desk.stop(51, 60)
    assert desk.warned("overlaps", "same `from`")
