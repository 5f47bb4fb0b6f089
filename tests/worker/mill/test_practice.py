"""A live mill under rules of practice."""

import json
from itertools import count

import pytest

from hotmill_solver.reasons import SHORT_OF_WARM_UP
from hotmill_worker.mill import Mill
from tests.worker.mill.desk import RULES, A, B, Desk, slab
from tests.worker.mill.test_state import FORMAT_1

COFFIN = RULES | {
    "groups": {"opener": {"grade": ["DD11"]}},
    "warm_up": {"slabs": 2, "steps": {"width_rise": [[300, 1]]}},
    "zones": [{"first_slabs": 1, "only": "opener"}],
}


def test_a_mill_stored_by_the_first_release_can_be_given_the_rules_while_it_rolls():
    desk = Desk()
    desk.stored = {field.encode(): value.encode() for field, value in json.loads(FORMAT_1.read_text()).items()}
    desk.mill = Mill.load("test", desk.stored)
    desk._numbers = count(100)  # past the ids that it has seen
    desk.tick(120)

    desk.send("mill.configured", {"rules": COFFIN})
    assert (desk.having("rolled"), desk.having("frozen")) == (B[:2], B[2:])
    assert desk.warned("no slab is in the group opener", "none has `grade`")

    desk.send("caster.released", {"slabs": [slab("N1", 1600), slab("N2", 1550)]})
    assert desk.left() == {"H1": "held", "N1": "no_warm_up", "N2": "no_warm_up"}
    assert desk.warned(SHORT_OF_WARM_UP) and desk.mill.schedule.turns_in_reserve == 0

    desk.send("caster.released", {"slabs": [slab("O1", 1300, grade="DD11")]})
    assert desk.sequence() == [B, ["O1", "N1", "N2"]]


@pytest.fixture
def coffins():
    desk = Desk.with_yard()
    desk.post("order.changed", {"slab_ids": [A[0], B[0]], "set": {"grade": "DD11"}})
    desk.send("mill.configured", {"rules": COFFIN})
    assert desk.sequence() == [A, B]
    return desk


def test_the_warning_stands_until_a_spare_opener_arrives(coffins):
    coffins.tick(5)
    assert coffins.warned(SHORT_OF_WARM_UP)
    coffins.send("caster.released", {"slabs": [slab("O1", 1250, grade="DD11", hardness=5)]})
    assert coffins.mill.schedule.turns_in_reserve == 1 and not coffins.warned(SHORT_OF_WARM_UP)


def test_a_turn_whose_frozen_opener_is_downgraded_is_not_opened_by_the_slab_behind_it(coffins):
    coffins.tick(25)
    assert coffins.having("frozen") == A[:3]
    coffins.change(A[0], grade="S355")
    assert coffins.sequence() == [B]
    assert coffins.left() == dict.fromkeys(A, "no_warm_up")
    assert coffins.warned(A[0], "taken out")
