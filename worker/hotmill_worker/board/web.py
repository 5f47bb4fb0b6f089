"""The routes by which the board reads a mill."""

import gzip
import json
import re
import time
from collections.abc import Callable
from functools import lru_cache, wraps
from threading import Lock
from typing import Any

from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from hotmill_schemas import Problem, PublishedSchedule
from hotmill_worker.board.page import live_html, policy
from hotmill_worker.board.picture import View, picture
from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.files.options import find_zone
from hotmill_worker.files.rolling_list import FORMATS

Viewer = Callable[[str], View | tuple[Problem | None, PublishedSchedule] | None]
Attention = Callable[[str], list[dict[str, Any]]]
Handler = Callable[[Request], Response]

_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}
_MEDIA = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
# A restored mill can repeat a version number, so nothing is kept for long.
_CACHE_S = 10


class _NoSchedule(Exception):
    pass


def routes(
    mills: Callable[[], list[str]],
    version: Callable[[str], int | None],
    view: Viewer,
    attention: Attention = lambda _: [],
    may_read: Callable[[Request, str], bool] = lambda request, mill: True,
) -> list[Route]:
    """The callables may block, and raise Unavailable when the store is away."""
    board = _Board(version, view, attention)
    handlers = {
        "/": board.page,
        "/api/mills": lambda request: JSONResponse(sorted(name for name in mills() if may_read(request, name))),
        "/api/mills/{name}/version": board.newest,
        "/api/mills/{name}/schedule": board.schedule,
        "/api/mills/{name}/board": board.picture,
        "/api/mills/{name}/rolling-list.csv": board.download,
        "/api/mills/{name}/rolling-list.xlsx": board.download,
    }
    return [Route(path, _answering(handler)) for path, handler in handlers.items()]


def attachment(content: bytes, stem: str, kind: str) -> Response:
    filename = f"{re.sub(r'[^A-Za-z0-9_-]', '_', stem)}.{kind}"
    headers = _HEADERS | {"Content-Disposition": f'attachment; filename="{filename}"'}
    return Response(content, media_type=_MEDIA[kind], headers=headers)


def _answering(handler: Handler) -> Handler:
    @wraps(handler)
    def answer(request: Request) -> Response:
        try:
            response = handler(request)
        except _NoSchedule:
            response = JSONResponse({"error": "no such mill, or it has no schedule yet"}, 404)
        except BadInput as error:
            response = JSONResponse({"error": str(error).removeprefix("--")}, 400)
        except Unavailable:
            # The error's message may name the server, which is no business of a browser.
            response = JSONResponse({"error": "the service cannot read its schedules from Redis"}, 503)
        response.headers.update(_HEADERS)
        return response

    return answer


class _Board:
    def __init__(self, version: Callable[[str], int | None], view: Viewer, attention: Attention) -> None:
        self._version = version
        self._view = view
        self._attention = attention
        self._packed = lru_cache(maxsize=32)(self._pack)
        self._packing = Lock()

    def page(self, request: Request) -> Response:
        return HTMLResponse(live_html(), headers={"Content-Security-Policy": policy(live=True)})

    def newest(self, request: Request) -> Response:
        return JSONResponse({"version": self._version_of(request), "time": round(time.time())})

    def schedule(self, request: Request) -> Response:
        return self._json(request, "schedule")

    def picture(self, request: Request) -> Response:
        return self._json(request, "picture")

    def download(self, request: Request) -> Response:
        zone = find_zone(request.query_params.get("timezone", "UTC"))
        view = self._view_of(request.path_params["name"])
        kind = request.url.path.rpartition(".")[2]
        content = FORMATS[kind](view.problem, view.schedule, zone)
        return attachment(content, f"{view.schedule.mill}-v{view.schedule.version}", kind)

    def _version_of(self, request: Request) -> int:
        if not (version := self._version(request.path_params["name"])):
            raise _NoSchedule
        return version

    def _view_of(self, name: str) -> View:
        if (view := self._view(name)) is None:
            raise _NoSchedule
        return View(*view)

    def _json(self, request: Request, form: str) -> Response:
        key = (self._version_of(request), time.monotonic() // _CACHE_S)
        # However many screens ask for a new version, it is built once.
        with self._packing:
            packed = self._packed(request.path_params["name"], form, key)
        headers = {"Content-Type": "application/json", "Vary": "Accept-Encoding"}
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(packed, headers=headers | {"Content-Encoding": "gzip"})
        return Response(gzip.decompress(packed), headers=headers)

    def _pack(self, name: str, form: str, key: object) -> bytes:
        """`key` only tells the cache when to build the answer again."""
        view = self._view_of(name)
        if form == "schedule":
            return gzip.compress(view.schedule.model_dump_json().encode(), compresslevel=1)
        try:
            attention = self._attention(name)
        except Unavailable:
            # The plan must be seen even without its attention list.
            drawn = picture(*view)
            drawn["warnings"].append("the attention list cannot be read: `hotmill status` says why")
        else:
            drawn = picture(*view, attention=attention) | {"attention": attention}
        return gzip.compress(json.dumps(drawn, separators=(",", ":")).encode(), compresslevel=1)
