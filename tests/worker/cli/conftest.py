import pytest

from tests.worker.cli.live_commands import LiveMill
from tests.worker.service.fixtures import server  # noqa: F401
from tests.worker.service.processes import Service


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """One `hotmill serve` for all tests of the live commands."""
    with Service(tmp_path_factory.mktemp("site"), workers=1, quiet_time=False) as service:
        yield service.wait_healthy()


@pytest.fixture
def mill(site):
    """A configured mill on the events' clock, with the slabs S0 to S4."""
    mill = LiveMill(site.redis_url())
    mill.open()
    return mill


@pytest.fixture
def unserved(server):  # noqa: F811
    """A registered mill on a server that has no workers."""
    return LiveMill(server.url)
