"""The actions on stops: reporting or planning one, correcting it, cancelling it and ending it."""

from datetime import datetime, timedelta

from hotmill_schemas.events import Stop
from hotmill_worker.board.actions import Action, CannotAct, EventDraft, ProposedAction, Undo, draft
from hotmill_worker.board.live_plan import LivePlan
from hotmill_worker.mill.words import stamp


def report_stop(plan: LivePlan, action: Action) -> ProposedAction:
    new = _as_given(action, action.since or plan.now)
    for old in _known(plan):
        if old.since == new.since or (new.since <= plan.now and _overlap(old, new)):
            raise CannotAct(f"the stop from {stamp(old.since)} covers that time already: correct it, under Stops")
    verb = "planned" if new.since > plan.now else "reported"
    back = Undo(events=[_cancelled(new)])
    return ProposedAction(f"{verb} a stop {_in_words(new)}", [_stopped(new)], back, notes=_notes(plan, new))


def correct_stop(plan: LivePlan, action: Action) -> ProposedAction:
    old = _named(plan, action)
    new = _as_given(action, action.since or old.since)
    if action.reason is None:
        new = new.model_copy(update={"reason": old.reason})
    intent = f"corrected the stop from {stamp(old.since)}: it is now {_in_words(new)}"
    back = Undo(events=[_stopped(old, replaces=new)])
    return ProposedAction(intent, [_stopped(new, replaces=old)], back, notes=_notes(plan, new))


def cancel_stop(plan: LivePlan, action: Action) -> ProposedAction:
    old = _named(plan, action)
    notes = []
    if _is_under_way(old, plan.now):
        notes.append("this says that the mill never stood. If it did and is rolling again, end the stop instead")
    intent = f"cancelled the stop {_in_words(old)}"
    return ProposedAction(intent, [_cancelled(old)], Undo(events=[_stopped(old)]), notes=notes)


def resume(plan: LivePlan, action: Action) -> ProposedAction:
    under_way = [old for old in _known(plan) if _is_under_way(old, plan.now)]
    if not under_way:
        raise CannotAct("the mill is not stopped")
    intent = f"ended the stop from {stamp(under_way[0].since)}"
    return ProposedAction(intent, [draft("mill.resumed")], Undo(events=[_stopped(old) for old in under_way]))


def _known(plan: LivePlan) -> list[Stop]:
    """A stop of no length was ended as it began, or taken back."""
    return [stop for stop in plan.mill.stops if stop.until != stop.since]


def _named(plan: LivePlan, action: Action) -> Stop:
    for stop in _known(plan):
        if stop.since == action.stop:
            return stop
    raise CannotAct("that stop is no longer known: somebody has corrected or cancelled it")


def _as_given(action: Action, since: datetime) -> Stop:
    until = action.until
    if action.lasts_s is not None:
        until = since + timedelta(seconds=action.lasts_s)
    if until and until <= since:
        raise CannotAct(f"a stop from {stamp(since)} cannot end at {stamp(until)}")
    return Stop.model_construct(since=since, until=until, reason=action.reason or None)


def _is_under_way(stop: Stop, now: datetime) -> bool:
    return stop.since <= now and (stop.until is None or now < stop.until)


def _overlap(one: Stop, other: Stop) -> bool:
    return _is_under_way(one, other.since) or _is_under_way(other, one.since)


def _stopped(stop: Stop, replaces: Stop | None = None) -> EventDraft:
    data = {"from": stamp(stop.since)}
    if stop.until:
        data["until"] = stamp(stop.until)
    # A correction that gave no reason would keep the old one, and an empty reason clears it.
    if stop.reason or replaces:
        data["reason"] = stop.reason or ""
    if replaces:
        data["replaces"] = stamp(replaces.since)
    return draft("mill.stopped", **data)


def _cancelled(stop: Stop) -> EventDraft:
    return draft("stop.cancelled", **{"from": stamp(stop.since)})


def _in_words(stop: Stop) -> str:
    end = f"until {stamp(stop.until)}" if stop.until else "with no known end"
    reason = f" ({stop.reason})" if stop.reason else ""
    return f"from {stamp(stop.since)} {end}{reason}"


def _notes(plan: LivePlan, stop: Stop) -> list[str]:
    start = f"the mill stands from {stamp(stop.since)}"
    if stop.until is None:
        return [f"{start} until you report its end; the plan reckons with {plan.settings.stop_guess_s // 60} min"]
    notes = [f"{start} until {stamp(stop.until)}"]
    if stop.until <= plan.now:
        notes.append("that is in the past")
    return notes
