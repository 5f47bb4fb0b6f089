"""Stops: announced ones, breakdowns, and those whose end nobody knows yet."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

from hotmill_schemas import Downtime, events, limits
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.records import Halt, Rolling
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import stamp


def ended_by(state: State, stop: Halt) -> Rolling | None:
    """A breakdown ends, whatever was guessed, with the first slab that is seen to start after it was reported."""
    if stop.broke_down_by is None:
        return None
    later = (each for each in state.rolled.rows() if each.at > stop.broke_down_by and each.basis != "assumed")
    first = min(later, key=lambda each: each.at, default=None)
    return first if first and (stop.until is None or first.at < stop.until) else None


def known_end(state: State, stop: Halt) -> datetime | None:
    slab = ended_by(state, stop)
    return slab.at if slab else stop.until


def is_broken_down(state: State, now: datetime) -> bool:
    """With reported progress, whether the mill stands in a breakdown, whose end can only be a guess."""
    ends = (known_end(state, stop) for stop in state.core.stops if stop.broke_down_by)
    return state.in_force.progress == "reported" and any(end is None or end > now for end in ends)


def downtime(state: State, now: datetime) -> list[Downtime]:
    """The stops as the plan must take them."""
    guess = timedelta(seconds=state.in_force.stop_guess_s)
    return [
        Downtime.model_construct(since=stop.since, until=known_end(state, stop) or max(now, stop.since) + guess)
        for stop in state.core.stops
    ]


def prepare_stop(state: State, given: events.Stop, time: datetime) -> Callable[[], None]:
    core = state.core
    others = [stop for stop in core.stops if stop.since != given.since]
    if len(others) >= limits.MAX_STOPS_PER_MILL:
        raise Refusal(f"the mill already has the limit of {limits.MAX_STOPS_PER_MILL} stops")

    def add() -> None:
        reason = given.reason or next((old.reason for old in core.stops if old.since == given.since), None)
        stop = Halt(given.since, given.until, reason, time if time >= given.since else None)
        if max(time, stop.since) < core.resumed_at:  # overtaken on the way by the news of its end
            stop = _ended(stop, core.resumed_at)
        for other in others:
            if _overlap(state, stop, other):
                core.burst.warn(
                    f"the stop from {stamp(stop.since)} overlaps the one from {stamp(other.since)}, and both count. "
                    "To correct a stop, send it again with the same `from`"
                )
        _set(state, sorted([*others, stop], key=lambda each: each.since))
        if state.in_force.progress == "assumed" and (stop.until is None or stop.until > core.now):
            _take_back(state, stop.since)

    return add


def resume(state: State, at: datetime) -> None:
    core = state.core
    begun_by = min(at, core.now)
    stops = [_ended(stop, at) if stop.since <= begun_by else stop for stop in core.stops]
    if stops == core.stops:
        core.burst.warn(f"the mill has resumed at {stamp(at)}, but no stop was known then")
    core.resumed_at = max(core.resumed_at, begun_by)
    _set(state, stops)


def _ended(stop: Halt, at: datetime) -> Halt:
    return replace(stop, until=min(stop.until or at, at))


def _overlap(state: State, one: Halt, other: Halt) -> bool:
    ends = filter(None, (known_end(state, one), known_end(state, other)))
    return all(max(one.since, other.since) < end for end in ends)


def _set(state: State, stops: list[Halt]) -> None:
    state.core.stops = stops
    state.core.burst.new_facts = True
    state.core.floor.expected_at = None


def _take_back(state: State, since: datetime) -> None:
    """The mill has stood still from `since`: what was only assumed to roll after that did not."""
    for name in [each.slab_id for each in state.rolled.rows() if each.basis == "assumed" and each.at >= since]:
        state.slabs[name] = state.rolled.pop(name).slab
        state.core.burst.rolled.add(name)
