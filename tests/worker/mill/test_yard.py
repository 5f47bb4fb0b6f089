"""Lists of the yard, heats, slabs that return, and a plant's own fields."""

import base64
import json

import pytest

from tests.worker.mill.desk import RULES, A, B, at, moment, slab, yard


def listing(*without, **more):
    return {"slabs": [each for each in yard() if each["id"] not in without]} | more


def test_a_listed_slab_replaces_its_fields_whole_and_others_leave_but_may_come_back(desk):
    desk.change("B1", held=True, due=at(500))
    assert desk.send("yard.listed", listing("B5", "B6"), minute=1).changes.removed == ["B5", "B6"]
    assert (desk.slab("B1").due, desk.left()) == (None, {})
    desk.send("caster.released", {"slabs": [{"id": "B5"}]}, minute=2)
    assert desk.send("yard.listed", listing(), minute=3).sequence() == [A, B]


def test_charged_and_rolled_slabs_need_not_be_listed(furnace):
    furnace.charge("A1", 0)
    furnace.charge("A2", 10)
    furnace.report("A1", 30)
    assert furnace.send("yard.listed", listing("A1", "A2")).sequence() == [A, B]


def test_a_slab_that_a_list_lacked_can_still_be_reported_rolled(tracked):
    tracked.send("yard.listed", listing("A1"), minute=20)
    assert tracked.warned("frozen slab A1 taken out")
    assert tracked.report("A1", 30).sequence() == [A, B]


def test_what_a_later_event_said_stands_against_a_list_that_comes_late(desk):
    desk.change("B1", held=True, minute=10)
    desk.cancel("B2")
    desk.send("caster.released", {"slabs": [slab("N1")]})
    slabs = [each | {"length_m": 900} for each in yard()]
    desk.send("yard.listed", {"slabs": slabs}, time=at(5))
    assert (desk.slab("B1").held, desk.slab("B1").length_m, desk.slab("B2")) == (True, 900, None)
    assert desk.slab("N1")
    desk.send("yard.listed", listing("B6"), time=at(4))
    assert desk.slab("B6").length_m == 900


def test_a_list_that_lacks_over_half_of_the_yard_needs_force(desk):
    assert "7 of the yard's 12" in desk.refusal("yard.listed", listing("A6", *B))
    assert "listed without length_m" in desk.refusal("yard.listed", {"slabs": [{"id": "A1", "width_mm": 9}]})
    assert desk.send("yard.listed", listing("A6", *B, force=True)).sequence() == [A[:5]]


def test_slabs_are_selected_by_heat(desk):
    desk.send("order.changed", {"slab_ids": ["A1", "B5", "B6"], "set": {"heat": "H7"}})
    desk.send("order.cancelled", {"heat": "H7"}, minute=110)
    assert desk.sequence() == [B[:4]]
    assert desk.warned("A1", "already rolled")
    assert "unknown heat 'H8'" in desk.refusal("order.cancelled", {"heat": "H8"})


def test_with_if_known_unknown_ids_are_passed_over(desk):
    schedule = desk.send("order.cancelled", {"slab_ids": ["B6", "X"], "if_known": True})
    assert (schedule.changes.removed, schedule.changes.events[0].passed_over) == (["B6"], False)
    assert desk.warned("passed over unknown slab 'X'")
    assert desk.send("order.cancelled", {"order": "X", "if_known": True}).changes.events[0].passed_over


def test_a_cancelled_slab_comes_back_only_by_being_returned(desk):
    desk.cancel("B6")
    assert desk.send("caster.released", {"slabs": [yard()[-1]]}).changes.events[0].passed_over
    assert desk.warned("B6", "slab.returned")
    desk.send("slab.returned", {"slab_ids": ["B6"], "set": {"order": "new"}})
    assert (desk.sequence(), desk.slab("B6").order) == ([A, B], "new")


@pytest.mark.parametrize("fields", [{"grade": "S235"}, {"tags": ["exposed"]}, {"coiling_temp_c": 600}], ids=str)
def test_a_change_of_grade_tags_or_coiling_upsets_a_slab(desk, fields):
    desk.post("order.changed", {"slab_ids": ["A3"], "set": fields})
    desk.tick(75)
    assert desk.having("rolled") == ["A1", "A2"]


def test_a_plants_own_fields_are_kept_or_ignored_and_any_other_is_an_error(desk):
    own = {"slabs": [slab("N1", weight_t=22, extra={"customer": "ACME", "coils": 2})], "shift": "B"}
    reason = desk.refusal("caster.released", own)
    assert "ignore_fields" in reason
    assert "did you mean" not in reason
    desk.send("mill.configured", {"ignore_fields": ["weight_t", "shift"]})
    desk.send("caster.released", own)
    desk.send("order.changed", {"slab_ids": ["N1"], "set": {"weight_t": 23}})
    assert desk.slab("N1").extra == {"customer": "ACME", "coils": 2}
    assert "did you mean 'latest_start'" in desk.refusal("caster.released", {"slabs": [slab("N2", latest_strat=at(9))]})


def test_an_unknown_type_is_not_taken_for_another(desk):
    assert "the types are" in desk.refusal("slab.scrapped", {"slab_id": "A1"})


def test_data_may_come_in_base64_and_an_event_without_a_time_happens_now(desk):
    desk.tick(7)
    packed = base64.b64encode(json.dumps({"slabs": [slab("N1")]}).encode()).decode()
    desk.send("caster.released", data_base64=packed, time=None)
    assert (desk.slab("N1").earliest_start, desk.news.applied[0].time) == (moment(7), moment(7))
    assert "not base64" in desk.refusal("caster.released", data_base64="%")


def test_a_slab_planned_past_its_due_is_flagged_in_every_version_and_warned_of_once(desk):
    desk.change("B6", due=at(160))
    assert desk.warned("B6", "after `due`", "late_per_min")
    assert desk.tick(1).warnings == []
    assert {name: row.late_s for name, row in desk.rows().items() if row.late_s} == {"B6": 300}


def test_the_most_overdue_slab_is_rolled(desk):
    desk.send("mill.configured", {"rules": RULES | {"costs": {"turn": 100, "late_per_min": 2}}})
    assert desk.change("A2", due=at(-9 * 60)).unscheduled == []


def test_rules_that_can_never_hold_get_a_warning(desk):
    rules = RULES | {"groups": {"odd": {"grade": ["X"]}}, "limits": [{"group": "odd", "max_slabs": 1}]}
    desk.send("mill.configured", {"rules": rules})
    assert desk.warned("odd")
