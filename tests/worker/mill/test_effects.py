import pytest

from tests.worker.mill.desk import RULES, START, A, B, Desk, at, moment, slab


def test_a_mill_without_rules_refuses_events_and_still_publishes():
    desk = Desk()
    assert "mill.configured" in desk.refusal("clock.ticked")
    assert "rules" in desk.refusal("mill.configured", {"clock": "events"})
    schedule = desk.publish()
    assert (schedule.version, schedule.cursor, schedule.turns) == (1, desk.mill.cursor, [])
    assert desk.warned("not configured")


def test_an_empty_yard_gets_an_empty_schedule():
    schedule = Desk().send("mill.configured", {"rules": RULES})
    assert (schedule.turns, schedule.unscheduled, schedule.cost.total, schedule.warnings) == ([], [], 0, [])


def test_a_yard_that_was_emptied_can_be_filled_again(desk):
    assert desk.cancel(*A, *B).turns == []
    desk.send("caster.released", {"slabs": [slab("N1")]}, minute=10)
    assert desk.start("N1") == 40


def test_a_new_mill_has_the_default_settings():
    desk = Desk()
    desk.send("mill.configured", {"rules": RULES})
    settings = desk.mill.settings
    assert (settings.clock, settings.progress) == ("wall", "assumed")
    assert (settings.freeze_s, settings.solve_ms, settings.retain_s) == (1800, 100, 30 * 86_400)


def test_configuring_again_replaces_what_is_given_and_keeps_the_rest(desk):
    desk.send("mill.configured", {"solve_ms": 50}, minute=1)
    desk.send("mill.configured", {"rules": {"max_turn_m": 9000}}, minute=2)
    settings = desk.mill.settings
    assert (settings.clock, settings.solve_ms, settings.rules.roll_change_s) == ("events", 50, 0)
    assert desk.mill.problem().start == START


def test_a_new_slab_is_released_at_the_time_of_its_event(desk):
    desk.send("caster.released", {"slabs": [slab("N1"), slab("N2", earliest_start=None)]}, minute=7)
    assert (desk.slab("N1").earliest_start, desk.slab("N2").earliest_start) == (moment(7), None)


def test_a_delay_replaces_only_the_fields_given(desk):
    before = desk.slab("B6")
    desk.send("caster.released", {"slabs": [{"id": "B6", "earliest_start": at(170)}]})
    assert desk.slab("B6") == before.model_copy(update={"earliest_start": moment(170)})
    assert desk.start("B6") == 170


def test_null_clears_an_optional_field_of_every_slab_in_the_order(desk):
    desk.send("order.changed", {"order": "hard", "set": {"hardness": None}})
    assert [desk.slab(name).hardness for name in ("A1", *B)] == [1] + 6 * [None]


def test_a_slab_moved_to_another_order_goes_with_that_order(desk):
    desk.change("B6", order="soft")
    desk.send("order.cancelled", {"order": "soft"})
    assert desk.sequence() == [B[:5]]


def test_a_held_slab_is_unscheduled_for_free_until_it_is_let_go(desk):
    assert desk.change("B3", held=True).cost.unscheduled == 0
    assert desk.left() == {"B3": "held"}
    desk.change("B3", held=None)
    assert desk.sequence() == [A, B]


@pytest.mark.parametrize(
    ("kind", "data", "cause"),
    [
        ("caster.released", {"slabs": [slab("N1"), {"id": "N2", "width_mm": 900}]}, "'N2'; a new one needs length_m"),
        ("caster.released", {"slabs": [{"id": "A1", "held": True}, slab("N1", -1)]}, "slabs[1].width_mm"),
        ("order.changed", {"slab_ids": ["A1", "X"], "set": {"held": True}}, "unknown slab 'X'"),
        ("order.changed", {"order": "X", "set": {"held": True}}, "unknown order 'X'"),
        ("order.cancelled", {"slab_ids": ["A1", "X"]}, "unknown slab 'X'"),
        ("slab.rolled", {"slab_id": "X", "started_at": at(50)}, "unknown slab 'X'"),
        ("plan.locked", {"through": "X"}, "unknown slab 'X'"),
    ],
)
def test_an_event_applies_whole_or_not_at_all_and_a_rejected_one_moves_no_clock(desk, kind, data, cause):
    assert cause in desk.refusal(kind, data, time=at(60))
    assert desk.publish().now == START


def test_a_repeated_id_is_skipped_whatever_it_holds(desk):
    desk.send("clock.ticked", minute=1, id="once")
    outcome = desk.post("order.cancelled", {"order": "soft"}, minute=60, id="once")
    assert outcome[:3] == ("skipped", "order.cancelled", "once")
    schedule = desk.publish()
    assert (schedule.now, schedule.cursor, schedule.sequence()) == (moment(1), desk.mill.cursor, [A, B])


def test_an_id_is_a_repeat_only_within_its_source(desk):
    outcomes = [desk.post("clock.ticked", id="1", source=source).outcome for source in ("mes", "caster", None, "mes")]
    assert outcomes == ["applied", "applied", "applied", "skipped"]


def test_the_id_of_a_rejected_event_may_be_used_again(desk):
    desk.refusal("order.cancelled", {"order": "sfot"}, id="7")
    assert desk.send("order.cancelled", {"order": "soft"}, id="7").sequence() == [B]


def test_a_late_message_never_brings_a_cancelled_slab_back(desk):
    desk.send("order.cancelled", {"order": "hard"})
    desk.send("caster.released", {"slabs": [slab("B1")]})
    assert desk.warned("B1", "already cancelled")
    desk.send("order.changed", {"order": "hard", "set": {"held": True}})
    assert desk.warned("B6", "already cancelled")
    assert (desk.sequence(), desk.left()) == ([A], {})


@pytest.mark.parametrize("minute", [45, 110], ids=["in the running turn", "in a finished turn"])
def test_a_rolled_slab_is_passed_over(desk, minute):
    desk.tick(minute)
    before = desk.sequence()
    desk.cancel("A1")
    assert desk.warned("A1", "already rolled")
    desk.send("caster.released", {"slabs": [slab("A1")]})
    assert desk.warned("A1", "already rolled")
    assert desk.sequence() == before


def test_cancelling_an_order_that_is_half_rolled_removes_the_other_half(desk):
    desk.send("order.cancelled", {"order": "soft"}, minute=55)
    assert desk.sequence() == [A[:3], B]


def test_an_entry_can_be_passed_unread(desk):
    assert desk.mill.reject("99-1", "it kills workers") == ("rejected", "unknown", None, "it kills workers")
    assert desk.publish().cursor == "99-1"


def test_a_flood_of_warnings_is_cut_short(desk):
    desk.cancel("B6")
    for _ in range(230):
        desk.post("order.cancelled", {"slab_ids": ["B6"]})
    assert desk.publish().warnings[200:] == ["and 30 more warnings"]


def test_a_lock_freezes_the_plan_up_to_its_slab_against_a_cheaper_order(desk):
    desk.send("plan.locked", {"through": "B2"})
    desk.send("caster.released", {"slabs": [slab("N1", 1475)]})
    assert desk.having("frozen") == A + B[:2]
    assert desk.sequence()[0] == A


def test_unlocking_thaws_all_but_the_furnace(desk):
    desk.send("plan.locked", {"through": "B2"})
    desk.send("plan.locked", {"through": None}, minute=15)
    assert desk.having("frozen") == ["A1", "A2"]


def test_a_new_lock_replaces_the_old(desk):
    desk.send("plan.locked", {"through": "B2"})
    desk.send("plan.locked", {"through": "A3"})
    assert desk.having("frozen") == A[:3]


def test_a_lock_outlives_the_slab_that_it_named(desk):
    desk.send("plan.locked", {"through": "A4"})
    desk.cancel("A4")
    assert desk.having("frozen") == A[:3]


def test_a_hard_rule_wins_over_a_lock(desk):
    desk.send("plan.locked", {"through": "A6"})
    desk.change("A4", held=True)
    assert desk.having("frozen")[:3] == A[:3]
    assert desk.left() == {"A4": "held"}
    assert desk.warned("A4")


def test_a_lock_needs_a_slab_with_a_place_in_the_plan(desk):
    desk.change("B3", held=True)
    desk.cancel("B4")
    assert "in no published turn" in desk.refusal("plan.locked", {"through": "B3"})
    assert "cancelled" in desk.refusal("plan.locked", {"through": "B4"})


def test_a_lock_through_a_rolled_slab_locks_nothing(desk):
    desk.send("plan.locked", {"through": "A1"}, minute=35)
    assert desk.warned("nothing is locked")
    assert desk.having("frozen") == A[1:4]
