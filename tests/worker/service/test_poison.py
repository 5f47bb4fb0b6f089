"""Faults planted in the worker. The parts run as separate commands, the worker as plain `celery`."""

import pytest

from hotmill_worker.service.processes import broker
from hotmill_worker.service.store.address import Address
from tests.worker.service.plant import Plant, slab_ids
from tests.worker.service.processes import CELERY, HOTMILL, Process, Server, Service, wait_for


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with Server(folder / "server") as server:
        settings = {"redis_url": server.url, "lease_s": 0.3, "stuck_s": 5, "workers": 1}
        with (
            Process([*CELERY, "-A", "tests.worker.service.faulty", "worker"], folder / "worker", **settings) as worker,
            Process([*HOTMILL, "listener"], folder, **settings),
            Process([*HOTMILL, "listener"], folder, **settings),
            Service(folder, command="http", **settings) as http,
        ):
            yield server, worker, http.wait_healthy()


@pytest.fixture
def plant(site):
    plant = Plant(site[0].redis)
    plant.open()
    return plant


def assert_only_rejection(plant, killer, schedule):
    (rejection,) = plant.rejected()
    assert killer["id"] in rejection["event"] and "killed or hung" in rejection["reason"]
    assert slab_ids(schedule) == {f"S{n}" for n in range(5)} | {f"{side}{n}-0" for side in "AB" for n in range(6)}
    assert [each["version"] for each in plant.schedules()] == list(range(1, schedule["version"] + 1))


def send_amid_good_events(plant, killer):
    before, after = ([plant.released(1, f"{side}{n}-") for n in range(6)] for side in "AB")
    return plant.covering(plant.add(*before, killer, *after), seconds=120)


@pytest.mark.parametrize("fault", ["kills", pytest.param("hangs", marks=pytest.mark.soak)])
def test_an_event_that_kills_the_worker_is_found_rejected_and_passed(plant, fault):
    killer = plant.released() | {"id": fault}
    assert_only_rejection(plant, killer, send_amid_good_events(plant, killer))


def test_an_event_that_kills_the_search_is_found_too(plant):
    killer = plant.released(heat="search-dies")
    assert_only_rejection(plant, killer, send_amid_good_events(plant, killer))


def test_a_search_that_dies_whatever_the_event_blames_none(site, plant):
    _, worker, http = site
    (switch := worker.folder / "search-dies").touch()
    try:
        schedule = plant.covering(plant.release(1, "N"))
    finally:
        switch.unlink()
    assert "N0" in slab_ids(schedule) and "repaired" in schedule["warnings"][0]
    assert http.metric("hotmill_fallbacks_total", mill=plant.name, reason="crash") == 1
    plant.assert_exactly_once()


@pytest.mark.parametrize("fault", ["error", "invalid", pytest.param("overrun", marks=pytest.mark.soak)])
def test_a_failed_search_gives_the_previous_plan_repaired(site, plant, fault):
    before = plant.newest()
    schedule = plant.covering(plant.release(1, "N", heat=fault))
    assert schedule["turns"] == before["turns"]
    assert [slab["id"] for slab in schedule["unscheduled"]] == ["N0"]
    assert "repaired" in schedule["warnings"][0]
    assert site[2].metric("hotmill_fallbacks_total", mill=plant.name, reason=fault) == 1

    cured = plant.covering(plant.add(plant.event("order.changed", {"slab_ids": ["N0"], "set": {"heat": None}})))
    assert not cured["unscheduled"] and not cured["warnings"]
    plant.assert_exactly_once()


def test_a_pickled_task_is_never_opened(site, plant, tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    broker.create_app(Address.parse(site[0].url)).send_task(broker.TASK, [Touch()], serializer="pickle")
    plant.covering(plant.release())
    wait_for(lambda: "pickle" in site[1].output())
    assert not (tmp_path / "unpickled").exists()
