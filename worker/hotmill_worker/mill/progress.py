"""How far the mill has come in the published plan."""

from collections.abc import Iterator
from datetime import datetime

from hotmill_worker.mill import stops
from hotmill_worker.mill.records import Rolling
from hotmill_worker.mill.state import Published, State


def running_turn(state: State) -> int:
    """The number of the plan's turn that the mill is on."""
    return state.runs[-1].turn if state.runs else state.core.floor.first_turn


def unrolled(state: State) -> Iterator[Published]:
    """The published slabs that have not rolled, cancelled ones included, less those that have lost their place."""
    off_plan, rolled = state.core.burst.off_plan, state.rolled
    for name, published in state.published.items():
        if name not in rolled and name not in off_plan:
            yield published


def rolls_out_at(state: State, now: datetime) -> datetime | None:
    """When the roll change after the running turn began, if it has."""
    if not state.runs:
        return None
    floor, (turn, slabs) = state.core.floor, state.runs[-1]
    if any(place.turn == turn for _, place in unrolled(state)) or turn < floor.first_turn:
        return None
    last = slabs[-1]
    if last.slab_id not in state.core.burst.rolled:
        begins = floor.change_at
    elif last.place and last.place.turn == turn and turn + 1 < floor.first_turn + len(state.turns):
        begins = last.end
    else:
        begins = None  # no change was planned, or the old rolls are still in
    return begins if begins and begins < now else None


def advance(state: State, now: datetime) -> None:
    """Move the clock, never backwards. With assumed progress, take the slabs whose time has passed as rolled."""
    core = state.core
    core.now = max(core.now, now)
    if state.in_force.progress != "assumed":
        return
    turn, downtime = running_turn(state), stops.downtime(state, core.now)
    has_reports = any(each.basis == "reported" for each in state.rolled.rows())
    free = state.runs[-1].slabs[-1].end if has_reports else None
    for row, place in unrolled(state):
        if place.turn < turn:
            continue
        if row.start >= core.now or row.id in core.burst.upset or row.id not in state.slabs:
            return
        if any(row.start < stop.until and row.end > stop.since for stop in downtime):
            return
        if free and row.start < free:
            return  # a report has overtaken the published times
        slab = state.take_from_yard(row.id)
        state.rolled[row.id] = Rolling(
            slab_id=row.id,
            at=row.start,
            process_s=slab.process_s,
            new_turn=place.turn > turn or place.rank == 0,
            place=place,
            slab=slab,
            basis="assumed",
            version=core.version + 1,
        )
        core.burst.rolled.add(row.id)
        turn = place.turn
