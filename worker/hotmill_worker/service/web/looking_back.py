"""The routes that read a mill's journal."""

from functools import partial

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hotmill_schemas.base import Time
from hotmill_worker.board.picture import past_picture
from hotmill_worker.board.web import attachment
from hotmill_worker.errors import BadInput
from hotmill_worker.files.options import find_zone
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.lookback import Lookback
from hotmill_worker.service.web.answers import Refused, answer, read_query


class SpanQuery(BaseModel):
    since: Time | None = Field(default=None, description="Leave out what is older.")
    until: Time | None = Field(default=None, description="Leave out what is this new or newer.")


class ZoneQuery(BaseModel):
    timezone: str = Field(default="UTC", description="The zone of the table's times, such as Europe/Berlin.")


class ShiftsQuery(BaseModel):
    count: int = Field(default=9, ge=1, le=1_000, description="The most shifts to list.")


class JournalRoutes:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._journal = Lookback(store)

    def routes(self) -> list[Route]:
        return [
            Route("/api/mills/{name}/attention", self._attention),
            Route("/api/mills/{name}/shifts", self._shifts),
            Route("/api/mills/{name}/decisions", self._decisions),
            Route("/api/mills/{name}/rolled", self._rolled),
            Route("/api/mills/{name}/history.csv", partial(self._history, "csv")),
            Route("/api/mills/{name}/history.xlsx", partial(self._history, "xlsx")),
        ]

    def _attention(self, request: Request) -> Response:
        return answer(self._journal.attention(self._mill(request)))

    def _shifts(self, request: Request) -> Response:
        count = read_query(request, ShiftsQuery).count
        return answer(self._journal.shifts(self._mill(request), count))

    def _decisions(self, request: Request) -> Response:
        span = read_query(request, SpanQuery)
        return answer(self._journal.decisions(self._mill(request), span.since, until=span.until))

    def _rolled(self, request: Request) -> Response:
        mill = self._mill(request)
        span = read_query(request, SpanQuery)
        if span.since is None or span.until is None:
            raise BadInput("give `since` and `until`")
        rolled = self._journal.rolled(mill, span.since, span.until)
        return answer(past_picture(rolled, span.since, span.until))

    def _history(self, kind: str, request: Request) -> Response:
        mill = self._mill(request)
        span = read_query(request, SpanQuery)
        zone = find_zone(read_query(request, ZoneQuery).timezone)
        table = self._journal.history_file(mill, kind, zone, span.since, span.until)
        return attachment(table, f"{mill}-history", kind)

    def _mill(self, request: Request) -> str:
        name = request.path_params["name"]
        if not self._store.version(name):
            raise Refused(404, "no such mill, or it has no schedule yet")
        return name
