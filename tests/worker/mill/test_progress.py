"""Assumed progress, the running turn, the furnace and stops."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.worker.mill.desk import RULES, A, B, Desk, at, moment, slab


def test_a_slab_rolls_once_its_start_is_before_now_and_freezes_half_an_hour_sooner(desk):
    desk.tick(40)
    assert (desk.having("rolled"), desk.having("frozen")) == (["A1"], ["A2", "A3", "A4"])
    assert desk.start("A1") == 30


def test_a_new_slab_waits_for_the_furnace_behind_the_frozen_ones(desk):
    desk.send("caster.released", {"slabs": [slab("N1", 1475)]}, minute=25)
    assert desk.sequence()[0][:3] == desk.having("frozen") == A[:3]
    assert desk.start("N1") >= 55


def test_an_event_older_than_now_applies_and_leaves_the_clock_alone(desk):
    desk.tick(45)
    assert desk.send("order.cancelled", {"slab_ids": ["A2", "B6"]}, time=at(5)).now == moment(45)
    assert desk.sequence() == [A, B[:5]]


def test_the_running_turn_drops_out_once_a_later_turn_has_a_rolled_slab(desk):
    assert desk.tick(105).sequence() == [A, B]
    assert desk.tick(106).sequence() == [B]
    assert desk.mill.schedule.changes.removed == []


def test_a_turn_takes_more_slabs_until_its_roll_change_begins(desk):
    desk.send("mill.configured", {"freeze_s": 0})
    desk.send("caster.released", {"slabs": [slab("N1", 1200)]}, minute=90)
    assert desk.sequence() == [[*A, "N1"], B]


def test_once_the_rolls_are_out_the_turn_is_closed_and_the_change_keeps_its_time(desk):
    desk.send("mill.configured", {"freeze_s": 0})
    desk.send("caster.released", {"slabs": [slab("N1", 1200)]}, minute=91)
    desk.tick(100)
    assert desk.sequence()[0] == A
    assert desk.mill.schedule.turns[1].slabs[0].start == moment(105)


def test_a_roll_change_is_never_put_in_the_past(desk):
    desk.send("mill.configured", {"freeze_s": 0})
    desk.cancel(*B)
    desk.send("caster.released", {"slabs": [slab("N1", 1500)]}, minute=200)
    assert (desk.sequence(), desk.start("N1")) == ([A, ["N1"]], 215)


@pytest.mark.parametrize(
    "fields",
    [{"held": True}, {"width_mm": 1399}, {"process_s": 599}, {"hardness": 2}, {"earliest_start": at(51)}],
    ids=lambda fields: next(iter(fields)),
)
def test_within_a_burst_rolling_stops_at_an_upset_slab(desk, fields):
    desk.post("order.changed", {"slab_ids": ["A3"], "set": fields})
    desk.tick(75)
    assert desk.having("rolled") == ["A1", "A2"]


def test_a_change_that_upsets_nothing_does_not_stop_the_rolling(desk):
    desk.post("order.changed", {"slab_ids": ["A3"], "set": {"due": at(55), "earliest_start": at(50), "width_mm": 1400}})
    desk.tick(75)
    assert desk.having("rolled") == A[:5]


def test_within_a_burst_rolling_stops_at_a_slab_put_into_downtime(desk):
    desk.post("mill.stopped", {"from": at(55), "until": at(58)})
    desk.tick(75)
    assert desk.having("rolled") == ["A1", "A2"]


def test_a_frozen_slab_stays_frozen_however_far_it_is_delayed(desk):
    desk.tick(25)
    desk.stop(26, 300)
    desk.tick(30)
    assert desk.having("frozen") == A[:3]
    assert desk.start("A1") == 300


def test_a_breakdown_reported_late_takes_the_assumption_back(desk):
    desk.tick(65)
    desk.stop(50, 120, minute=66)
    assert (desk.having("rolled"), desk.having("frozen")) == (A[:2], A[2:])
    assert desk.start("A3") == 120


def test_a_breakdown_reported_late_brings_back_a_turn_that_only_this_event_would_have_finished(desk):
    desk.stop(80, 150, minute=110)
    assert desk.sequence() == [A, B]
    assert (desk.having("rolled"), desk.start("A6")) == (A[:5], 150)


def test_a_stop_that_is_already_over_takes_nothing_back_and_is_named(desk):
    desk.stop(50, 60, minute=65)
    assert desk.having("rolled") == A[:4]
    assert desk.warned("A3", "downtime")


@pytest.mark.parametrize("until", [70, 200], ids=["cut short", "lengthened"])
def test_the_same_stop_again_replaces_its_end(desk, until):
    desk.stop(50, 120, minute=52)
    desk.stop(50, until, minute=60)
    assert [stop.until for stop in desk.mill.problem().downtime] == [moment(until)]
    assert desk.start("A3") == until


def test_a_small_change_to_a_frozen_slab_leaves_it_in_its_place(desk):
    desk.change("A2", minute=25, width_mm=1440)
    assert desk.sequence() == [A, B]
    assert desk.having("frozen") == A[:3]


def test_a_frozen_slab_that_no_longer_fits_is_taken_out_with_a_warning(desk):
    desk.change("A2", minute=25, hardness=5)
    assert desk.having("frozen")[0] == "A1"
    assert "A2" not in desk.having("frozen")
    assert desk.warned("A2")


def test_a_cancellation_that_leaves_an_illegal_pair_parts_the_pair():
    desk = Desk.with_yard({"steps": {"width_drop": [[50, 1]], "hardness": []}})
    desk.cancel("A3", minute=35)
    assert desk.sequence()[0] == ["A1", "A2"]
    assert desk.warned("A4")
    assert set(desk.rows()) == {*A, *B} - {"A3"}


def test_a_cancellation_may_leave_the_running_turn_too_short():
    desk = Desk.with_yard({"min_turn_m": 5000})
    desk.cancel(*A[2:], minute=35)
    assert desk.sequence() == [A[:2], B]


def test_new_rules_take_out_the_frozen_slabs_that_break_them_and_keep_those_before(desk):
    desk.send("mill.configured", {"rules": RULES | {"max_turn_m": 3000}}, minute=45)
    assert desk.sequence()[0] == A[:3]
    assert (desk.having("frozen"), desk.left()) == (["A3"], {})
    assert desk.warned("A4")


def test_a_night_on_which_the_clocks_change_is_a_night_like_any_other():
    desk = Desk()
    desk.post("mill.configured", {"rules": RULES, "clock": "events"}, time="2026-10-25T02:10:00+02:00")
    slabs = [slab(name, 1500 - 50 * n, earliest_start="2026-10-25T02:40:00+02:00") for n, name in enumerate(A)]
    desk.send("caster.released", {"slabs": slabs}, time="2026-10-25T02:10:00+02:00")
    schedule = desk.send("clock.ticked", time="2026-10-25T02:05:00+01:00")
    assert schedule.now == datetime(2026, 10, 25, 1, 5, tzinfo=UTC)
    assert desk.having("rolled") == A[:3]
    assert desk.rows()["A3"].start - desk.rows()["A2"].start == timedelta(minutes=10)
    assert b'"now":"2026-10-25T01:05:00Z"' in desk.mill.schedule_json


def test_a_slab_that_freezes_on_an_idle_mill_still_gets_its_notice():
    desk = Desk()
    desk.post("mill.configured", {"rules": RULES, "clock": "events"})
    desk.send("caster.released", {"slabs": [slab("first", 1500), slab("second", 1400)]})
    for minute in (1, 2, 29):
        desk.tick(minute)
        assert desk.having("frozen")[0] == "first"
        assert desk.start("first") == 30
    desk.cancel("first")
    assert desk.start("second") >= 32, "it was last planned at minute 2"
