import pytest

from tests.worker.web.desk import start_desk


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """`hotmill serve` with writing set up, shared by the tests of HTTP and of the board."""
    with start_desk(tmp_path_factory.mktemp("desk")) as service:
        yield service.wait_healthy()
