from tests.worker.service.fixtures import client, plant, server, service  # noqa: F401
