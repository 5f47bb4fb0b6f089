"""The turns that were rolled, worked out from the set of reports, so that their order of arrival cannot matter."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from hotmill_schemas.events import Settings
from hotmill_worker.mill.floor.records import Sighting
from hotmill_worker.mill.plan import PlanPlace

# This many slabs that were charged later must have rolled before a charged slab is taken as rolled too.
OVERTAKERS = 5
# A slab may save this share of its time, which makes the gap behind it look shorter.
FAST_SHARE = 1 / 3
SECOND = timedelta(seconds=1)
NOWHERE = PlanPlace(0, 0)


class FloorTurn(NamedTuple):
    """Slabs on one set of rolls, and the number of the plan's turn that carries on from them."""

    number: int
    slabs: list[Sighting]

    @property
    def ids(self) -> list[str]:
        return [each.slab_id for each in self.slabs]


def in_order(sighting: Sighting) -> tuple[datetime, PlanPlace, str]:
    return sighting.at, sighting.place or NOWHERE, sighting.slab_id


def rolled_turns(rolled: Iterable[Sighting], first_turn: int, settings: Settings) -> list[FloorTurn]:
    turns: list[FloorTurn] = []
    for slab in sorted(rolled, key=in_order):
        if not turns:
            turns.append(FloorTurn(slab.place.turn if slab.place else first_turn, [slab]))
            continue
        last = turns[-1]
        if opens(slab, last.slabs[-1], last.number, settings):
            turns.append(FloorTurn(turn_opened(slab, last.slabs[-1], last.number), [slab]))
        else:
            last.slabs.append(slab)
    return turns


def opens(slab: Sighting, before: Sighting, turn: int, settings: Settings) -> bool:
    """Whether the rolls were changed between two slabs, the first of which belongs to the plan's `turn`."""
    if slab.new_turn:
        return True
    of_later_turn = slab.place is not None and slab.place.turn > turn
    # A pause before a slab of a later turn shows a roll change, even if the report that said so is missing.
    if of_later_turn and settings.progress == "reported" and _paused(before, slab, settings):
        return True
    if slab.new_turn is False:
        return False
    if slab.place is None:
        return _ends_turn(before) and (_paused(before, slab, settings) or not _change_s(settings))
    if slab.place.rank == 0:
        return of_later_turn or _paused(before, slab, settings)
    return slab.place.turn == turn + 1 and _ends_turn(before)


def turn_opened(slab: Sighting, before: Sighting, turn: int) -> int:
    """After a roll change that comes early, the rest of the same planned turn carries on."""
    if slab.place:
        return max(slab.place.turn, turn)
    return turn + 1 if _ends_turn(before) else turn


def _change_s(settings: Settings) -> int:
    return settings.rules.roll_change_s or settings.rules.warm_up_s


def _paused(before: Sighting, slab: Sighting, settings: Settings) -> bool:
    gap_s = (slab.at - before.end).total_seconds() + FAST_SHARE * before.process_s
    return 0 < _change_s(settings) <= gap_s


def _ends_turn(slab: Sighting) -> bool:
    return slab.place is not None and slab.place.last


def unreported(charges: Iterable[Sighting], reported: Sequence[Sighting]) -> dict[str, datetime]:
    """Charged slabs that must have rolled, since so many charged after them have, with a likely start for each."""
    start_of = {slab.slab_id: slab.at for slab in reported}
    overtakers = 0
    next_start: datetime | None = None
    missing_before: dict[datetime, list[Sighting]] = {}
    for charge in sorted(charges, key=in_order, reverse=True):
        if charge.slab_id in start_of:
            overtakers += 1
            next_start = start_of[charge.slab_id]
        elif next_start and overtakers >= OVERTAKERS:
            missing_before.setdefault(next_start, []).insert(0, charge)
    by_start = sorted(reported, key=in_order) if missing_before else []
    starts: dict[str, datetime] = {}
    for next_start, missing in missing_before.items():
        earlier = bisect_left(by_start, next_start, key=lambda slab: slab.at)
        starts |= _fitted(missing, by_start[earlier - 1] if earlier else None, next_start)
    return starts


def _fitted(missing: list[Sighting], before: Sighting | None, next_start: datetime) -> dict[str, datetime]:
    """Guesses for slabs between two reports: behind the first, or, from a roll change on, ahead of the second."""
    starts = {}
    free = before.end if before else None
    still_to_roll = timedelta(seconds=sum(slab.process_s for slab in missing))
    for number, slab in enumerate(missing):
        start = next_start - still_to_roll if free is None or _was_to_open(slab) else free
        # However little room the reports leave, a second between any two slabs keeps them in order.
        if before:
            start = max(start, before.at + (number + 1) * SECOND)
        start = min(start, next_start - (len(missing) - number) * SECOND)
        starts[slab.slab_id] = start
        takes = timedelta(seconds=slab.process_s)
        free = start + takes
        still_to_roll -= takes
    return starts


def _was_to_open(charge: Sighting) -> bool:
    if charge.new_turn is not None:
        return charge.new_turn
    return charge.place is not None and charge.place.rank == 0
