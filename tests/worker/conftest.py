import pytest

from tests.worker.web.office import start_office


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    """`hotmill serve` with writing set up, shared by the tests of HTTP and of the board."""
    with start_office(tmp_path_factory.mktemp("office")) as service:
        yield service.wait_healthy()
