"""`?after=VERSION`."""

from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from tests.worker.service.plant import Plant
from tests.worker.web.office import Client

# This is more than the threads that Starlette has for routes.
WAITERS = 50


def ask(office, mill, route):
    return Client(office, "127.0.0.1").ask("GET", f"/api/mills/{mill.name}/{route}")


def test_many_clients_wait_for_the_next_version_and_hold_nobody_up(office, mill):
    version = mill.newest()["version"]
    routes = ["version", "schedule", "charge-list", "orders", "slabs"] * (WAITERS // 5)
    with ThreadPoolExecutor(WAITERS) as pool:
        waiting = [pool.submit(ask, office, mill, f"{route}?after={version}") for route in routes]
        assert not wait(waiting, timeout=0.3).done
        assert ask(office, mill, "stops").json["version"] == version
        mill.release()
        assert [each.result().json["version"] for each in waiting] == [version + 1] * WAITERS


def test_a_wait_that_runs_out_gives_the_present_version(office, mill):
    version = mill.newest()["version"]
    assert ask(office, mill, f"charge-list?after={version}&wait_s=1").json["version"] == version


def test_a_client_that_is_ahead_of_a_restored_mill_is_answered_without_the_wait(office, mill):
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(ask, office, mill, "version?after=999&wait_s=50").result(timeout=40)
    assert answer.json["version"] == mill.newest()["version"]


def test_a_client_can_wait_for_a_new_mills_first_schedule(office, mill):
    new = Plant(mill.redis)
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(ask, office, new, "rules?after=0")
        assert not wait([waiting], timeout=0.2).done
        new.configure()
        assert waiting.result().json["version"] == 1


@pytest.mark.parametrize(("query", "cause"), [("after=soon", "after"), ("after=1&wait_s=61", "wait_s")])
def test_a_bad_wait_is_refused_with_its_cause(office, mill, query, cause):
    answer = ask(office, mill, f"version?{query}")
    assert answer.status == 400 and cause in answer.json["error"]
