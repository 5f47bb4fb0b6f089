"""A roll change that a planner orders at a place."""

import pytest

from tests.worker.mill.desk import RULES, A, B, Desk, at

WIDE_OPENERS = {"groups": {"wide": {"width_mm": {"min": 1450}}}, "zones": [{"first_slabs": 1, "only": "wide"}]}


def cobbled(rules=None):
    """A1 and A2 are rolled, A3 to A5 are in the furnace, and the mill stands."""
    desk = Desk.with_yard(rules, progress="reported", furnace="reported")
    for minute, name in enumerate(A[:5]):
        desk.charge(name, minute, new_turn=name == "A1")
    desk.report("A1", 30)
    desk.report("A2", 40)
    desk.send("mill.stopped", {"from": at(50), "reason": "cobble"}, minute=50)
    return desk


def test_the_turn_ends_where_the_slab_stands_even_if_it_is_then_short():
    desk = Desk.with_yard({"min_turn_m": 4000, "costs": RULES["costs"] | {"unused_per_km": 50}})
    desk.send("plan.split", {"after": "A2"})
    desk.send("order.changed", {"slab_ids": ["A6"], "set": {"width_mm": 1475}}, minute=1)
    assert (desk.sequence()[0], desk.having("frozen"), desk.start("A2")) == (A[:2], A[:2], 40)
    assert [(pin.slabs, pin.closes) for pin in desk.mill.schedule.pins] == [(["A2"], True)]


def test_by_default_it_follows_the_slab_that_the_clock_has_just_rolled(desk):
    desk.post("plan.split", minute=45)
    desk.tick(52)
    assert (desk.sequence(), desk.having("rolled")) == ([A[:2], A[2:], B], A[:2])


@pytest.mark.parametrize(
    ("kind", "data"),
    [("plan.split", {}), ("plan.imposed", {"turns": [A[:2], A[2:5]], "override": True})],
    ids=["split", "override"],
)
def test_charged_slabs_behind_it_begin_a_new_turn_and_each_rule_that_they_break_is_named(kind, data):
    desk = cobbled(WIDE_OPENERS)
    schedule = desk.send(kind, data)
    assert (desk.sequence(), schedule.turns[0].id) == ([A[:2], A[2:], B], "T1")
    assert [(each.kind, each.slabs) for each in schedule.findings if each.stands_as] == [("zone_broken", ["A3"])]
    desk.report("A3", 90)
    desk.report("A4", 100)
    assert (desk.rolled_turns(), desk.sequence(), desk.mill.splits) == ([A[:2], A[2:4]], [A[2:], B], [])
    assert "pin_lifted" not in desk.kinds()


@pytest.mark.parametrize("after", ["A2", "A3", "A5", "B2"])
def test_unpinning_the_slab_takes_it_back(after):
    desk = cobbled()
    assert after in [turn[-1] for turn in desk.send("plan.split", {"after": after}).sequence()]
    desk.tick(55)
    assert desk.send("plan.unpinned", {"slab_ids": [after]}).sequence() == [A, B]
    for name, start in (("A3", 60), ("A4", 70)):
        desk.report(name, start)
    assert (desk.sequence(), desk.having("rolled")) == ([A, B], A[:4])


def test_it_can_be_taken_back_after_the_next_slab_was_charged():
    desk = cobbled()
    desk.send("plan.split", {"after": "A5"})
    desk.charge("A6", 6)
    assert desk.sequence() == [A[:5], ["A6"], B]
    assert desk.send("plan.unpinned").sequence() == [A, B]


def test_a_floor_that_rolls_on_lifts_it_with_a_warning():
    desk = cobbled()
    desk.send("plan.split")
    desk.report("A3", 55, new_turn=False)
    assert (desk.sequence(), desk.mill.splits) == ([A, B], [])
    assert "pin_lifted" in desk.kinds()


@pytest.mark.parametrize("fields", [None, {"held": True}], ids=["cancelled", "held"])
def test_it_stays_at_its_place_when_its_slab_is_lost(desk, fields):
    desk.send("plan.split", {"after": "A3"})
    desk.change("A3", **fields) if fields else desk.cancel("A3")
    assert (desk.sequence()[0], desk.mill.splits, desk.kinds()) == (A[:2], ["A2"], ["roll_change_moved"])


def test_it_cuts_a_pin_whose_parts_still_bind(desk):
    desk.send("plan.pinned", {"slabs": A[:5]})
    schedule = desk.send("plan.split", {"after": "A3"})
    assert [pin.slabs for pin in schedule.pins] == [A[:2], ["A3"], A[3:5]]


def test_an_imposed_sequence_that_runs_past_it_lifts_it_with_a_warning(desk):
    desk.send("plan.split", {"after": "A3"})
    assert desk.send("plan.imposed", {"turns": [A]}).sequence() == [A, B]
    assert desk.kinds() == ["pin_lifted"]


@pytest.mark.parametrize(
    ("kind", "data", "cause"),
    [
        ("plan.split", {"after": "A1"}, "has rolled on since"),
        ("plan.split", {"after": "B5"}, "in no published turn"),
        ("plan.split", {"after": "B6"}, "left the schedule"),
        ("plan.split", {"after": "X"}, "unknown slab"),
        ("plan.imposed", {"turns": [A[:2], A[2:5]]}, "send plan.split, or add `override`"),
        ("plan.imposed", {"turns": [A[:1], A[1:5]], "override": True}, "A2 has been rolled"),
    ],
)
def test_a_roll_change_that_cannot_stand_is_rejected_with_the_reason(kind, data, cause):
    desk = cobbled()
    desk.change("B5", held=True)
    desk.cancel("B6")
    assert cause in desk.refusal(kind, data)


def test_before_any_slab_is_rolled_it_needs_its_slab(tracked):
    assert "no slab has been rolled yet" in tracked.refusal("plan.split")
