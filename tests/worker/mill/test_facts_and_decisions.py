"""What the plant says never drops what a planner decided in silence, nor is it ignored in silence."""

import pytest

from tests.worker.mill.desk import DAY, A, B, Desk, at, moment, slab, yard
from tests.worker.mill.test_tracking import long_turn
from tests.worker.mill.test_yard import listing


def keep(desk, name, **fields):
    return desk.send("order.changed", {"slab_ids": [name], "set": fields, "keep": True})


def with_fields(name, **fields):
    return {"slabs": [each | fields if each["id"] == name else each for each in yard()]}


def test_kept_fields_outlast_a_list_that_knows_nothing_of_them(desk):
    keep(desk, "B6", held=True)
    keep(desk, "B5", due=at(900), late_per_min=5)
    assert desk.send("yard.listed", with_fields("B5", length_m=900), minute=5).warnings == []
    assert (desk.left(), desk.mill.kept("B5")) == ({"B6": "held"}, ["due", "late_per_min"])
    assert (desk.slab("B5").due, desk.slab("B5").length_m) == (moment(900), 900)


@pytest.mark.parametrize("kind", ["yard.listed", "caster.released"])
def test_the_plant_hears_once_of_each_value_that_a_kept_field_overrules(desk, kind):
    keep(desk, "B5", due=at(900))
    for due, kinds in ((1000, ["fields_kept"]), (1000, []), (1100, ["fields_kept"]), (900, [])):
        desk.send(kind, with_fields("B5", due=at(due)), minute=desk.minute + 1)
        assert (desk.kinds(), desk.slab("B5").due) == (kinds, moment(900))


def test_another_change_of_a_field_ends_its_keeping_and_no_other_fields(desk):
    keep(desk, "B5", due=at(900), unscheduled_cost=2000)
    desk.change("B5", due=at(800))
    desk.send("yard.listed", listing(), minute=1)
    assert (desk.slab("B5").due, desk.slab("B5").unscheduled_cost) == (None, 2000)


@pytest.mark.parametrize("kind", ["yard.listed", "caster.released"])
def test_a_kept_hold_outlasts_a_list_that_misses_its_slab(desk, kind):
    keep(desk, "B6", held=True)
    desk.send("yard.listed", listing("B6"), minute=1)
    desk.send(kind, with_fields("B6", held=False), minute=2)
    assert desk.left() == {"B6": "held"}


def test_nothing_is_kept_of_a_slab_whose_turn_is_over(desk):
    keep(desk, "A1", due=at(900))
    desk.tick(110)
    assert not any(field.startswith(b"kept") for field in desk.stored)


@pytest.mark.parametrize("fields", [{"held": True}, {"late_per_min": 5}, {"unscheduled_cost": 9000}], ids=str)
def test_a_list_that_lifts_a_hold_or_a_rush_without_keep_says_so(desk, fields):
    desk.change("B6", **fields)
    [warning] = desk.send("yard.listed", listing(), minute=1).findings
    assert (warning.kind, warning.slabs, warning.rule) == ("fields_overwritten", ["B6"], *fields)


def test_a_list_lifts_a_hold_that_a_list_made_without_a_word(desk):
    desk.send("yard.listed", with_fields("B6", held=True), minute=1)
    assert desk.send("yard.listed", listing(), minute=2).warnings == []


@pytest.mark.parametrize("broken", [{"latest_start": at(-60)}, {"held": True}], ids=str)
def test_an_override_outlasts_a_list_that_changes_nothing_that_it_concerns(desk, broken):
    desk.send("yard.listed", with_fields("A3", **broken))
    desk.send("plan.imposed", {"turns": [A], "override": True})
    desk.send("yard.listed", with_fields("A3", **broken, extra={"bay": 4}), minute=1)
    assert (desk.having("frozen"), desk.kinds()) == (A, [])


def test_an_override_stands_when_time_alone_breaks_a_rule(desk):
    desk.change("A6", latest_start=at(90))
    desk.send("plan.imposed", {"turns": [A], "override": True})
    desk.stop(75, 100)
    assert (desk.having("frozen"), desk.kinds()) == (A, ["after_window"])


def test_a_slab_that_is_held_in_the_burst_that_imposed_it_is_not_rolled(desk):
    desk.post("caster.released", {"slabs": [slab("N1", 1250)]})
    desk.post("plan.imposed", {"turns": [[*A, "N1"]], "override": True})
    desk.change("N1", held=True)
    assert desk.left() == {"N1": "held"}


def test_a_cancelled_slab_comes_back_when_a_later_list_has_it_under_another_order(desk):
    desk.cancel("B6", minute=10)
    desk.send("yard.listed", with_fields("B6", order="other"), time=at(9))
    desk.send("yard.listed", listing(), minute=11)
    assert (desk.slab("B6"), desk.kinds()) == (None, ["already_finished"])
    assert desk.send("yard.listed", with_fields("B6", order="other"), minute=12).sequence() == [A, B]
    assert desk.kinds() == ["back_in_yard"]


@pytest.mark.parametrize("minute", [50, DAY], ids=["soon", "once its turn is over"])
def test_a_listed_slab_that_was_only_inferred_to_be_rolled_comes_back(minute):
    desk, names = long_turn(8, furnace="reported")
    lost = desk.slab(names[1]).model_dump(mode="json")
    for number, name in enumerate(names):
        desk.post("slab.charged", {"slab_id": name, "charged_at": at(2 * number)}, minute=2 * number)
    for number in (0, 2, 3, 4, 5, 6):
        desk.report(names[number], 30 + 2 * number)
    desk.send("yard.listed", {"slabs": [lost]}, time=at(1))
    assert desk.history[names[1]].basis == "inferred", "that list was made before the slab was charged"
    desk.report(names[7], 44, new_turn=True)
    desk.tick(minute)
    desk.send("yard.listed", {"slabs": [lost]})
    assert (desk.news.unrolled, desk.slab(names[1]).width_mm) == ([names[1]], lost["width_mm"])
    assert desk.rows()[names[1]].status != "rolled"


@pytest.mark.parametrize("locked", [False, True], ids=["planned", "locked"])
def test_an_opener_that_a_list_missed_while_it_was_on_the_crane_still_opens_its_turn(locked):
    desk = Desk.with_yard(progress="reported", furnace="reported", call_s=0)
    desk.send("plan.locked", {"through": "B6" if locked else None})
    for minute, name in enumerate(A):
        desk.charge(name, minute)
    desk.send("yard.listed", listing(*A, "B1"), minute=6)
    desk.charge("B1", 7)
    assert (desk.sequence(), desk.kinds()) == ([A, B], ["out_of_place"])


def test_another_event_under_a_used_id_is_skipped_with_a_warning(desk):
    desk.send("mill.stopped", {"from": at(50), "until": at(60)}, id="7")
    assert desk.post("mill.stopped", {"until": at(60), "from": at(50)}, minute=1, id="7").outcome == "skipped"
    assert desk.publish().warnings == []
    for kind, data in (("mill.stopped", {"from": at(50)}), ("stop.cancelled", {"from": at(50), "until": at(60)})):
        outcome = desk.post(kind, data, id="7")
        assert (outcome.outcome, "another type or data" in outcome.reason) == ("skipped", True)
        desk.publish()
        assert (desk.kinds(), desk.start("A3")) == (["id_reused"], 60)
