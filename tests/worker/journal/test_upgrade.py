"""A mill that release 0.1.0 left in mid-log, and the way back to it.

The file holds that mill's keys. Turn A has been rolled and has left the schedule, B1 and B2 are rolled, the plan is
locked through B5, B6 is cancelled, and a stop is announced. Two events are unread: B3's report and C2's release.
"""

import json
from pathlib import Path

import pytest

from tests.worker.journal.office import Office, minute_of
from tests.worker.mill.desk import at, moment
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


def test_the_way_back_leaves_the_old_bytes_and_every_event_since(office):
    before = office.contents()
    office.send("slab.rolled", {"slab_id": "B4", "started_at": at(135)}, minute=135)
    since = office.contents()
    assert since["state"][b"format"] != before["state"][b"format"] == b"1"
    assert office.run("restore", "--keep-events", MID_LOG).exit_code == 0
    assert office.contents() == before | {"events": since["events"]}
    assert json.loads(since["events"][-1][1][b"event"])["data"]["slab_id"] == "B4"
