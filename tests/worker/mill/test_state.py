"""The stored form."""

import json
from pathlib import Path

import pytest

from hotmill_worker.mill import FORMAT, DamagedState, Mill, NewerFormat
from tests.worker.mill.desk import RULES, A, B, Desk, at, moment, slab

# Never regenerate these files: they stand for the mills that releases have stored.
FORMAT_1 = Path(__file__).with_name("format-1.json")
FORMAT_2 = Path(__file__).with_name("format-2.json")


def opened(path, minute):
    desk, fields = Desk(first_id=1000), json.loads(path.read_text())
    desk.stored = {field.encode(): value.encode() for field, value in fields.items()}
    desk.mill, desk.minute = Mill.load("test", desk.stored), minute
    return desk


def test_a_mill_stored_in_format_1_opens_and_carries_on():
    desk = opened(FORMAT_1, 120)
    assert desk.post("clock.ticked", id="seen").outcome == "skipped"
    desk.send("order.cancelled", {"slab_ids": ["A1", "C1"]}, id="new")
    assert desk.warned("A1", "already rolled")
    assert desk.warned("C1", "already cancelled")
    assert (desk.having("rolled"), desk.having("frozen"), desk.left()) == (B[:2], B[2:], {"H1": "held"})
    assert (desk.mill.version, desk.mill.schedule.turns[0].id, desk.start("B3")) == (6, "T2", 140)


def test_a_mill_from_format_1_is_stored_anew_and_takes_the_newer_rules_and_events():
    desk = opened(FORMAT_1, 120)
    desk.mill.reload(desk.stored)  # as a worker does whose commit came too late
    zones = {"groups": {"mild": {"grade": ["M"]}}, "zones": [{"first_slabs": 1, "only": "mild"}]}
    desk.post("mill.configured", {"rules": RULES | zones, "progress": "reported", "furnace": "reported"})
    desk.post("caster.released", {"slabs": [slab("N1", 1500), slab("N2", 1500, grade="M")]})
    desk.charge("B3", 100)
    assert (desk.stored[b"format"], desk.sequence(), desk.start("B2")) == (b"3", [B, ["N2", "N1"]], 116)
    assert desk.start("B3") == 140, "the stop still holds"


def test_a_mill_stored_in_format_2_opens_and_carries_on():
    desk = opened(FORMAT_2, 120)
    desk.tick(125)
    assert (desk.sequence(), desk.having("rolled"), desk.start("B3")) == ([B], B[:2], 155)
    assert (desk.rows()["B3"].charged_at, desk.mill.schedule.pins[0].slabs) == (moment(95), ["B5", "B6"])
    desk.send("slab.returned", {"slab_ids": ["A6", "C1"]})
    assert (desk.slab("A6").width_mm, desk.slab("C1").extra) == (1250, {"bay": 4})


def test_a_newer_format_is_refused_and_changes_nothing(desk):
    with pytest.raises(NewerFormat, match=f"format {FORMAT + 1}.*upgrade"):
        desk.mill.reload({b"format": b"%d" % (FORMAT + 1), b"core": b"?"})
    assert desk.mill.fields() == desk.stored


@pytest.mark.parametrize("field", [b"format", b"core", b"settings", b"schedule", b"slabs:0"])
def test_a_damaged_field_is_refused(desk, field):
    with pytest.raises(DamagedState):
        Mill.load("test", desk.stored | {field: b"{"})


@pytest.mark.parametrize("field", [b"format", b"core", b"settings", b"schedule", b"slabs:0"])
def test_a_lost_field_is_not_taken_for_an_emptier_mill(desk, field):
    del desk.stored[field]
    with pytest.raises(DamagedState):
        Mill.load("test", desk.stored)


def test_no_fields_are_a_new_mill_that_has_everything_to_store():
    mill = Mill.load("test", {})
    assert (mill.version, mill.cursor, mill.settings, mill.schedule) == (0, "0-0", None, None)
    assert mill.take_changes() == (mill.fields(), [])


def test_a_commit_writes_what_changed_however_much_is_remembered(desk):
    desk.post("caster.released", {"slabs": [slab(f"N{number}", held=True) for number in range(300)]})
    for _ in range(2000):
        desk.post("clock.ticked")
    desk.publish()
    desk.post("order.changed", {"slab_ids": ["N150"], "set": {"due": at(90)}})
    written, deleted = desk.mill.take_changes()
    assert (sorted(field.partition(b":")[0] for field in written), deleted) == (
        [b"core", b"seen", b"slabs", b"told"],
        [],
    )
    assert sum(map(len, written.values())) < 16_000


def test_reloading_keeps_the_slabs_that_did_not_change_and_drops_what_was_never_committed(desk):
    desk.send("caster.released", {"slabs": [slab(f"N{number}", held=True) for number in range(100)]})
    other = Mill.load("test", desk.stored)
    slabs = other.problem().slabs
    other.apply("9-0", json.dumps({"id": "x", "type": "clock.ticked", "time": at(50)}).encode(), desk.mill.schedule.now)
    other.take_changes()
    desk.cancel("N99")
    other.reload(desk.stored)
    assert other.fields() == desk.stored
    assert other.problem() == desk.mill.problem()
    assert other.problem().slabs[40] is slabs[40]
    assert other.schedule.sequence() == [A, B]
