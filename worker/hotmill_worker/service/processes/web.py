"""HTTP: /healthz, /metrics and the planner's board."""

import socket
import time
from contextlib import suppress

import uvicorn
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from redis import RedisError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from hotmill_schemas import Problem, PublishedSchedule
from hotmill_worker import board
from hotmill_worker.mill import DamagedState, Mill, NewerFormat
from hotmill_worker.service.monitoring.health import health
from hotmill_worker.service.monitoring.metrics import StoreCollector
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import Keys


def create_app(store: Store) -> Starlette:
    collector, started = StoreCollector(store), time.monotonic()

    def healthz(_: Request) -> Response:
        try:
            # After a kill -9 and a quick restart, the dead processes' heartbeats are still fresh.
            faults = health(store, heard_within_s=time.monotonic() - started).faults
        except RedisError as error:
            faults = [f"Redis does not answer: {error}"]
        return JSONResponse({"healthy": not faults, "faults": faults}, 503 if faults else 200)

    def metrics(_: Request) -> Response:
        return Response(collector.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    def mills() -> list[str]:
        with store.reachable():
            return store.roster()[0]

    def version(name: str) -> int | None:
        with store.reachable():
            return store.version(name)

    def view(name: str) -> tuple[Problem | None, PublishedSchedule] | None:
        with store.reachable():
            with suppress(NewerFormat, DamagedState):  # the schedule alone can still be shown
                mill = Mill.load(name, store.state(name))
                if mill.settings and mill.schedule:
                    return mill.problem(), mill.schedule
            text = store.redis.get(Keys.of(name).schedule)
        return (None, PublishedSchedule.model_validate_json(text)) if text else None

    return Starlette(
        routes=[Route("/healthz", healthz), Route("/metrics", metrics), *board.routes(mills, version, view)]
    )


def serve(store: Store, listening: socket.socket) -> None:
    config = uvicorn.Config(
        create_app(store), log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=1
    )
    uvicorn.Server(config).run([listening])
