"""Which slabs have rolled: by assumption as time passes, or as mill tracking reports."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta

from hotmill_schemas import ScheduledSlab
from hotmill_worker.mill.state import Run, State


def running_turn(state: State) -> int:
    """The place, in the published schedule, of the turn that the mill is on."""
    runs = state.core.floor.runs
    return runs[-1].turn if runs else 0


def end_of(state: State, slab: str) -> datetime:
    return state.core.floor.rolled[slab] + timedelta(seconds=state.slabs[slab].process_s)


def unrolled(state: State, first_turn: int = 0) -> Iterator[tuple[int, ScheduledSlab]]:
    """The published slabs that have not rolled, each with the place of its turn."""
    rolled = state.core.floor.rolled
    for place, turn in enumerate(state.turns[first_turn:], first_turn):
        for row in turn.slabs:
            if row.id not in rolled:
                yield place, row


def rolls_out_at(state: State, now: datetime) -> datetime | None:
    """When the roll change after the running turn began, if it has."""
    floor, place = state.core.floor, running_turn(state)
    if not floor.runs or place >= len(state.turns):
        return None
    if any(row.id not in floor.rolled for row in state.turns[place].slabs):
        return None
    if place == 0 and len(floor.runs) == 1:
        begins = floor.change_at
    else:
        begins = end_of(state, floor.runs[-1].slabs[-1]) if place + 1 < len(state.turns) else None
    return begins if begins and begins < now else None


def advance(state: State, now: datetime) -> None:
    """Move the clock, never backwards, and take the slabs whose time has passed as rolled."""
    core, floor = state.core, state.core.floor
    core.now = max(core.now, now)
    if state.in_force.progress != "assumed":
        return
    for place, row in unrolled(state, running_turn(state)):
        if row.start >= core.now or row.id in core.burst.upset:
            return
        if any(row.start < stop.until and row.end > stop.since for stop in core.downtime):
            return
        if floor.reported and floor.runs and row.start < end_of(state, floor.runs[-1].slabs[-1]):
            return  # a report has overtaken the published times
        if not floor.runs or floor.runs[-1].turn != place:
            floor.runs.append(Run(place, []))
        floor.runs[-1].slabs.append(row.id)
        floor.rolled[row.id] = row.start


def take_back(state: State, since: datetime) -> None:
    """The mill has stood still from `since`: what was only assumed to roll after that did not."""
    floor = state.core.floor
    _unroll(state, {slab for slab, start in floor.rolled.items() if start >= since} - floor.reported)


def report(state: State, slab: str, start: datetime, new_turn: bool | None) -> bool:
    """Record that a slab has rolled. True when that only confirms the order of the plan."""
    floor = state.core.floor
    floor.reported.add(slab)
    if slab in floor.rolled:
        if _keeps_its_place(state, slab, start, new_turn):
            floor.rolled[slab] = start
            return True
        _unroll(state, {slab})
    if floor.runs and start < floor.rolled[floor.runs[-1].slabs[-1]]:
        _insert(state, slab, start, new_turn)
        confirms = False
    else:
        confirms = _append(state, slab, new_turn)
    floor.rolled[slab] = start
    return confirms


def _unroll(state: State, slabs: set[str]) -> None:
    floor = state.core.floor
    for slab in slabs:
        del floor.rolled[slab]
    runs = (Run(run.turn, [slab for slab in run.slabs if slab not in slabs]) for run in floor.runs)
    floor.runs = [run for run in runs if run.slabs]


def _keeps_its_place(state: State, slab: str, start: datetime, new_turn: bool | None) -> bool:
    floor = state.core.floor
    if new_turn is not None and new_turn != any(run.slabs[0] == slab for run in floor.runs):
        return False
    starts = [start if name == slab else floor.rolled[name] for run in floor.runs for name in run.slabs]
    return starts == sorted(starts)


def _append(state: State, slab: str, new_turn: bool | None) -> bool:
    """Put a slab after all the rolled ones, on the same rolls or on new ones."""
    floor, running = state.core.floor, running_turn(state)
    planned, skipped = None, []  # the slab's own turn, and the turn of each slab that should have come before it
    for place, row in unrolled(state, running):
        if row.id == slab:
            planned = place
            break
        if row.id in state.slabs:
            skipped.append(place)
    next_turn, opens = skipped[0] if skipped else planned, planned not in skipped
    if planned is None:
        as_planned = rolls_out_at(state, state.core.now) is not None
    else:
        as_planned = planned > running and (opens or next_turn != running)
    changes_rolls = as_planned if new_turn is None else new_turn

    if changes_rolls and planned is not None and (opens or planned == running + 1):
        floor.runs.append(Run(planned, [slab]))
    elif changes_rolls or not floor.runs:
        floor.runs.append(Run(running if next_turn is None else next_turn, [slab]))
    else:
        floor.runs[-1].slabs.append(slab)
        if planned != running:
            floor.change_at = None  # the old rolls are still in
    return planned is not None and not skipped and (changes_rolls == as_planned or not floor.rolled)


def _insert(state: State, slab: str, start: datetime, new_turn: bool | None) -> None:
    """Put a slab that was reported late among the rolled ones, by its start."""
    floor = state.core.floor
    number, run = next((n, run) for n, run in enumerate(floor.runs) if floor.rolled[run.slabs[-1]] > start)
    place = bisect_right(run.slabs, start, key=floor.rolled.__getitem__)
    if place and new_turn:
        floor.runs.insert(number + 1, Run(run.turn, [slab, *run.slabs[place:]]))
        del run.slabs[place:]
        return
    ended = end_of(state, floor.runs[number - 1].slabs[-1]) if number else floor.last_turn_end
    if place or new_turn or ended is None or start - ended >= floor.rolled[run.slabs[0]] - start:
        run.slabs.insert(place, slab)
    elif number:
        floor.runs[number - 1].slabs.append(slab)
    # Otherwise its turn has already left the schedule. In no run, the slab follows it at the next replan.
