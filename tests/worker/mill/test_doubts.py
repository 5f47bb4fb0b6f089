"""Slabs that were skipped, and may or may not have been rolled."""

import pytest

from tests.worker.mill.desk import RULES, B, Desk, at, slab
from tests.worker.mill.test_tracking import long_turn, roll


def test_a_skipped_slab_that_had_time_to_roll_still_counts_towards_its_turn():
    desk = Desk.with_yard({"max_turn_m": 6000}, progress="reported")
    roll(desk, ["A1", "A3"])
    desk.send("caster.released", {"slabs": [slab("N1", 1250)]})
    assert len(desk.sequence()[0]) == 5
    assert desk.slab("A1").length_m == 1000


@pytest.mark.parametrize("charges", [False, True], ids=["rolled", "charged"])
def test_a_lost_report_counts_at_its_own_width(charges):
    desk = Desk()
    rules = {"max_turn_m": 8000, "max_same_width_m": 3000, "steps": {"width_rise": [[200, 0]]}}
    furnace = "reported" if charges else "assumed"
    desk.post("mill.configured", {"rules": rules, "clock": "events", "progress": "reported", "furnace": furnace})
    widths = dict(zip("VWXYZ", (1200, 1400, 1300, 1200, 1200), strict=True))
    desk.post("caster.released", {"slabs": [slab(name, width) for name, width in widths.items()]})
    desk.send("plan.imposed", {"turns": [list(widths)]})
    for name, start in (("V", 30), ("X", 50)):
        desk.charge(name, start - 30) if charges else desk.report(name, start)
    assert (desk.sequence()[0][:4], desk.kinds()) == (list("VXYZ"), ["skipped"])


def test_a_slab_that_has_probably_been_rolled_is_not_relied_on_to_open_a_turn():
    desk = Desk.with_yard({"steps": RULES["steps"] | {"width_rise": [[50, 30]]}}, progress="reported")
    roll(desk, ["A1", "A3"])
    desk.change("A2", width_mm=1550, hardness=5)  # the cheapest place for it is now ahead of B1
    assert "A2" in desk.rows()
    assert "A2" not in [turn[0] for turn in desk.sequence()]


@pytest.mark.parametrize("word", ["slab.returned", "yard.listed"])
def test_if_it_could_only_open_a_turn_it_is_set_aside_in_time_until_it_is_seen_in_the_yard(tracked, word):
    roll(tracked, ["A1", "A3"])
    tracked.change("A2", width_mm=1550, hardness=5)
    tracked.send("mill.configured", {"rules": RULES | {"max_turns": 2}})
    roll(tracked, ["A4"])
    assert (tracked.sequence()[1], tracked.left()) == (B, {"A2": "no_place_found"})
    assert "slab.returned" in tracked.mill.schedule.unscheduled[0].detail
    slabs = [each.model_dump(mode="json") for each in tracked.mill.problem().slabs]
    tracked.send(word, {"slabs": slabs} if word == "yard.listed" else {"slab_ids": ["A2"]}, minute=61)
    assert tracked.sequence()[1] == ["A2", *B]


@pytest.mark.parametrize(
    "rules",
    [
        {"steps": {"width_drop": [[50, 1], [100, 4]], "hardness": [[1, 5]]}},
        {"groups": {"narrow": {"width_mm": {"max": 1250}}}, "zones": [{"first_slabs": 2, "never": "narrow"}]},
    ],
    ids=["as a step between two widths", "to fill a place in a zone"],
)
def test_no_version_relies_on_a_slab_that_has_probably_been_rolled(tracked, rules):
    tracked.cancel(*B[1:5])
    roll(tracked, ["A1", "A3"])
    tracked.post("mill.configured", {"rules": RULES | rules | {"max_turns": 2}})
    tracked.post("order.changed", {"slab_ids": ["B1"], "set": {"width_mm": 1400, "earliest_start": at(135)}})
    tracked.change("A2", width_mm=1325, hardness=5)
    assert tracked.sequence()[1] == ["B1", "A2", "B6"]
    roll(tracked, ["A4"])
    assert (len(tracked.sequence()[1]), tracked.left()["A2"]) == (1, "no_place_found")
    assert tracked.warned("A2", "probably rolled")


def test_silence_does_not_put_off_the_last_call_for_such_a_slab():
    desk, _ = long_turn(80)
    desk.report("S00", 30)
    desk.report("S02", 34)
    desk.change("S01", width_mm=1550)
    desk.send("caster.released", {"slabs": [slab(f"N{n}", 1545 - 5 * n) for n in range(3)]})
    desk.send("mill.configured", {"rules": RULES | {"max_turn_m": 90_000, "max_turns": 2}})
    assert desk.sequence()[1] == ["S01", "N0", "N1", "N2"]
    desk.tick(140)  # at the plan's pace, the last slab of the turn is 50 minutes off
    assert desk.left() == {"S01": "no_place_found"}


def skip_twice(first_gap, second_gap, most_m):
    """S01 is skipped, planned again behind S24, and skipped there. The gaps are the minutes left for it."""
    desk, names = long_turn(50)
    desk.send("mill.configured", {"rules": RULES | {"max_turn_m": most_m, "max_turns": 1}})
    desk.report("S00", 30)
    desk.report("S02", 32 + first_gap)
    desk.change("S01", width_mm=1377)
    assert desk.sequence()[0][23:26] == ["S24", "S01", "S25"]
    for number in range(3, 25):
        desk.post("slab.rolled", {"slab_id": names[number], "started_at": at(30 + 2 * number)}, minute=30 + 2 * number)
    desk.report("S25", 80 + second_gap)
    return desk


def test_a_slab_that_has_probably_been_rolled_and_is_skipped_again_is_not_asked_for_a_third_time():
    desk = skip_twice(2, 0, most_m=60_000)
    assert desk.warned("S01", "second time")
    assert desk.left() == {"S01": "no_place_found"}
    assert desk.send("slab.returned", {"slab_ids": ["S01"], "set": {"width_mm": 1250}}).unscheduled == []


def test_a_slab_that_was_really_skipped_at_first_counts_towards_the_turn_in_which_its_report_is_lost():
    desk = skip_twice(0, 2, most_m=50_000)
    desk.change("S01", width_mm=1250)
    assert len(desk.sequence()[0]) == 49


def test_two_slabs_that_swap_places_on_the_mill_leave_the_rest_of_the_furnace_alone():
    desk, names = long_turn()
    any_width = {"width_drop": [[500, 0]], "width_rise": [[500, 0]]}
    desk.report("S00", 30)
    desk.report("S02", 32)
    desk.change("S01", width_mm=1402)  # so that it is planned again just behind the frozen slabs
    desk.report("S03", 34)
    desk.report("S04", 36)
    assert "S01" in desk.having("frozen")
    desk.post("mill.configured", {"rules": {"max_turn_m": 60_000, "roll_change_s": 900, "steps": any_width}})
    desk.report("S01", 38)
    assert desk.having("frozen")[:15] == names[5:20]


def test_a_slab_that_has_probably_been_rolled_does_not_hide_a_lost_report_beside_it():
    desk, names = long_turn(50)
    desk.report("S00", 30)
    desk.report("S02", 34)
    desk.send("mill.configured", {"rules": RULES | {"max_turn_m": 60_000, "max_turns": 1}})
    desk.change("S01", width_mm=1377)
    for number in range(3, 25):
        desk.post("slab.rolled", {"slab_id": names[number], "started_at": at(30 + 2 * number)}, minute=30 + 2 * number)
    desk.report("S26", 81.8)  # time for S25 alone
    desk.change("S25", width_mm=1250)
    desk.send("mill.configured", {"rules": RULES | {"max_turn_m": 50_000, "max_turns": 1}})
    assert len(desk.sequence()[0]) == 48
