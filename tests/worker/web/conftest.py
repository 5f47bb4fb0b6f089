from tests.worker.service.fixtures import server  # noqa: F401
from tests.worker.web.desk import mill  # noqa: F401
