"""What each event does. `prepare` refuses an event or returns its effect, which cannot fail: whole or nothing."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from pydantic import BaseModel

from hotmill_schemas import Downtime, Slab, events, limits
from hotmill_worker.mill import progress
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.state import Cancelled, State
from hotmill_worker.mill.words import listed, stamp

Effect = Callable[[], None]
Fields = dict[str, Any]

REQUIRED = ("width_mm", "length_m", "process_s")
PHYSICAL = (
    *REQUIRED,
    "thickness_mm",
    "hardness",
    "roughing_temp_c",
    "finishing_temp_c",
    "coiling_temp_c",
    "grade",
    "tags",
)
BLANK = Slab(id="?", width_mm=1, length_m=1, process_s=0)  # filling in a copy saves validating the fields twice


def settings_after(state: State, event: events.Event) -> events.Settings:
    """The settings that will be in force once this event has been applied."""
    given = _given(event.data) if isinstance(event, events.MillConfigured) else {}
    given = {name: value for name, value in given.items() if value is not None}
    if state.settings:
        return state.settings.model_copy(update=given) if given else state.settings
    if "rules" not in given:
        raise Refusal("the mill is not configured: its first event must be mill.configured, with `rules`")
    return events.Settings(**given)


def prepare(state: State, event: events.Event, time: datetime) -> Effect:
    match event:
        case events.MillConfigured():
            return partial(state.set_settings, settings_after(state, event))
        case events.CasterReleased():
            return _prepare_release(state, event, time)
        case events.OrderChanged():
            changes = dict.fromkeys(_selected(state, event.data), _given(event.data.set))
            return partial(_change, state, event.id, changes)
        case events.OrderCancelled():
            return partial(_cancel, state, event.id, _selected(state, event.data))
        case events.MillStopped() if event.data.until:
            others = [stop for stop in state.core.downtime if stop.since != event.data.since]
            if len(others) >= limits.MAX_STOPS_PER_MILL:
                raise Refusal(f"the mill already has the limit of {limits.MAX_STOPS_PER_MILL} stops")
            return partial(_stop, state, Downtime.between(event.data.since, event.data.until), others)
        case events.SlabRolled():
            _must_know(state, [event.data.slab_id])
            if event.data.started_at - max(state.core.now, time) > timedelta(seconds=state.in_force.max_jump_s):
                raise Refusal(
                    f"data.started_at: {stamp(event.data.started_at)} is further in the future than the limit, "
                    f"max_jump_s ({state.in_force.max_jump_s} s)"
                )
            return partial(_report, state, event.data)
        case events.PlanLocked():
            return _prepare_lock(state, event.data.through)
        case events.ClockTicked() | events.AttentionAcknowledged():
            return lambda: None
    raise Refusal(f"this mill cannot yet apply such a {event.type} event")


def _given(data: BaseModel) -> Fields:
    return {name: data.__dict__[name] for name in data.model_fields_set}


def _must_know(state: State, slabs: Iterable[str]) -> None:
    if unknown := [repr(slab) for slab in slabs if not state.knows(slab)]:
        raise Refusal(f"unknown {listed(unknown)}")


def _selected(state: State, selection: events.Selection) -> list[str]:
    if selection.order is None:
        _must_know(state, selection.slab_ids or ())
        return list(dict.fromkeys(selection.slab_ids or ()))
    slabs = [
        slab for table in (state.slabs, state.finished, state.cancelled) for slab in table.in_order(selection.order)
    ]
    if not slabs:
        raise Refusal(f"unknown order {selection.order!r}")
    return slabs


def _prepare_release(state: State, event: events.CasterReleased, time: datetime) -> Effect:
    changes, new = {}, []
    for row, slab in enumerate(event.data.slabs):
        fields = _given(slab)
        if state.knows(slab.id):
            changes[slab.id] = fields
        elif missing := [name for name in REQUIRED if name not in fields]:
            raise Refusal(f"data.slabs[{row}]: unknown slab {slab.id!r}; a new one needs {', '.join(missing)}")
        else:
            new.append(BLANK.model_copy(update={"earliest_start": time} | fields))
    if new and (count := len(state.slabs) + len(new)) > limits.MAX_SLABS_PER_MILL:
        raise Refusal(f"the mill would have {count} slabs, over the limit of {limits.MAX_SLABS_PER_MILL} slabs")

    def release() -> None:
        _change(state, event.id, changes)
        for slab in new:
            state.slabs[slab.id] = slab

    return release


def _still_open(state: State, event_id: str, slabs: Iterable[str]) -> list[str]:
    """Pass over the slabs that are rolled or cancelled, with a warning."""
    waiting: list[str] = []
    passed: dict[str, list[str]] = {"rolled": [], "cancelled": []}
    for slab in slabs:
        if slab in state.slabs and slab not in state.core.floor.rolled:
            waiting.append(slab)
        else:
            passed["cancelled" if slab in state.cancelled else "rolled"].append(slab)
    for fate, names in passed.items():
        if names:
            state.core.burst.warn(f"event {event_id} passed over {listed(names)}: already {fate}")
    return waiting


def _change(state: State, event_id: str, changes: dict[str, Fields]) -> None:
    for name in _still_open(state, event_id, changes):
        old = state.slabs[name]
        new = old.model_copy(update=changes[name])
        if new.__dict__ != old.__dict__:  # an unchanged slab stays the same object, which the pool sees at once
            state.slabs[name] = new
            if (start := state.published_start(name)) and _upsets(old, new, start):
                state.core.burst.upset.add(name)


def _upsets(old: Slab, new: Slab, start: datetime) -> bool:
    return (
        bool(new.held)
        or any(getattr(old, name) != getattr(new, name) for name in PHYSICAL)
        or not (new.earliest_start or start) <= start <= (new.latest_start or start)
    )


def _cancel(state: State, event_id: str, slabs: list[str]) -> None:
    for name in _still_open(state, event_id, slabs):
        state.cancelled[name] = Cancelled(int(state.core.now.timestamp()), state.slabs.pop(name))
        if state.published_start(name):
            state.core.burst.upset.add(name)


def _stop(state: State, stop: Downtime, others: list[Downtime]) -> None:
    core = state.core
    core.downtime = sorted([*others, stop], key=lambda each: each.since)
    core.burst.new_facts = True
    if state.in_force.progress == "assumed" and stop.until > core.now:
        progress.take_back(state, stop.since)


def _report(state: State, report: events.Report) -> None:
    burst, floor, slab = state.core.burst, state.core.floor, report.slab_id
    if slab in state.finished:
        burst.warn(f"slab {slab} is reported rolled, but it already was, and its turn has left the schedule")
        return
    how = "out of its planned place" if state.published_start(slab) else "although it was unscheduled"
    if cancelled := slab in state.cancelled:
        state.slabs[slab], how = state.cancelled.pop(slab).slab, "although it had been cancelled"
    elif slab in floor.reported and floor.rolled[slab] != report.started_at:
        burst.warn(f"slab {slab} is reported again: it began at {stamp(report.started_at)}")
    burst.new_facts = True
    if not progress.report(state, slab, report.started_at, report.new_turn) or cancelled:
        burst.needs_search = True
        burst.warn(f"slab {slab} was rolled {how}")


def _prepare_lock(state: State, through: str | None) -> Effect:
    locked: list[str] = []
    if through is not None:
        _must_know(state, [through])
        if through in state.cancelled:
            raise Refusal(f"the plan cannot be locked through slab {through!r}: it is cancelled")
        if through not in state.finished and through not in state.core.floor.rolled:
            if not state.published_start(through):
                raise Refusal(f"the plan cannot be locked through slab {through!r}: it is in no published turn")
            order = [row.id for _, row in progress.unrolled(state)]
            locked = order[: order.index(through) + 1]

    def lock() -> None:
        state.core.floor.locked = set(locked)
        if through is not None and (not locked or through in state.core.floor.rolled):
            state.core.burst.warn(f"nothing is locked: slab {through} has already been rolled")

    return lock
