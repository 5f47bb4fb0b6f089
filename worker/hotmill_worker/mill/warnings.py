"""Every warning that a running mill gives, as a typed value with its wording.

Nothing else words a warning of the mill's own, and nothing reads the wording: logic goes by `WarningKind`.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from hotmill_schemas import Finding, Pin
from hotmill_schemas.findings import WarningKind
from hotmill_worker.mill.words import listed, stamp
from hotmill_worker.text import counted

Reported = Literal["charged", "rolled"]
Fate = Literal["rolled", "cancelled"]
Fallback = Literal["error", "overrun", "invalid", "requested"]


def _warning(kind: WarningKind, text: str, slabs: Sequence[str] = (), **details: Any) -> Finding:
    return Finding(kind=kind, text=text, slabs=list(slabs), **details)


def too_many(count: int) -> Finding:
    return _warning(WarningKind.TOO_MANY_WARNINGS, f"and {count} more warnings", numbers={"count": count})


def id_reused(event_id: str, event_type: str) -> Finding:
    text = (
        f"event {event_id} ({event_type}) was skipped: an earlier event had the same id, with another type or data. "
        "Send it again under a new id"
    )
    return _warning(WarningKind.ID_REUSED, text)


# The functions from here to `passed_over` each word the rest of its sentence.

_WAY_BACK: dict[Fate, str] = {
    "rolled": "If that report was wrong, send slab.returned",
    "cancelled": "To bring a slab back, send slab.returned",
}


def already_finished(slabs: Sequence[str], fate: Fate, said_to_be_in_yard: bool) -> Finding:
    kind = WarningKind.ALREADY_FINISHED if said_to_be_in_yard else WarningKind.PASSED_OVER
    return _warning(kind, f"{listed(slabs)}: already {fate}. {_WAY_BACK[fate]}", slabs)


def unknown(what: str) -> Finding:
    return _warning(WarningKind.PASSED_OVER, f"unknown {what}")


def stale_list(newer: datetime) -> Finding:
    text = f"its list: there is a newer one, of {stamp(newer)}"
    return _warning(WarningKind.PASSED_OVER, text, times={"listed": newer})


def stale_report(slab: str) -> Finding:
    return _warning(WarningKind.PASSED_OVER, f"slab {slab}: there is newer word of it", [slab])


def stale_return(slabs: Sequence[str]) -> Finding:
    return _warning(WarningKind.PASSED_OVER, f"{listed(slabs)}: reported again since", slabs)


def turn_is_over(slab: str) -> Finding:
    text = f"slab {slab}: it was already rolled, and its turn has left the schedule"
    return _warning(WarningKind.PASSED_OVER, text, [slab])


def charge_not_wanted(slab: str) -> Finding:
    text = f"slab {slab}: slab.charged needs the setting `furnace: reported`"
    return _warning(WarningKind.PASSED_OVER, text, [slab], rule="furnace")


def charge_of_rolled(slab: str) -> Finding:
    return _warning(WarningKind.PASSED_OVER, f"slab {slab}: already rolled", [slab])


def charge_of_cancelled(slab: str) -> Finding:
    return _warning(WarningKind.PASSED_OVER, f"slab {slab}: cancelled since it was charged", [slab])


def not_pinned(slabs: Sequence[str]) -> Finding:
    text = f"{listed(slabs)}: in no pin" if slabs else "the pins: there are none"
    return _warning(WarningKind.PASSED_OVER, text, slabs)


def passed_over(event_id: str, what: Finding) -> Finding:
    return what.model_copy(update={"text": f"event {event_id} passed over {what.text}"})


def nothing_locked(slab: str) -> Finding:
    return _warning(WarningKind.PASSED_OVER, f"nothing is locked: slab {slab} has already been rolled", [slab])


def field_kept(slabs: Sequence[str], field: str) -> Finding:
    text = f"the plant gives another `{field}` for {listed(slabs)}, and the one that was set with `keep` stands"
    return _warning(WarningKind.FIELDS_KEPT, text, slabs, rule=field)


def field_overwritten(slabs: Sequence[str], field: str, event_id: str) -> Finding:
    what = {"held": "hold on", "late_per_min": "rush on", "unscheduled_cost": "priority of"}[field]
    text = f"event {event_id} lifted the {what} {listed(slabs)}. To make `{field}` last, send order.changed with `keep`"
    return _warning(WarningKind.FIELDS_OVERWRITTEN, text, slabs, rule=field)


def unlisted(slabs: Sequence[str]) -> Finding:
    return _warning(WarningKind.LEFT_SCHEDULE, f"{listed(slabs)} left the schedule: not in the list of the yard", slabs)


def long_closed(slabs: Sequence[str]) -> Finding:
    text = f"{listed(slabs)} left the schedule: the window has been closed for longer than retain_s"
    return _warning(WarningKind.LEFT_SCHEDULE, text, slabs, rule="retain_s")


def not_rolled_after_all(slabs: Sequence[str]) -> Finding:
    return _warning(WarningKind.BACK_IN_YARD, f"{listed(slabs)} planned again: taken as rolled, but in the yard", slabs)


def reassigned(slabs: Sequence[str]) -> Finding:
    text = f"{listed(slabs)} planned again: cancelled, but now listed under another order"
    return _warning(WarningKind.BACK_IN_YARD, text, slabs)


def time_in_future(slab: str, given: datetime, now: datetime) -> Finding:
    text = (
        f"the report of slab {slab} gives {stamp(given)}, which is in the future: taken as now, {stamp(now)}. "
        "Check the sender's clock and time zone"
    )
    return _warning(WarningKind.TIME_IN_FUTURE, text, [slab], times={"given": given, "now": now})


def reported_again(slab: str, start: datetime) -> Finding:
    text = f"slab {slab} is reported again: it began at {stamp(start)}"
    return _warning(WarningKind.REPORTED_AGAIN, text, [slab], times={"start": start})


def reported_after_leaving(slab: str, report: Reported, was_unlisted: bool) -> Finding:
    fate = "left the yard" if was_unlisted else "been cancelled"
    return _warning(WarningKind.OUT_OF_PLACE, f"slab {slab} was {report} although it had {fate}", [slab])


def reported_unscheduled(slab: str, report: Reported) -> Finding:
    return _warning(WarningKind.OUT_OF_PLACE, f"slab {slab} was {report} although it was unscheduled", [slab])


def out_of_place(slab: str, report: Reported) -> Finding:
    return _warning(WarningKind.OUT_OF_PLACE, f"slab {slab} was {report} out of its planned place", [slab])


def taken_as_rolled(slab: str, overtakers: int) -> Finding:
    text = (
        f"slab {slab} is taken as rolled: {overtakers} slabs that were charged after it have been. "
        "If it was not, send slab.returned"
    )
    return _warning(WarningKind.TAKEN_AS_ROLLED, text, [slab])


def skipped(slabs: Sequence[str], report: Reported) -> Finding:
    text = (
        f"{listed(slabs)} taken out and planned again: a later slab has been {report}. "
        f"If only the report is missing, send slab.{report}"
    )
    return _warning(WarningKind.SKIPPED, text, slabs)


_SEND_WORD = "Send slab.rolled, or slab.returned for a slab that is in the yard"
SET_ASIDE_DETAIL = f"It was skipped and has probably been rolled, so the plan does not count on it. {_SEND_WORD}."


def skipped_again(slabs: Sequence[str]) -> Finding:
    text = f"{listed(slabs)} left out as probably rolled: skipped a second time. {_SEND_WORD}"
    return _warning(WarningKind.SET_ASIDE, text, slabs)


def not_relied_on(slabs: Sequence[str]) -> Finding:
    text = f"{listed(slabs)} left out as probably rolled: other slabs were about to depend on it. {_SEND_WORD}"
    return _warning(WarningKind.SET_ASIDE, text, slabs)


def stops_overlap(since: datetime, other_since: datetime) -> Finding:
    text = (
        f"the stop from {stamp(since)} overlaps the one from {stamp(other_since)}, and both count. "
        "To correct a stop, send it again with the same `from`"
    )
    return _warning(WarningKind.STOPS_OVERLAP, text, times={"from": since, "other_from": other_since})


def no_stop_known(at: datetime) -> Finding:
    text = f"the mill has resumed at {stamp(at)}, but no stop was known then"
    return _warning(WarningKind.NO_STOP_KNOWN, text, times={"at": at})


def frozen_unlisted(slabs: Sequence[str]) -> Finding:
    return _warning(WarningKind.TAKEN_OUT, f"frozen {listed(slabs)} taken out: not in the list of the yard", slabs)


def frozen_left_behind(slabs: Sequence[str]) -> Finding:
    text = f"frozen {listed(slabs)} taken out: the mill has gone on to a later turn"
    return _warning(WarningKind.TAKEN_OUT, text, slabs)


def frozen_held(slabs: Sequence[str]) -> Finding:
    return _warning(WarningKind.TAKEN_OUT, f"frozen {listed(slabs)} taken out: held", slabs, rule="held")


def frozen_too_dear(slab: str) -> Finding:
    text = f"frozen slab {slab} was taken out of its place: it would cost a roll change, or other slabs their places"
    return _warning(WarningKind.TAKEN_OUT, text, [slab])


def _pin_lifted(pin: Pin, why: str) -> Finding:
    return _warning(WarningKind.PIN_LIFTED, f"the pin on {listed(pin.slabs)} is lifted: {why}", pin.slabs)


def pin_lost_slabs(pin: Pin, gone: Sequence[str]) -> Finding:
    return _pin_lifted(pin, f"{listed(gone)} left the schedule")


def pin_has_held_slabs(pin: Pin, held: Sequence[str]) -> Finding:
    return _pin_lifted(pin, f"{listed(held)} cannot be rolled while held")


def pin_not_followed(pin: Pin) -> Finding:
    return _pin_lifted(pin, "the mill has rolled otherwise")


def pin_has_no_place(pin: Pin) -> Finding:
    return _pin_lifted(pin, "no place was found that keeps both the pin and the rules")


def pin_does_not_fit(pin: Pin, could_be_split: bool) -> Finding:
    advice = ". To change the rolls among frozen slabs, send plan.split" if could_be_split else ""
    return _pin_lifted(pin, f"it does not fit with the rolled and frozen slabs and the rules{advice}")


def roll_change_lifted(slab: str) -> Finding:
    text = f"the roll change that was ordered behind slab {slab} is lifted: the slab no longer ends its turn there"
    return _warning(WarningKind.PIN_LIFTED, text, [slab])


def roll_change_moved(old: str, new: str) -> Finding:
    text = f"the roll change that was ordered behind slab {old} now follows slab {new}: {old} has lost its place"
    return _warning(WarningKind.ROLL_CHANGE_MOVED, text, [old, new])


def stand_in(lost: str, slab: str) -> Finding:
    return _warning(WarningKind.STAND_IN, f"slab {slab} takes the locked place of slab {lost}", [lost, slab])


def lock_ended(lost: Sequence[str], last_kept: str | None, freed: Sequence[str]) -> Finding:
    ends = f"the lock now ends at slab {last_kept}" if last_kept else "the lock is lifted"
    text = (
        f"{ends}: no slab in the yard can take the place of {listed(lost)}. "
        f"The plan is made afresh for {counted(len(freed), 'slab')}, from {freed[0]} on"
    )
    return _warning(WarningKind.LOCK_ENDED, text, [*lost, *freed], numbers={"slabs_freed": len(freed)})


def late(slabs: Sequence[str], is_free: bool) -> Finding:
    advice = ": being late costs nothing until the slab or the rules have a `late_per_min`" if is_free else ""
    return _warning(WarningKind.LATE, f"{listed(slabs)} will end after `due`{advice}", slabs, rule="due")


def heated_before_frozen(heating_s: int, freeze_s: int) -> Finding:
    text = (
        f"heating_s ({heating_s}) is longer than freeze_s ({freeze_s}), so a slab would be in the furnace "
        "before it is frozen. Raise freeze_s with mill.configured"
    )
    numbers = {"heating_s": heating_s, "freeze_s": freeze_s}
    return _warning(WarningKind.HEATED_BEFORE_FROZEN, text, rule="heating_s", numbers=numbers)


def not_configured() -> Finding:
    text = "the mill is not configured: it waits for a mill.configured event with `rules`"
    return _warning(WarningKind.NOT_CONFIGURED, text)


def search_too_short(extra_s: float) -> Finding:
    text = (
        f"the search had too little time to place most slabs, and was given {extra_s} s more. "
        "If this recurs, raise solve_ms or give the workers more CPU"
    )
    return _warning(WarningKind.SEARCH_TOO_SHORT, text, rule="solve_ms", numbers={"extra_s": extra_s})


def search_still_too_short() -> Finding:
    text = "the search still has too little time to place most slabs: raise solve_ms or give the workers more CPU"
    return _warning(WarningKind.SEARCH_TOO_SHORT, text, rule="solve_ms")


_FALLBACK_CAUSES: dict[Fallback, str] = {
    "error": "the search failed",
    "overrun": "the search overran its time",
    "invalid": "the search's schedule failed the checker",
    "requested": "the search was skipped",
}


def plan_repaired(why: Fallback) -> Finding:
    return _warning(WarningKind.SEARCH_FAILED, f"{_FALLBACK_CAUSES[why]}: this is the previous plan, repaired")


def nothing_planned(why: Fallback) -> Finding:
    text = (
        f"{_FALLBACK_CAUSES[why]}, and the previous plan could not be repaired: "
        "nothing is planned behind the frozen slabs"
    )
    return _warning(WarningKind.SEARCH_FAILED, text)


def unmended(fault: Finding) -> Finding:
    return fault.model_copy(update={"text": f"unmended, {fault.text}"})
