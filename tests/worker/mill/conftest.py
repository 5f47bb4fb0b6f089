import pytest

from tests.worker.mill.desk import Desk


@pytest.fixture
def desk():
    return Desk.with_yard()


@pytest.fixture
def tracked():
    return Desk.with_yard(progress="reported")


@pytest.fixture
def furnace():
    return Desk.with_yard(progress="reported", furnace="reported")


@pytest.fixture
def live():
    return Desk.with_yard(clock="wall")
