"""Each role against each route, on a service where reading needs a login too."""

import json
import time

import pytest

from hotmill_schemas.events import EVENT_TYPES
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.web import accounts
from hotmill_worker.service.web.accounts import Account
from hotmill_worker.service.web.app import create_app
from tests.worker.cli.file_commands import run
from tests.worker.service.plant import RULES, Plant
from tests.worker.service.processes import Service, connect, wait_for
from tests.worker.web.office import PROXY, SECRET, Client, basic, sent

ROLES = ("viewer", "system", "planner", "engineer")
OPEN = {"/", "/livez", "/healthz", "/api/openapi.json", "/api/session"}
DECISIONS = {kind for kind in EVENT_TYPES if kind.startswith("plan.")} | {"attention.acknowledged"}
FORBIDDEN = {
    "viewer": set(EVENT_TYPES),
    "system": DECISIONS | {"mill.configured"},
    "planner": {"mill.configured"},
    "engineer": set(),
}
SPAN = "?since=2026-03-02T00:00:00Z&until=2026-03-03T00:00:00Z"
BATCH = {"content-type": "application/cloudevents-batch+json"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roles")
    secret_hash = accounts.hashed(SECRET)
    logins = {role: Account(secret_hash, role) for role in ROLES}
    accounts.write(folder / "planners", logins | {"southerner": Account(secret_hash, "engineer", ("south",))})
    proxy = {"trusted_proxies": PROXY, "user_header": "X-Forwarded-User", "proxy_role": "viewer"}
    flags = ["--planners-file", folder / "planners", "--read-login"]
    with Service(folder, *flags, workers=1, quiet_time=False, **proxy) as service:
        yield service.wait_healthy()


@pytest.fixture(scope="module")
def north(site):
    with connect(site.redis_url()) as client:
        Plant(client, "south").open()
        plant = Plant(client, "north")
        plant.open()
        yield plant


@pytest.fixture(scope="module")
def reading_paths(site):
    """These come from the application itself, so a new route cannot be left out."""
    settings = ServiceSettings.load(redis_url=site.redis_url())
    routes = create_app(Store.open(settings), settings).routes
    paths = [route.path.format(name="north") for route in routes if "GET" in route.methods and route.path not in OPEN]
    assert {"/metrics", "/api/mills", "/api/mills/north/board", "/api/mills/north/orders"} < set(paths)
    return paths


def as_login(site, name):
    return Client(site, "127.0.0.1", authorization=basic(name))


def statuses(client, paths):
    return {path: client.ask("GET", path + SPAN).status for path in paths}


def test_signed_out_only_the_routes_that_show_no_mill_answer(site, north, reading_paths):
    stranger = Client(site)
    assert statuses(stranger, reading_paths) == dict.fromkeys(reading_paths, 401)
    assert statuses(stranger, [f"/{path}" for path in reading_paths]) == {f"/{path}": 401 for path in reading_paths}
    assert statuses(stranger, OPEN) == dict.fromkeys(OPEN, 200)
    assert stranger.ask("GET", "/api/session").json.items() >= {"role": None, "read_login": True}.items()


def test_only_a_program_is_asked_for_a_basic_login(site):
    assert Client(site).ask("GET", "/api/mills").getheader("www-authenticate")
    assert not Client(site).ask("GET", "/api/mills", None, {"x-requested-with": "fetch"}).getheader("www-authenticate")


@pytest.mark.parametrize("role", ROLES)
def test_every_role_reads_every_route(site, north, reading_paths, role):
    assert statuses(as_login(site, role), reading_paths) == dict.fromkeys(reading_paths, 200)


@pytest.mark.parametrize("role", ROLES)
def test_each_role_sends_only_its_own_types_of_event(site, north, role):
    client = as_login(site, role)
    before = len(sent(north))
    found = {kind: client.post(north, north.event(kind), query="?wait_s=0").status for kind in EVENT_TYPES}
    assert found == {kind: 403 if kind in FORBIDDEN[role] else 202 for kind in EVENT_TYPES}
    assert {event["type"] for event in sent(north)[before:]} == set(EVENT_TYPES) - FORBIDDEN[role]


@pytest.mark.parametrize(("role", "status"), [("viewer", 403), ("system", 403), ("planner", 200), ("engineer", 200)])
def test_previews_are_for_those_who_decide(site, north, role, status):
    client = as_login(site, role)
    wait_for(lambda: client.preview(north, "hold", slabs=["S1"]).status != 503, 120, every_s=1)
    assert client.preview(north, "hold", slabs=["S1"]).status == status


def test_a_change_of_rules_is_refused_in_a_batch_and_in_binary_mode_too(site, north):
    planner = as_login(site, "planner")
    before = sent(north)
    batch = planner.post(north, [north.ticked(), north.event("mill.configured", {"rules": RULES})], BATCH)
    binary = planner.post(north, {"rules": RULES}, {"ce-id": "1", "ce-type": "mill%2Econfigured"})
    assert (batch.status, binary.status, sent(north)) == (403, 403, before)
    assert "that takes engineer" in batch.json["error"]


def test_a_login_for_one_mill_neither_reads_nor_writes_another(site, north, reading_paths):
    client = as_login(site, "southerner")
    assert statuses(client, reading_paths) == dict.fromkeys(reading_paths, 403) | {"/api/mills": 200}
    assert client.ask("GET", "/api/mills").json == ["south"]
    assert client.ask("GET", "/api/mills/south/orders").status == 200
    assert client.post(north, north.ticked()).status == client.preview(north, "hold", slabs=["S1"]).status == 403
    assert client.ask("POST", "/api/mills/south/events", north.ticked()).status == 200


def test_a_name_from_the_proxy_has_the_role_in_the_file_or_else_the_proxys(site, north):
    def named(name):
        return Client(site, PROXY, **{"x-forwarded-user": name})

    assert [named(name).ask("GET", "/api/session").json["role"] for name in ("planner", "cy")] == ["planner", "viewer"]
    assert [named(name).post(north, north.ticked()).status for name in ("planner", "cy")] == [200, 403]
    assert named("cy").ask("GET", "/api/mills").status == 200
    assert named("cy").ask("GET", "/api/mills", None, {"host": "elsewhere.example"}).status == 403


def test_a_new_role_holds_at_once_and_a_wall_screens_long_session_never_gains_rights(site, north):
    def planner(*words):
        run("planner", *words, "--planners-file", site.folder / "planners", input=SECRET)

    planner("add", "dag", "--ask", "--role", "planner")
    client = Client(site)
    assert client.sign_in("dag").json["rights"] == ["report", "act"]
    planner("change", "dag", "--role", "system")
    assert client.post(north, north.event("plan.unpinned")).status == 403

    planner("change", "dag", "--role", "viewer")
    client.sign_in("dag")
    Client(site).sign_in("planner")
    ends = [json.loads(text)["ends"] for text in north.redis.hvals("hotmill:sessions")]
    assert min(max(ends) - time.time(), north.redis.ttl("hotmill:sessions")) > 300 * 86_400
    assert client.ask("GET", "/api/mills").status == 200
    planner("change", "dag", "--role", "engineer")
    assert client.ask("GET", "/api/mills").status == 401


def test_a_file_that_cannot_be_read_is_no_wrong_secret(site, north):
    signed_in = Client(site)
    signed_in.sign_in("planner")
    clients = [signed_in, as_login(site, "system"), Client(site, PROXY, **{"x-forwarded-user": "viewer"})]
    path = site.folder / "planners"
    aside = path.rename(site.folder / "aside")
    try:
        answers = [Client(site).sign_in("planner"), *(client.post(north, north.ticked()) for client in clients)]
    finally:
        aside.rename(path)
    assert all(answer.status == 503 and "file of logins" in answer.json["error"] for answer in answers)
    assert len(site.records("nobody can sign in")) == 1
    assert signed_in.post(north, north.ticked()).status == 200
