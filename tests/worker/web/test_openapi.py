"""/api/openapi.json is valid, complete, and true of real answers."""

import json

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.web.app import create_app
from tests.worker.web.office import Client, basic

# These are the board's own, and their forms may change.
PRIVATE = {"/", "/api/session", *(f"/api/mills/{{name}}/{leaf}" for leaf in ("board", "rolled", "preview"))}
EVENTS = "/api/mills/{name}/events"


@pytest.fixture(scope="module")
def document(office):
    return json.loads(office.get("/api/openapi.json")[1])


def closed(node):
    """The description allows fields that it does not name. A real answer must have none, or it is out of date."""
    if isinstance(node, list):
        return [closed(each) for each in node]
    if not isinstance(node, dict):
        return node
    closing = {"additionalProperties": False} if node.get("type") == "object" and "properties" in node else {}
    return closing | {name: closed(value) for name, value in node.items()}


def faults(document, schema, instance):
    validator = Draft202012Validator(
        closed(schema | {"components": document["components"]}), format_checker=Draft202012Validator.FORMAT_CHECKER
    )
    return [f"{error.json_path}: {error.message[:200]}" for error in validator.iter_errors(instance)]


def assert_described(document, operation, response):
    described = operation["responses"].get(str(response.status), document["components"]["responses"]["Error"])
    media_type = response.getheader("content-type").partition(";")[0]
    schema = described["content"][media_type]["schema"]
    if media_type == "application/json":
        assert faults(document, schema, response.json) == [], operation["operationId"]


def fill(mill):
    """Gives every route something to show."""
    mill.release(6, "O", order="O1", heat="H1", weight_t=21.5, due="2026-03-02T06:10:00Z", extra={"stack": "Y4"})
    mill.release(40, "P", order="O2", cut_at="2026-03-02T05:00:00Z", thickness_mm=3, grade="DD11", tags=["thin"])
    mill.covering(mill.add(mill.event("order.changed", {"slab_ids": ["O1"], "set": {"held": True}}), b"{"))
    mill.covering(mill.add(mill.ticked(2400)))
    mill.covering(mill.add(mill.event("mill.stopped", {"from": "2026-03-02T06:40:00Z", "reason": "cobble"})))


def test_the_description_is_valid_openapi(document):
    validate(document)


def test_every_route_is_described_or_is_the_boards_own(office, document):
    settings = ServiceSettings.load(redis_url=office.redis_url())
    paths = {route.path for route in create_app(Store.open(settings), settings).routes}
    assert paths - PRIVATE == set(document["paths"])


def test_real_answers_and_refusals_are_as_described(office, mill, document):
    fill(mill)
    client = Client(office, "127.0.0.1")
    for path, methods in document["paths"].items():
        if "get" not in methods:
            continue
        response = client.ask("GET", path.format(name=mill.name))
        assert response.status == 200
        assert_described(document, methods["get"], response)
        assert_described(document, methods["get"], client.ask("GET", path.format(name="nowhere")))
        if "{name}" in path and response.getheader("content-type") == "application/json":
            assert response.json, path
    for leaf, part in (("charge-list", "roll_changes"), ("stops", "stops"), ("orders", "orders")):
        assert client.ask("GET", f"/api/mills/{mill.name}/{leaf}").json[part]


def test_events_and_what_became_of_them_are_as_described(office, mill, document):
    operation = document["paths"][EVENTS]["post"]
    schema = operation["requestBody"]["content"]["application/cloudevents+json"]["schema"]
    event = mill.released()
    misspelt = mill.event("caster.released", {"slab": []})
    assert faults(document, schema, event) == [] and faults(document, schema, misspelt)

    mes = Client(office, "127.0.0.1", authorization=basic("mes"))
    responses = [
        mes.post(mill, event),
        mes.post(mill, event),
        mes.post(mill, misspelt),
        mes.post(mill, mill.ticked(), query="?wait_s=0"),
        Client(office).post(mill, event),
    ]
    assert [response.status for response in responses] == [200, 200, 422, 202, 401]
    for response in responses:
        assert_described(document, operation, response)
