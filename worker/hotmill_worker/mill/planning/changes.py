"""How one schedule follows another: turn ids that last, and the list of differences."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from hotmill_schemas import Cause, Changes, Schedule, ScheduledSlab, Turn


class _Claim(NamedTuple):
    """How well a new turn carries an old one on. Claims compare field by field."""

    has_most_slabs: bool
    has_most_of_those_still_planned: bool
    shared_slabs: int
    # This is the new turn's index, negated so that the earlier of two equal turns wins.
    earliness: int
    turn_id: str


def inherit_ids(before: Iterable[Turn], after: list[Turn]) -> dict[int, str]:
    """For the index of each turn in `after` that carries on an earlier one, that turn's id.

    An id stays with the turn's first frozen slab. Where no slab stays frozen, it follows most of the slabs.
    """
    before = list(before)
    index_of = {row.id: index for index, turn in enumerate(after) for row in turn.slabs}
    by_slabs = sorted((claim for turn in before for claim in _claims(turn, after, index_of)), reverse=True)
    ids: dict[int, str] = {}
    taken = set()
    for index, turn_id in [*_by_head(before, after), *((-claim.earliness, claim.turn_id) for claim in by_slabs)]:
        if index not in ids and turn_id not in taken:
            ids[index] = turn_id
            taken.add(turn_id)
    return ids


def difference(before: Schedule | None, after: Schedule, causes: list[Cause], rolled: Container[str]) -> Changes:
    old = _turn_of(before)
    new = _turn_of(after)
    old_left_out = dict.fromkeys(row.id for row in before.unscheduled) if before else {}
    new_left_out = dict.fromkeys(row.id for row in after.unscheduled)
    rank = {slab: index for index, slab in enumerate(old)}
    in_order = _longest_rise([rank[slab] for slab, turn in new.items() if old.get(slab) == turn])
    gone = [slab for slab in (*old, *old_left_out) if slab not in new and slab not in new_left_out]
    return Changes(
        events=causes,
        added=[slab for slab in new if slab not in old],
        removed=[slab for slab in gone if slab not in rolled],
        moved=[slab for slab in new if slab in old and rank[slab] not in in_order],
        unscheduled=[slab for slab in new_left_out if slab not in old_left_out],
        cost=round(after.cost.total - (before.cost.total if before else 0), 6),
    )


def _by_head(before: list[Turn], after: list[Turn]) -> Iterator[tuple[int, str]]:
    """For each slab that stays in the head, the index of its new turn and the id of its old one."""
    old_turn = {row.id: turn.id for turn in before for row in _head_of(turn)}
    for index, turn in enumerate(after):
        for row in _head_of(turn):
            if row.id in old_turn:
                yield index, old_turn[row.id]


def _head_of(turn: Turn) -> Iterator[ScheduledSlab]:
    return takewhile(lambda row: row.status != "planned", turn.slabs)


def _claims(turn: Turn, after: list[Turn], index_of: dict[str, int]) -> Iterator[_Claim]:
    shares = Counter([index_of[row.id] for row in turn.slabs if row.id in index_of])
    for index, shared in shares.items():
        has_most_still_planned = 2 * shared > shares.total()
        if has_most_still_planned or 2 * shared > len(after[index].slabs):
            yield _Claim(2 * shared > len(turn.slabs), has_most_still_planned, shared, -index, turn.id)


def _turn_of(schedule: Schedule | None) -> dict[str, str]:
    return {row.id: turn.id for turn in schedule.turns for row in turn.slabs} if schedule else {}


def _longest_rise(ranks: list[int]) -> set[int]:
    """The most slabs that kept their order: moving one slab does not move all those that it passes."""
    if ranks == sorted(ranks):
        return set(ranks)
    # The entry at index n is the lowest rank in which a rise of n + 1 ranks can end.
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
