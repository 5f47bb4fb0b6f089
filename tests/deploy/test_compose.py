import re
import subprocess
from contextlib import ExitStack

import pytest
import redis

from tests.deploy.files import BIN, DEPLOY, PATH, read_yaml, replaced
from tests.programs import needs
from tests.worker.security.guarded import MARK, assert_no_secret
from tests.worker.service.plant import Plant
from tests.worker.service.processes import START_S, Process, connect, environment, free_port, wait_for

SERVICES = read_yaml("compose.yaml")["services"]


def interpolated(text):
    """As Compose does it, with only the password set."""
    text = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", re.sub(r"\$\{REDIS_PASSWORD:.*?\}", MARK, text))
    return text.replace("$$", "$")


def wait_for_first_schedule(plant):
    """On one machine the listener's heartbeat also passes the worker's check, so the worker may still be starting."""
    plant.configure()
    return plant.covering(plant.release(5), START_S)


def test_the_file_follows_the_compose_schema():
    command = [BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml"]
    subprocess.run(command, check=True)


@pytest.mark.parametrize("name", SERVICES)
def test_each_service_is_pinned_checked_restarted_and_published_on_loopback(name):
    service = SERVICES[name]
    assert "build" in service or re.fullmatch(r"[a-z/]+:v?\d+\.\d+\.\d+(-\w+)?", service["image"])
    assert service["healthcheck"]["test"] and service["restart"] == "unless-stopped"
    assert all(interpolated(port).startswith("127.0.0.1:") for port in service.get("ports", ()))
    assert all((DEPLOY / mount.split(":")[0]).exists() for mount in service.get("volumes", ()) if mount[0] == ".")


@needs("redis-server", "redis-cli")
def test_the_commands_and_health_checks_work_as_plain_processes(tmp_path):
    redis_port, http_port, config = free_port(), free_port(), tmp_path / "redis.conf"
    config.write_text(f"{(DEPLOY / 'redis.conf').read_text()}bind 127.0.0.1\nport {redis_port}\n")
    here = {"@redis:": "@127.0.0.1:", "/etc/redis.conf": config}

    def localised(name, words):
        variables = {"PATH": PATH, "no_proxy": "*", "HOTMILL_PORT": "8470"} | SERVICES[name]["environment"]
        words = ["env", *(f"{variable}={value}" for variable, value in variables.items()), *words]
        ports = {"6379": redis_port, "8470": http_port}
        return [replaced(re.sub(r"\b(6379|8470)\b", lambda m: str(ports[m[0]]), interpolated(w)), here) for w in words]

    def healthy(name):
        form, *words = SERVICES[name]["healthcheck"]["test"]
        command = localised(name, ["sh", "-c", *words] if form == "CMD-SHELL" else words)
        return subprocess.run(command, env=environment(), capture_output=True).returncode == 0

    with ExitStack() as stack:

        def start(name, *entrypoint):
            return stack.enter_context(Process(localised(name, [*entrypoint, *SERVICES[name]["command"]]), tmp_path))

        assert not healthy("redis")
        server = start("redis")
        wait_for(lambda: healthy("redis"))
        assert not healthy("worker") and not healthy("http")
        parts = [start("http", "hotmill")]
        wait_for(lambda: healthy("http"), START_S, every_s=0.5)
        assert not healthy("worker")
        parts += [start(name, "hotmill") for name in ("listener", "worker")]
        wait_for(lambda: healthy("worker"), START_S, every_s=0.5)

        with pytest.raises(redis.AuthenticationError):
            connect(f"redis://127.0.0.1:{redis_port}").ping()
        client = connect(f"redis://:{MARK}@127.0.0.1:{redis_port}")
        assert wait_for_first_schedule(Plant(client))["turns"]
        durable = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
        assert client.config_get(*durable) == durable
        assert_no_secret([process.cmdline() for part in (server, *parts) for process in part.family()])

        for part in parts:
            part.top.terminate()
        for part in parts:
            part.top.wait(10)  # Docker's patience
        assert not healthy("worker")
