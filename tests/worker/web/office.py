"""A service on which writing is set up, and a client that can send it any header from any loopback address."""

import json
from base64 import b64encode
from http.client import HTTPConnection
from ipaddress import IPv4Address
from itertools import count

import pytest

from hotmill_worker.service.web import accounts
from tests.worker.service.plant import Plant
from tests.worker.service.processes import Service, connect

SECRET = "hunter2 on the hot bed"
PROXY, PUBLIC = "127.0.0.9", "https://board.plant.example"

_addresses = (str(IPv4Address("127.0.1.0") + number) for number in count(1))


class Client:
    """Each has an address of its own, so that one test's wrong guesses do not slow another's."""

    def __init__(self, service, address=None, **headers):
        self.port, self.address, self.headers = service.port, address or next(_addresses), headers

    def ask(self, method, path, body=None, headers=()):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60, source_address=(self.address, 0))
        body = body if isinstance(body, bytes | None) else json.dumps(body)
        connection.request(method, path, body, {"content-type": "application/json"} | self.headers | dict(headers))
        response = connection.getresponse()
        response.body = response.read()
        if response.getheader("content-type") == "application/json":
            response.json = json.loads(response.body)
        connection.close()
        return response

    def post(self, plant, body, headers=(), query="?wait_s=50"):
        """The service's own wait of a few seconds may run out on a busy machine, and the answer would then be 202."""
        return self.ask("POST", f"/api/mills/{plant.name}/events{query}", body, headers)

    def preview(self, plant, kind, **action):
        return self.ask("POST", f"/api/mills/{plant.name}/preview", {"kind": kind} | action)

    def sign_in(self, name, secret=SECRET, headers=()):
        response = self.ask("POST", "/api/session", {"name": name, "secret": secret}, headers)
        if cookie := response.getheader("set-cookie"):
            self.headers["cookie"] = cookie.partition(";")[0]
        return response


def basic(name, secret=SECRET):
    return "Basic " + b64encode(f"{name}:{secret}".encode()).decode()


def sent(plant):
    return [json.loads(fields[b"event"]) for _, fields in plant.redis.xrange(plant.key("events"))]


def start_office(folder):
    account = accounts.Account(accounts.hashed(SECRET))
    accounts.write(folder / "planners", dict.fromkeys(("anna", "bo", "mes", "eager"), account))
    settings = {"origins": PUBLIC, "trusted_proxies": PROXY, "user_header": "X-Forwarded-User", "log_level": "debug"}
    return Service(folder, "--planners-file", folder / "planners", workers=1, quiet_time=False, **settings)


@pytest.fixture
def mill(office):
    """A new mill on the office's service, with the slabs S0 to S4."""
    with connect(office.redis_url()) as client:
        plant = Plant(client)
        plant.open()
        yield plant


def previewer(service):
    [process] = service.part("http").children()
    return process
