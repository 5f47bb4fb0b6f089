"""The HTTP application, wired together."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from hotmill_schemas import PublishedSchedule
from hotmill_worker import board
from hotmill_worker.board.picture import View
from hotmill_worker.mill import DamagedState, NewerFormat
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import Keys
from hotmill_worker.service.store.lookback import Lookback
from hotmill_worker.service.web import openapi
from hotmill_worker.service.web.answers import REFUSALS
from hotmill_worker.service.web.copies import MillCopies
from hotmill_worker.service.web.extracting import ExtractRoutes
from hotmill_worker.service.web.gate import Gate
from hotmill_worker.service.web.looking_back import JournalRoutes
from hotmill_worker.service.web.posting import post_events
from hotmill_worker.service.web.previews import Previews
from hotmill_worker.service.web.signing_in import SessionRoutes
from hotmill_worker.service.web.waiting import VersionWatch
from hotmill_worker.service.web.watching import MonitoringRoutes


def create_app(store: Store, settings: ServiceSettings) -> Starlette:
    gate = Gate(store, settings)
    previews = Previews(gate, settings)
    copies = MillCopies(store)
    versions = VersionWatch(store)
    monitoring = MonitoringRoutes(store)

    open_routes = [
        Route("/livez", monitoring.livez),
        Route("/healthz", monitoring.healthz),
        Route("/api/openapi.json", openapi.describe),
        *SessionRoutes(store, settings, gate).routes(),
    ]
    reading_routes = [
        Route("/metrics", monitoring.metrics),
        *_board_routes(store, copies),
        *JournalRoutes(store).routes(),
        *ExtractRoutes(store, copies).routes(),
    ]
    for route in reading_routes:
        # The page holds no data, and must load in order to ask for a login.
        if route.path != "/":
            route.app = _behind_gate(route.app, gate, versions)
    writing_routes = [
        Route("/api/mills/{name}/events", partial(post_events, store, gate), methods=["POST"]),
        Route("/api/mills/{name}/preview", previews.preview, methods=["POST"]),
    ]

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        if settings.writing:
            await previews.start()
        yield
        await previews.stop()

    return Starlette(
        routes=[*open_routes, *reading_routes, *writing_routes],
        middleware=[Middleware(_OneLeadingSlash)],
        exception_handlers=REFUSALS,
        lifespan=lifespan,
    )


def serve(store: Store, settings: ServiceSettings, listening: socket.socket) -> None:
    config = uvicorn.Config(
        create_app(store, settings),
        log_config=None,
        access_log=False,
        server_header=False,
        # The gate must see who really connects.
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(config).run([listening])


def _behind_gate(app: ASGIApp, gate: Gate, versions: VersionWatch) -> ASGIApp:
    """Before a route that reads, the reader is admitted and then waits for the version that it asked for."""

    async def read(scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        mill = request.path_params.get("name")
        request.state.reader = await gate.admit_reader(request, mill)
        if mill is not None:
            await versions.wait(request, mill)
        await app(scope, receive, send)

    return read


def _board_routes(store: Store, copies: MillCopies) -> list[Route]:
    def mills() -> list[str]:
        with store.reachable():
            return store.roster().served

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

    def may_read(request: Request, mill: str) -> bool:
        reader = request.state.reader
        return reader is None or reader.has_mill(mill)

    return board.routes(mills, version, view, Lookback(store).attention, may_read)


class _OneLeadingSlash:
    """A proxy that strips the prefix `/mill` from `/mill/api/`, and adds a slash of its own, asks for `//api/`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["path"] = "/" + scope["path"].lstrip("/")
        await self._app(scope, receive, send)
