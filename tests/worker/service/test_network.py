"""The way to Redis breaks, or Redis changes its role."""

import time

import pytest

from hotmill_worker.service.settings import SOCKET_TIMEOUT_S
from hotmill_worker.service.store.address import Address
from tests.worker.cli.file_commands import run
from tests.worker.service.plant import Plant, slab_ids
from tests.worker.service.processes import PATIENCE_S, Sentinel, Server, Service, free_port, is_gone, wait_for
from tests.worker.service.proxy import Proxy


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with (
        Server(folder / "server") as server,
        Proxy(server) as proxy,
        Service(folder, redis_url=proxy.url, workers=1, lease_s=0.5) as service,
    ):
        yield server, proxy, service


@pytest.fixture
def plant(site):
    site[2].wait_healthy()
    plant = Plant(site[0].redis)
    plant.open()
    return plant


def test_a_commit_whose_reply_is_lost_is_not_made_twice(site, plant):
    _, proxy, service = site
    proxy.lose_reply_to = b"keep_schedules"
    version = plant.covering(plant.release())["version"]
    wait_for(lambda: service.records("schedule published", mill=plant.name, version=version))
    assert proxy.lose_reply_to is None
    assert plant.covering(plant.release())["version"] == version + 1
    assert service.metric("hotmill_events_total", mill=plant.name) == 4
    plant.assert_exactly_once()


def test_half_open_connections_are_noticed_and_replaced(site, plant):
    site[1].go_half_open()
    plant.covering(plant.release(), seconds=30)
    plant.assert_exactly_once()


def test_a_primary_demoted_for_a_while_does_not_end_the_worker(site, plant, tmp_path):
    server, _, service = site
    worker = service.part("worker")
    with Server(tmp_path, "--repl-diskless-sync-delay", "600") as silent:  # never sends its data
        server.redis.replicaof("127.0.0.1", silent.port)
        try:
            service.wait_unhealthy("Redis refuses writes: it is a replica")
        finally:
            server.redis.replicaof("no", "one")
    plant.covering(plant.release())
    assert not is_gone(worker)
    plant.assert_exactly_once()


def test_too_few_replicas_are_named_as_the_cause_and_the_mill_goes_on_afterwards(site, plant):
    server, proxy, service = site
    server.redis.config_set("min-replicas-to-write", 1)
    try:
        service.wait_unhealthy("min-replicas-to-write")
        wait_for(lambda: service.metric("hotmill_workers") == 0, every_s=0.5)  # its heartbeats are refused too
        result = run("status", "--check", "--redis-url", proxy.url)
    finally:
        server.redis.config_set("min-replicas-to-write", 0)
    assert result.exit_code == 1 and "min-replicas-to-write" in result.stdout and "alive" not in result.stdout
    plant.covering(plant.release())
    plant.assert_exactly_once()


def test_a_write_may_take_longer_than_the_silence_that_breaks_a_connection(server):
    with Proxy(server) as proxy:
        proxy.bytes_per_s = 250_000
        value = b"x" * round((SOCKET_TIMEOUT_S + 0.5) * proxy.bytes_per_s)
        assert Address.parse(proxy.url).client().append("large", value) == len(value)


@pytest.mark.soak
def test_the_largest_event_commits_over_two_megabits_a_second(site, plant):
    _, proxy, service = site
    proxy.bytes_per_s = 250_000
    try:
        schedule = plant.covering(plant.release(10_000 - 5), seconds=90)
    finally:
        proxy.bytes_per_s = None
        plant.redis.srem("hotmill:mills", plant.name)
    assert len(slab_ids(schedule)) == 10_000
    assert not service.records("a task lost Redis", mill=plant.name)


def test_commits_that_a_bad_link_loses_bring_no_event_under_suspicion(site, plant):
    _, proxy, service = site
    proxy.cut_requests_with = b"keep_schedules"
    try:
        entry = plant.release(1, "N")
        wait_for(lambda: len(service.records("a task lost Redis", mill=plant.name)) >= 3)
    finally:
        proxy.cut_requests_with = None
    assert "N0" in slab_ids(plant.covering(entry))
    assert not service.records("rehearsing a batch that cost workers", mill=plant.name)


def test_the_service_follows_failovers_behind_one_address(tmp_path):
    quick = ("--repl-diskless-sync-delay", "0")
    with (
        Server(tmp_path / "first", *quick) as first,
        Server(tmp_path / "second", *quick, "--replicaof", "127.0.0.1", first.port) as second,
        Proxy(first) as proxy,
        Service(tmp_path, redis_url=proxy.url, workers=1) as service,
    ):
        service.wait_healthy()
        plant = Plant(first.redis)
        plant.open()
        wait_for(lambda: second.redis.info("replication")["master_link_status"] == "up")

        def goes_on_at(primary):
            proxy.switch_to(primary)
            plant.redis = primary.redis
            plant.covering(plant.release(), seconds=10)
            service.wait_healthy(10)

        first.redis.execute_command("FAILOVER")
        wait_for(lambda: second.redis.info("replication")["role"] == "master")
        goes_on_at(second)

        # This time the former primary never hears from the new one, so all that it can tell is out of date.
        wait_for(lambda: first.redis.get(plant.key("schedule")) == second.redis.get(plant.key("schedule")))
        first.redis.replicaof("no", "one")
        second.redis.replicaof("127.0.0.1", free_port())
        goes_on_at(first)
        plant.assert_exactly_once()


@pytest.mark.soak
def test_a_long_idle_spell_drops_no_connection(site, plant):
    complaints = len(site[2].records("waiting for Redis"))
    time.sleep(15)  # the spell itself is under test
    plant.covering(plant.release())
    assert len(site[2].records("waiting for Redis")) == complaints


def test_the_service_follows_a_sentinel_failover(tmp_path):
    with (
        Server(tmp_path / "primary", "--repl-diskless-sync-delay", "0") as primary,
        Server(tmp_path / "replica", "--replicaof", "127.0.0.1", primary.port) as replica,
    ):
        wait_for(lambda: replica.redis.info("replication")["master_link_status"] == "up")
        with (
            Sentinel(tmp_path / "sentinel", primary) as sentinel,
            Service(tmp_path, redis_url=f"redis+sentinel://127.0.0.1:{sentinel.port}/plant", workers=1) as service,
        ):
            service.wait_healthy()
            plant = Plant(primary.redis)
            schedule = plant.open()
            plant.redis = replica.redis
            wait_for(lambda: plant.newest() == schedule and sentinel.redis.sentinel_slaves(Sentinel.MASTER))
            primary.kill()
            wait_for(lambda: replica.redis.info("replication")["role"] == "master")
            assert plant.covering(plant.release())["version"] == schedule["version"] + 1
            service.wait_healthy(PATIENCE_S)
            plant.assert_exactly_once()
