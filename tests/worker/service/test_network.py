"""The way to Redis breaks, or Redis changes its role."""

import time

import pytest

from tests.worker.service.plant import Plant
from tests.worker.service.processes import Sentinel, Server, Service, is_gone, wait_for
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
            service.wait_unhealthy("")
        finally:
            server.redis.replicaof("no", "one")
    plant.covering(plant.release())
    assert not is_gone(worker)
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
            wait_for(lambda: replica.redis.info("replication")["role"] == "master", seconds=30)
            assert plant.covering(plant.release(), seconds=30)["version"] == schedule["version"] + 1
            service.wait_healthy(20)
            plant.assert_exactly_once()
