from tests.worker.service.fixtures import server  # noqa: F401
from tests.worker.web.office import mill  # noqa: F401
