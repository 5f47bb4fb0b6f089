"""What is in the furnace: by the reports of charging, and by how far the floor can have come."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from hotmill_schemas import Downtime
from hotmill_solver.checker import Timeline
from hotmill_worker.mill.floor import stops
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.records import Sighting
from hotmill_worker.mill.floor.turns import FloorTurn, in_order, opens, turn_opened

# A mill that beats the plan's pace may have charged further ahead by this share of `freeze_s`.
FAST_MILL = 0.2


class Slot(NamedTuple):
    """A slab in a line of slabs that have not rolled, with the index of its turn. The running turn's is 0."""

    slab: str
    turn: int


def last_out(floor: MillFloor) -> Sighting | None:
    """Of the rolled slabs, the charge that came last. Slabs charged before it have been overtaken."""
    charges = (charge for charge in floor.charges.values() if charge.slab_id in floor.rolled)
    return max(charges, key=in_order, default=None)


def contents(floor: MillFloor) -> list[Sighting]:
    """The charges of the slabs that have not rolled, in their order."""
    return sorted((charge for charge in floor.charges.values() if charge.slab_id in floor.yard.slabs), key=in_order)


def overtaken(floor: MillFloor) -> set[str]:
    last = last_out(floor)
    if last is None:
        return set()
    return {charge.slab_id for charge in contents(floor) if in_order(charge) < in_order(last)}


def charged_turns(floor: MillFloor) -> list[FloorTurn]:
    """The charged slabs, turn by turn. The first turn carries the running one on, and may be empty."""
    turns = [FloorTurn(floor.running_number, [])]
    passed = overtaken(floor)
    before = last_out(floor) or floor.last_rolled
    ahead_in_line = floor.last_rolled
    for charge in contents(floor):
        number = turns[-1].number
        if ahead_in_line and ahead_in_line.slab_id in floor.plan.record.splits:
            turns.append(FloorTurn(turn_opened(charge, ahead_in_line, number), []))
        elif charge.slab_id in passed:
            # The roll change that it was to follow has mostly been seen already, from the slabs that overtook it.
            if charge.place and charge.place.turn > number and charge.place.rank == 0:
                turns.append(FloorTurn(charge.place.turn, []))
        elif before is None:
            turns[-1] = FloorTurn(charge.place.turn if charge.place else number, [])
        elif opens(charge, before, number, floor.context.settings):
            turns.append(FloorTurn(turn_opened(charge, before, number), []))
        turns[-1].slabs.append(charge)
        ahead_in_line = charge
        if charge.slab_id not in passed:
            before = charge
    return turns


def due_before(floor: MillFloor, now: datetime) -> datetime:
    """Slabs that are to start before this time are in the furnace. Nothing is charged during a stop with no end."""
    return min([now, *(stop.since for stop in stops.without_end(floor))]) + floor.context.notice


def is_due(floor: MillFloor, slab: str, now: datetime) -> bool:
    """Whether the published plan has a slab in the furnace by now."""
    start = floor.plan.start_of(slab)
    if start is None:
        return False
    return slab in floor.plan.record.freezing.furnace or start < due_before(floor, now)


def at_pace(floor: MillFloor, line: Iterable[Slot], now: datetime, downtime: list[Downtime]) -> dict[str, datetime]:
    """The slabs that the floor has charged or called by now, if it has kept the plan's pace, and their starts.

    This counts on from the last report, not from `now`: while reports are overdue the floor is probably still rolling.
    """
    notice = floor.context.notice
    call = timedelta(seconds=floor.context.settings.call_s)
    horizon = _pace_horizon(floor, now)
    timeline = _timeline_from_last_report(floor, now, downtime)
    turn = 0 if floor.rolled else None
    passed = overtaken(floor)
    starts = {}
    for slot in line:
        slab = floor.yard.slabs.get(slot.slab)
        if slab is None or slab.id in passed:
            continue
        if turn is not None and turn != slot.turn:
            timeline.change_rolls()
        turn = slot.turn
        charge = floor.charges.get(slab.id)
        heated_at = charge.at + notice if charge else None
        start = timeline.add(slab, max(filter(None, (heated_at, floor.record.expected_at)), default=None))
        if start >= horizon and not charge:
            break
        starts[slab.id] = start
        if charge:
            horizon = max(horizon, timeline.free + call)
    return starts


def _pace_horizon(floor: MillFloor, now: datetime) -> datetime:
    context = floor.context
    if context.settings.furnace == "reported":
        return now + context.notice + timedelta(seconds=context.settings.call_s)
    if floor.rolled:
        return now + context.notice * (1 + FAST_MILL)
    return now + context.notice


def _timeline_from_last_report(floor: MillFloor, now: datetime, downtime: list[Downtime]) -> Timeline:
    last = floor.last_rolled
    free = last.end if last else floor.record.expected_at or now
    timeline = Timeline.of(floor.context.rules, free, downtime)
    if last:
        timeline.resume(free, floor.rolled[last.slab_id].slab, len(floor.turns[-1].slabs))
    else:
        timeline.resume(free)
    return timeline
