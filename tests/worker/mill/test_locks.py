"""A locked turn survives the loss of a slab."""

import pytest

from tests.worker.mill.desk import A, B, Desk, at, slab

# Only a slab of the grade `plain` opens a turn, and no slab between two others can be done without.
STRICT = {
    "steps": {"width_drop": [[50, 1]], "hardness": [[1, 5]]},
    "groups": {"opener": {"grade": ["plain"]}},
    "zones": [{"first_slabs": 1, "only": "opener"}],
}
LOSSES = {
    "held": ("order.changed", {"set": {"held": True}}),
    "cancelled": ("order.cancelled", {}),
    "returned": ("slab.returned", {"set": {"held": True}}),
}


@pytest.fixture
def locked(desk):
    desk.post("order.changed", {"slab_ids": ["A1", "B1"], "set": {"grade": "plain"}})
    desk.post("mill.configured", {"rules": desk.mill.settings.rules.model_dump(mode="json") | STRICT})
    desk.send("plan.locked", {"through": "B6"})
    return desk


def lose(desk, name, how="held", minute=None):
    kind, more = LOSSES[how]
    return desk.send(kind, {"slab_ids": [name]} | more, minute)


@pytest.mark.parametrize("how", LOSSES)
@pytest.mark.parametrize("lost", ["A1", "A4", "B1"])
def test_a_slab_from_the_yard_that_fits_takes_the_place(locked, lost, how):
    twin = locked.slab(lost).model_dump(mode="json") | {"id": "twin"}
    locked.send("caster.released", {"slabs": [slab("misfit", twin["width_mm"], hardness=3), twin]})
    lose(locked, lost, how)
    assert locked.having("frozen") == ["twin" if name == lost else name for name in A + B]
    assert [each.slabs for each in locked.mill.schedule.findings if each.kind != "warm_up_short"] == [[lost, "twin"]]
    assert locked.tick(1).sequence()[0][-1] == "A6"


def test_with_none_the_lock_ends_there_and_one_warning_says_so(locked):
    lose(locked, "A4")
    assert (locked.having("frozen"), locked.mill.locked_through) == (A[:3], "A3")
    assert [kind for kind in locked.kinds() if kind != "warm_up_short"] == ["lock_ended"]
    assert B in locked.sequence()


def test_a_lock_closes_up_where_the_rules_allow(desk):
    desk.send("plan.locked", {"through": "B6"})
    desk.cancel("A4")
    assert desk.having("frozen") == [name for name in A + B if name != "A4"]


@pytest.mark.parametrize(("minute", "start"), [(30, 60), (35, 65), (45, None)])
def test_a_stand_in_must_be_heated_in_time_or_nearly(locked, minute, start):
    locked.send("caster.released", {"slabs": [slab("twin", 1350)]})
    lose(locked, "A4", minute=minute)
    assert ("stand_in" in locked.kinds(), "lock_ended" in locked.kinds()) == (bool(start), not start)
    if start:
        assert (locked.sequence()[0][3], locked.start("twin")) == ("twin", start)


@pytest.mark.parametrize(
    "fields", [{"latest_start": at(50)}, {"earliest_start": at(90)}, {"length_m": 3500}, {"held": True}], ids=str
)
def test_a_slab_that_would_break_a_rule_is_no_stand_in(locked, fields):
    locked.send("caster.released", {"slabs": [slab("twin", 1350, **fields)]})
    lose(locked, "A4")
    assert "lock_ended" in locked.kinds()


def test_a_locked_slab_that_is_returned_in_time_keeps_its_place(locked):
    locked.send("slab.returned", {"slab_ids": ["A4"]})
    assert locked.having("frozen") == A + B


def test_an_override_goes_on_behind_a_stand_in():
    desk = Desk.with_yard()
    mine = ["A1", "A2", "A4", "A3"]
    desk.send("caster.released", {"slabs": [slab("twin", 1450)]})
    desk.send("plan.imposed", {"turns": [mine], "override": True})
    desk.cancel("A2")
    assert desk.having("frozen") == ["A1", "twin", "A4", "A3"]
