"""Import these into a conftest.py to test against a real server and a real service."""

import pytest

from tests.worker.service.plant import Plant
from tests.worker.service.processes import Server, Service, connect, wait_for


@pytest.fixture
def server(tmp_path):
    """An empty server with no service. It writes each change before it answers, so that a kill loses none."""
    with Server(tmp_path / "server", "--appendfsync", "always") as server:
        yield server


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """`hotmill serve` with two workers on its embedded server. A module's tests share it, each with its own mill."""
    with Service(tmp_path_factory.mktemp("service"), lease_s=1) as service:
        yield service.wait_healthy()


@pytest.fixture
def client(service):
    """A connection to `service`'s server."""
    service.wait_healthy()
    with connect(service.redis_url()) as client:
        wait_for(client.ping)
        yield client


@pytest.fixture
def plant(client):
    """A new mill on `service`, on the events' clock."""
    return Plant(client)
