"""The furnace as a fact."""

from tests.worker.mill.desk import RULES, A, B, Desk, at, moment
from tests.worker.mill.test_tracking import long_turn


def charged(desk):
    return [name for name, row in desk.rows().items() if row.charged_at]


def test_a_reported_furnace_needs_reported_progress(desk):
    assert "needs `progress: reported`" in desk.refusal("mill.configured", {"furnace": "reported"})
    desk.charge("A1", 0)
    assert desk.warned("passed over", "furnace: reported")


def test_charged_slabs_lead_in_the_order_of_charging_and_the_called_ones_follow(furnace):
    furnace.charge("A2", 12)
    furnace.charge("A1", 2)
    assert (charged(furnace), furnace.having("frozen")) == (A[:2], A[:4])
    assert (furnace.rows()["A1"].charged_at, furnace.start("A1"), furnace.start("A2")) == (moment(2), 32, 42)


def test_a_slab_that_is_not_charged_cannot_roll_within_its_notice(furnace):
    furnace.tick(20)
    assert furnace.start("A1") == 50


def test_no_rule_window_or_hold_takes_a_charged_slab_out(furnace):
    for minute, name in enumerate(["A2", "A1", "B1"]):
        furnace.charge(name, minute, new_turn=False)
    furnace.change("A1", held=True, latest_start=at(5))
    assert furnace.warned("A1 is held")
    furnace.send("mill.configured", {"rules": RULES | {"max_turn_m": 1500}}, minute=15)
    assert furnace.sequence()[0] == charged(furnace) == ["A2", "A1", "B1"]
    assert furnace.warned("max_turn_m")


def test_the_furnace_may_hold_more_than_a_turn():
    desk = Desk.with_yard(progress="reported", furnace="reported")
    desk.send("mill.configured", {"freeze_s": 10_800})
    for minute, name in enumerate(A + B):
        desk.charge(name, minute, new_turn=name in ("A4", "B1"))
    assert (desk.sequence(), charged(desk), desk.start("A1")) == ([A[:3], A[3:], B], A + B, 180)
    for name in A + B[:1]:
        desk.report(name, desk.start(name))
    assert (desk.rolled_turns(), desk.sequence()) == ([A[:3], A[3:], B[:1]], [B])


def test_a_standstill_before_a_slab_that_was_fetched_from_a_later_turn_is_no_roll_change(furnace):
    furnace.charge("A1", 0)
    furnace.charge("B3", 10)
    furnace.report("A1", 30)
    furnace.report("B3", 90)
    assert furnace.having("rolled") == ["A1", "B3"]


def test_a_charged_slab_leaves_by_being_cancelled_or_returned(furnace):
    for minute, name in enumerate(A[:3]):
        furnace.charge(name, minute)
    furnace.cancel("A1", minute=5)
    furnace.send("slab.returned", {"slab_ids": ["A2"]})
    furnace.charge("A1", 0)
    assert (charged(furnace), furnace.rows()["A2"].status, furnace.slab("A1")) == (["A3"], "planned", None)


def test_a_charged_slab_that_five_later_ones_overtake_is_taken_as_rolled_until_told_otherwise():
    desk, names = long_turn(12, furnace="reported")
    for number, name in enumerate(names):
        desk.post("slab.charged", {"slab_id": name, "charged_at": at(2 * number)}, minute=2 * number)
    for number in (0, 2, 3, 4, 5):
        desk.report(names[number], 30 + 2 * number)
    assert desk.having("frozen")[0] == names[1]
    desk.report(names[6], 42)
    assert (desk.having("rolled"), desk.start(names[1]), desk.history[names[1]].basis) == (names[:7], 32, "inferred")
    assert desk.warned(names[1], "taken as rolled")
    desk.send("slab.returned", {"slab_ids": [names[1]]})
    assert (desk.sequence()[1], desk.news.unrolled) == ([names[1]], [names[1]])
    assert desk.start(names[1]) >= 72


def test_an_overtaken_opener_leaves_no_second_roll_change_ahead(furnace):
    starts = {name: furnace.start(name) for name in A + B}
    for name in A + B:
        furnace.charge(name, starts[name] - 30)
    for name in [*A, "B2", "B3"]:
        furnace.report(name, starts[name])
    assert furnace.sequence() == [["B2", "B3", "B1", *B[3:]]]
