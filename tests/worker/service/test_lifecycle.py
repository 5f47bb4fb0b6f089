"""Starting and stopping `serve` and `demo`."""

import os
import signal
import socket

import pytest

from hotmill_worker.service.store.keys import WORKERS
from tests.worker.service.plant import Plant, slab_ids
from tests.worker.service.processes import (
    CELERY,
    HOTMILL,
    PATIENCE_S,
    START_S,
    Process,
    Service,
    connect,
    hotmill,
    is_gone,
    wait_for,
)


def stop_and_check(process, send):
    family = process.family()
    send()
    assert process.top.wait(PATIENCE_S) == 0
    assert all(map(is_gone, family))
    assert "Traceback" not in process.output()


@pytest.mark.parametrize("victim", ["the top process", pytest.param("the whole group", marks=pytest.mark.soak)])
def test_after_kill_9_a_restart_needs_no_clean_up_and_ctrl_c_leaves_nothing(tmp_path, victim):
    for name in ("schemas", "solver", "worker", "redis"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a file of the user was imported')")
    with Service(tmp_path) as service:
        url = service.wait_healthy().redis_url()
        plant = Plant(connect(url))
        plant.open(yard=80, solve_ms=300)
        entry, family = plant.release(1, "N"), service.family()
        (os.kill if victim == "the top process" else os.killpg)(service.top.pid, signal.SIGKILL)
        service.top.wait()
        wait_for(lambda: all(map(is_gone, family)))

        service.start()
        assert service.wait_healthy().redis_url() == url
        assert any(f":{service.part('worker').pid}".encode() in name for name in plant.redis.zrange(WORKERS, 0, -1))
        assert "N0" in slab_ids(plant.covering(entry))
        plant.assert_exactly_once()
        stop_and_check(service, lambda: os.killpg(service.top.pid, signal.SIGINT))
    gone = hotmill("status", cwd=tmp_path)
    assert gone.returncode == 1 and "no embedded server" in gone.stderr


def test_the_service_waits_for_an_absent_redis_shows_no_secret_and_ends_on_sigterm(tmp_path, server):
    server.command += ["--maxmemory-policy", "allkeys-lru", "--user", "mill", "on", ">hunter2", "~hotmill:*", "+@all"]
    server.kill()
    with Service(tmp_path, "--redis-url", server.url.replace("//", "//mill:hunter2@"), "--workers", 1) as service:
        wait_for(lambda: len(service.records("waiting for Redis")) == 2, START_S)  # the listener and the worker
        service.wait_unhealthy("Redis does not answer")
        assert service.metric("hotmill_redis_up") == 0
        assert service.get("/api/mills")[0] == 503
        server.start()
        service.wait_healthy()
        assert Plant(server.redis).open()["turns"]
        wait_for(lambda: "noeviction" in service.output())
        assert "hunter2" not in service.output() + str([process.cmdline() for process in service.family()])
        stop_and_check(service, service.top.terminate)
        assert not server.redis.exists("hotmill:workers", "hotmill:listeners")


def test_the_demo_ends_by_itself_even_beside_a_busy_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        run = hotmill("demo", "--events", 6, "--speed", 1e6, "--port", port, cwd=tmp_path, timeout=START_S)
    assert run.returncode == 0, run.stderr
    lines = [line for line in run.stdout.splitlines() if line.startswith("v")]
    assert len(lines) == 6 and all(" ms " in line for line in lines)
    assert "caster.released" in run.stdout and "added" in run.stdout
    assert "Board: http://127.0.0.1:" in run.stdout and f":{port}/" not in run.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.soak
def test_a_worker_that_can_never_start_ends_the_demo_instead_of_hanging_it(tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text("raise ImportError('a broken installation')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    run = hotmill("demo", "--events", 1, "--port", 0)
    assert run.returncode == 1 and "cannot start" in run.stderr and "a broken installation" in run.stderr


@pytest.mark.soak
def test_two_demos_run_at_once_and_stop_on_ctrl_c(tmp_path):
    command = [*HOTMILL, "demo", "--workers", 1, "--port", 0]
    with Process(command, tmp_path) as first, Process(command, tmp_path) as second:
        wait_for(lambda: "\nv3 " in first.output() and "\nv3 " in second.output(), START_S)
        for demo in (first, second):
            stop_and_check(demo, lambda demo=demo: os.killpg(demo.top.pid, signal.SIGINT))


@pytest.mark.soak
def test_a_second_service_may_not_share_a_data_folder(service):
    second = hotmill("serve", "--port", 0, cwd=service.folder)
    assert second.returncode == 1 and "another hotmill is serving" in second.stderr


@pytest.mark.soak
def test_the_first_start_compiles_in_the_parent_and_says_so(tmp_path, server, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    worker = [*CELERY, "-A", "hotmill_worker", "worker"]
    with Process([*HOTMILL, "listener"], tmp_path, redis_url=server.url):
        for compiles in (True, False):
            with Process(worker, tmp_path, redis_url=server.url) as process:
                wait_for(lambda process=process: process.records("ready for tasks"), START_S, every_s=0.5)
                children = process.top.children()
                schedule = Plant(server.redis).open(yard=80)
                assert not schedule["warnings"] and process.top.children() == children
                assert ("compiling the solver: 50%" in process.output()) == compiles


def test_a_worker_that_cannot_solve_ends_before_it_takes_a_mill_or_counts_as_alive(tmp_path, server):
    (tmp_path / "cannot-solve").touch()
    plant = Plant(server.redis)
    plant.configure()
    with Process([*CELERY, "-A", "tests.worker.service.faulty", "worker"], tmp_path, redis_url=server.url) as worker:
        assert worker.top.wait(60) == 1
        (record,) = worker.records("this worker cannot solve, and takes no mill")
    assert "EOFError: planted" in record["error"]
    assert not server.redis.exists(WORKERS) and plant.newest() is None
