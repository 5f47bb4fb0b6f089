"""The routes by which a plant's systems read a mill's charge list, rules, slabs, stops, orders and rejections."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import lru_cache, partial
from itertools import islice
from threading import Lock

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hotmill_worker import extracts
from hotmill_worker.extracts import MillView, RolledSlab
from hotmill_worker.mill import DamagedState, Mill, NewerFormat
from hotmill_worker.service.settings import (
    COMPLETE_ORDERS_S,
    KEEP_REJECTED,
    REJECTED_ANSWER_BYTES,
    SHARED_ANSWER_S,
    SHARED_ANSWERS,
)
from hotmill_worker.service.store import Store, rejections
from hotmill_worker.service.store.keys import Keys
from hotmill_worker.service.store.lookback import Lookback
from hotmill_worker.service.store.rejections import RejectedEvent
from hotmill_worker.service.web.answers import HEADERS, Refused, answer_model, read_query
from hotmill_worker.service.web.copies import MillCopies
from hotmill_worker.service.work.live import wall_time

# This makes an answer's JSON from a mill's name and, if one was asked for, an order.
Maker = Callable[[str, str | None], str]


class OrderQuery(BaseModel):
    order: str | None = Field(default=None, description="Only this customer's order.")


class RejectedQuery(BaseModel):
    limit: int = Field(default=100, ge=1, le=KEEP_REJECTED, description="The most events to list.")


class RejectedList(BaseModel):
    """The events that the mill rejected, newest first. The list ends early if they are very large."""

    rejected: list[RejectedEvent]


class ExtractRoutes:
    def __init__(self, store: Store, copies: MillCopies) -> None:
        self._store = store
        self._copies = copies
        self._journal = Lookback(store)
        self._making = Lock()
        self._made = lru_cache(maxsize=SHARED_ANSWERS)(lambda make, name, order, moment: make(name, order))

    def routes(self) -> list[Route]:
        handlers: dict[str, Callable[[Request], Response]] = {
            "charge-list": partial(self._shared, self._charge_list),
            "rules": self._rules,
            "slabs": partial(self._shared, self._slabs),
            "stops": self._stops,
            "orders": partial(self._shared, self._orders),
            "rejected": self._rejected,
        }
        return [Route(f"/api/mills/{{name}}/{path}", handler) for path, handler in handlers.items()]

    def _rules(self, request: Request) -> Response:
        return answer_model(extracts.rules_in_force(self._view(request.path_params["name"])), exclude_none=True)

    def _stops(self, request: Request) -> Response:
        return answer_model(extracts.stop_list(self._view(request.path_params["name"])))

    def _shared(self, make: Maker, request: Request) -> Response:
        """An extract of a large yard takes a tenth of a second, so all who ask for one commit's share it."""
        name = request.path_params["name"]
        order = read_query(request, OrderQuery).order
        commit = self._store.redis.hget(Keys.of(name).head, "commit")
        with self._making:
            body = self._made(make, name, order, (commit, time.monotonic() // SHARED_ANSWER_S))
        return Response(body, headers=HEADERS, media_type="application/json")

    def _charge_list(self, name: str, order: str | None) -> str:
        return extracts.charge_list(self._view(name)).model_dump_json(exclude_none=True)

    def _slabs(self, name: str, order: str | None) -> str:
        return extracts.slab_list(self._view(name), order).model_dump_json(exclude_none=True)

    def _orders(self, name: str, order: str | None) -> str:
        with self._reading(name) as (mill, view):
            orders = self._current_orders(view) if order is None else {order}
            rolled_ids = [slab for each in orders for slab in mill.rolled_of(each)]
        rolled = [RolledSlab(row.slab, row.start) for row in self._journal.rows_of(name, rolled_ids)]
        return extracts.order_list(view, rolled, order).model_dump_json()

    def _rejected(self, request: Request) -> Response:
        name = request.path_params["name"]
        limit = read_query(request, RejectedQuery).limit
        if not self._store.version(name):
            raise Refused(404, "no such mill, or it has no schedule yet")
        events = []
        size = 0
        for event in islice(rejections.newest_first(self._store, name), limit):
            events.append(event)
            size += len(event.raw)
            if size > REJECTED_ANSWER_BYTES:
                break
        return answer_model(RejectedList(rejected=events))

    def _current_orders(self, view: MillView) -> set[str]:
        """The orders that have a slab in the yard, or one that was rolled lately."""
        lately = self._journal.turns(view.schedule.mill, since=view.now - timedelta(seconds=COMPLETE_ORDERS_S))
        slabs = [*view.problem.slabs, *(slab for turn in lately for slab in turn.slabs)]
        return {slab.order for slab in slabs if slab.order is not None}

    def _view(self, name: str) -> MillView:
        with self._reading(name) as (_, view):
            return view

    @contextmanager
    def _reading(self, name: str) -> Iterator[tuple[Mill, MillView]]:
        try:
            with self._copies.reading(name) as mill:
                view = MillView.of(mill, wall_time(self._store))
                if view is None:
                    raise Refused(404, "no such mill, or it has no rules yet")
                yield mill, view
        except (NewerFormat, DamagedState) as error:
            raise Refused(503, str(error)) from None
