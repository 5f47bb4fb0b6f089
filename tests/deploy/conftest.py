from tests.worker.web.office import mill  # noqa: F401
