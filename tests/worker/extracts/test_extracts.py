"""The extracts of the desk's mill, in which A1 to A6 start at 30, 40, ... 80 and B1 to B6 at 105, 115, ... 155."""

import pytest

from hotmill_worker import extracts
from tests.worker.mill.desk import RULES, A, B, Desk, at, moment


@pytest.fixture
def desk():
    return Desk.with_yard()


def view(desk):
    return extracts.MillView.of(desk.mill, moment(desk.minute))


def change_order(desk, order, **fields):
    desk.send("order.changed", {"order": order, "set": fields})


def orders(desk, rolled=()):
    return {order.order: order for order in extracts.order_list(view(desk), rolled).orders}


def causes(order):
    return {delay.kind: delay.slabs for delay in order.why}


def test_a_mill_without_rules_has_no_extracts():
    desk = Desk()
    desk.publish()
    assert view(desk) is None


def test_the_charge_list_gives_each_waiting_slab_its_time_and_its_own_fields(desk):
    desk.change("B1", extra={"stack": "Y4"}, cut_at=at(-600))
    desk.change("B2", cut_at=at(-660))
    desk.tick(45)
    listed = extracts.charge_list(view(desk))
    slabs = {slab.id: slab for slab in listed.slabs}
    assert list(slabs) == A[2:] + B
    assert (slabs["B1"].charge_at, slabs["B1"].extra, slabs["B1"].width_mm) == (moment(75), {"stack": "Y4"}, 1500)
    assert [slab.id for slab in listed.slabs if slab.new_turn] == ["B1"]
    assert [slab.id for slab in listed.slabs if slab.hot] == ["B1"]
    [change] = listed.roll_changes
    assert (change.since, change.until, change.after, change.before) == (moment(90), moment(105), "A6", "B1")


def test_a_slab_is_charged_its_heating_time_before_it_rolls():
    desk = Desk.with_yard({"heating_s": 1200})
    assert extracts.charge_list(view(desk)).slabs[0].charge_at == moment(10)


def test_a_slab_in_the_furnace_leaves_the_charge_list_and_stays_in_the_list_of_slabs():
    desk = Desk.with_yard(progress="reported", furnace="reported")
    desk.charge("A1", 0)
    desk.change("B6", held=True)
    assert [slab.id for slab in extracts.charge_list(view(desk)).slabs] == A[1:] + B[:-1]
    slabs = extracts.slab_list(view(desk)).slabs
    assert (slabs[0].id, slabs[0].status, slabs[0].charged_at) == ("A1", "charged", moment(0))
    assert (slabs[-1].id, slabs[-1].status, slabs[-1].reason) == ("B6", "unscheduled", "held")
    assert [slab.id for slab in extracts.slab_list(view(desk), "hard").slabs] == B


def test_the_rules_and_settings_can_be_sent_back_as_they_are(desk):
    before = desk.mill.settings
    given = extracts.rules_in_force(view(desk)).model_dump(mode="json", exclude_none=True)
    other = Desk()
    other.send("mill.configured", given["settings"] | {"rules": given["rules"]})
    assert other.mill.settings == before


def test_a_null_that_frees_a_step_survives_the_way_back():
    rules = RULES | {"steps": {"width_rise": None}, "warm_up": {"slabs": 2, "steps": {"hardness": None}}}
    desk = Desk()
    desk.send("mill.configured", {"rules": rules})
    given = extracts.rules_in_force(view(desk)).model_dump(mode="json", exclude_none=True)["rules"]
    assert (given["steps"], given["warm_up"]["steps"]) == ({"width_rise": None}, {"hardness": None})


def test_stops_are_listed_with_their_reasons_and_a_cancelled_one_is_not(desk):
    desk.send("mill.stopped", {"from": at(42), "until": at(44), "reason": "descaler"}, minute=42)
    desk.send("mill.stopped", {"from": at(46), "reason": "cobble"}, minute=46)
    desk.send("mill.stopped", {"from": at(300), "until": at(360), "reason": "maintenance"})
    desk.stop(400, 420)
    desk.stop(400, 400)
    stops = extracts.stop_list(view(desk)).stops
    assert [(stop.reason, stop.status, stop.until, stop.expected_until) for stop in stops] == [
        ("descaler", "over", moment(44), moment(44)),
        ("cobble", "ongoing", None, moment(76)),
        ("maintenance", "planned", moment(360), moment(360)),
    ]


def test_an_order_counts_its_tonnes_and_ends_with_its_last_slab(desk):
    change_order(desk, "soft", weight_t=20.5, due=at(500))
    desk.tick(45)
    soft, hard = orders(desk).values()
    assert (soft.status, soft.complete_at, soft.due, soft.late_s, soft.why) == (
        "planned",
        moment(90),
        moment(500),
        0,
        [],
    )
    assert soft.tonnes.model_dump() == {"rolled": 41, "planned": 82, "unscheduled": 0}
    assert (hard.tonnes, hard.due, hard.complete_at) == (None, None, moment(165))


def test_slabs_of_earlier_turns_count_once_and_complete_their_order(desk):
    change_order(desk, "soft", weight_t=10, due=at(75))
    desk.tick(120)
    rolled = [extracts.RolledSlab(row.slab, row.start) for row in desk.history.values()]
    found = orders(desk, rolled)
    assert (found["soft"].status, found["soft"].tonnes.rolled, found["soft"].late_s) == ("complete", 60, 900)
    assert causes(found["soft"]) == {"rolled_late": ["A5", "A6"]}
    assert found["hard"].slabs.rolled == ["B1", "B2"]


def test_an_order_with_a_slab_left_out_has_no_time_of_completion(desk):
    desk.change("B6", held=True)
    desk.change("B5", latest_start=at(100), earliest_start=at(101))
    hard = orders(desk)["hard"]
    assert (hard.status, hard.complete_at) == ("incomplete", None)
    assert causes(hard) == {"held": ["B6"], "unscheduled": ["B5"]}


@pytest.mark.parametrize(
    ("slab", "due", "stop", "kind", "late_min"),
    [
        ("B1", 105, None, "not_ready", 10),
        ("B6", 150, None, "sequence", 15),
        ("B6", 170, (115, 135), "stop", 15),
        ("B6", 150, (115, 135), "sequence", 35),
        ("B6", 150, (0, 25), "sequence", 15),
    ],
)
def test_lateness_is_put_down_to_its_cause(desk, slab, due, stop, kind, late_min):
    desk.send("plan.locked", {"through": "B6"})
    desk.change(slab, due=at(due))
    if stop:
        desk.stop(*stop)
    hard = orders(desk)["hard"]
    assert (causes(hard), hard.late_s) == ({kind: [slab]}, late_min * 60)


def test_a_slab_that_could_not_be_in_time_even_if_it_started_now_is_overdue(desk):
    desk.tick(60)
    desk.change("A6", due=at(55))
    assert causes(orders(desk)["soft"]) == {"overdue": ["A6"]}
