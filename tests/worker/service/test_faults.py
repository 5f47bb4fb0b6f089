"""Parts of a running service die, freeze or lose Redis. Each event still takes effect exactly once."""

import re
import signal

import psutil
import pytest

from hotmill_worker.service.processes import broker
from hotmill_worker.service.store.address import Address
from hotmill_worker.service.store.keys import Keys
from tests.worker.service.plant import Plant, slab_ids
from tests.worker.service.processes import is_gone, wait_for


def solving_child(plant):
    """The pool child that holds the mill's lease."""
    return psutil.Process(int(re.search(rb":(\d+) ", plant.wait_leased())[1]))


def start_slow_solve(plant):
    """The search outlasts a lease, and leaves a test time to bring about its fault even on a busy machine."""
    plant.open(yard=80)
    entry = plant.add(plant.event("mill.configured", {"solve_ms": 2000}), plant.released(5, "N"))
    plant.wait_leased()
    return entry


def test_a_child_killed_in_mid_solve_costs_one_lease(service, plant):
    entry = start_slow_solve(plant)
    solving_child(plant).kill()
    assert "N0" in slab_ids(plant.covering(entry))
    plant.assert_exactly_once()
    assert service.metric("hotmill_retries_total", mill=plant.name) == 1
    assert service.metric("hotmill_events_total", mill=plant.name) == 4
    assert service.metric("hotmill_backlog_events", mill=plant.name) == 0


def test_an_innocent_event_is_not_blamed_for_kills_from_outside(service, plant):
    entry = start_slow_solve(plant)
    for _ in range(3):
        token = plant.wait_leased()
        solving_child(plant).kill()
        wait_for(lambda token=token: plant.redis.get(plant.key("lease")) != token)
    assert "N0" in slab_ids(plant.covering(entry))
    assert service.records("rehearsing a batch that cost workers", mill=plant.name)
    assert service.metric("hotmill_fallbacks_total", mill=plant.name) == 0
    plant.assert_exactly_once()


def test_a_worker_frozen_past_its_lease_publishes_nothing_when_it_wakes(service, plant):
    entry = start_slow_solve(plant)
    frozen = solving_child(plant)
    frozen.suspend()
    try:
        schedule = plant.covering(entry)
    finally:
        frozen.resume()
    wait_for(lambda: service.records("another worker published first; dropping this schedule", mill=plant.name))
    assert plant.newest() == schedule
    plant.covering(plant.release())
    plant.assert_exactly_once()


def test_a_solve_longer_than_the_lease_runs_once_however_many_tasks_come(service, plant):
    entry = start_slow_solve(plant)
    broker.send_tasks(broker.create_app(Address.parse(service.redis_url())), 10)
    assert plant.covering(entry) == plant.schedules()[-1]
    assert service.metric("hotmill_retries_total", mill=plant.name) == 0
    plant.assert_exactly_once()


def test_a_killed_listener_is_replaced(service, plant):
    plant.open()
    service.part("listener").kill()
    plant.covering(plant.release())
    plant.assert_exactly_once()


def test_a_killed_redis_comes_back_with_everything(service, plant):
    server = service.server()
    entry = start_slow_solve(plant)
    server.kill()
    wait_for(lambda: is_gone(server))
    assert "N0" in slab_ids(plant.covering(entry))
    plant.covering(plant.release())
    plant.assert_exactly_once()


def test_redis_out_of_memory_delays_a_schedule_and_loses_nothing(service, plant):
    worker = service.part("worker")
    entry = start_slow_solve(plant)
    plant.redis.config_set("maxmemory", 1)
    try:
        before = plant.newest()
        assert before["cursor"] != entry
        service.wait_unhealthy("out of memory")
        wait_for(lambda: not plant.redis.exists(plant.key("lease")))
        assert plant.newest() == before
    finally:
        plant.redis.config_set("maxmemory", 0)
    assert "N0" in slab_ids(plant.covering(entry))
    assert not is_gone(worker)
    plant.assert_exactly_once()


def test_the_pool_survives_a_task_landing_in_a_new_process(service, plant):
    plant.open(yard=80, solve_ms=100)
    wait_for(lambda: plant.redis.exists(plant.key("pool")))
    kept = service.metric("hotmill_pool_turns_total", mill=plant.name, fate="kept")
    for child in service.part("worker").children():
        child.kill()
    plant.covering(plant.release())
    assert service.metric("hotmill_pool_turns_total", mill=plant.name, fate="kept") > kept


@pytest.mark.parametrize("pool", [{"data": b"\x80\x04junk", "version": 10**6}, {"version": 10**6}, "text", None])
def test_a_damaged_or_missing_pool_is_built_again(service, plant, pool):
    plant.open(yard=30)
    key = Keys.of(plant.name).pool
    wait_for(lambda: plant.redis.exists(key))
    plant.redis.delete(key)
    if isinstance(pool, dict):
        plant.redis.hset(key, mapping=pool)
    elif pool:
        plant.redis.set(key, pool)
    assert "N0" in slab_ids(plant.covering(plant.release(1, "N")))
    wait_for(lambda: plant.redis.type(key) == b"hash" and int(plant.redis.hget(key, "version")) < 10**6)
    assert service.metric("hotmill_fallbacks_total", mill=plant.name) == 0


def test_a_worker_never_trusts_its_memory_over_the_store(plant):
    """As after a failover to a replica that lagged: the store is behind what the worker has published."""
    plant.open()
    saved = {key: plant.redis.dump(key) for key in Keys.of(plant.name) if "pool" not in key}
    lost = plant.covering(plant.release(1, "LOST"))
    pipe = plant.redis.pipeline().delete(*saved)
    for key, data in saved.items():
        if data:
            pipe.restore(key, 0, data)
    pipe.execute()

    schedule = plant.covering(plant.release(1, "KEPT"))
    assert schedule["version"] == lost["version"]
    assert slab_ids(schedule) - {f"S{n}" for n in range(5)} == {"KEPT0"}
    plant.assert_exactly_once()


def test_a_newer_format_is_refused_and_left_untouched(service, plant):
    plant.open()
    own_format = plant.redis.hget(plant.key("state"), "format")
    plant.redis.hset(plant.key("state"), "format", 99)
    kept = [plant.key(part) for part in ("state", "head", "schedule", "schedules", "rejected")]
    before = [plant.redis.dump(key) for key in kept]
    entry = plant.release()

    (record,) = wait_for(lambda: service.records("a mill is not served", mill=plant.name))
    assert "format 99" in record["reason"] and "upgrade" in record["reason"]
    assert Plant(plant.redis).open()["turns"]
    assert [plant.redis.dump(key) for key in kept] == before
    assert service.metric("hotmill_mill_trouble", mill=plant.name) == 1
    assert service.metric("hotmill_backlog_events", mill=plant.name) == 1

    plant.redis.hset(plant.key("state"), "format", own_format)
    plant.covering(entry)
    assert service.metric("hotmill_mill_trouble", mill=plant.name) == 0


@pytest.mark.soak
def test_a_killed_celery_parent_and_a_killed_http_are_replaced(service, plant):
    entry = start_slow_solve(plant)
    children = service.part("worker").children()
    service.part("worker").kill()
    service.part("http").kill()
    plant.covering(entry)
    assert all(map(is_gone, children))
    service.wait_healthy()
    plant.assert_exactly_once()


@pytest.mark.soak
def test_healthz_says_when_every_worker_is_gone_and_the_queue_stays_short(service, plant):
    plant.open()
    worker = service.part("worker")
    worker.send_signal(signal.SIGSTOP)
    try:
        entry = [plant.release() for _ in range(30)][-1]
        service.wait_unhealthy("no worker")
        assert service.metric("hotmill_workers") == 0
        assert service.metric("hotmill_backlog_events", mill=plant.name) == 30
        assert service.metric("hotmill_overdue_seconds", mill=plant.name) > 1
        assert plant.redis.llen("hotmill:tasks") <= plant.redis.scard("hotmill:mills")
    finally:
        worker.send_signal(signal.SIGCONT)
    plant.covering(entry)
