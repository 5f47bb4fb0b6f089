"""What hard zones and limits say of a slab by itself, whatever else its turn holds."""

import math
from collections.abc import Sequence
from functools import cached_property

from hotmill_schemas import Limit, Rules, Slab, Zone
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import limit_rule, zone_rule

# Lengths are rounded to this before they are compared with a limit.
_ROUNDING_M = 0.001


def hard_zones(rules: Rules) -> list[Zone]:
    return [zone for zone in rules.zones if zone.cost is None]


def zone_field(rules: Rules, zone: Zone) -> str:
    return f"zones[{rules.zones.index(zone)}]"


def in_words(zones: Sequence[Zone]) -> str:
    return ", and ".join(map(zone_rule, zones))


def covering_every_place(zones: Sequence[Zone], most_before_m: float, shortest_m: float = 0) -> list[Zone]:
    """One or two of these zones that between them cover every place in a turn, if any do.

    A place has at most `most_before_m` of strip before it, in slabs of `shortest_m` or more.
    """
    for zone in zones:
        if zone.after_slabs == 0 or zone.after_m == 0:
            return [zone]
    for opening in zones:
        # The first place beyond this zone has at least so many slabs and metres before it.
        slabs_before = opening.first_slabs or (1 if opening.first_m else 0)
        if slabs_before == 0:
            continue
        metres_before = round(max(opening.first_m or 0, slabs_before * shortest_m), 3)
        if metres_before > round(most_before_m, 3):
            return [opening]
        for tail in zones:
            begins_by_count = tail.after_slabs is not None and tail.after_slabs <= slabs_before
            begins_by_length = tail.after_m is not None and tail.after_m <= metres_before
            if begins_by_count or begins_by_length:
                return [opening] if opening is tail else [opening, tail]
    return []


class HardZones:
    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook
        self._zones = hard_zones(rulebook.rules)
        # Each answer is remembered under the slab's set of groups.
        self._barring: dict[int, list[Zone]] = {}
        self._first_place: dict[int, int] = {}
        self._admits_longest: dict[int, bool] = {}

    def barring(self, slab: Slab) -> list[Zone]:
        """The hard zones in which the slab may not stand."""
        groups = self._rulebook.groups
        membership = self._rulebook.cards.of(slab).membership
        if membership not in self._barring:
            self._barring[membership] = [
                zone for zone in self._zones if groups.has(zone.group, slab) == bool(zone.never)
            ]
        return self._barring[membership]

    def opening_places(self, zone: Zone) -> int:
        """How many of a turn's first places are sure to lie in the zone."""
        return max(zone.first_slabs or 0, self._fewest_slabs_for(zone.first_m or 0))

    def first_place(self, slab: Slab) -> int:
        """The slab cannot stand at an earlier place than this, counted from 1."""
        membership = self._rulebook.cards.of(slab).membership
        if membership not in self._first_place:
            self._first_place[membership] = 1 + max(map(self.opening_places, self.barring(slab)), default=0)
        return self._first_place[membership]

    @cached_property
    def fewest_slabs(self) -> int:
        """No new turn has fewer slabs than this."""
        return max(1, self._fewest_slabs_for(self._rulebook.rules.min_turn_m))

    def shut_out(self, slab: Slab) -> str | None:
        """The rules that leave the slab no place in any turn, if there are such."""
        groups = self._rulebook.groups
        for limit in self._rulebook.rules.limits:
            if _passes_alone(slab, limit) and groups.has(limit.group, slab):
                return limit_rule(limit)
        membership = self._rulebook.cards.of(slab).membership
        if membership not in self._admits_longest:
            self._admits_longest[membership] = not self._covering(slab, self._longest_m)
        if self._admits_longest[membership]:
            return None
        return in_words(self._covering(slab, slab.length_m)) or None

    def _covering(self, slab: Slab, length_m: float) -> list[Zone]:
        most_before_m = self._rulebook.rules.max_turn_m - length_m
        return covering_every_place(self.barring(slab), most_before_m, self._shortest_m)

    def _fewest_slabs_for(self, metres: float) -> int:
        if metres == 0:
            return 0
        return max(1, math.ceil((metres - _ROUNDING_M) / self._longest_m))

    @cached_property
    def _longest_m(self) -> float:
        return max(self._lengths)

    @cached_property
    def _shortest_m(self) -> float:
        return min(self._lengths)

    @cached_property
    def _lengths(self) -> list[float]:
        return [slab.length_m for slab in self._rulebook.slabs.values()] or [self._rulebook.rules.max_turn_m]


def _passes_alone(slab: Slab, limit: Limit) -> bool:
    too_long = limit.max_m is not None and round(slab.length_m, 3) > limit.max_m
    too_heavy = limit.max_t is not None and round(slab.weight_t or 0, 3) > limit.max_t
    return too_long or too_heavy or limit.max_slabs == 0
