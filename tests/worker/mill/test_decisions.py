"""Pins, imposed sequences, and decisions that the floor has overtaken."""

import json

import pytest

from hotmill_worker.mill import what_if
from tests.worker.mill.desk import START, A, B, Desk, at, slab

ANY_ORDER = {"steps": {"width_drop": [[50, 1], [400, 4]], "width_rise": [[400, 30]], "hardness": []}}


@pytest.fixture
def free():
    """Slabs of one turn may stand in any order, at a price."""
    return Desk.with_yard(ANY_ORDER)


def pin(desk, *slabs, **more):
    return desk.send("plan.pinned", {"slabs": slabs} | more)


def pinned(desk):
    return [each.slabs for each in desk.mill.schedule.pins]


def test_a_pins_slabs_gather_at_the_first_ones_place_and_nothing_else_moves(free):
    assert pin(free, "B2", "B5").sequence() == [A, ["B1", "B2", "B5", "B3", "B4", "B6"]]
    assert pinned(free) == [["B2", "B5"]]


def test_a_pin_holds_against_a_cheaper_order_until_it_is_lifted(free):
    pin(free, "B5", "B2")
    assert "B5B2" in "".join(free.tick(1).sequence()[1])
    assert free.send("plan.unpinned", {"slab_ids": ["B2"]}).sequence() == [A, B]
    assert pinned(free) == []


def test_a_pin_replaces_those_that_its_slabs_were_in(free):
    pin(free, "B1", "B2")
    pin(free, "B5", "B6")
    pin(free, "B2", "B3")
    assert pinned(free) == [["B5", "B6"], ["B2", "B3"]]
    assert free.send("plan.unpinned").pins == []


def test_pinning_and_unpinning_in_one_burst_moves_a_slab(free):
    free.post("plan.pinned", {"slabs": ["B2", "B5"]})
    schedule = free.send("plan.unpinned", {"slab_ids": ["B5"]})
    assert (schedule.sequence()[1][:3], schedule.pins) == (["B1", "B2", "B5"], [])


@pytest.mark.parametrize(("slab_id", "flag"), [("A3", "closes"), ("A4", "opens")])
@pytest.mark.parametrize("minute", [0, 25], ids=["planned", "behind the furnace"])
def test_a_pin_orders_a_roll_change(desk, slab_id, flag, minute):
    desk.tick(minute)
    assert pin(desk, slab_id, **{flag: True}).sequence() == [A[:3], A[3:], B]


def test_a_slab_can_be_pinned_behind_the_last_frozen_one(free):
    free.tick(15)
    assert pin(free, "A2", "A6").sequence()[0] == ["A1", "A2", "A6", "A3", "A4", "A5"]


@pytest.mark.parametrize("slabs", [("B5", "B2"), ("A1", "A5")], ids=["an illegal link", "inside the furnace"])
def test_a_pin_that_cannot_be_kept_is_lifted_and_its_slabs_are_planned(desk, slabs):
    desk.tick(15)
    assert (pin(desk, *slabs).sequence(), pinned(desk)) == ([A, B], [])
    assert [(notice.kind, notice.slabs) for notice in desk.news.notices] == [("pin_lifted", list(slabs))]


@pytest.mark.parametrize(
    ("kind", "more"), [("order.cancelled", {}), ("order.changed", {"set": {"held": True}})], ids=["cancelled", "held"]
)
def test_a_pin_does_not_keep_a_sound_slab_out_for_one_that_cannot_roll(desk, kind, more):
    pin(desk, "B2", "B3")
    assert desk.send(kind, {"slab_ids": ["B3"]} | more).sequence() == [A, ["B1", "B2", *B[3:]]]
    assert desk.warned("pin", "lifted", "B3")


def test_a_pin_that_has_been_rolled_goes_without_a_word(desk):
    pin(desk, "A2", "A3")
    assert (desk.tick(45).warnings, pinned(desk)) == ([], [["A2", "A3"]])
    assert (desk.tick(55).warnings, pinned(desk)) == ([], [])


def test_a_cancelled_slab_cannot_be_pinned(desk):
    desk.cancel("B2")
    assert "B2 cannot be pinned" in desk.refusal("plan.pinned", {"slabs": ["B1", "B2"]})


MINE = ["A1", "A2", "A5", "A3"]


@pytest.mark.parametrize("given", [MINE, MINE[1:], MINE[2:]], ids=["repeats all", "repeats one", "repeats none"])
def test_an_imposed_sequence_follows_the_furnace_and_is_locked(free, given):
    free.tick(15)
    free.send("plan.imposed", {"turns": [given, ["B2", "B1"]]})
    free.tick(16)
    assert [turn[:4] for turn in free.sequence()[:1]] == [MINE]
    assert (free.having("frozen"), free.mill.locked_through, free.left()) == ([*MINE, "B2", "B1"], "B1", {})


def test_an_imposed_sequence_opens_a_turn_where_it_cannot_carry_the_last_one_on(desk):
    desk.tick(15)
    assert desk.send("plan.imposed", {"turns": [B]}).sequence()[:2] == [A[:2], B]


def test_an_imposed_sequence_replaces_the_one_before_and_unlocking_frees_it(free):
    free.send("plan.imposed", {"turns": [["A3", "A1", "A2"]]})
    free.send("plan.imposed", {"turns": [["A1", "A3"]]})
    assert free.having("frozen") == ["A1", "A3"]
    assert free.send("plan.locked", {"through": None}).sequence() == [A, B]


def test_an_imposed_slab_still_gets_its_time_in_the_furnace(free):
    free.send("caster.released", {"slabs": [slab("N1", earliest_start=at(0))]})
    free.send("plan.imposed", {"turns": [["N1"]]})
    assert free.start("N1") == 30


def test_an_exported_list_may_begin_with_slabs_that_have_rolled_since(free):
    free.send("plan.imposed", {"turns": [A, [*B[:4], "B6", "B5"]]}, minute=110)
    assert free.sequence() == [[*B[:4], "B6", "B5"]]


@pytest.mark.parametrize(
    ("turns", "cause"),
    [
        ([["A1", "A2", "A4", "A3"]], "A3 may not follow A4"),
        ([["A2", "A1"]], "A1 is frozen, and A2 cannot be put ahead of it"),
        ([["A1", "A3", "A2"]], "A2 is frozen, and A3 cannot be put ahead of it"),
        ([["A1"], ["A2"]], "roll changes between them stay"),
        ([["A3", "X"]], "unknown slab 'X'"),
    ],
)
def test_a_sequence_that_cannot_be_rolled_is_rejected_with_its_faults(desk, turns, cause):
    assert cause in desk.refusal("plan.imposed", {"turns": turns}, time=at(15))


def test_only_the_last_imposed_turn_may_be_short():
    desk = Desk.with_yard({"min_turn_m": 3000})
    assert "min_turn_m" in desk.refusal("plan.imposed", {"turns": [A[:2], B]})
    assert desk.send("plan.imposed", {"turns": [A, B[:1]]}).sequence() == [A, B]


def test_with_override_a_sequence_stands_and_what_it_breaks_is_named_once(desk):
    desk.send("plan.imposed", {"turns": [["A1", "A3", "A2", "A4"]], "override": True})
    assert [notice.kind for notice in desk.news.notices] == ["rule_broken"]
    assert desk.warned("A2 may not follow A3")
    assert desk.tick(5).warnings == []
    assert desk.having("frozen") == ["A1", "A3", "A2", "A4"]


def test_an_override_does_not_roll_a_slab_that_is_held_afterwards(desk):
    desk.send("plan.imposed", {"turns": [["A1", "A3", "A2", "A4"]], "override": True})
    desk.change("A4", held=True)
    assert (desk.having("frozen"), desk.left()) == (["A1", "A3", "A2"], {"A4": "held"})


@pytest.mark.parametrize(
    ("kind", "data", "cause"),
    [
        ("plan.pinned", {"slabs": ["A3", "A6"]}, "slab A3 has frozen"),
        ("plan.locked", {"through": "A1"}, "slab A1 has rolled"),
        ("plan.unpinned", {"slab_ids": ["B6"]}, "slab B6 has left"),
        ("plan.imposed", {"turns": [["A3", "A4"]]}, "slabs A3, A4 have frozen"),
    ],
)
def test_a_decision_on_slabs_that_have_moved_on_since_its_version_is_rejected(desk, kind, data, cause):
    seen = desk.tick(15).version
    desk.cancel("B6", minute=35)
    assert cause in desk.refusal(kind, data | {"based_on": seen})


def test_a_decision_is_not_rejected_for_what_its_planner_saw_or_for_other_slabs(desk):
    seen = desk.tick(15).version
    desk.cancel("B6")
    assert desk.post("plan.pinned", {"slabs": ["A2", "A3"], "based_on": seen}).outcome == "applied"
    assert "A3 has frozen" in desk.refusal("plan.pinned", {"slabs": ["A3"], "based_on": seen}, time=at(21))
    assert "no version 99" in desk.refusal("plan.unpinned", {"based_on": 99})


def test_what_if_tries_decisions_that_build_on_each_other(free):
    decisions = [("plan.imposed", {"turns": [["A2", "A1", "A3"]]}), ("plan.locked", {"through": "A1"})]
    events = [json.dumps({"id": kind, "type": kind, "data": data}).encode() for kind, data in decisions]
    after = what_if(free.mill, events, START, iterations=1000).after
    assert [row.id for row in after.turns[0].slabs if row.status == "frozen"] == ["A2", "A1"]
    assert free.mill.fields() == free.stored
