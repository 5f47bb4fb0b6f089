"""The wall clock, quiet time, and the span of time that a mill accepts and remembers."""

import json
from datetime import timedelta
from itertools import islice

import pytest

from hotmill_worker import simulator
from hotmill_worker.mill import Mill
from tests.worker.mill.desk import DAY, RULES, START, A, B, Desk, at, moment, slab, yard

SECOND = timedelta(seconds=1)


def test_on_the_wall_clock_slabs_roll_with_no_event(live):
    assert live.publish(minute=45).now == moment(45)
    assert (live.having("rolled"), live.having("frozen")) == (A[:2], A[2:5])


def test_on_the_wall_clock_the_time_in_an_event_rolls_nothing(live):
    assert live.send("clock.ticked", time=at(100)).now == START
    assert live.having("rolled") == []


def test_an_event_read_late_takes_effect_as_of_its_arrival(live):
    event = {"id": "x", "type": "order.cancelled", "time": at(0), "data": {"slab_ids": ["A2", "A3"]}}
    live.mill.apply(f"{int(moment(45).timestamp() * 1000)}-0", json.dumps(event).encode(), moment(75))
    live.publish(minute=75)
    assert live.having("rolled") == ["A1", "A2"]
    assert "A3" not in live.rows()


def test_a_wall_clock_that_is_set_back_unrolls_nothing(live):
    live.publish(minute=45)
    assert live.publish(minute=20).now == moment(45)
    assert live.having("rolled") == A[:2]


def test_a_schedule_is_due_when_a_slab_next_freezes_or_rolls(live, desk):
    live.publish(minute=22)
    assert live.mill.next_due() == moment(30) + SECOND
    live.send("mill.configured", {"freeze_s": 2100})
    assert live.mill.next_due() == moment(25) + SECOND
    live.publish(minute=200)
    assert (live.mill.next_due(), desk.mill.next_due()) == (None, None)


def test_an_overdue_report_shifts_the_plan_once_a_minute():
    desk = Desk.with_yard(clock="wall", progress="reported")
    desk.cancel(*A[1:], *B, minute=45)
    assert desk.start("A1") == 45
    assert desk.mill.next_due() == moment(46) + SECOND


def test_quiet_time_publishes_a_real_gain():
    desk = Desk()
    desk.post("mill.configured", {"rules": RULES})
    desk.post("caster.released", {"slabs": yard()})
    poor = desk.publish(search=False, fallback="requested")
    found = desk.mill.improve(START, pool=desk.pool, iterations=1000).schedule
    assert (found.version, found.sequence()) == (poor.version + 1, [A, B])
    assert found.changes.cost < 0


@pytest.mark.parametrize(
    ("price", "opens_at", "reordered"),
    [(2, 30, False), (200, 30, True), (2, 600, True)],
    ids=["a small gain soon", "a large gain soon", "a small gain later"],
)
def test_quiet_time_keeps_the_next_hours_calm_unless_the_gain_is_large(price, opens_at, reordered):
    desk = Desk()
    rules = {"max_turn_m": 8000, "steps": {"width_rise": [[100, price]]}, "costs": {"turn": 300}}
    desk.post("mill.configured", {"rules": rules})
    slabs = [slab(name, 1500 - 50 * n, earliest_start=at(opens_at)) for n, name in enumerate("WXYZ")]
    desk.send("caster.released", {"slabs": slabs})
    desk.post("plan.pinned", {"slabs": ["W", "X", "Z", "Y"]})
    assert desk.send("plan.unpinned").sequence() == [["W", "X", "Z", "Y"]]
    found = desk.mill.improve(START, pool=desk.pool, iterations=2000)
    assert (found and found.schedule.sequence()) == ([["W", "X", "Y", "Z"]] if reordered else None)


def test_quiet_time_changes_nothing_without_a_gain(live):
    assert live.mill.improve(START, pool=live.pool, iterations=1000) is None
    assert live.mill.take_changes() == ({}, [])


def test_quiet_time_gives_way_to_an_event_and_to_a_schedule_that_is_due(live):
    live.post("caster.released", {"slabs": [slab("N1", 1200)]})
    assert live.mill.improve(START, iterations=1000) is None
    live.publish(search=False, fallback="requested")
    assert live.mill.improve(START, iterations=1000, should_stop=lambda: True) is None
    assert live.mill.improve(moment(45), iterations=1000) is None
    assert live.mill.improve(START, iterations=1000).schedule.changes.added == ["N1"]


def test_one_far_future_time_does_not_roll_the_yard(desk, live):
    for each in (desk, live):
        assert "max_jump_s" in each.refusal("clock.ticked", time=at(8 * DAY))
        each.tick(1)
        assert each.having("rolled") == []


def test_after_a_real_shutdown_the_clock_may_jump_as_far_as_the_stream_was_silent(desk):
    back = moment(21 * DAY)
    event = json.dumps({"id": "back", "type": "clock.ticked", "time": back.isoformat()}).encode()
    assert desk.mill.apply(f"{int(back.timestamp() * 1000)}-0", event, back).outcome == "applied"
    assert desk.publish().now == back


def test_a_recorded_gap_is_passed_by_raising_the_limit(desk):
    assert desk.send("mill.configured", {"max_jump_s": 22 * 86_400}, minute=21 * DAY).now == moment(21 * DAY)


def test_a_mill_may_go_over_to_the_wall_clock_however_far_behind_it_is(desk):
    later = moment(400 * DAY)
    event = {"id": "live", "type": "mill.configured", "time": later.isoformat(), "data": {"clock": "wall"}}
    assert desk.mill.apply("1-0", json.dumps(event).encode(), later).outcome == "rejected"
    assert desk.mill.apply(f"{int(later.timestamp() * 1000)}-0", json.dumps(event).encode(), later).outcome == "applied"
    assert desk.publish(minute=400 * DAY).now == later


def test_an_id_is_remembered_for_retain_s_and_a_repeat_after_that_is_too_old():
    desk = Desk.with_yard(retain_s=3600)
    desk.send("clock.ticked", minute=10, id="x")
    desk.tick(70)
    assert desk.post("clock.ticked", id="x", time=at(10)).outcome == "skipped"
    desk.tick(71)
    assert "retain_s" in desk.refusal("clock.ticked", id="x", time=at(10))
    assert desk.post("clock.ticked", id="x").outcome == "applied"


def test_a_longer_retain_s_does_not_let_a_forgotten_event_apply_twice():
    desk = Desk.with_yard(retain_s=3600)
    desk.send("clock.ticked", minute=10, id="x")
    desk.tick(100)
    desk.send("mill.configured", {"retain_s": 86_400})
    assert "too old" in desk.refusal("clock.ticked", id="x", time=at(10))


def test_finished_slabs_are_forgotten_after_retain_s():
    desk = Desk.with_yard(retain_s=7200)
    desk.cancel("B6")
    desk.tick(110)
    assert desk.post("order.cancelled", {"slab_ids": ["A1", "B6"]}).outcome == "applied"
    desk.tick(300)
    assert "unknown slabs 'A1', 'B6'" in desk.refusal("order.cancelled", {"slab_ids": ["A1", "B6"]})
    assert "unknown order" in desk.refusal("order.cancelled", {"order": "soft"})
    assert desk.send("caster.released", {"slabs": [slab("A1")]}).changes.added == ["A1"]


def test_a_slab_leaves_with_a_warning_once_its_window_has_been_closed_for_retain_s():
    desk = Desk.with_yard(retain_s=3600, clock="wall")
    desk.cancel(*A, *B[1:])
    desk.change("B1", latest_start=at(5))
    assert desk.mill.next_due() == moment(65) + SECOND
    desk.publish(minute=65)
    assert desk.left() == {"B1": "window_closed"}
    assert desk.publish(minute=66).changes.removed == ["B1"]
    assert desk.warned("B1", "retain_s")


def test_a_stop_is_dropped_with_the_turn_that_it_fell_in(desk):
    desk.stop(50, 55)
    desk.tick(100)
    assert len(desk.mill.problem().downtime) == 1
    desk.tick(120)
    assert desk.mill.problem().downtime == []


def test_the_stored_mill_stops_growing():
    mill, sizes = Mill("test"), []
    for number, event in enumerate(islice(simulator.events(1, lookahead_h=4, retain_s=6 * 3600), 1500), 1):
        assert mill.apply(f"{number}-0", json.dumps(event).encode(), START).outcome != "rejected"
        if number % 10 == 2:
            assert mill.replan(START, iterations=300).fallback is None
            sizes.append(sum(map(len, mill.fields().values())))
    assert max(sizes[100:]) < 1.3 * max(sizes[:50])
