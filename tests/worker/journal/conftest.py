import pytest

from tests.worker.journal.office import Office
from tests.worker.service.processes import Server


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("journal")) as server:
        yield server


@pytest.fixture
def url(shared_server):
    shared_server.redis.flushall()
    return shared_server.url


@pytest.fixture
def office(url):
    return Office(url, "north").with_yard()


@pytest.fixture
def tracked(url):
    return Office(url, "north").with_yard(progress="reported")
