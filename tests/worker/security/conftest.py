import pytest

from tests.worker.cli.live_commands import LiveMill
from tests.worker.security.guarded import Guarded, login
from tests.worker.service.fixtures import server  # noqa: F401
from tests.worker.service.processes import Service


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    with Guarded(tmp_path_factory.mktemp("guarded") / "server") as guarded:
        yield guarded


@pytest.fixture(scope="session")
def site(guarded):
    """A whole service that logs in as the manual's `hotmill`."""
    url = login(guarded.url, "hotmill")
    with Service(guarded.folder.parent, redis_url=url, workers=1, log_level="debug") as service:
        yield service.wait_healthy()


@pytest.fixture
def mill(guarded, site):
    mill = LiveMill(login(guarded.url, "hotmill"))
    mill.open()
    return mill
