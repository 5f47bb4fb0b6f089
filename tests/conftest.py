import pytest

import hotmill_solver


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Once and first, so that no test's deadline has to allow for compiling."""
    hotmill_solver.warm_up()
