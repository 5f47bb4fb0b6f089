"""The turns that were rolled, worked out from the set of reports, so that their order of arrival cannot matter."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from hotmill_schemas.events import Settings
from hotmill_worker.mill.records import Place, Sighting

OVERTAKERS = 5  # later slabs that must have rolled before a charged one is taken as rolled too
FAST_SHARE = 1 / 3  # of its time that a slab may save, which makes the gap behind it look shorter
SECOND = timedelta(seconds=1)
NOWHERE = Place(0, 0)


class Run(NamedTuple):
    """Slabs on one set of rolls, and the number of the plan's turn that carries on from them."""

    turn: int
    slabs: list[Sighting]

    @property
    def ids(self) -> list[str]:
        return [each.slab_id for each in self.slabs]


def in_order(sighting: Sighting) -> tuple[datetime, Place, str]:
    return sighting.at, sighting.place or NOWHERE, sighting.slab_id


def runs(rolled: Iterable[Sighting], first_turn: int, settings: Settings) -> list[Run]:
    found: list[Run] = []
    for slab in sorted(rolled, key=in_order):
        if not found:
            found.append(Run(slab.place.turn if slab.place else first_turn, [slab]))
        elif opens(slab, before := found[-1].slabs[-1], found[-1].turn, settings):
            found.append(Run(turn_opened(slab, before, found[-1].turn), [slab]))
        else:
            found[-1].slabs.append(slab)
    return found


def opens(slab: Sighting, before: Sighting, turn: int, settings: Settings) -> bool:
    """Whether the rolls were changed between two slabs, the first of which belongs to the plan's `turn`."""
    if slab.new_turn:
        return True
    of_later_turn = slab.place is not None and slab.place.turn > turn
    if slab.new_turn is False and not (of_later_turn and settings.progress == "reported"):
        return False
    change_s = settings.rules.roll_change_s or settings.rules.warm_up_s
    paused = 0 < change_s <= (slab.at - before.end).total_seconds() + FAST_SHARE * before.process_s
    if slab.new_turn is False:
        return paused  # the report that had `new_turn` is missing
    if of_later_turn and paused and settings.progress == "reported":
        return True
    if slab.place is None:
        return _ends_turn(before) and (paused or not change_s)
    if slab.place.rank == 0:
        return of_later_turn or paused
    return slab.place.turn == turn + 1 and _ends_turn(before)


def turn_opened(slab: Sighting, before: Sighting, turn: int) -> int:
    """After a roll change that comes early, the rest of the same planned turn carries on."""
    return max(slab.place.turn, turn) if slab.place else turn + _ends_turn(before)


def _ends_turn(slab: Sighting) -> bool:
    return slab.place is not None and slab.place.last


def unreported(charges: Iterable[Sighting], reported: Sequence[Sighting]) -> dict[str, datetime]:
    """Charged slabs that must have rolled, since so many charged after them have, with a likely start for each."""
    start_of = {slab.slab_id: slab.at for slab in reported}
    queue = sorted(charges, key=in_order)
    overtakers, gaps = 0, dict[datetime, list[Sighting]]()
    follows_at: datetime | None = None
    for charge in reversed(queue):
        if charge.slab_id in start_of:
            overtakers, follows_at = overtakers + 1, start_of[charge.slab_id]
        elif follows_at and overtakers >= OVERTAKERS:
            gaps.setdefault(follows_at, []).insert(0, charge)
    by_start = sorted(reported, key=in_order) if gaps else []
    starts: dict[str, datetime] = {}
    for follows_at, missing in gaps.items():
        earlier = bisect_left(by_start, follows_at, key=lambda slab: slab.at)
        starts |= _fitted(missing, by_start[earlier - 1] if earlier else None, follows_at)
    return starts


def _fitted(missing: list[Sighting], before: Sighting | None, follows_at: datetime) -> dict[str, datetime]:
    """Starts for slabs between two reports: behind the first, or, from a roll change on, ahead of the second."""
    starts = {}
    free = before.end if before else None
    left = timedelta(seconds=sum(slab.process_s for slab in missing))
    for number, slab in enumerate(missing):
        opener = slab.new_turn if slab.new_turn is not None else slab.place is not None and slab.place.rank == 0
        start = follows_at - left if free is None or opener else free
        earliest = before.at + (number + 1) * SECOND if before else start
        starts[slab.slab_id] = start = min(max(start, earliest), follows_at - (len(missing) - number) * SECOND)
        free, left = start + (slab.end - slab.at), left - (slab.end - slab.at)
    return starts
