"""What is in the furnace: by the reports of charging, and by how far the floor can have come."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from hotmill_schemas import Downtime
from hotmill_worker.mill import history, progress, stops
from hotmill_worker.mill.history import Run
from hotmill_worker.mill.records import Sighting
from hotmill_worker.mill.state import State

FAST_MILL = 0.2  # the share of `freeze_s` by which a mill that beats the plan's pace may have charged further


class Slot(NamedTuple):
    """A slab's turn in a line of slabs that have not rolled."""

    slab: str
    turn: int


def last_out(state: State) -> Sighting | None:
    """Of the rolled slabs, the charge that came last. Slabs charged before it have been overtaken."""
    charges = (charge for charge in state.charges.rows() if charge.slab_id in state.rolled)
    return max(charges, key=history.in_order, default=None)


def overtaken(state: State) -> list[Sighting]:
    if (last := last_out(state)) is None:
        return []
    waiting = (charge for charge in state.charges.rows() if charge.slab_id in state.slabs)
    return [charge for charge in waiting if history.in_order(charge) < history.in_order(last)]


def charged(state: State) -> list[Run]:
    """The charged slabs, turn by turn. The first run carries the running turn on, and may be empty."""
    runs = [Run(progress.running_turn(state), [])]
    passed = {charge.slab_id for charge in overtaken(state)}
    before = last_out(state) or (state.runs[-1].slabs[-1] if state.runs else None)
    for charge in sorted((each for each in state.charges.rows() if each.slab_id in state.slabs), key=history.in_order):
        turn = runs[-1].turn
        if charge.slab_id in passed:
            # The roll change that it was to follow has mostly been seen already, from the slabs that overtook it.
            if charge.place and charge.place.turn > turn and charge.place.rank == 0:
                runs.append(Run(charge.place.turn, []))
        elif before is None:
            runs[-1], before = Run(charge.place.turn if charge.place else turn, []), charge
        else:
            if history.opens(charge, before, turn, state.in_force):
                runs.append(Run(history.turn_opened(charge, before, turn), []))
            before = charge
        runs[-1].slabs.append(charge)
    return runs


def is_due(state: State, slab: str, now: datetime) -> bool:
    """Whether the published plan has a slab in the furnace by now. Nothing is charged during a stop with no end."""
    start = state.published_start(slab)
    if start is None or slab in state.core.floor.furnace:
        return start is not None
    stands_since = (stop.since for stop in state.core.stops if stop.until is None and not stops.known_end(state, stop))
    return start < min([now, *stands_since]) + timedelta(seconds=state.in_force.freeze_s)


def at_pace(state: State, line: Iterable[Slot], now: datetime, downtime: list[Downtime]) -> dict[str, datetime]:
    """The slabs that the floor has charged or called by now, if it has kept the plan's pace, and their starts.

    This counts on from the last report, not from `now`: while reports are overdue the floor is probably still rolling.
    """
    settings, floor = state.in_force, state.core.floor
    notice, call = timedelta(seconds=settings.freeze_s), timedelta(seconds=settings.call_s)
    change = timedelta(seconds=settings.rules.roll_change_s + settings.rules.warm_up_s)
    if settings.furnace == "reported":
        horizon = now + notice + call
    else:
        horizon = now + notice * (1 + FAST_MILL * bool(state.runs))
    free = state.runs[-1].slabs[-1].end if state.runs else floor.expected_at or now
    turn = 0 if state.runs else None
    passed = {charge.slab_id for charge in overtaken(state)}
    starts: dict[str, datetime] = {}
    for name, number in line:
        if name in passed or not (slab := state.slabs.get(name)):
            continue
        charge, takes = state.charges.get(name), timedelta(seconds=slab.process_s)
        bounds = (slab.earliest_start, floor.expected_at, charge.at + notice if charge else None)
        start = max([free + change * (turn not in (None, number)), *filter(None, bounds)])
        for stop in downtime:
            if start < stop.until and start + takes > stop.since:
                start = stop.until
        if start >= horizon and not charge:
            break
        starts[name], free, turn = start, start + takes, number
        if charge:
            horizon = max(horizon, free + call)
    return starts
