"""How one schedule follows another: turn ids that last, and the list of differences."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Container, Iterable

from hotmill_schemas import Cause, Changes, Schedule, Turn


def inherit_ids(before: Iterable[Turn], after: list[Turn]) -> dict[int, str]:
    """For each place in `after` whose turn carries on an earlier one, that turn's id."""
    place_of = {row.id: place for place, turn in enumerate(after) for row in turn.slabs}
    claims = []
    for turn in before:
        shares = Counter(place_of[row.id] for row in turn.slabs if row.id in place_of)
        for place, shared in shares.items():
            keeps_most = 2 * shared > shares.total()
            if keeps_most or 2 * shared > len(after[place].slabs):
                claims.append((2 * shared > len(turn.slabs), keeps_most, shared, -place, turn.id))
    ids: dict[int, str] = {}
    taken = set()
    for *_, back, name in sorted(claims, reverse=True):
        if -back not in ids and name not in taken:
            ids[-back] = name
            taken.add(name)
    return ids


def difference(before: Schedule | None, after: Schedule, causes: list[Cause], rolled: Container[str]) -> Changes:
    old, new = _turn_of(before), _turn_of(after)
    old_left = dict.fromkeys(row.id for row in before.unscheduled) if before else {}
    new_left = dict.fromkeys(row.id for row in after.unscheduled)
    rank = {slab: place for place, slab in enumerate(old)}
    in_order = _longest_rise([rank[slab] for slab, turn in new.items() if old.get(slab) == turn])
    return Changes(
        events=causes,
        added=[slab for slab in new if slab not in old],
        removed=[slab for slab in (*old, *old_left) if slab not in new and slab not in new_left and slab not in rolled],
        moved=[slab for slab in new if slab in old and rank[slab] not in in_order],
        unscheduled=[slab for slab in new_left if slab not in old_left],
        cost=round(after.cost.total - (before.cost.total if before else 0), 6),
    )


def _turn_of(schedule: Schedule | None) -> dict[str, str]:
    return {row.id: turn.id for turn in schedule.turns for row in turn.slabs} if schedule else {}


def _longest_rise(ranks: list[int]) -> set[int]:
    """The most slabs that kept their order: moving one slab does not move all those that it passes."""
    if ranks == sorted(ranks):
        return set(ranks)
    tails: list[int] = []
    parent: dict[int, int | None] = {}
    for rank in ranks:
        length = bisect_left(tails, rank)
        parent[rank] = tails[length - 1] if length else None
        tails[length : length + 1] = [rank]
    rise = set()
    last: int | None = tails[-1]
    while last is not None:
        rise.add(last)
        last = parent[last]
    return rise
