"""Stops: announced ones, breakdowns, and those whose end nobody knows yet."""

from dataclasses import replace
from datetime import datetime, timedelta

from hotmill_schemas import Downtime, events, limits
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.context import CLOCK_SLACK
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.records import Halt, Rolling
from hotmill_worker.mill.words import stamp


def ended_by(floor: MillFloor, stop: Halt) -> Rolling | None:
    """A breakdown ends, whatever was guessed, with the first slab that is seen to start after it was reported."""
    if stop.broke_down_by is None:
        return None
    later = (each for each in floor.rolled.values() if each.at > stop.broke_down_by and each.basis != "assumed")
    first = min(later, key=lambda each: (each.at, each.slab_id), default=None)
    if first and (stop.until is None or first.at < stop.until):
        return first
    return None


def known_end(floor: MillFloor, stop: Halt) -> datetime | None:
    slab = ended_by(floor, stop)
    return slab.at if slab else stop.until


def without_end(floor: MillFloor) -> list[Halt]:
    return [stop for stop in floor.record.stops if stop.until is None and not ended_by(floor, stop)]


def is_broken_down(floor: MillFloor, now: datetime) -> bool:
    """With reported progress, whether the mill stands in a breakdown, whose end can only be a guess."""
    ends = (known_end(floor, stop) for stop in floor.record.stops if stop.broke_down_by)
    return floor.context.is_tracked and any(end is None or end > now for end in ends)


def downtime(floor: MillFloor, now: datetime) -> list[Downtime]:
    """The stops as the plan must take them."""
    guess = timedelta(seconds=floor.context.settings.stop_guess_s)
    return [
        Downtime.model_construct(since=stop.since, until=known_end(floor, stop) or max(now, stop.since) + guess)
        for stop in floor.record.stops
    ]


def prepare_stop(floor: MillFloor, given: events.Stop, time: datetime) -> Effect:
    if given.replaces:
        corrected: Halt | None = _stop_from(floor, given.replaces, "data.replaces")
    else:
        corrected = next((stop for stop in floor.record.stops if stop.since == given.since), None)
    others = [stop for stop in floor.record.stops if stop is not corrected]
    if any(stop.since == given.since for stop in others):
        raise Refusal(f"data.from: another stop begins at {stamp(given.since)}. Correct or cancel that one")
    if len(others) >= limits.MAX_STOPS_PER_MILL:
        raise Refusal(f"the mill already has the limit of {limits.MAX_STOPS_PER_MILL} stops")
    reason = corrected.reason if corrected and given.reason is None else given.reason or None
    broke_down_by = max(time, given.since) if given.since <= time + CLOCK_SLACK else None
    return lambda: _add(floor, Halt(given.since, given.until, reason, broke_down_by), others, time)


def prepare_cancellation(floor: MillFloor, given: events.StopCancellation) -> Effect:
    cancelled = _stop_from(floor, given.since, "data.from")
    return lambda: floor.set_stops(stop for stop in floor.record.stops if stop is not cancelled)


def resume(floor: MillFloor, at: datetime) -> None:
    begun_by = min(at, floor.context.now)
    stops = [_ended(stop, at) if stop.since <= begun_by else stop for stop in floor.record.stops]
    if tuple(stops) == floor.record.stops:
        # The clock of whoever reported a breakdown may be ahead, so that it seems not to have begun.
        stops = [_ended(stop, at) if _is_just_ahead(stop, begun_by) else stop for stop in stops]
    if tuple(stops) == floor.record.stops:
        floor.burst.warn(warnings.no_stop_known(at))
    floor.note_resumed(begun_by)
    floor.set_stops(stops)


def forget_past_stops(floor: MillFloor) -> None:
    """A stop matters while the running turn, which the schedule still shows, began before its end."""
    context = floor.context
    shown_from = min(context.now, floor.turns[-1].slabs[0].at) if floor.rolled else context.now
    shown_from = max(shown_from, context.now - timedelta(seconds=context.settings.retain_s))
    floor.forget_stops([stop for stop in floor.record.stops if (known_end(floor, stop) or shown_from) < shown_from])


def _stop_from(floor: MillFloor, since: datetime, field: str) -> Halt:
    for stop in floor.record.stops:
        if stop.since == since:
            return stop
    known = ", ".join(stamp(stop.since) for stop in floor.record.stops[:10])
    hint = f"the mill's stops begin at {known}" if known else "the mill has none that still matters"
    raise Refusal(f"{field}: no stop begins at {stamp(since)}: {hint}")


def _add(floor: MillFloor, stop: Halt, others: list[Halt], time: datetime) -> None:
    resumed_at = floor.record.resumed_at
    if max(time, stop.since) < resumed_at:
        # The news of its end has overtaken it on the way.
        stop = _ended(stop, resumed_at)
    for other in others:
        if _overlap(floor, stop, other):
            floor.burst.warn(warnings.stops_overlap(stop.since, other.since))
    floor.set_stops([*others, stop])
    if not floor.context.is_tracked and (stop.until is None or stop.until > floor.context.now):
        _take_back_assumed(floor, stop.since)


def _is_just_ahead(stop: Halt, time: datetime) -> bool:
    return stop.broke_down_by is not None and time < stop.since <= time + CLOCK_SLACK


def _ended(stop: Halt, at: datetime) -> Halt:
    return replace(stop, until=max(stop.since, min(stop.until or at, at)))


def _overlap(floor: MillFloor, one: Halt, other: Halt) -> bool:
    ends = filter(None, (known_end(floor, one), known_end(floor, other)))
    return all(max(one.since, other.since) < end for end in ends)


def _take_back_assumed(floor: MillFloor, since: datetime) -> None:
    """The mill has stood still from `since`, so what was only assumed to roll after that did not."""
    for name in [name for turn in floor.turns for name in turn.ids]:
        if floor.rolled[name].basis == "assumed" and floor.rolled[name].at >= since:
            floor.unroll(name)
