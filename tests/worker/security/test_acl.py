import json
import re

import pytest
from redis.exceptions import AuthenticationError, NoPermissionError

from tests.worker.cli.file_commands import TABLE, run
from tests.worker.cli.live_commands import LiveMill, lines
from tests.worker.security.guarded import login
from tests.worker.service.plant import rows, slab_ids
from tests.worker.service.processes import ROOT, connect, wait_for

NORTH = "hotmill:{north}:"


def test_a_producer_and_a_reader_can_do_their_work(guarded, site):
    producer, reader = LiveMill(login(guarded.url, "producer"), "north"), login(guarded.url, "reader")
    producer.configure()
    producer.add(b"?")
    assert producer.run("send", input=lines(producer.released(2, "S"))).exit_code == 0
    flags = ("--redis-url", reader, "--mill", "north")
    wait_for(lambda: "S1" in run("show", *flags).stdout)
    assert slab_ids(json.loads(run("show", "--json", *flags).stdout)) == {"S0", "S1"}
    assert "not JSON" in run("rejected", *flags).stdout
    assert connect(reader).xread({NORTH + "schedules": 0})


@pytest.mark.parametrize("user", ["producer", "reader"])
def test_neither_can_write_a_schedule_or_the_state_or_a_task(guarded, user):
    client = connect(login(guarded.url, user))
    for command in (
        f"SET {NORTH}schedule x",
        f"SADD {NORTH}schedule x",
        f"XADD {NORTH}schedules * schedule x",
        f"XADD {NORTH}rejected * reason x",
        f"HSET {NORTH}state core x",
        f"DEL {NORTH}events",
        "XADD hotmill:{south}:events * event x",
        "SREM hotmill:mills north",
        "LPUSH hotmill:tasks x",
        "EVAL return 0",
        f"GET {NORTH}schedule" if user == "producer" else f"XADD {NORTH}events * event x",
    ):
        with pytest.raises(NoPermissionError):
            client.execute_command(*command.split())


def test_the_service_and_its_commands_need_no_more_than_their_acl(guarded, site, mill):
    on_the_wall = LiveMill(mill.url)
    on_the_wall.clock = "wall"
    on_the_wall.open(freeze_s=0)
    wait_for(lambda: rows(on_the_wall.newest())[0]["status"] == "rolled")
    on_the_wall.redis.srem("hotmill:mills", on_the_wall.name)
    mill.covering(mill.add(b"?"))
    results = [
        mill.run("send", "--slabs", "--wait", input=TABLE),
        mill.run("what-if", input=lines(mill.ticked())),
        mill.run("restore", "--force", input=mill.run("backup").stdout),
        *(mill.run(command) for command in ("status", "show", "export", "rejected", "history")),
        mill.run("history", "--shifts"),
        mill.run("history", "--decisions"),
        mill.run("acknowledge", "--all", "--wait"),
        mill.run("restore", "--keep-events", input=mill.run("backup").stdout),
        on_the_wall.run("remove", "--yes"),
    ]
    assert [result.stderr for result in results if result.exit_code] == []
    assert site.metric("hotmill_schedule_version", mill=mill.name) == mill.newest()["version"]
    assert site.get(f"/api/mills/{mill.name}/schedule")[0] == 200
    assert guarded.denials("hotmill") == []


def test_the_acl_allows_every_command_of_the_scripts_even_the_rare_ones(guarded):
    scripts = "".join(path.read_text() for path in (ROOT / "worker/hotmill_worker/service/store/lua").iterdir())
    commands = set(re.findall(r"redis\.p?call\('(\w+)'", scripts))
    assert "XTRIM" in commands
    for command in commands:
        [info] = guarded.redis.execute_command("COMMAND INFO", command)
        arguments = ["hotmill:key"] * (abs(info[1]) - 1)
        assert guarded.redis.acl_dryrun("hotmill", command, *arguments) == b"OK"


def test_the_service_is_kept_from_the_rest_of_the_server(guarded):
    for command in ("GET other", "KEYS *", "FLUSHALL", "CONFIG GET dir", "PUBLISH hotmill:a b", "ACL LIST"):
        assert b"no permissions" in guarded.redis.acl_dryrun("hotmill", *command.split())
    with pytest.raises(AuthenticationError):
        connect(guarded.url).ping()
