"""Kept schedules, backups, and mills that come and go."""

import json
from pathlib import Path

from hotmill_worker.service.work.memory import Memory
from hotmill_worker.service.work.visit import Visit
from tests.worker.cli.file_commands import assert_refused, run
from tests.worker.cli.live_commands import lines
from tests.worker.journal.office import Office
from tests.worker.mill.desk import RULES, at, yard
from tests.worker.service.plant import slab_ids

# Every later release must restore these.
FORMAT_2 = Path(__file__).with_name("backup-format-2.json")
FORMAT_3 = Path(__file__).with_name("backup-format-3.json")


def test_every_kept_version_can_be_shown(office):
    for minute in range(20, 200, 10):
        office.tick(minute)
    kept = office.schedules()
    for schedule in kept:
        assert json.loads(office.run("show", "--json", "--version", schedule["version"]).stdout) == schedule
    first = office.run("show", "--version", 1).stdout
    assert "Turn T1: 6 slabs, 6.0 km, 1500 to 1250 mm" in first  # its slabs have long left the mill
    office.redis.xtrim(office.key("schedules"), 5, approximate=False)
    for version in (1, 20):
        assert_refused(office.run("show", "--version", version), "versions 15 to 19", f"not {version}")
    assert_refused(office.run("show", "--version", 19, "--follow"), "--follow")


def test_a_backup_carries_the_journal(office):
    office.tick(110)
    office.refuse("clock.tick")
    copy = Office(office.url, "copy")
    assert "7 rolled slabs" in copy.run("restore", input=office.run("backup").stdout).stdout
    for read in (office.look.attention, office.look.rolled, office.look.shifts, office.look.decisions):
        assert read("copy") == read("north") != []


def test_a_backup_of_format_2_is_restored(url):
    office = Office(url, "north")
    assert office.run("restore", FORMAT_2).exit_code == 0
    assert office.titles() == ["1 event rejected"]
    office.tick(55)
    assert office.rolled() == [{"A1": 30, "A2": 40, "A3": 50}]
    assert office.look.decisions("north")[0].items() >= {"source": "anna", "text": "held slab B6"}.items()


def test_a_backup_of_format_3_is_restored(url):
    office = Office(url, "north")
    assert office.run("restore", FORMAT_3).exit_code == 0
    assert office.titles() == ["1 event rejected"]
    office.send("yard.listed", {"slabs": yard()}, minute=55)
    assert [left["id"] for left in office.newest()["unscheduled"]] == ["B6"]
    assert office.rolled() == [{"A1": 30, "A2": 40, "A3": 50}]
    assert [row.get("weight_t") for row in office.look.rolled("north")] == [20, 20, None]
    assert office.look.decisions("north")[0]["comment"] == "edge cracks"


def test_the_way_back_to_format_2_keeps_the_plan_and_the_history_without_the_newer_fields(url):
    office = Office(url, "north")
    office.run("restore", FORMAT_3)
    before = office.newest()
    saved = office.run("backup", "--format", 2).stdout
    keys = json.loads(saved)["keys"]
    assert (json.loads(saved)["format"], keys["state"]["format"]) == (2, "2")
    assert "weight_t" not in str([keys["state"], keys["rolled"]])
    assert office.run("restore", "--keep-events", input=saved).exit_code == 0
    office.tick(45)
    assert (office.newest()["turns"], office.rolled()) == (before["turns"], [{"A1": 30, "A2": 40}])

    office.send("mill.configured", {"rules": RULES | {"heating_s": 600}})
    assert_refused(office.run("backup", "--format", 2), "heating_s")


def test_a_mill_is_removed_only_after_a_yes(office):
    other = Office(office.url, "south").with_yard()
    office.tick(55)
    before = set(office.redis.keys())
    for answer in ("", "\n", "n\n"):
        result = office.run("remove", input=answer)
        assert result.exit_code == 1 and "3 rolled slabs?" in result.stderr and "nothing was removed" in result.stderr
    assert_refused(run("remove", "--redis-url", office.url, "--mill", "nort", "--yes"), "'nort'", "north, south")
    assert set(office.redis.keys()) == before

    assert office.run("remove", input="y\n").exit_code == 0
    assert set(office.redis.keys()) == {key for key in before if b"north" not in key}
    assert office.redis.smembers("hotmill:mills") == {b"south"}
    other.tick(1)


def test_a_refused_name_can_be_removed(url):
    office = Office(url, "no/good")
    office.configure()
    assert office.run("remove", "--yes").exit_code == 0 and office.redis.keys() == []


def test_a_busy_worker_does_not_bring_a_removed_mill_back(url):
    for commits_before in (0, 1):
        office = Office(url)
        office.configure()
        if commits_before:
            office.work()
        office.release(3)
        lease = office.lease()
        visit = Visit(lease, Memory().take(lease))
        publication = visit.reschedule()
        office.run("remove", "--yes")
        assert not publication.publish(lease, visit.loaded)
        lease.save_pool(b"pool", 1)
        assert office.redis.keys() == []


def test_a_mistyped_mill_is_not_made(office):
    before = set(office.redis.keys())
    for events in ([office.ticked()], [office.event("mill.configured", {"solve_ms": 50}), office.released()]):
        result = run("send", "--redis-url", office.url, "--mill", "nroth", "--wait", input=lines(*events))
        assert_refused(result, "'nroth'", "the mills are north", "Nothing was sent")
    assert set(office.redis.keys()) == before and office.redis.smembers("hotmill:mills") == {b"north"}


def test_a_producer_whose_first_event_is_rejected_need_not_register_again(url):
    office = Office(url, "north")
    office.refuse("clock.ticked")
    assert office.newest()["version"] == 1 and office.titles() == ["1 clock.ticked event rejected"]
    assert office.look.shifts("north") == office.look.rolled("north") == []
    office.with_yard()
    assert office.store.roster()[0] == ["north"]


def test_a_restore_can_keep_the_events_since_the_backup(tracked):
    tracked.report("A1", 30)
    saved = tracked.run("backup").stdout
    tracked.report("A2", 40)
    tracked.send("order.cancelled", {"slab_ids": ["B6"]})
    tracked.post("slab.rolled", {"slab_id": "A3", "started_at": at(50)}, minute=50)
    tracked.redis.hset(tracked.key("state"), "core", "damaged")
    assert tracked.run("restore", "--keep-events", input=saved).exit_code == 0
    tracked.work()
    assert tracked.rolled() == [{"A1": 30, "A2": 40, "A3": 50}] and "B6" not in slab_ids(tracked.newest())
    tracked.assert_exactly_once()

    tracked.redis.xtrim(tracked.key("events"), 2, approximate=False)
    before = tracked.contents()
    assert_refused(tracked.run("restore", "--keep-events", input=saved), "do not reach back")
    assert tracked.contents() == before
