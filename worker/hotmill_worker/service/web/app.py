"""The HTTP application, wired together."""

import socket
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

import uvicorn
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from redis import RedisError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from hotmill_schemas import PublishedSchedule
from hotmill_worker import board
from hotmill_worker.board.picture import View
from hotmill_worker.mill import DamagedState, NewerFormat
from hotmill_worker.service.monitoring.health import health
from hotmill_worker.service.monitoring.metrics import StoreCollector
from hotmill_worker.service.settings import Settings
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import Keys
from hotmill_worker.service.store.lookback import Lookback
from hotmill_worker.service.web import looking_back
from hotmill_worker.service.web.answers import REFUSALS
from hotmill_worker.service.web.copies import MillCopies
from hotmill_worker.service.web.extracting import ExtractRoutes
from hotmill_worker.service.web.gate import Gate
from hotmill_worker.service.web.posting import post_events
from hotmill_worker.service.web.previews import Previews


def create_app(store: Store, settings: Settings) -> Starlette:
    collector, started = StoreCollector(store), time.monotonic()

    copies = MillCopies(store)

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

    def view(name: str) -> View | None:
        with store.reachable():
            # If the state cannot be read, the schedule alone can still be shown.
            with suppress(NewerFormat, DamagedState), copies.reading(name) as mill:
                if mill.settings and mill.schedule:
                    return View.of(mill)
            text = store.redis.get(Keys.of(name).schedule)
        return View(None, PublishedSchedule.model_validate_json(text)) if text else None

    gate = Gate(store, settings)
    previews = Previews(gate, settings)

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        if settings.writing:
            await previews.start()
        yield
        await previews.stop()

    routes = [
        Route("/healthz", healthz),
        Route("/metrics", metrics),
        *board.routes(mills, version, view, Lookback(store).attention),
        *looking_back.routes(store),
        *ExtractRoutes(store, copies).routes(),
        *gate.routes(),
        Route("/api/mills/{name}/events", partial(post_events, store, gate), methods=["POST"]),
        Route("/api/mills/{name}/preview", previews.preview, methods=["POST"]),
    ]
    return Starlette(routes=routes, exception_handlers=REFUSALS, lifespan=lifespan)


def serve(store: Store, settings: Settings, listening: socket.socket) -> None:
    config = uvicorn.Config(
        create_app(store, settings),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,  # the gate must see who really connects
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(config).run([listening])
