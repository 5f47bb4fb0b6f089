import csv
import json
import signal

from tests.worker.cli.file_commands import assert_refused, run
from tests.worker.service.plant import rows
from tests.worker.service.processes import HOTMILL, PATIENCE_S, Process, wait_for


def test_the_schedule_is_shown_as_a_table_as_json_and_as_a_rolling_list(mill, tmp_path):
    schedule = mill.newest()
    order = [row["id"] for row in rows(schedule)]
    table = mill.run("show", "--timezone", "+03:30", "--out", tmp_path / "list.csv").stdout
    assert [line.split()[1] for line in table.splitlines() if " planned " in line] == order
    assert "width_mm" in table and f"version {schedule['version']}, as of 2026-03-02 09:30:00" in table
    listed = list(csv.DictReader((tmp_path / "list.csv").read_text("utf-8-sig").splitlines()))
    assert [row["id"] for row in listed] == order and all(row["width_mm"] for row in listed)
    assert json.loads(mill.run("show", "--json").stdout) == schedule
    assert_refused(mill.run("show", "--out", tmp_path / "list.pdf"), "list.pdf", ".xlsx")


def test_a_schedule_is_shown_even_if_the_state_behind_it_is_damaged(mill):
    mill.redis.hset(mill.key("state"), "core", "?")
    assert "S3" in mill.run("show").stdout


def test_an_unknown_mill_and_one_with_no_schedule_are_told_apart(unserved):
    assert_refused(run("show", "--redis-url", unserved.url, "--mill", "other"), "'other'", unserved.name)
    result = unserved.run("show")
    assert result.exit_code == 1 and "no schedule yet" in result.stderr


def test_following_gives_a_line_for_each_new_version_until_ctrl_c(mill, tmp_path):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # in a background job, children would ignore it
    with Process([*HOTMILL, "show", "--follow"], tmp_path, redis_url=mill.url, mill=mill.name) as show:
        wait_for(lambda: "as of" in show.output())
        version = mill.covering(mill.release(2))["version"]
        wait_for(lambda: f"v{version} 2026-03-02 06:00:00 caster.released: 2 added" in show.output())
        show.top.send_signal(signal.SIGINT)
        assert show.top.wait(PATIENCE_S) == 0


def test_following_outlasts_a_restart_of_redis_and_misses_nothing(mill, server, tmp_path):
    key, schedule = mill.key("schedules"), mill.newest()

    def publish(version, entry="*"):
        server.redis.xadd(key, {"schedule": json.dumps(schedule | {"version": version})}, entry)

    def shown():
        return [json.loads(line)["version"] for line in show.output().split("\n")[:-1] if line.startswith("{")]

    with Process([*HOTMILL, "show", "--follow", "--json"], tmp_path, redis_url=server.url, mill=mill.name) as show:
        wait_for(lambda: "waiting for the first schedule" in show.output())
        publish(1)
        wait_for(shown)
        server.kill()
        wait_for(lambda: "waiting for Redis" in show.output())
        server.start()
        publish(2)
        publish(3)
        wait_for(lambda: shown() == [1, 2, 3])

        server.redis.delete(key)  # as after a failover to a replica with a slower clock
        server.kill()
        wait_for(lambda: show.output().count("waiting for Redis") == 2)
        server.start()
        wait_for(lambda: server.redis.info("clients")["blocked_clients"])
        publish(4, "5-0")
        wait_for(lambda: shown() == [1, 2, 3, 4])
