"""The JSON that a plant's systems read."""

import pytest

from tests.worker.web.office import Client

ROUTES = ("charge-list", "rules", "slabs", "stops", "orders", "rejected")


def read(office, mill, route):
    response = Client(office, "127.0.0.1").ask("GET", f"/api/mills/{mill.name}/{route}")
    assert response.status == 200, response.json
    return response.json


def test_each_answer_follows_the_newest_schedule(office, mill):
    assert len(read(office, mill, "charge-list")["slabs"]) == 5
    schedule = mill.covering(mill.release(1, "N", extra={"stack": "Y4", "note": None}))
    listed = read(office, mill, "charge-list")
    assert listed["version"] == schedule["version"]
    assert [slab["extra"] for slab in listed["slabs"] if slab["id"] == "N0"] == [{"stack": "Y4", "note": None}]


def test_an_order_keeps_the_tonnes_of_turns_that_have_left_the_schedule(office, mill):
    mill.covering(mill.release(60, "O", order="O7", weight_t=20))
    mill.covering(mill.add(mill.ticked(2 * 86_400)))
    assert read(office, mill, "orders")["orders"][0]["tonnes"] == {"rolled": 1200, "planned": 0, "unscheduled": 0}

    mill.covering(mill.release(40, "P", order="O8"))
    mill.covering(mill.add(mill.ticked(2 * 86_400)))
    assert [order["order"] for order in read(office, mill, "orders")["orders"]] == ["O8"]
    [old] = read(office, mill, "orders?order=O7")["orders"]
    assert (old["status"], old["tonnes"]["rolled"]) == ("complete", 1200)


def test_rejected_events_come_newest_first_whatever_their_bytes(office, mill):
    first = mill.add(b"\xff")
    second = mill.add(mill.event("order.cancelled", {"slab_ids": ["S99"]}))
    mill.covering(second)
    rejected = read(office, mill, "rejected")["rejected"]
    assert [each["entry"] for each in rejected] == [second, first]
    assert "S99" in rejected[0]["reason"] and rejected[1]["event"] == "\\xff"
    assert read(office, mill, "rejected?limit=1")["rejected"] == rejected[:1]


@pytest.mark.parametrize("route", ROUTES)
def test_an_unknown_mill_is_not_found(office, route):
    assert office.get(f"/api/mills/nowhere/{route}")[0] == 404


def test_a_damaged_mill_is_reported_and_its_schedule_is_still_shown(office, mill):
    mill.redis.hset(mill.key("state"), "core", "{")
    status, text = office.get(f"/api/mills/{mill.name}/slabs")
    assert status == 503 and "damaged" in text
    assert office.get(f"/api/mills/{mill.name}/schedule")[0] == 200
