"""The routes for those who watch the service: /livez, /healthz and /metrics."""

import time

from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field
from redis import RedisError
from starlette.requests import Request
from starlette.responses import Response

from hotmill_worker.service.monitoring.health import health
from hotmill_worker.service.monitoring.metrics import StoreCollector
from hotmill_worker.service.store import Store
from hotmill_worker.service.web.answers import Refused, answer_model


class Liveness(BaseModel):
    """This HTTP process answers, whatever the state of Redis and the workers."""

    alive: bool = True


class HealthAnswer(BaseModel):
    """Whether the service as a whole can make schedules."""

    healthy: bool
    faults: list[str] = Field(description="Why it cannot.")


class MonitoringRoutes:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._collector = StoreCollector(store)
        self._started = time.monotonic()

    async def livez(self, request: Request) -> Response:
        """This needs no thread, so it answers even while every thread is waiting for Redis."""
        return answer_model(Liveness())

    def healthz(self, request: Request) -> Response:
        try:
            # After a kill -9 and a quick restart, the dead processes' heartbeats are still fresh.
            faults = health(self._store, heard_within_s=time.monotonic() - self._started).faults
        except RedisError as error:
            faults = [f"Redis does not answer: {error}"]
        return answer_model(HealthAnswer(healthy=not faults, faults=faults), 503 if faults else 200)

    def metrics(self, request: Request) -> Response:
        reader = request.state.reader
        if reader and reader.mills is not None:
            raise Refused(403, "the metrics show every mill, so they need a login that is not limited to some")
        return Response(self._collector.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
