"""Each slab's own fields, joined with its place in the schedule."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal

from pydantic import ConfigDict, Field

from hotmill_schemas import ScheduledSlab, Slab
from hotmill_schemas.schedule import Reason
from hotmill_worker.extracts.source import Extract, MillView


class SlabInPlan(Slab):
    """A slab and what the schedule does with it. A field that has no value is left out."""

    # A later release may add fields, so the description of this model must not forbid them.
    model_config = ConfigDict(extra="ignore")

    status: Literal["rolled", "charged", "frozen", "planned", "unscheduled"]
    turn: str | None = None
    start: datetime | None = Field(default=None, description="When its rolling starts.")
    end: datetime | None = None
    late_s: int = Field(default=0, description="How long after its `due` it ends.")
    charged_at: datetime | None = Field(default=None, description="When it was reported to go into the furnace.")
    reason: Reason | None = Field(default=None, description="Why it is unscheduled.")
    detail: str | None = Field(default=None, description="The reason in words.")


class SlabList(Extract):
    """The running turn and the yard: the slabs in rolling order, and then the unscheduled ones."""

    slabs: list[SlabInPlan]


def slab_list(view: MillView, order: str | None = None) -> SlabList:
    slabs = [slab for slab in slabs_in_plan(view) if order is None or slab.order == order]
    return SlabList.model_construct(**view.heading(), slabs=slabs)


def slabs_in_plan(view: MillView) -> Iterator[SlabInPlan]:
    """The slabs were validated when they arrived, so they are not validated again."""
    fields_of = {slab.id: vars(slab) for slab in view.problem.slabs}
    for turn in view.schedule.turns:
        for row in turn.slabs:
            # A schedule can still show the rolled slabs of a turn that the mill has just closed.
            if row.id in fields_of:
                yield SlabInPlan.model_construct(**fields_of[row.id], turn=turn.id, **_place(row))
    for left in view.schedule.unscheduled:
        yield SlabInPlan.model_construct(
            **fields_of[left.id], status="unscheduled", reason=left.reason, detail=left.detail
        )


def _place(row: ScheduledSlab) -> dict[str, Any]:
    is_charged = row.status == "frozen" and row.charged_at is not None
    return {
        "status": "charged" if is_charged else row.status,
        "start": row.start,
        "end": row.end,
        "late_s": row.late_s,
        "charged_at": row.charged_at,
    }
