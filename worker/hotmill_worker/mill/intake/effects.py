"""What each event does. `prepare` refuses an event or returns its effect, which cannot fail: whole or nothing."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from hotmill_schemas import events
from hotmill_solver.reasons import doubtful_rules
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.decisions import imposition, locks, pins, splits
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.floor import inference, progress, reports, stops
from hotmill_worker.mill.intake import lists, slabs
from hotmill_worker.mill.state import MillState
from hotmill_worker.mill.yard import given_fields

# After these the plan is searched only if it cannot simply be kept.
QUIET_EVENTS = (
    events.SlabRolled,
    events.SlabCharged,
    events.PlanPinned,
    events.PlanUnpinned,
    events.AttentionAcknowledged,
)


class Moment(NamedTuple):
    # This is the event's own time.
    time: datetime
    # This is the mill's time once the event has moved the clock.
    now: datetime


def settings_after(state: MillState, event: events.Event) -> events.Settings:
    """The settings that will be in force once this event has been applied."""
    given = given_fields(event.data) if isinstance(event, events.MillConfigured) else {}
    given = {name: value for name, value in given.items() if value is not None}
    if state.context.is_configured:
        settings = state.context.settings.model_copy(update=given) if given else state.context.settings
    elif "rules" in given:
        settings = events.Settings(**given)
    else:
        raise Refusal("the mill is not configured: its first event must be mill.configured, with `rules`")
    if settings.furnace == "reported" and settings.progress != "reported":
        raise Refusal("data: `furnace: reported` needs `progress: reported`")
    return settings


def prepare(state: MillState, event: events.Event, moment: Moment) -> Effect:
    if isinstance(event, events.MillConfigured):
        return partial(_configure, state, settings_after(state, event))
    return _PREPARERS[type(event)](state, event.data, moment)


def _as_of(state: MillState, now: datetime) -> Decisions:
    """Some decisions are judged as of their own time. That is done on a copy, since a rejected event moves no clock."""
    copy = state.copy()
    progress.advance(copy.floor, now)
    inference.draw_conclusions(copy.floor)
    return copy.decisions


def _nothing() -> None:
    pass


_PREPARERS: dict[type, Callable[[MillState, Any, Moment], Effect]] = {
    events.CasterReleased: lambda state, data, at: slabs.prepare_release(state, data, at.time),
    events.YardListed: lambda state, data, at: lists.prepare_list(state, data, at.time),
    events.OrderChanged: lambda state, data, at: slabs.prepare_change(state, data, at.time),
    events.OrderCancelled: lambda state, data, at: slabs.prepare_cancellation(state, data, at.time),
    events.SlabReturned: lambda state, data, at: slabs.prepare_return(state, data, at.time),
    events.SlabCharged: lambda state, data, at: reports.prepare_charged(state.floor, data, at.time),
    events.SlabRolled: lambda state, data, at: reports.prepare_rolled(state.floor, data, at.time),
    events.MillStopped: lambda state, data, at: stops.prepare_stop(state.floor, data, at.time),
    events.StopCancelled: lambda state, data, at: stops.prepare_cancellation(state.floor, data),
    events.MillResumed: lambda state, data, at: partial(stops.resume, state.floor, data.at or at.time),
    events.PlanLocked: lambda state, data, at: locks.prepare_lock(state.decisions, data, at.now),
    events.PlanPinned: lambda state, data, at: pins.prepare_pin(state.decisions, data, at.now),
    events.PlanUnpinned: lambda state, data, at: pins.prepare_unpin(state.decisions, data, at.now),
    events.PlanSplit: lambda state, data, at: splits.prepare_split(state.decisions, data, _as_of(state, at.now)),
    events.PlanImposed: lambda state, data, at: imposition.prepare(state.decisions, data, _as_of(state, at.now)),
    events.AttentionAcknowledged: lambda state, data, at: _nothing,
    events.ClockTicked: lambda state, data, at: _nothing,
}


def _configure(state: MillState, settings: events.Settings) -> None:
    old = state.context.settings if state.context.is_configured else None
    state.context.configure(settings)
    heating_s = settings.rules.heating_s
    if old is None or settings.rules != old.rules:
        state.burst.note_new_rules()
        if state.floor.charges:
            state.burst.note_new_facts()
        for warning in doubtful_rules(settings.rules, state.yard.oldest_first()):
            state.burst.warn(warning)
    if old and heating_s > old.rules.heating_s:
        state.plan.upset(_heated_too_late(state))
    is_news = old is None or (old.rules.heating_s, old.freeze_s) != (heating_s, settings.freeze_s)
    if is_news and heating_s > settings.freeze_s:
        state.burst.warn(warnings.heated_before_frozen(heating_s, settings.freeze_s))
    if settings.furnace == "assumed":
        state.floor.discharge(list(state.floor.charges))


def _heated_too_late(state: MillState) -> list[str]:
    """The published slabs whose windows now open after their starts."""
    late = []
    for name, placed in state.plan.placed.items():
        slab = state.yard.slabs.get(name)
        opens = slab.window_opens(state.context.rules) if slab and slab.cut_at else None
        if opens and opens > placed.row.start:
            late.append(name)
    return late
