"""POST /api/mills/NAME/events."""

import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from cloudevents.core.bindings.http import to_binary_event, to_structured_event
from cloudevents.core.v1.event import CloudEvent

from hotmill_schemas.limits import MAX_EVENT_BYTES
from tests.manual import examples
from tests.worker.service.plant import RULES, START
from tests.worker.web.office import SECRET, Client, basic, sent

BATCH = {"content-type": "application/cloudevents-batch+json"}


@pytest.fixture
def mes(office):
    return Client(office, "127.0.0.1", authorization=basic("mes"))


def holding(mill, slab):
    return mill.event("order.changed", {"slab_ids": [slab], "set": {"held": True}})


def held(mill):
    return sorted(slab["id"] for slab in mill.newest()["unscheduled"] if slab["reason"] == "held")


@pytest.mark.parametrize("encode", [to_structured_event, to_binary_event])
def test_an_event_from_the_cloudevents_sdk_takes_effect_once(mill, mes, encode):
    attributes = {"id": 'nr 7 "ü" 100%', "source": "urn:lab", "type": "order.changed", "time": START}
    attributes |= {"specversion": "1.0", "datacontenttype": "application/json"}
    message = encode(CloudEvent(attributes, holding(mill, "S1")["data"]))
    first = mes.post(mill, message.body, message.headers)
    assert (first.status, first.json["version"], held(mill)) == (200, mill.newest()["version"], ["S1"])
    assert sent(mill)[-1].items() >= {"id": attributes["id"], "source": "mes/urn:lab"}.items()
    assert mes.post(mill, message.body, message.headers).status == 200
    assert mill.newest()["changes"]["events"] == []


def test_nobody_writes_in_anothers_name(mill, mes):
    mes.post(mill, mill.ticked() | {"source": "anna"})
    assert sent(mill)[-1]["source"] == "mes/anna"


def test_a_rejected_event_is_answered_with_its_reason_and_kept_on_record(mill, mes):
    response = mes.post(mill, [holding(mill, "S1"), holding(mill, "S99"), holding(mill, "S2")], BATCH)
    [rejection] = mill.rejected()
    assert (response.status, held(mill)) == (422, ["S1", "S2"]) and "S99" in rejection["reason"]
    assert response.json["rejected"] == [{"entry": response.json["entries"][1], "reason": rejection["reason"]}]


def test_the_answer_lists_the_entries_that_were_skipped_as_repeats(mill, mes):
    first = holding(mill, "S1")
    assert mes.post(mill, first).json["skipped"] == []
    reused = holding(mill, "S3") | {"id": first["id"]}
    response = mes.post(mill, [first, holding(mill, "S2"), reused], BATCH)
    repeat, _, other = response.json["entries"]
    assert (response.status, held(mill)) == (200, ["S1", "S2"])
    assert [each["entry"] for each in response.json["skipped"]] == [repeat, other]
    assert all("id" in each["reason"] for each in response.json["skipped"])


def test_a_full_redis_is_called_full_and_the_plan_can_still_be_read(office, mill, mes):
    before = sent(mill)
    mill.redis.config_set("maxmemory", 1)
    try:
        answers = [mes.post(mill, mill.ticked()), Client(office).sign_in("anna")]
        reading = [office.get(f"/api/mills/{mill.name}/{route}")[0] for route in ("board", "charge-list", "orders")]
    finally:
        mill.redis.config_set("maxmemory", 0)
    assert all(answer.status == 503 and "Redis is full" in answer.json["error"] for answer in answers)
    assert (reading, sent(mill)) == ([200, 200, 200], before)
    office.wait_healthy()


def test_a_sender_need_not_wait(mill, mes):
    response = mes.post(mill, holding(mill, "S1"), query="?wait_s=0")
    assert response.status == 202
    mill.covering(response.json["entries"][0])
    assert held(mill) == ["S1"]


def test_only_its_rules_make_a_new_mill(mill, mes):
    other = SimpleNamespace(name=f"{mill.name}-typo")
    assert mes.post(other, mill.ticked()).status == 404
    assert not mill.redis.sismember("hotmill:mills", other.name)
    assert mes.post(other, {"id": "1", "type": "mill.configured", "data": {"rules": RULES}}).json["version"] == 1


@pytest.mark.parametrize(
    ("body", "headers", "status", "cause"),
    [
        (b"{", {}, 400, "not JSON"),
        (b"\xff", {}, 400, "UTF-8"),
        (b"[" * 100_000, {}, 400, "not JSON"),
        ([{}], {}, 400, "cloudevents-batch"),
        ([], BATCH, 400, "1 to 2000"),
        ({}, {"content-type": "text/plain"}, 415, "Content-Type"),
        (b"<a/>", {"content-type": "text/xml", "ce-id": "1"}, 415, "the data must be"),
        (b"", {"ce-id": "%ff"}, 400, "ce-id"),
        (b" " * (MAX_EVENT_BYTES + 1), {}, 413, "limit"),
    ],
    ids=lambda value: "body" if isinstance(value, bytes) else None,
)
def test_a_request_that_holds_no_event_is_refused_with_its_cause(mill, mes, body, headers, status, cause):
    before, response = sent(mill), mes.post(mill, body, headers)
    assert response.status == status and cause in response.json["error"]
    assert sent(mill) == before


@pytest.mark.skipif(not shutil.which("curl"), reason="the manual's example needs curl")
def test_the_manuals_example_works_as_printed(office, mill):
    [command] = examples("connecting/http.md", "sh")
    given = {"SECRET": SECRET, "BOARD": f"http://127.0.0.1:{office.port}", "MILL": mill.name, "no_proxy": "*"}
    subprocess.run(command, shell=True, env=os.environ | given, check=True, capture_output=True)
    assert held(mill) == ["S1"]
