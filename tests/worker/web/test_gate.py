"""Who may write."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.service.settings import ServiceSettings
from tests.worker.cli.file_commands import run
from tests.worker.service.plant import Plant
from tests.worker.service.processes import Service, hotmill, wait_for
from tests.worker.web.office import PROXY, PUBLIC, SECRET, Client, basic, sent


def planner(office, *words, **options):
    return run("planner", *words, "--planners-file", office.folder / "planners", **options)


def test_writing_is_off_unless_it_is_set_up(server, tmp_path):
    plant = Plant(server.redis)
    with Service(tmp_path, command="http", redis_url=server.url) as service:
        client = Client(service, authorization=basic("anna"), **{"x-forwarded-user": "anna"})
        session = wait_for(lambda: client.ask("GET", "/api/session"), 60).json
        assert session.items() >= {"name": None, "by_secret": False, "writing": False, "rights": []}.items()
        for response in (client.post(plant, plant.ticked()), client.sign_in("anna")):
            assert response.status == 403 and "writing is off" in response.json["error"]
        assert service.family() == [service.top]
    assert sent(plant) == []


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"authorization": basic("anna", "wrong")},
        {"authorization": basic("nobody")},
        {"authorization": basic("anna", "")},
        {"authorization": "Basic ???"},
        {"cookie": "hotmill_session=made-up"},
        {"x-forwarded-user": "anna"},
        {"x-forwarded-user": "anna", "x-forwarded-for": PROXY},
    ],
)
def test_no_write_succeeds_without_a_login(office, mill, headers):
    before, client = sent(mill), Client(office, "127.0.0.1", **headers)
    assert client.post(mill, mill.ticked()).status == 401
    assert sent(mill) == before


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://elsewhere.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": f"{PUBLIC}.elsewhere.example"},
        {"origin": "http://board.plant.example", "host": "board.plant.example"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
        {"host": "elsewhere.example"},
        {"host": "elsewhere.example", "origin": "http://elsewhere.example"},
        {"host": "elsewhere.example@localhost"},
        {"host": ""},
    ],
)
def test_no_login_helps_from_another_origin_or_under_a_foreign_host(office, mill, headers):
    before, signed_in = sent(mill), Client(office)
    signed_in.sign_in("anna")
    clients = signed_in, Client(office, authorization=basic("mes")), Client(office, PROXY, **{"x-forwarded-user": "cy"})
    assert {client.post(mill, mill.ticked(), headers).status for client in clients} <= {400, 403}
    assert Client(office).sign_in("anna", headers=headers).status in (400, 403)
    assert sent(mill) == before
    assert [client.post(mill, mill.ticked()).status for client in clients] == [200] * 3
    assert [event["source"] for event in sent(mill)[-3:]] == ["anna", "mes", "cy"]


def test_the_board_may_be_reached_under_its_public_address(office, mill):
    client = Client(office, host="board.plant.example", origin=PUBLIC)
    cookie = client.sign_in("anna").getheader("set-cookie")
    assert {"HttpOnly", "Secure", "SameSite=strict"} <= set(cookie.split("; "))
    assert client.post(mill, mill.ticked()).status == 200


def test_the_page_learns_that_there_is_no_login_yet(server, tmp_path):
    (tmp_path / "planners").touch()
    with Service(tmp_path, command="http", redis_url=server.url, planners_file=tmp_path / "planners") as service:
        client = Client(service)
        assert wait_for(lambda: client.ask("GET", "/api/session"), 60).json["writing"] is False
        planner(service, "add", "anna")
        assert client.ask("GET", "/api/session").json["writing"] is True


def test_a_session_ends_by_signing_out_by_age_by_a_new_secret_or_by_removal(office, mill):
    def signed_in():
        secret = re.search(r"once: (\S+)", planner(office, "add", "Zoë").stdout)[1]
        client = Client(office)
        assert client.sign_in("Zoë", secret).status == 200
        assert client.ask("GET", "/api/session").json["name"] == "Zoë"
        return client

    def grow_old(_):
        for field, text in mill.redis.hgetall("hotmill:sessions").items():
            if (session := json.loads(text))["name"] == "Zoë":
                mill.redis.hset("hotmill:sessions", field, json.dumps(session | {"ends": session["ends"] - 12 * 3600}))

    for end in (
        lambda client: client.ask("DELETE", "/api/session"),
        grow_old,
        lambda _: planner(office, "add", "Zoë"),
        lambda _: planner(office, "remove", "Zoë"),
    ):
        client = signed_in()
        end(client)
        assert client.post(mill, mill.ticked()).status == 401


def test_guesses_are_slowed_even_side_by_side_and_others_can_still_sign_in(office):
    guesser = Client(office)
    with ThreadPoolExecutor(12) as pool:
        statuses = sorted(pool.map(lambda n: guesser.sign_in("bo", f"guess {n}").status, range(12)))
    assert statuses == [401] * 5 + [429] * 7
    right = guesser.sign_in("bo")
    assert right.status == 429 and 0 < int(right.getheader("retry-after")) <= 60
    assert Client(office).sign_in("bo").status == 200


def test_guesses_are_slowed_over_many_names_and_over_many_addresses(office, mill):
    guesser = Client(office)
    forged = [guesser.sign_in(f"n{n}", headers={"x-forwarded-for": f"10.0.0.{n}"}).status for n in range(21)]
    assert forged == [401] * 20 + [429]

    planner(office, "add", "caster", "--ask", input=SECRET)
    system, proxy = Client(office, authorization=basic("caster")), Client(office, PROXY)
    assert system.post(mill, mill.ticked()).status == 200
    spread = [proxy.sign_in("caster", "no", {"x-forwarded-for": f"10.0.1.{n}"}).status for n in range(61)]
    assert spread == [401] * 60 + [429]
    assert system.post(mill, mill.ticked()).status == 200


def test_no_secret_reaches_a_log_an_answer_the_file_or_redis(office, mill):
    client = Client(office)
    answers = [
        client.sign_in(SECRET, "in the wrong fields"),
        client.sign_in("anna", f"{SECRET}!"),
        client.sign_in("anna", SECRET * 50),
        client.ask("POST", "/api/session", {"name": "anna", "password": SECRET}),
        client.ask("POST", "/api/session", SECRET),
        client.ask("POST", "/api/session", f'{{"secret": "{SECRET}'.encode()),
        client.sign_in("anna"),
        Client(office, authorization=basic("mes")).post(mill, mill.ticked()),
    ]
    assert [answer.status for answer in answers] == [401, 401, 400, 400, 400, 400, 200, 200]
    assert office.records("wrong name or secret", planner="anna") and office.records("signed in", planner="anna")
    shown = [office.output(), office.get("/metrics"), (office.folder / "planners").read_text(), sent(mill)]
    shown = str([*shown, mill.redis.hgetall("hotmill:sessions"), [answer.json for answer in answers]])
    token = client.headers["cookie"].partition("=")[2]
    assert [secret for secret in ("hunter2", token, basic("mes")[6:]) if secret in shown] == []


def test_the_planners_file_is_private_and_a_damaged_one_is_reported_at_the_start(tmp_path):
    flag = "--planners-file", tmp_path / "planners"
    assert "at least 10" in run("planner", "add", "anna", "--ask", *flag, input="short").stderr
    assert "a name has" in run("planner", "add", "a:b", *flag).stderr
    assert run("planner", "add", "anna", *flag).exit_code == 0
    assert (run("planner", "list", *flag).stdout, flag[1].stat().st_mode & 0o777) == ("anna\n", 0o600)
    flag[1].write_text(flag[1].read_text() + f"bo:{SECRET}\n")
    started = hotmill("serve", *flag, "--port", 0, cwd=tmp_path)
    assert started.returncode == 2 and "line 2" in started.stderr and SECRET not in started.stderr


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"user_header": "X-User"}, "needs HOTMILL_TRUSTED_PROXIES"),
        ({"user_header": "X-User", "trusted_proxies": "0.0.0.0/0"}, "anyone"),
        ({"trusted_proxies": "proxy.example"}, "IPv4 or IPv6"),
        ({"read_login": True}, "nobody could read"),
        ({"origins": "board.example"}, "a scheme and a host"),
        ({"origins": "https://board.example/hotmill"}, "no path"),
    ],
)
def test_an_unsafe_or_mistaken_setting_is_refused(settings, cause):
    with pytest.raises(BadInput, match=cause):
        ServiceSettings.load(**settings)
