"""The span of time that a mill deals with: what it forgets, and which events lie outside."""

from datetime import datetime, timedelta

from hotmill_schemas.events import Settings
from hotmill_worker.mill import stops
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.records import Finished
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed, stamp

CORRECTABLE = timedelta(hours=8)  # how long the reports of a finished turn are kept whole


def check_time(state: State, settings: Settings, time: datetime, arrived: datetime) -> None:
    """Refuse a time too old to tell from a repeat, or so far ahead that it must be a mistake."""
    core = state.core
    if time < core.forgotten_before:
        raise Refusal(
            f"time: {stamp(time)} is too old: the mill keeps nothing from before {stamp(core.forgotten_before)} "
            f"(retain_s is {state.in_force.retain_s})"
        )
    if settings.clock == "wall":
        expected = max(core.now, arrived)
    elif state.settings:
        # After a real shutdown the stream has been silent for as long as the mill's clock now jumps.
        expected = core.now + max(arrived - core.heard_at, timedelta())
    else:
        return
    if time - expected > timedelta(seconds=settings.max_jump_s):
        raise Refusal(
            f"time: {stamp(time)} is further in the future than the limit, max_jump_s ({settings.max_jump_s} s) "
            f"after {stamp(expected)}. If the time is right, raise max_jump_s with mill.configured"
        )


def is_repeat(state: State, fingerprint: str) -> bool:
    return fingerprint in state.seen and state.seen[fingerprint] >= state.core.forgotten_before.timestamp()


def remember(state: State, fingerprint: str, time: datetime) -> None:
    if fingerprint in state.seen:
        state.seen.pop(fingerprint)  # expired, but held up behind a younger row
    state.seen[fingerprint] = int(max(time, state.core.now).timestamp())


def forget_ids(state: State) -> None:
    core = state.core
    # Never moved back by a longer retain_s: a repeat of a forgotten event would then take effect twice.
    core.forgotten_before = max(core.forgotten_before, core.now - timedelta(seconds=state.in_force.retain_s))
    before = core.forgotten_before.timestamp()
    state.seen.drop_oldest(lambda at: at < before)
    state.finished.drop_oldest(lambda row: row.at < before)
    state.cancelled.drop_oldest(lambda row: row.at < before)


def clear_out(state: State) -> None:
    """Before a replan, remove slabs whose windows closed long ago, and stops that are history."""
    core = state.core
    before = core.now - timedelta(seconds=state.in_force.retain_s)
    closed = [slab.id for slab in state.slabs.rows() if slab.latest_start and slab.latest_start < before]
    if closed := [name for name in closed if name not in state.charges]:
        core.burst.warn(f"{listed(closed)} left the schedule: the window has been closed for longer than retain_s")
        for name in closed:
            state.take_from_yard(name)

    shown_from = max(before, min(core.now, state.runs[-1].slabs[0].at) if state.runs else core.now)
    core.stops = [stop for stop in core.stops if (stops.known_end(state, stop) or shown_from) >= shown_from]


def retire(state: State) -> None:
    """Keep only the ids of turns that no report will correct any more, and forget old places."""
    core = state.core
    open_from = max(core.now - CORRECTABLE, core.forgotten_before)
    for run in state.runs[:-1]:
        if state.in_force.progress == "reported" and run.slabs[-1].end >= open_from:
            break
        for name in run.ids:
            rolled = state.rolled.pop(name)
            ended = int(min(rolled.end, core.now).timestamp())
            state.finished[name] = Finished(ended, rolled.slab.order, rolled.slab.heat, rolled.version)
            state.charges.discard(name)
    forget_ids(state)
    core.floor.dropped = {
        name: each
        for name, each in core.floor.dropped.items()
        if name in state.slabs and name not in state.charges and (each.unconfirmed or each.at >= open_from)
    }
