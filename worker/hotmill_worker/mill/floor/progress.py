"""How far the mill has come in the published plan."""

from collections.abc import Iterator
from datetime import datetime

from hotmill_worker.mill.floor import stops
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.records import Sighting
from hotmill_worker.mill.plan import Placed


def unrolled(floor: MillFloor) -> Iterator[Placed]:
    """The published slabs that have not rolled, cancelled ones included, less those that have lost their place."""
    off_plan = floor.plan.record.off_plan
    placed = floor.plan.placed
    for name in placed:
        if name not in floor.rolled and name not in off_plan:
            yield placed[name]


def rolls_out_at(floor: MillFloor, now: datetime) -> datetime | None:
    """When the roll change after the running turn began, if it has."""
    plan = floor.plan
    last = floor.last_rolled
    turn = floor.running_number
    if last is None or turn < plan.record.first_turn:
        return None
    next_turn = next((place.turn for _, place in unrolled(floor) if place.turn >= turn), None)
    if next_turn == turn:
        return None
    if last.slab_id not in floor.record.newly_rolled:
        begins = plan.record.change_at
    elif last.place and last.place.turn == turn and turn + 1 < plan.record.first_turn + len(plan.turns):
        begins = last.end
    else:
        # No change was planned, or the old rolls are still in.
        begins = None
    return begins if begins and begins < now else None


def advance(floor: MillFloor, now: datetime) -> None:
    """Move the clock. With assumed progress, take the slabs whose time has passed as rolled."""
    floor.context.advance(now)
    if floor.context.is_tracked:
        return
    turn = floor.running_number
    last = floor.last_rolled
    reported_end = last.end if last and floor.has_reports else None
    for placed in unrolled(floor):
        row, place = placed
        if place.turn < turn:
            continue
        if not _rolls_as_published(floor, placed):
            return
        if reported_end and row.start < reported_end:
            # A report has overtaken the published times.
            return
        sighting = Sighting(
            slab_id=row.id,
            at=row.start,
            process_s=floor.yard.slabs[row.id].process_s,
            new_turn=place.turn > turn or place.rank == 0,
            place=place,
        )
        floor.roll(sighting, "assumed")
        turn = place.turn


def _rolls_as_published(floor: MillFloor, placed: Placed) -> bool:
    """Whether a slab's time has passed, and no event of this burst has come between it and its published start."""
    row, place = placed
    now = floor.context.now
    if row.start >= now or row.id in floor.plan.record.upset or row.id not in floor.yard.slabs:
        return False
    if place.rank > 0 and floor.plan.follows_split(row.id):
        return False
    return not any(row.start < stop.until and row.end > stop.since for stop in stops.downtime(floor, now))
