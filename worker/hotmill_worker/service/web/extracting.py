"""The routes by which a plant's systems read a mill's charge list, rules, slabs, stops, orders and rejections."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hotmill_worker import extracts
from hotmill_worker.extracts import MillView, RolledSlab
from hotmill_worker.mill import DamagedState, Mill, NewerFormat
from hotmill_worker.service.settings import COMPLETE_ORDERS_S, KEEP_REJECTED, REJECTED_ANSWER_BYTES
from hotmill_worker.service.store import Store, rejections
from hotmill_worker.service.store.lookback import Lookback
from hotmill_worker.service.store.rejections import RejectedEvent
from hotmill_worker.service.web.answers import Refused, answer_model, read_query
from hotmill_worker.service.web.copies import MillCopies
from hotmill_worker.service.work.live import wall_time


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

    def routes(self) -> list[Route]:
        handlers = {
            "charge-list": self._charge_list,
            "rules": self._rules,
            "slabs": self._slabs,
            "stops": self._stops,
            "orders": self._orders,
            "rejected": self._rejected,
        }
        return [Route(f"/api/mills/{{name}}/{path}", handler) for path, handler in handlers.items()]

    def _charge_list(self, request: Request) -> Response:
        return answer_model(extracts.charge_list(self._view(request)), exclude_none=True)

    def _rules(self, request: Request) -> Response:
        return answer_model(extracts.rules_in_force(self._view(request)), exclude_none=True)

    def _slabs(self, request: Request) -> Response:
        order = read_query(request, OrderQuery).order
        return answer_model(extracts.slab_list(self._view(request), order), exclude_none=True)

    def _stops(self, request: Request) -> Response:
        return answer_model(extracts.stop_list(self._view(request)))

    def _orders(self, request: Request) -> Response:
        only = read_query(request, OrderQuery).order
        with self._reading(request) as (mill, view):
            orders = self._current_orders(view) if only is None else {only}
            rolled_ids = [slab for order in orders for slab in mill.rolled_of(order)]
        rolled = [RolledSlab(row.slab, row.start) for row in self._journal.rows_of(mill.name, rolled_ids)]
        return answer_model(extracts.order_list(view, rolled, only))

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

    def _view(self, request: Request) -> MillView:
        with self._reading(request) as (_, view):
            return view

    @contextmanager
    def _reading(self, request: Request) -> Iterator[tuple[Mill, MillView]]:
        try:
            with self._copies.reading(request.path_params["name"]) as mill:
                view = MillView.of(mill, wall_time(self._store))
                if view is None:
                    raise Refused(404, "no such mill, or it has no rules yet")
                yield mill, view
        except (NewerFormat, DamagedState) as error:
            raise Refused(503, str(error)) from None
