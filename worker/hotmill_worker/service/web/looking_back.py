"""The routes that read a mill's journal."""

from collections.abc import Callable
from datetime import datetime

from pydantic import BaseModel, Field, ValidationError
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hotmill_schemas.base import Time
from hotmill_schemas.errors import describe
from hotmill_worker.board.picture import past_picture
from hotmill_worker.board.web import attachment
from hotmill_worker.errors import BadInput
from hotmill_worker.files.options import find_zone
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.lookback import Lookback
from hotmill_worker.service.web.answers import Refused, answer


class Query(BaseModel):
    mill: str
    since: Time | None = None
    until: Time | None = None
    count: int = Field(default=9, ge=1, le=1_000)  # of shifts
    timezone: str = "UTC"

    def span(self) -> tuple[datetime, datetime]:
        if not (self.since and self.until):
            raise BadInput("give `since` and `until`")
        return self.since, self.until


def routes(store: Store) -> list[Route]:
    journal = Lookback(store)

    def route(name: str, respond: Callable[[Query], Response]) -> Route:
        return Route(f"/api/mills/{{mill}}/{name}", lambda request: respond(_query(store, request)), name=name)

    def history(query: Query, kind: str) -> Response:
        table = journal.history_file(query.mill, kind, find_zone(query.timezone), query.since, query.until)
        return attachment(table, f"{query.mill}-history", kind)

    return [
        route("attention", lambda query: answer(journal.attention(query.mill))),
        route("shifts", lambda query: answer(journal.shifts(query.mill, query.count))),
        route("decisions", lambda query: answer(journal.decisions(query.mill, query.since, until=query.until))),
        route("rolled", lambda query: answer(past_picture(journal.rolled(query.mill, *query.span()), *query.span()))),
        route("history.csv", lambda query: history(query, "csv")),
        route("history.xlsx", lambda query: history(query, "xlsx")),
    ]


def _query(store: Store, request: Request) -> Query:
    try:
        query = Query.model_validate({**request.query_params, **request.path_params})
    except ValidationError as error:
        raise BadInput("; ".join(describe(error))) from None
    if not store.version(query.mill):
        raise Refused(404, "no such mill, or it has no schedule yet")
    return query
