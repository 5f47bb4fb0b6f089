import pytest

from tests.worker.files.tables import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
