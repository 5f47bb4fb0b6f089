"""The stored form."""

import json
from pathlib import Path

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.mill import FORMAT, DamagedState, Mill, NewerFormat
from hotmill_worker.mill.storing.format_2 import as_format_2
from tests.worker.mill.desk import RULES, A, B, Desk, at, moment, slab, yard

# Never regenerate these files: they stand for the mills that releases have stored.
FORMAT_1 = Path(__file__).with_name("format-1.json")
FORMAT_2 = Path(__file__).with_name("format-2.json")
FORMAT_3 = Path(__file__).with_name("format-3.json")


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


def test_an_id_from_an_earlier_format_is_skipped_with_no_warning_whatever_it_now_holds():
    desk = opened(FORMAT_1, 120)
    assert desk.post("mill.resumed", id="seen").outcome == "skipped"
    assert "id_reused" not in [warning.kind for warning in desk.publish().findings]


def test_a_mill_stored_in_format_3_opens_and_carries_on():
    desk = opened(FORMAT_3, 45)
    assert desk.post("clock.ticked", id="hold").outcome == "skipped"
    desk.send("yard.listed", {"slabs": yard()[4:]})
    assert (desk.kinds(), desk.left(), desk.mill.splits) == (["id_reused"], {"B6": "held"}, ["A3"])
    assert (desk.sequence(), desk.having("rolled"), desk.slab("A1").weight_t) == ([A[:3], A[3:], B[:5]], A[:2], 20)
    assert [stop.reason for stop in desk.mill.stops] == ["maintenance"]


def test_the_way_back_to_format_2_gives_what_that_release_wrote():
    stored = opened(FORMAT_2, 120).stored
    again = as_format_2(stored)
    assert again.keys() == stored.keys()
    for field in stored:
        old, new = json.loads(stored[field]), json.loads(again[field])
        if field == b"core":
            new = {name: new[name] for name in old}
            new |= {part: {name: new[part][name] for name in old[part]} for part in ("floor", "burst")}
        assert new == old


def test_the_way_back_to_format_2_keeps_the_plan_and_drops_no_rule_in_silence():
    desk = opened(FORMAT_3, 45)
    sequence = desk.sequence()
    desk.stored = as_format_2(desk.stored)
    assert not any(b"weight_t" in text for field, text in desk.stored.items() if field != b"schedule")
    desk.mill = Mill.load("test", desk.stored)
    assert (desk.sequence(), desk.mill.schedule.pins[0].slabs) == (sequence, ["A3"])
    assert desk.tick(45).turns[0].slabs[3].charged_at == moment(30)
    desk.send("mill.configured", {"rules": RULES | {"heating_s": 60, "limits": [{"max_slabs": 50}]}})
    with pytest.raises(BadInput, match=r"heating_s, limits\[0\]"):
        as_format_2(desk.stored)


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
