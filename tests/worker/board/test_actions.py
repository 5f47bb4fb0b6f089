"""Each action on a mill small enough to follow by hand: what its preview shows, what it does, and its undoing."""

import json

import pytest

from hotmill_worker.board.actions import Action, CannotAct
from hotmill_worker.board.picture import View, picture
from hotmill_worker.board.preview import preview
from hotmill_worker.mill import Mill
from tests.worker.mill.desk import RULES, A, B, Desk, at, moment, slab

# Within a turn, a slab may now follow one that is up to 150 mm narrower.
RISING = {"steps": RULES["steps"] | {"width_rise": [[150, 30]]}}


@pytest.fixture
def desk(monkeypatch):
    """Every search makes the same moves, so that a preview and the mill can be compared exactly."""
    replan = Mill.replan
    monkeypatch.setattr(Mill, "replan", lambda mill, wall, **_: replan(mill, wall, iterations=1000))
    return Desk.with_yard(RISING)


def ask(desk, kind, *slabs, **details):
    action = Action.model_validate({"kind": kind, "slabs": slabs} | details)
    return preview(Mill.load("test", desk.mill.fields()), action, moment(desk.minute))


def act(desk, kind, *slabs, **details):
    """Preview and confirm. The mill must do what the preview showed."""
    shown = ask(desk, kind, *slabs, **details)
    assert {desk.post_raw(json.dumps(event).encode()).outcome for event in shown["events"]} == {"applied"}
    desk.publish()
    assert desk.sequence() == [[row["id"] for row in turn["slabs"]] for turn in shown["picture"]["turns"]]
    assert desk.mill.schedule.cost.total == pytest.approx(shown["picture"]["cost"]["total"])
    return shown


def undo(desk, shown):
    return act(desk, "undo", undo=shown["undo"])


def pins(desk):
    marked = ("[" * pin.opens + " ".join(pin.slabs) + "]" * pin.closes for pin in desk.mill.schedule.pins)
    return sorted(marked)


def standing(desk):
    rows = [(row.id, row.start, row.status) for turn in desk.mill.schedule.turns for row in turn.slabs]
    slabs = {each.id: each.model_dump() for each in desk.mill.problem().slabs}
    return desk.sequence(), rows, slabs, pins(desk), desk.mill.locked_through, picture(*View.of(desk.mill))["downtime"]


@pytest.mark.parametrize(
    ("kind", "slabs", "details"),
    [
        ("move", ["A3"], {"to": {"slab": "A4"}}),
        ("move", ["B2"], {"to": {"slab": "B1", "opens": True}}),
        ("move", ["B1"], {"to": {"slab": "B2"}}),
        ("move", ["A2"], {"to": {"slab": "A6"}, "override": True}),
        ("pin", ["A2", "A4"], {}),
        ("pin", ["B1"], {}),
        ("unpin", ["B6"], {}),
        ("hold", B, {}),
        ("hold", ["B5"], {}),
        ("change_rolls", ["A3"], {}),
        ("change_rolls", ["B5"], {}),
        ("rush", ["A4"], {}),
        ("lock", ["B2"], {}),
        ("stop", [], {"since": at(50), "lasts_s": 600, "reason": "cobble"}),
        ("stop", [], {}),
    ],
)
def test_an_action_changes_the_plan_and_its_undo_changes_it_back(desk, kind, slabs, details):
    desk.send("mill.configured", {"stop_guess_s": 3600})
    act(desk, "pin", "B6")
    before = standing(desk)
    shown = act(desk, kind, *slabs, **details)
    assert standing(desk) != before
    undo(desk, shown)
    assert standing(desk) == before


def test_a_moved_slab_is_pinned_behind_its_new_neighbour_and_joins_its_pin(desk):
    act(desk, "move", "A3", to={"slab": "A4"})
    assert "A4 A3" in " ".join(desk.sequence()[0]) and pins(desk) == ["A4 A3"]
    act(desk, "move", "A5", to={"slab": "A4"})
    assert pins(desk) == ["A4 A5 A3"]
    act(desk, "move", "A3", to={"slab": "A2"})
    assert (desk.sequence(), pins(desk)) == ([A, B], ["A2 A3", "A4 A5"])


def test_a_slab_can_be_made_to_open_a_turn(desk):
    act(desk, "move", "B2", to={"slab": "B1", "opens": True})
    assert (desk.sequence()[1][:2], pins(desk)) == (["B2", "B1"], ["[B2 B1"])


def test_a_move_against_the_rules_says_which_and_can_be_imposed(desk):
    with pytest.raises(CannotAct, match=r"A2 may not follow A6: width_mm goes from 1,250 to 1,450"):
        ask(desk, "move", "A2", to={"slab": "A6"})
    shown = act(desk, "move", "A2", to={"slab": "A6"}, override=True)
    assert (desk.sequence()[0], desk.mill.locked_through) == (["A1", "A3", "A4", "A5", "A6", "A2"], "A2")
    assert "A2 may not follow A6" in str(shown["warnings"])


def test_the_places_where_a_slab_fits_are_known_before_it_is_dropped(desk):
    assert ask(desk, "places", "A2") == {"behind": ["A1", "A3", "A4", "A5"], "ahead": ["A1"]}
    desk.send("caster.released", {"slabs": [{"id": "A4", "earliest_start": at(60)}]})
    assert ask(desk, "places", "A4") == {"behind": ["A3", "A5", "A6"], "ahead": []}


def test_a_roll_change_cuts_the_pin_that_it_falls_in(desk):
    act(desk, "pin", *A[1:5])
    act(desk, "change_rolls", "A3")
    assert pins(desk) == ["A2 A3]", "A4 A5"] and "A3" in [turn[-1] for turn in desk.sequence()]


def test_a_roll_change_that_would_leave_a_turn_too_short_says_so():
    desk = Desk.with_yard({"min_turn_m": 6000})
    with pytest.raises(CannotAct, match="the turn would be 2,000 m long, and min_turn_m is 6,000"):
        ask(desk, "change_rolls", "A2")


def test_the_furnace_is_out_of_reach_but_the_plan_can_change_right_behind_it(desk):
    desk.send("clock.ticked", minute=15)
    for kind, slabs, details, why in [
        ("move", ["A2"], {"to": {"slab": "A4"}}, "slab A2: frozen"),
        ("move", ["A4"], {"to": {"slab": "A1"}}, "frozen through slab A2"),
        ("move", ["A4"], {"to": {"slab": "A1", "opens": True}}, "ahead of slab A1"),
        ("change_rolls", ["A1"], {}, "frozen through slab A2"),
        ("hold", ["gone"], {}, "no longer in the plan"),
        ("release", ["A4"], {}, "slab A4: planned"),
        ("resume", [], {}, "not stopped"),
    ]:
        with pytest.raises(CannotAct, match=why):
            ask(desk, kind, *slabs, **details)
    shown = act(desk, "move", "A1", "A4", to={"slab": "A2"})
    assert (desk.sequence()[0][:3], shown["notes"]) == (["A1", "A2", "A4"], ["passed over slab A1: frozen"])


def test_on_the_wall_clock_a_preview_reckons_with_the_time_that_has_passed():
    desk = Desk.with_yard(RISING, clock="wall")
    desk.minute = 15
    with pytest.raises(CannotAct, match="slab A2: frozen"):
        ask(desk, "move", "A2", to={"slab": "A4"})
    act(desk, "move", "A4", to={"slab": "A5"})
    [stop] = ask(desk, "stop")["events"]
    assert (pins(desk), stop["data"]) == (["A5 A4"], {"from": "2026-03-02T06:15:00Z"})


def test_a_hold_is_undone_even_when_the_old_place_has_been_rolled(desk):
    shown = act(desk, "hold", "A3")
    desk.send("clock.ticked", minute=55)
    undo(desk, shown)
    assert "A3" in [name for turn in desk.sequence() for name in turn]


def test_the_end_of_a_stop_brings_the_plan_forward_and_can_be_undone(desk):
    desk.send("clock.ticked", minute=35)
    act(desk, "stop", lasts_s=7200, reason="cobble")
    desk.send("clock.ticked", minute=50)
    stopped = standing(desk)
    shown = act(desk, "resume")
    assert desk.mill.schedule.turns[0].slabs[1].start == moment(50)
    undo(desk, shown)
    assert standing(desk) == stopped and desk.mill.stops[0].reason == "cobble"


def test_a_rush_brings_an_order_forward_where_lateness_has_no_price(desk):
    desk.send("caster.released", {"slabs": [{"id": name, "earliest_start": at(50)} for name in B]})
    before = standing(desk)
    assert before[0] == [A, B]
    shown = act(desk, "rush", *B)
    rushed = [row for turn in shown["picture"]["turns"] for row in turn["slabs"] if row["id"] in B]
    assert rushed[0]["start"] <= moment(65).timestamp()
    assert all(row["rush"] and "late_s" not in row for row in rushed)
    undo(desk, shown)
    assert standing(desk)[2] == before[2]


def test_a_rush_takes_a_slab_out_of_its_pin_and_the_undo_restores_that(desk):
    act(desk, "pin", "A4")
    shown = act(desk, "rush", "A4")
    assert (desk.sequence()[0][0], pins(desk)) == ("A4", []) and "slabs A3, A4 is lifted" in shown["notes"][-1]
    undo(desk, shown)
    assert (desk.sequence(), pins(desk)) == ([A, B], ["A3 A4"])


def test_a_rush_brings_the_late_part_of_an_order_up_to_the_rest(desk):
    desk.send("order.changed", {"slab_ids": ["A1", "A4"], "set": {"order": "split"}})
    act(desk, "rush", "A1", "A4")
    assert set(desk.sequence()[0][:2]) == {"A1", "A4"}


def test_a_rush_never_puts_off_a_due_date(desk):
    desk.send("order.changed", {"slab_ids": ["A4"], "set": {"due": at(1)}})
    act(desk, "rush", "A4")
    [rushed] = [each for each in desk.mill.problem().slabs if each.id == "A4"]
    assert rushed.due == moment(1) and rushed.late_per_min


def test_a_rush_that_gains_nothing_says_why(desk):
    desk.send("caster.released", {"slabs": [slab("long", length_m=9000)]})
    desk.send("caster.released", {"slabs": [{"id": "B6", "earliest_start": at(400)}]}, minute=15)
    for slabs, why in [
        (["B6"], "the caster releases slab B6 only at 2026-03-02T12:40:00Z"),
        (["A3"], "next already"),
        (["long"], "slab long has no place at all"),
    ]:
        with pytest.raises(CannotAct, match=why):
            ask(desk, "rush", *slabs)
