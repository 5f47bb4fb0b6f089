"""Each action on a mill small enough to follow by hand: what its preview shows, what it does, and its undoing."""

import json
from base64 import b64encode

import pytest

from hotmill_schemas import Rules
from hotmill_worker.board.actions import Action, CannotAct
from hotmill_worker.board.picture import View, picture
from hotmill_worker.board.preview import preview
from hotmill_worker.mill import Mill
from tests.worker.mill.desk import RULES, A, B, Desk, at, moment, slab, yard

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
    slabs = {each.id: (each.model_dump(), desk.mill.kept(each.id)) for each in desk.mill.problem().slabs}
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
        ("edit", ["A2"], {"fields": {"earliest_start": at(65), "unscheduled_cost": 5000}}),
        ("edit", B, {"fields": {"earliest_start": None, "due": at(80)}}),
        ("change_rules", [], {"rules": RULES | RISING | {"roll_change_s": 1800}}),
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


def test_a_place_fits_only_if_the_window_is_still_open_after_the_set_up():
    desk = Desk.with_yard(RISING | {"groups": {"odd": {"tags": ["odd"]}}, "pairs": [{"to": "odd", "setup_s": 300}]})
    desk.change("A2", tags=["odd"], latest_start=at(52))
    assert ask(desk, "places", "A2")["behind"] == ["A1"]
    assert ask(desk, "places", "A3")["behind"][0] == "A1"
    desk.change("A3", tags=["odd"], latest_start=at(42))
    assert "A1" not in ask(desk, "places", "A3")["behind"]


def test_a_roll_change_is_ordered_where_the_slab_stands(desk):
    starts = [desk.start(name) for name in A[:3]]
    shown = act(desk, "change_rolls", "A3")
    assert [event["type"] for event in shown["events"]] == ["plan.split"]
    assert (desk.sequence()[0], [desk.start(name) for name in A[:3]]) == (A[:3], starts)
    with pytest.raises(CannotAct, match="rolls are changed after slab A3"):
        ask(desk, "move", "A5", to={"slab": "A3"})
    taken_back = act(desk, "unpin", "A3")
    assert desk.mill.splits == []
    undo(desk, taken_back)
    assert (desk.mill.splits, desk.sequence()[0]) == (["A3"], A[:3])


def test_the_rolls_can_be_changed_inside_the_furnace(desk):
    desk.send("clock.ticked", minute=25)
    act(desk, "change_rolls", "A1")
    assert desk.sequence()[0] == ["A1"]


def test_the_rolls_can_be_changed_ahead_of_slabs_that_are_reported_as_charged():
    desk = Desk.with_yard(RISING, progress="reported", furnace="reported")
    for number, name in enumerate(A[:4]):
        desk.charge(name, 10 * number)
    desk.report("A1", 30)
    before = desk.sequence()
    shown = act(desk, "change_rolls", "A1")
    assert (desk.sequence()[0], desk.sequence()[1][:3]) == (["A1"], A[1:4])
    undo(desk, shown)
    assert desk.sequence()[0][:4] == before[0][:4]


def list_the_yard(desk, **changes):
    slabs = [each | changes.get(each["id"], {}) for each in yard()]
    desk.send("yard.listed", {"slabs": slabs}, minute=desk.minute + 0.5)


def test_a_hold_a_rush_and_an_edit_outlast_a_yard_list(desk):
    act(desk, "hold", "B2")
    act(desk, "rush", "A4")
    act(desk, "edit", "B3", fields={"unscheduled_cost": 7000})
    list_the_yard(desk)
    assert desk.left() == {"B2": "held"}
    assert desk.slab("A4").late_per_min and desk.slab("A4").due
    assert desk.slab("B3").unscheduled_cost == 7000


def test_once_a_planner_has_ended_a_hold_or_a_rush_the_plants_word_counts_again(desk):
    for kind, name in [("hold", "B2"), ("release", "B2"), ("rush", "A4"), ("unrush", "A4")]:
        act(desk, kind, name)
    list_the_yard(desk, B2={"held": True}, A4={"due": at(500)})
    assert (desk.left(), desk.slab("A4").due) == ({"B2": "held"}, moment(500))


def test_the_release_of_the_plants_own_hold_outlasts_its_list(desk):
    list_the_yard(desk, B2={"held": True})
    assert "the hold was the plant's" in act(desk, "release", "B2")["notes"][0]
    list_the_yard(desk, B2={"held": True})
    assert desk.left() == {}


@pytest.mark.parametrize(
    ("kind", "slabs", "details", "intent"),
    [
        ("move", ["A3"], {"to": {"slab": "A4"}}, "moved A3 behind A4"),
        ("move", ["B2"], {"to": {"slab": "B1", "opens": True}}, "moved B2 to open the turn, ahead of B1"),
        ("pin", ["A3"], {}, "pinned A3 behind A2"),
        ("hold", B, {}, "put order hard on hold"),
        ("hold", B[1:], {}, "put B2, B3, B4 and 2 more on hold"),
        (
            "edit",
            ["A3"],
            {"fields": {"unscheduled_cost": 2500, "due": None}},
            "changed A3: no due date, priority 2,500",
        ),
        ("change_rules", [], {"rules": RULES | RISING | {"roll_change_s": 600}}, "roll change from 15 min to 10 min"),
    ],
)
def test_all_the_events_of_an_action_say_what_was_decided(desk, kind, slabs, details, intent):
    shown = act(desk, kind, *slabs, **details)
    [(said, _)] = {(event["intent"], event["action"]) for event in shown["events"]}
    assert said.endswith(intent)
    assert {event["intent"] for event in undo(desk, shown)["events"]} == {f"undid: {said}"}


def test_a_due_date_that_has_no_price_is_pointed_out(desk):
    assert "will not try to keep" in ask(desk, "edit", "A3", fields={"due": at(40)})["notes"][-1]
    assert len(ask(desk, "edit", "A3", fields={"due": at(40), "late_per_min": 5})["notes"]) == 1


def stops(desk):
    return [(stop.since, stop.until, stop.reason) for stop in desk.mill.stops]


def test_a_stop_is_corrected_and_cancelled_and_each_can_be_undone(desk):
    desk.send("mill.stopped", {"from": at(50.5), "until": at(70), "reason": "cobble"})
    original = stops(desk)
    for details, expected in [
        ({"lasts_s": 1800}, (moment(50.5), moment(80.5), "cobble")),
        ({"since": at(45), "reason": ""}, (moment(45), None, None)),
    ]:
        shown = act(desk, "correct_stop", stop=at(50.5), **details)
        assert stops(desk) == [expected]
        undo(desk, shown)
        assert stops(desk) == original
    shown = act(desk, "cancel_stop", stop=at(50.5))
    assert (stops(desk), desk.start("A3")) == ([], 50)
    undo(desk, shown)
    assert stops(desk) == original


def test_a_stop_that_makes_no_sense_is_refused(desk):
    act(desk, "stop")
    desk.tick(5)
    for kind, details, why in [
        ("stop", {}, "covers that time already: correct it"),
        ("stop", {"since": at(600), "until": at(500)}, "cannot end at"),
        ("cancel_stop", {"stop": at(1)}, "no longer known"),
    ]:
        with pytest.raises(CannotAct, match=why):
            ask(desk, kind, **details)


def test_a_change_of_rules_gives_the_scorecard_before_and_after_and_overwrites_nobodys(desk):
    old = RULES | RISING
    shown = act(desk, "change_rules", rules=old | {"max_turn_m": 3000}, replaces=old)
    assert (shown["figures_before"]["turns"], shown["picture"]["figures"]["turns"]) == (2, 4)
    assert shown["notes"] == ["longest turn from 8,000 m to 3,000 m"]
    with pytest.raises(CannotAct, match="somebody has changed the rules"):
        ask(desk, "change_rules", rules=old | {"max_turn_m": 9000}, replaces=old)


def file(text, name="slabs.csv", **options):
    return {"name": name, "base64": b64encode(text.encode()).decode()} | options


TABLE = "Bramme;width_mm;length_m;process_s;due\nN1;1240;1000;600;\nA6;1255;;;02.03.2026 12:00\n"
READING = {"columns": "id=Bramme", "timezone": "Europe/Berlin", "date_order": "dmy"}


def test_an_upload_adds_and_changes_slabs_and_can_be_undone_and_made_again(desk):
    before = standing(desk)
    shown = act(desk, "upload_slabs", upload=file(TABLE, **READING))
    assert shown["notes"][0] == "1 new slab and 1 known" and "N1" in desk.rows()
    assert (desk.slab("A6").width_mm, desk.slab("A6").due) == (1255, moment(300))
    undo(desk, shown)
    assert standing(desk)[2] == before[2]
    assert "passed over slab N1: cancelled" in str(ask(desk, "upload_slabs", upload=file(TABLE, **READING))["notes"])
    act(desk, "upload_slabs", upload=file(TABLE, **READING, bring_back=True))
    assert "N1" in desk.rows()


def test_uploaded_rules_replace_those_in_force(desk):
    shown = act(desk, "upload_rules", upload=file("rule,value\nmax_turn_m,3000\n", "rules.csv"))
    assert (desk.mill.settings.rules.max_turn_m, desk.mill.settings.rules.roll_change_s) == (3000, 0)
    undo(desk, shown)
    assert desk.mill.settings.rules == Rules.model_validate(RULES | RISING)


@pytest.mark.parametrize(
    ("kind", "upload", "why"),
    [
        ("upload_slabs", file("id,width_mm\nN1,wide\n"), r"slabs\.csv.*'wide'"),
        ("upload_slabs", file("id,width_mm\n"), "no slab|no row"),
        ("upload_slabs", file(TABLE, columns="columns.json"), "FIELD=HEADER"),
        ("upload_slabs", {"name": "slabs.csv", "base64": "?"}, "arrived damaged"),
        ("upload_rules", file('{"max_turn_m": 0}', "rules.json"), "rules.json: max_turn_m"),
        ("upload_rules", None, "no file"),
    ],
)
def test_a_bad_upload_is_refused_with_its_cause(desk, kind, upload, why):
    with pytest.raises(CannotAct, match=why):
        ask(desk, kind, upload=upload)


def test_the_furnace_is_out_of_reach_but_the_plan_can_change_right_behind_it(desk):
    desk.send("clock.ticked", minute=15)
    for kind, slabs, details, why in [
        ("move", ["A2"], {"to": {"slab": "A4"}}, "slab A2: frozen"),
        ("move", ["A4"], {"to": {"slab": "A1"}}, "frozen through slab A2"),
        ("move", ["A4"], {"to": {"slab": "A1", "opens": True}}, "ahead of slab A1"),
        ("hold", ["gone"], {}, "no longer in the plan"),
        ("release", ["A4"], {}, "slab A4: planned"),
        ("edit", ["A4"], {}, "nothing was changed"),
        ("edit", ["A4"], {"fields": {"latest_start": at(0)}}, "before its earliest start"),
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
    assert all(row["late_per_min"] and "late_s" not in row for row in rushed)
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
        (["B6"], "slab B6 is not ready to roll before 2026-03-02T12:40:00Z"),
        (["A3"], "next already"),
        (["long"], "slab long has no place at all"),
    ]:
        with pytest.raises(CannotAct, match=why):
            ask(desk, "rush", *slabs)
