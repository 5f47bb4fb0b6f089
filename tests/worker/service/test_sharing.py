"""One worker for several mills: fairness, backlogs and quiet time."""

import pytest

from hotmill_worker.service.settings import BURST_EVENTS, KEEP_EVENTS, MIN_SCHEDULES
from hotmill_worker.service.store.keys import Keys
from tests.worker.service.plant import RULES, Plant, position
from tests.worker.service.processes import Service, connect, wait_for

# A long warm-up keeps every slab out of the furnace, and free to move.
UNHURRIED = RULES | {"warm_up_s": 7200}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service"), "--workers", 1) as service:
        yield service.wait_healthy()


def head(plant, field):
    return plant.redis.hget(Keys.of(plant.name).head, field)


def test_a_backlog_drains_in_batches_and_starves_no_other_mill(service, client):
    flooded, other = Plant(client), Plant(client)
    flooded.open(solve_ms=200, yard=80)
    other.open()
    count = KEEP_EVENTS + BURST_EVENTS
    last = flooded.add(*(flooded.ticked(0) for _ in range(count)))
    other.covering(other.release())
    flooded.covering(last, seconds=60)

    def published(plant):
        return position(client.xrevrange(plant.key("schedules"), count=1)[0][0].decode())

    assert published(other) < published(flooded)
    assert flooded.newest()["version"] < 100
    assert service.metric("hotmill_events_total", mill=flooded.name, outcome="applied") == count + 2
    assert client.xlen(flooded.key("events")) == KEEP_EVENTS


def test_streams_are_trimmed_after_retain_s(plant):
    plant.open(retain_s=60, solve_ms=1)
    for _ in range(2 * MIN_SCHEDULES):
        newest = plant.covering(plant.add(plant.ticked(50)))
    assert [s["version"] for s in plant.schedules()] == [newest["version"] - n for n in range(MIN_SCHEDULES)][::-1]
    assert plant.redis.xlen(plant.key("events")) == MIN_SCHEDULES


def test_quiet_time_publishes_a_gain_and_gives_way_to_any_event(service, client):
    plant, other = Plant(client, clock="wall"), Plant(client)
    other.open()
    hasty = plant.open(yard=300, solve_ms=1, rules=UNHURRIED)
    better = wait_for(lambda: service.records("schedule published", mill=plant.name, cause="quiet"), 30)
    assert better[0]["cost"] < hasty["cost"]["total"] and better[0]["cursor"] == hasty["cursor"]

    for sender in (other, plant):
        wait_for(lambda: not client.exists(plant.key("lease")))
        plant.wait_leased()
        seen = head(plant, "quiet_rounds"), len(service.records("schedule published", mill=plant.name, cause="quiet"))
        sender.covering(sender.release())
        # A round that ran to its end would have published a gain, or counted as fruitless.
        rounds = head(plant, "quiet_rounds")
        assert rounds in (seen[0], b"0")
        assert len(service.records("schedule published", mill=plant.name, cause="quiet")) == seen[1]
    client.srem("hotmill:mills", plant.name)


@pytest.mark.soak
def test_a_setting_turns_quiet_time_off(tmp_path):
    with Service(tmp_path, "--no-quiet-time") as service:
        plant = Plant(connect(service.wait_healthy().redis_url()), clock="wall")
        plant.open(yard=300, solve_ms=1, rules=UNHURRIED)
        assert head(plant, "quiet_ms") == b""
