"""What hard zones and limits say of a slab by itself, whatever else its turn holds."""

import math
from collections.abc import Sequence
from functools import cached_property

from hotmill_schemas import Rules, Slab, Zone
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import limit_rule, zone_rule


def hard_zones(rules: Rules) -> list[Zone]:
    return [zone for zone in rules.zones if zone.cost is None]


def leave_no_place(zones: Sequence[Zone], room_m: float, shortest_m: float = 0) -> list[Zone]:
    """One or two of these zones that between them cover every place in a turn, if any do.

    A place has at most `room_m` of strip before it, in slabs of `shortest_m` or more.
    """
    if whole := [zone for zone in zones if 0 in (zone.after_slabs, zone.after_m)]:
        return whole[:1]
    for head in zones:
        slabs_ahead = head.first_slabs or int(bool(head.first_m))
        metres_ahead = round(max(head.first_m or 0, slabs_ahead * shortest_m), 3)
        if metres_ahead > round(room_m, 3):
            return [head]
        for tail in zones if slabs_ahead else ():
            past_slabs = tail.after_slabs is not None and slabs_ahead >= tail.after_slabs
            if past_slabs or (tail.after_m is not None and metres_ahead >= tail.after_m):
                return [head] if head is tail else [head, tail]
    return []


def in_words(zones: Sequence[Zone]) -> str:
    return ", and ".join(map(zone_rule, zones))


class Zones:
    def __init__(self, mill: Rulebook) -> None:
        self._mill, self._hard = mill, hard_zones(mill.rules)
        # By a slab's set of groups.
        self._barring: dict[int, list[Zone]] = {}
        self._first_place: dict[int, int] = {}
        self._has_place: dict[int, bool] = {}  # even if it is as long as the longest

    def barring(self, slab: Slab) -> list[Zone]:
        """The hard zones in which it may not stand."""
        groups, bit = self._mill.groups.of(slab), self._mill.groups.bit
        if groups not in self._barring:
            self._barring[groups] = [zone for zone in self._hard if bool(groups & bit[zone.group]) == bool(zone.never)]
        return self._barring[groups]

    def head_places(self, zone: Zone) -> int:
        """How many of a turn's first places are sure to lie in the zone."""
        return max(zone.first_slabs or 0, self._slabs_for(zone.first_m or 0))

    def first_place(self, slab: Slab) -> int:
        """It cannot stand at an earlier place than this, counted from 1."""
        groups = self._mill.groups.of(slab)
        if groups not in self._first_place:
            self._first_place[groups] = 1 + max(map(self.head_places, self.barring(slab)), default=0)
        return self._first_place[groups]

    @cached_property
    def least_slabs(self) -> int:
        """No new turn has fewer."""
        return max(1, self._slabs_for(self._mill.rules.min_turn_m))

    def shut_out(self, slab: Slab) -> str | None:
        """The rules that leave it no place in any turn, if there are such."""
        groups = self._mill.groups.of(slab)
        if groups not in self._has_place:
            self._has_place[groups] = not self._shut_out(slab, self._lengths[1])
        return None if self._has_place[groups] else self._shut_out(slab, slab.length_m)

    def _shut_out(self, slab: Slab, length_m: float) -> str | None:
        rules = self._mill.rules
        for limit in rules.limits:
            too_long = limit.max_m is not None and round(length_m, 3) > limit.max_m
            if (too_long or limit.max_slabs == 0) and self._mill.groups.has(limit.group, slab):
                return limit_rule(limit)
        return in_words(leave_no_place(self.barring(slab), rules.max_turn_m - length_m, self._lengths[0])) or None

    def _slabs_for(self, metres: float) -> int:
        # Less a millimetre, to which lengths are rounded.
        return math.ceil(max(metres - 0.001, 1e-9) / self._lengths[1]) if metres else 0

    @cached_property
    def _lengths(self) -> tuple[float, float]:
        lengths = [slab.length_m for slab in self._mill.slabs.values()] or [self._mill.rules.max_turn_m]
        return min(lengths), max(lengths)
