"""The span of time that a mill deals with: what it forgets, and which events lie outside."""

from datetime import datetime, timedelta

from hotmill_schemas.events import Settings
from hotmill_worker.mill import progress
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.state import Finished, State
from hotmill_worker.mill.words import listed, stamp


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
    """Before a replan, remove finished turns, slabs whose windows closed long ago, and stops that are history."""
    core, floor = state.core, state.core.floor
    running = floor.runs[-1].slabs if floor.runs else []
    if len(floor.runs) > 1:
        floor.last_turn_end = progress.end_of(state, floor.runs[-2].slabs[-1])
    for name in sorted(floor.rolled.keys() - running, key=lambda name: (floor.rolled[name], name)):
        ended = min(progress.end_of(state, name), core.now)
        state.finished[name] = Finished(int(ended.timestamp()), state.slabs.pop(name).order)
    forget_ids(state)

    before = core.now - timedelta(seconds=state.in_force.retain_s)
    closed = [slab.id for slab in state.slabs.rows() if slab.latest_start and slab.latest_start < before]
    if closed := [name for name in closed if name not in floor.rolled]:
        core.burst.warn(f"{listed(closed)} left the schedule: the window has been closed for longer than retain_s")
        for name in closed:
            state.slabs.pop(name)

    shown_from = max(before, min(core.now, floor.rolled[running[0]]) if running else core.now)
    core.downtime = [stop for stop in core.downtime if stop.until >= shown_from]
