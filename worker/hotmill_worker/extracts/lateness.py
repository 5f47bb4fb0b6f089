"""Why a slab holds its order up."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal, get_args

from pydantic import Field

from hotmill_schemas import Downtime
from hotmill_worker.extracts.slabs import SlabInPlan
from hotmill_worker.extracts.source import MillView, Output
from hotmill_worker.text import counted

DelayKind = Literal["held", "unscheduled", "rolled_late", "not_ready", "stop", "overdue", "sequence"]

_WORDS: dict[DelayKind, str] = {
    "held": "{slabs} on hold",
    "unscheduled": "{slabs} with no place in the plan",
    "rolled_late": "{slabs} rolled late",
    "not_ready": "{slabs} not ready to roll in time",
    "overdue": "{slabs} due too soon to be rolled in time",
    "stop": "{slabs} held up by a stop",
    "sequence": "{slabs} planned behind other work",
}


class Delay(Output):
    """Slabs that make their order late or incomplete for the same cause."""

    kind: DelayKind = Field(
        description="The first that holds of: the slab is `held`, is `unscheduled` or was `rolled_late`; its window "
        "opens too late (`not_ready`); stops before it last at least as long as it is late (`stop`); it would be "
        "late even if it started now (`overdue`); other slabs go first (`sequence`)."
    )
    slabs: list[str]
    text: str = Field(description="The same in words, which may change.")


def delays(slabs: Iterable[SlabInPlan], view: MillView) -> list[Delay]:
    by_kind: dict[DelayKind | None, list[SlabInPlan]] = defaultdict(list)
    for slab in slabs:
        by_kind[_kind(slab, view)].append(slab)
    return [_delay(kind, by_kind[kind]) for kind in get_args(DelayKind) if kind in by_kind]


def _delay(kind: DelayKind, slabs: list[SlabInPlan]) -> Delay:
    text = _WORDS[kind].format(slabs=counted(len(slabs), "slab"))
    if kind == "unscheduled":
        text += f" ({slabs[0].id}: {slabs[0].detail})"
    return Delay(kind=kind, slabs=[slab.id for slab in slabs], text=text)


def _kind(slab: SlabInPlan, view: MillView) -> DelayKind | None:
    if slab.start is None:
        return "held" if slab.held else "unscheduled"
    if slab.due is None or not slab.late_s:
        return None
    if slab.status == "rolled":
        return "rolled_late"
    last_timely_start = slab.due - timedelta(seconds=slab.process_s)
    opens = slab.window_opens(view.settings.rules)
    if opens and opens > last_timely_start:
        return "not_ready"
    # Only a stop that falls after the slab is ready to roll can have held it up.
    if _stopped_s(view.problem.downtime, opens or view.problem.start, slab.start) >= slab.late_s:
        return "stop"
    if view.now > last_timely_start:
        return "overdue"
    return "sequence"


def _stopped_s(downtime: Iterable[Downtime], since: datetime, until: datetime) -> float:
    """How long the mill stands between two times. Time in which two stops overlap counts once."""
    total = timedelta()
    for stop in sorted(downtime, key=lambda stop: stop.since):
        begin = max(stop.since, since)
        end = min(stop.until, until)
        if begin < end:
            total += end - begin
            since = end
    return total.total_seconds()
