"""Breakdowns, announced stops, and stops with no known end."""

import pytest

from tests.worker.mill.desk import A, at, moment
from tests.worker.mill.test_tracking import long_turn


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


@pytest.mark.parametrize(("ahead", "next_start"), [(0.1, 70), (5, 70), (6, 90)])
def test_a_stop_up_to_five_minutes_ahead_is_a_breakdown_that_rolling_ends(tracked, ahead, next_start):
    tracked.report("A1", 30)
    tracked.send("mill.stopped", {"from": at(40 + ahead)}, minute=40)
    tracked.report("A2", 60)
    assert tracked.start("A3") == next_start


def test_a_slab_that_starts_before_such_a_stop_begins_does_not_end_it(tracked):
    tracked.send("mill.stopped", {"from": at(32), "until": at(200)}, minute=28)
    tracked.report("A1", 30)
    assert tracked.start("A2") == 200


def test_resuming_ends_a_breakdown_whose_reporters_clock_is_ahead(tracked):
    tracked.send("mill.stopped", {"from": at(24)}, minute=20)
    assert tracked.send("mill.resumed", minute=23).warnings == []
    assert tracked.start("A1") == 30


def test_a_charged_slab_whose_window_passes_during_a_stop_is_warned_of_once(furnace):
    furnace.change("A1", latest_start=at(100))
    furnace.charge("A1", 0)
    assert furnace.send("mill.stopped", {"from": at(10)}, minute=10).warnings == []
    assert furnace.tick(60).warnings == []
    [warning] = furnace.tick(80).findings
    assert (warning.kind, warning.slabs, warning.stands_as) == ("after_window", ["A1"], "frozen")
    assert furnace.tick(200).warnings == []


def test_any_part_of_a_stop_can_be_corrected_and_it_keeps_its_reason(desk):
    desk.send("mill.stopped", {"from": at(50), "until": at(70), "reason": "crane"})
    desk.stop(50, 80)
    desk.send("mill.stopped", {"replaces": at(50), "from": at(60), "until": at(90)})
    assert [(stop.since, stop.until, stop.reason) for stop in desk.mill.stops] == [(moment(60), moment(90), "crane")]
    assert (desk.start("A3"), desk.start("A4")) == (50, 90)
    desk.send("mill.stopped", {"from": at(60), "until": at(90), "reason": ""})
    assert desk.mill.stops[0].reason is None


def test_a_cancelled_stop_is_gone(desk):
    desk.stop(50, 70)
    desk.stop(200, 210)
    desk.send("stop.cancelled", {"from": at(50)})
    assert ([stop.since for stop in desk.mill.stops], desk.start("A3")) == ([moment(200)], 50)


@pytest.mark.parametrize(
    ("kind", "data", "cause"),
    [
        ("stop.cancelled", {"from": at(51)}, "no stop begins at 2026-03-02T06:51:00Z"),
        ("mill.stopped", {"replaces": at(51), "from": at(52)}, "the mill's stops begin at 2026-03-02T06:50:00Z"),
        ("mill.stopped", {"replaces": at(50), "from": at(200)}, "another stop begins"),
    ],
)
def test_a_correction_that_names_the_wrong_stop_is_rejected(desk, kind, data, cause):
    desk.stop(50, 70)
    desk.stop(200, 210)
    assert cause in desk.refusal(kind, data)


def test_a_stop_that_overlaps_another_is_a_warning(desk):
    desk.stop(50, 70)
    assert desk.stop(70, 80).warnings == []
    desk.stop(51, 60)
    assert desk.warned("overlaps", "same `from`")


def test_the_guessed_start_of_a_slab_whose_report_is_lost_is_not_held_against_a_breakdown():
    desk, names = long_turn(12, furnace="reported")
    for number, name in enumerate(names):
        desk.post("slab.charged", {"slab_id": name, "charged_at": at(2 * number)}, minute=2 * number)
    desk.report(names[0], 30)
    desk.send("mill.stopped", {"from": at(31)}, minute=34)
    for number in range(2, 7):
        desk.report(names[number], 58 + 2 * number)
    assert [notice.kind for notice in desk.news.notices] == ["other"]
    assert desk.warned(names[1], "taken as rolled")


@pytest.mark.parametrize("until", [{}, {"until": at(280)}], ids=["no end", "an end"])
def test_news_that_a_stop_was_over_mends_the_warning_that_a_slab_rolled_during_it(tracked, until):
    tracked.send("mill.stopped", {"from": at(20)} | until)
    [warning] = tracked.report("A1", 60).warnings
    assert "during the downtime" in warning
    tracked.send("mill.resumed", {"at": at(59)}, minute=61)
    assert tracked.news.mended == [warning]


@pytest.mark.parametrize(("started", "warns"), [(59.5, False), (58, True)])
def test_a_slab_that_starts_seconds_before_a_stop_ends_breaks_no_rule(tracked, started, warns):
    tracked.stop(20, 60)
    tracked.report("A1", started)
    assert tracked.warned("during the downtime") == warns


@pytest.mark.parametrize("reported_at", [35, 38, 52])
def test_a_slab_that_is_assumed_to_be_on_the_mill_when_a_stop_begins_breaks_no_rule(desk, reported_at):
    desk.tick(34)
    schedule = desk.stop(35, 60, minute=reported_at)
    assert (desk.having("rolled"), desk.start("A2")) == (["A1"], 60)
    assert schedule.findings == []
