"""What each event does. `prepare` refuses an event or returns its effect, which cannot fail: whole or nothing."""

from datetime import datetime
from functools import partial

from hotmill_schemas import events
from hotmill_solver.reasons import rule_warnings
from hotmill_worker.mill import decisions, imposition, reports, stops, yard
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.state import State
from hotmill_worker.mill.yard import Effect

# After these the plan is searched only if it cannot simply be kept.
QUIET_EVENTS = (
    events.SlabRolled,
    events.SlabCharged,
    events.PlanPinned,
    events.PlanUnpinned,
    events.AttentionAcknowledged,
)


def settings_after(state: State, event: events.Event) -> events.Settings:
    """The settings that will be in force once this event has been applied."""
    given = yard.given(event.data) if isinstance(event, events.MillConfigured) else {}
    given = {name: value for name, value in given.items() if value is not None}
    if state.settings:
        settings = state.settings.model_copy(update=given) if given else state.settings
    elif "rules" in given:
        settings = events.Settings(**given)
    else:
        raise Refusal("the mill is not configured: its first event must be mill.configured, with `rules`")
    if settings.furnace == "reported" and settings.progress != "reported":
        raise Refusal("data: `furnace: reported` needs `progress: reported`")
    return settings


def prepare(state: State, event: events.Event, time: datetime, now: datetime) -> Effect:
    """`time` is the event's own, and `now` is the mill's once the event has moved the clock."""
    match event:
        case events.MillConfigured():
            return partial(_configure, state, settings_after(state, event))
        case events.CasterReleased():
            return yard.prepare_release(state, event.data, time)
        case events.YardListed():
            return yard.prepare_listing(state, event.data, time)
        case events.OrderChanged() | events.OrderCancelled():
            return yard.prepare_order(state, event.data, time)
        case events.MillStopped():
            return stops.prepare_stop(state, event.data, time)
        case events.MillResumed():
            return partial(stops.resume, state, event.data.at or time)
        case events.SlabCharged():
            return reports.prepare_charged(state, event.data, time)
        case events.SlabRolled():
            return reports.prepare_rolled(state, event.data, time)
        case events.SlabReturned():
            return reports.prepare_returned(state, event.data, time)
        case events.PlanLocked():
            return decisions.prepare_lock(state, event.data, now)
        case events.PlanPinned():
            return decisions.prepare_pin(state, event.data, now)
        case events.PlanUnpinned():
            return decisions.prepare_unpin(state, event.data, now)
        case events.PlanImposed():
            return imposition.prepare(state, event.data, now)
        case events.PlanSplit() | events.StopCancelled():
            raise Refusal(f"this mill cannot apply {event.type}")
        case events.ClockTicked() | events.AttentionAcknowledged():
            return lambda: None


def _configure(state: State, settings: events.Settings) -> None:
    burst = state.core.burst
    if state.settings is None or settings.rules != state.settings.rules:
        burst.new_rules = True
        burst.new_facts |= len(state.charges) > 0
        for warning in rule_warnings(settings.rules, list(state.slabs.rows())):
            burst.warn(warning)
    state.set_settings(settings)
    if settings.furnace == "assumed":
        for name in list(state.charges):
            state.charges.pop(name)
