"""The plan by customer's order: how much is rolled and planned, when it will be complete, how late, and why."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from pydantic import Field

from hotmill_schemas import Slab
from hotmill_worker.extracts.lateness import Delay, delays
from hotmill_worker.extracts.slabs import SlabInPlan, slabs_in_plan
from hotmill_worker.extracts.source import Extract, MillView, Output

NEVER = datetime.max.replace(tzinfo=UTC)

OrderStatus = Literal["complete", "planned", "incomplete"]


class RolledSlab(NamedTuple):
    slab: Slab
    start: datetime


class OrderSlabs(Output):
    """The ids of an order's slabs. `planned` includes the frozen and the charged."""

    rolled: list[str]
    planned: list[str]
    unscheduled: list[str]


class OrderTonnes(Output):
    rolled: float
    planned: float
    unscheduled: float


class OrderProgress(Output):
    order: str
    status: OrderStatus = Field(description="`complete`: every slab is rolled. `incomplete`: some are unscheduled.")
    slabs: OrderSlabs
    tonnes: OrderTonnes | None = Field(description="Null if none of its slabs has a `weight_t`.")
    due: datetime | None = Field(description="The earliest `due` of its slabs.")
    complete_at: datetime | None = Field(description="When its last slab ends. Null for an incomplete order.")
    late_s: int = Field(description="The longest that one of its rolled or planned slabs ends after its own `due`.")
    why: list[Delay] = Field(description="Why it is late or incomplete.")


class OrderList(Extract):
    """The orders by `due`. An order is the slabs that the mill knows with that `order`."""

    orders: list[OrderProgress]


def order_list(view: MillView, rolled: Iterable[RolledSlab], only: str | None = None) -> OrderList:
    """`rolled` has the slabs of earlier turns, which the schedule no longer shows. It may repeat those that it does."""
    slabs = {each.slab.id: _as_rolled(each) for each in sorted(rolled, key=lambda each: each.start)}
    slabs |= {slab.id: slab for slab in slabs_in_plan(view)}
    by_order = defaultdict(list)
    for slab in slabs.values():
        if slab.order is not None and only in (None, slab.order):
            by_order[slab.order].append(slab)
    orders = [_progress(order, own, view) for order, own in by_order.items()]
    orders.sort(key=lambda order: (order.due or NEVER, order.order))
    return OrderList(**view.heading(), orders=orders)


def _as_rolled(rolled: RolledSlab) -> SlabInPlan:
    slab = rolled.slab
    end = rolled.start + timedelta(seconds=slab.process_s)
    late_s = max(0, int((end - slab.due).total_seconds())) if slab.due else 0
    return SlabInPlan.model_construct(**vars(slab), status="rolled", start=rolled.start, end=end, late_s=late_s)


def _progress(order: str, slabs: list[SlabInPlan], view: MillView) -> OrderProgress:
    rolled = [slab for slab in slabs if slab.status == "rolled"]
    unscheduled = [slab for slab in slabs if slab.status == "unscheduled"]
    planned = [slab for slab in slabs if slab.status not in ("rolled", "unscheduled")]
    status: OrderStatus = "complete"
    if unscheduled:
        status = "incomplete"
    elif planned:
        status = "planned"
    tonnes = None
    if any(slab.weight_t is not None for slab in slabs):
        tonnes = OrderTonnes(rolled=_tonnes(rolled), planned=_tonnes(planned), unscheduled=_tonnes(unscheduled))
    return OrderProgress(
        order=order,
        status=status,
        slabs=OrderSlabs(rolled=_ids(rolled), planned=_ids(planned), unscheduled=_ids(unscheduled)),
        tonnes=tonnes,
        due=min((slab.due for slab in slabs if slab.due), default=None),
        complete_at=None if unscheduled else max(slab.end for slab in slabs if slab.end),
        late_s=max(slab.late_s for slab in slabs),
        why=delays(slabs, view),
    )


def _ids(slabs: list[SlabInPlan]) -> list[str]:
    return [slab.id for slab in slabs]


def _tonnes(slabs: list[SlabInPlan]) -> float:
    return round(sum(slab.weight_t or 0 for slab in slabs), 3)
