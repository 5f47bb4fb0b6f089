"""A mill that the first release left in mid-log, and the way back to that release.

The file holds that mill's keys. Turn A has been rolled and has left the schedule, B1 and B2 are rolled, the plan is
locked through B5, B6 is cancelled, and a stop is announced. Two events are unread: B3's report and C2's release.
"""

import json
from pathlib import Path

import pytest

from tests.worker.cli.file_commands import assert_refused
from tests.worker.journal.office import Office, minute_of
from tests.worker.mill.desk import RULES, at, moment, slab
from tests.worker.service.plant import rows

MID_LOG = Path(__file__).with_name("mid-log-format-1.json")


@pytest.fixture
def office(url):
    office = Office(url, "north")
    assert "2 unread" in office.run("restore", MID_LOG).stdout
    office.now = moment(126)
    return office


def test_the_mill_carries_on_and_loses_nothing(office):
    office.work()
    schedule = office.newest()
    assert [(row["id"], row["status"], minute_of(row["start"])) for row in rows(schedule)] == [
        ("B1", "rolled", 105),
        ("B2", "rolled", 115),
        ("B3", "rolled", 125),
        ("B4", "frozen", 135),
        ("B5", "frozen", 145),
        ("C1", "planned", 230),
        ("C2", "planned", 240),
    ]
    assert [turn["id"] for turn in schedule["turns"]] == ["T2", "T3"]
    assert [event["id"] for event in schedule["changes"]["events"]] == ["e15", "e16"]
    assert office.rolled() == [{"B1": 105, "B2": 115, "B3": 125}] and office.attention() == []

    office.add(
        *(fields[b"event"] for _, fields in office.redis.xrange(office.key("events")) if b"{" in fields[b"event"])
    )
    office.send("order.changed", {"slab_ids": ["A1", "B6"], "set": {"held": False}})
    again = office.newest()
    assert again["turns"] == schedule["turns"] and len(again["changes"]["events"]) == 1
    assert "already rolled" in str(again["warnings"]) and "already cancelled" in str(again["warnings"])
    assert [each["version"] for each in office.schedules()] == list(range(1, 9))


def parsed(state):
    return {name: json.loads(text) for name, text in state.items()}


def test_converted_and_converted_back_the_state_is_what_the_first_release_wrote(office):
    original = json.loads(MID_LOG.read_text())
    again = json.loads(office.run("backup", "--format", 1).stdout)
    assert again["format"] == 1 and again["keys"].keys() == original["keys"].keys()
    expected, found = parsed(original["keys"]["state"]), parsed(again["keys"]["state"])
    expected["core"]["floor"]["last_turn_end"] = None  # it only places a late report of the turn before
    expected["core"]["burst"] = {"warnings": []}  # every field had its default
    assert found.pop("schedule")["turns"] == expected.pop("schedule")["turns"]
    assert found == expected


def test_the_way_back_keeps_the_plan_and_every_event_and_drops_only_what_is_new(office):
    office.send("caster.released", {"slabs": [slab("C3", 1500, grade="plain", earliest_start=at(205))]})
    office.send("plan.pinned", {"slabs": ["C1", "C2"]})
    for name, start in {"B4": 135, "B5": 145, "C1": 230}.items():
        office.report(name, start)
    before, saved = office.newest(), office.run("backup", "--format", 1).stdout
    office.post("clock.ticked", id="after the backup")
    assert office.run("restore", "--keep-events", input=saved).exit_code == 0

    state = parsed(office.redis.hgetall(office.key("state")))
    assert state[b"format"] == 1 and "grade" not in state[b"slabs:0"]["C3"]
    assert list(state[b"finished:0"])[-5:] == ["B1", "B2", "B3", "B4", "B5"]
    office.work()
    after = office.newest()
    assert (after["turns"], after["version"], after["pins"]) == (before["turns"], before["version"] + 1, [])
    assert [event["id"] for event in after["changes"]["events"]] == ["after the backup"]


def test_the_way_back_never_drops_a_rule_in_silence(office):
    rules = RULES | {"groups": {"thin": {"thickness_mm": {"max": 2}}}, "zones": [{"first_slabs": 1, "never": "thin"}]}
    office.send("mill.configured", {"rules": rules, "furnace": "reported", "timezone": "Asia/Tokyo"})
    assert_refused(office.run("backup", "--format", 1), "settings: furnace, rules.groups, rules.zones.")
    office.send("mill.configured", {"rules": RULES, "furnace": "assumed"})
    assert office.run("backup", "--format", 1).exit_code == 0
