import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.worker.cli.file_commands import assert_refused, run, write
from tests.worker.cli.live_commands import LiveMill, lines
from tests.worker.service.plant import position, slab_ids

FORMAT_1 = Path(__file__).with_name("backup-format-1.json")  # every later release must restore it


@pytest.fixture
def saved(mill, tmp_path):
    mill.covering(mill.add(b"\xff\x00", mill.released(2, "Brämme")))
    assert mill.run("backup", tmp_path / "mill.json").exit_code == 0
    return tmp_path / "mill.json"


def test_an_export_keeps_the_nulls_that_free_a_step(mill):
    mill.covering(mill.configure(rules={"max_turn_m": 20_000, "steps": {"width_rise": None}}))
    assert json.loads(mill.run("export").stdout)["rules"]["steps"] == {"width_rise": None}


def test_a_mill_moves_to_another_server_whole(mill, saved, server):
    assert "1 rejection" in run("restore", saved, "--redis-url", server.url).stdout
    assert server.redis.smembers("hotmill:mills") == {mill.name.encode()}
    assert LiveMill(server.url, mill.name).contents() == mill.contents()
    assert {server.redis.ttl(key) for key in server.redis.scan_iter()} == {-1}


def test_a_moved_mill_takes_its_unread_events_and_carries_on_where_it_was(mill, saved, unserved, site):
    unserved.run("restore", saved)
    unread = unserved.release(1, "Unread")
    target = LiveMill(site.redis_url())
    assert target.run("restore", input=unserved.run("backup").stdout).exit_code == 0
    schedule = target.covering(unread)
    assert schedule["version"] == mill.newest()["version"] + 1
    assert slab_ids(schedule) == slab_ids(mill.newest()) | {"Unread0"}
    assert {each["mill"] for each in target.schedules()} == {target.name}
    first = json.loads(mill.redis.xrange(mill.key("events"), count=1)[0][1][b"event"])
    assert "1 skipped" in target.run("send", "--wait", input=lines(first)).stdout


def test_a_backup_of_a_busy_mill_is_of_one_instant(mill, unserved):
    enough = threading.Event()

    def produce():
        while not enough.is_set():
            mill.covering(mill.release())

    versions = set()
    with ThreadPoolExecutor(1) as pool:
        producing = pool.submit(produce)
        try:
            while len(versions) < 10 and not producing.done():
                assert unserved.run("restore", "--force", input=mill.run("backup").stdout).exit_code == 0
                newest, stored = unserved.newest(), unserved.contents()
                assert [each["version"] for each in unserved.schedules()] == list(range(1, newest["version"] + 1))
                assert json.loads(stored["state"][b"schedule"]) == newest
                assert len(stored["history"]) == newest["version"]
                versions.add(newest["version"])
        finally:
            enough.set()
        producing.result()


def test_new_events_follow_the_cursor_even_on_a_slower_clock_and_an_emptied_stream(mill, unserved):
    ahead = f"{round(time.time() + 3600) * 1000}-0"
    mill.redis.xadd(mill.key("events"), {"event": json.dumps(mill.ticked())}, ahead)
    mill.covering(ahead)
    mill.redis.xtrim(mill.key("events"), 0, approximate=False)
    unserved.run("restore", input=mill.run("backup").stdout)
    assert unserved.sent() == []
    assert position(unserved.release()) > position(ahead)


def test_neither_a_file_nor_a_mill_is_replaced_without_force(mill, saved):
    text, version = saved.read_text(), mill.newest()["version"]
    mill.covering(mill.release(1, "Later"))
    later = mill.contents()
    assert_refused(mill.run("backup", saved), "mill.json", "--force")
    assert_refused(mill.run("backup", saved.parent / "absent" / "mill.json"), "cannot be written")
    assert_refused(mill.run("restore", saved), "already has", "--force")
    assert (saved.read_text(), mill.contents()) == (text, later)

    assert mill.run("restore", saved, "--force").exit_code == 0
    schedule = mill.covering(mill.add(mill.ticked()))  # by the worker that has the later mill in memory
    assert schedule["version"] == version + 1 and "Later0" not in slab_ids(schedule)
    saved.chmod(0o600)
    assert mill.run("backup", saved, "--force").exit_code == 0
    assert saved.read_text() != text and saved.stat().st_mode & 0o777 == 0o600


def test_a_restore_that_runs_out_of_memory_leaves_the_server_as_it_was(mill, saved, unserved):
    unserved.run("restore", saved)
    before = unserved.contents(), set(unserved.redis.keys())
    mill.covering(mill.add(mill.ticked() | {"padding": "x" * 3_000_000}))
    unserved.redis.config_set("maxmemory", unserved.redis.info("memory")["used_memory"] + 2_000_000)
    result = unserved.run("restore", "--force", input=mill.run("backup").stdout)
    assert result.exit_code == 1 and "maxmemory" in result.stderr
    assert (unserved.contents(), set(unserved.redis.keys())) == before


def test_a_damaged_newer_or_foreign_file_is_refused(saved, unserved, tmp_path):
    text = saved.read_text()
    files = {
        text[:-100]: "not valid JSON",
        text.replace("S3", "S9"): "checksum",
        json.dumps(json.loads(text) | {"format": 4}): "format 4",
        json.dumps({"slabs": []}): "not a file from `hotmill backup`",
    }
    for content, cause in files.items():
        assert_refused(unserved.run("restore", write(tmp_path, "bad.json", content)), "bad.json", cause)
    assert unserved.redis.keys() == [b"hotmill:mills"]


def test_a_damaged_mill_does_not_replace_a_good_backup(mill, saved):
    text = saved.read_text()
    mill.redis.delete(mill.key("state"))
    result = mill.run("backup", saved, "--force")
    assert result.exit_code == 1 and "incomplete" in result.stderr and saved.read_text() == text


def test_a_backup_of_format_1_is_restored(site):
    mill = LiveMill(site.redis_url())
    assert mill.run("restore", FORMAT_1).exit_code == 0
    assert slab_ids(mill.covering(mill.release(1, "N"))) == {"S0", "S1", "N0"}
