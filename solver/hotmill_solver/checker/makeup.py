"""What a turn may hold, and where: its length, zones, limits and groups that stay apart."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain
from typing import NamedTuple

from hotmill_schemas import Finding, Limit, Rules, Slab, Zone
from hotmill_solver.checker import faults
from hotmill_solver.checker.cards import Card
from hotmill_solver.checker.groups import Groups
from hotmill_solver.checker.words import apart_rule, limit_rule, zone_rule

# Sums are compared to three decimals, so that float noise breaks no rule.
_rounded = partial(round, ndigits=3)


class Breach(NamedTuple):
    """A hard rule, broken by each slab at `indexes`. Of two slabs that break one together, the later answers for it.

    `fault` takes one of those indexes and the turn in words. `rule` puts a zone, a limit or `apart` into words.
    """

    indexes: list[int]
    fault: Callable[[int, str], Finding]
    rule: str = ""


class Makeup:
    """One turn's slabs, judged. Without their `starts`, no slab counts as following a stop."""

    def __init__(self, rules: Rules, groups: Groups, cards: Sequence[Card], starts: Sequence[float] = ()) -> None:
        self._rules = rules
        self._groups = groups
        self._cards = cards
        self._starts = starts
        self._lengths = [card.length_m for card in cards]
        self._memberships = [card.membership for card in cards]
        self._metres_before = list(accumulate(self._lengths, initial=0.0))
        self.length_m = self._metres_before[-1]

    def zone_cost(self) -> float:
        return sum(zone.cost * len(self._trespassers(zone)) for zone in self._rules.zones if zone.cost)

    def zone_costs(self) -> list[float]:
        """Each slab's share of `zone_cost`."""
        costs = [0.0] * len(self._cards)
        for zone in self._rules.zones:
            if zone.cost:
                for index in self._trespassers(zone):
                    costs[index] += zone.cost
        return costs

    def breaches(self) -> Iterator[Breach]:
        return chain(self._of_length(), self._of_same_width(), self._of_zones(), self._of_limits(), self._of_apart())

    def _of_length(self) -> Iterator[Breach]:
        most_m = self._rules.max_turn_m

        def fault(index: int, turn: str) -> Finding:
            return faults.turn_too_long(self._cards[index].id, turn, self.length_m, most_m)

        if _rounded(self.length_m) > most_m:
            fitting = _how_many_fit(self._lengths, most_m)
            yield Breach(list(range(fitting, len(self._cards))), fault)

    def _of_same_width(self) -> Iterator[Breach]:
        most_m = self._rules.max_same_width_m
        if most_m is None or self.length_m <= most_m:
            return
        by_width = lengths_by_width(self._cards)

        def fault(index: int, turn: str) -> Finding:
            card = self._cards[index]
            return faults.too_much_of_one_width(card.id, turn, card.width_mm, by_width[card.width_mm], most_m)

        for width, metres in by_width.items():
            if metres > most_m and _rounded(metres) > most_m:
                alike = [index for index, card in enumerate(self._cards) if card.width_mm == width]
                fitting = _how_many_fit([self._lengths[index] for index in alike], most_m)
                yield Breach(alike[fitting:], fault)

    def _of_zones(self) -> Iterator[Breach]:
        def fault(numbered_zone: tuple[int, Zone], index: int, turn: str) -> Finding:
            return faults.zone_broken(self._cards[index].id, turn, index + 1, self._metres_before[index], numbered_zone)

        for number, zone in enumerate(self._rules.zones):
            if zone.cost is None:
                for index in self._trespassers(zone):
                    yield Breach([index], partial(fault, (number, zone)), zone_rule(zone))

    def _trespassers(self, zone: Zone) -> list[int]:
        """The indexes of the slabs that stand in a zone which does not admit them."""
        bit = self._groups.bit[zone.group]
        barred = bit if zone.never else 0
        memberships = self._memberships
        return sorted({index for index in self._inside(zone) if memberships[index] & bit == barred})

    def _inside(self, zone: Zone) -> Iterable[int]:
        """The indexes of a zone's slabs. One that is in several of its stretches comes several times."""
        count = len(self._cards)
        stretches: list[Iterable[int]] = []
        if zone.first_slabs is not None:
            stretches.append(range(min(zone.first_slabs, count)))
        if zone.first_m is not None:
            stretches.append(range(min(self._first_after(zone.first_m), count)))
        if zone.after_slabs is not None:
            stretches.append(range(zone.after_slabs, count))
        if zone.after_m is not None:
            stretches.append(range(self._first_after(zone.after_m), count))
        if zone.after_stop_s is not None:
            stretches.append(self._following_a_stop(zone.after_stop_s))
        return chain(*stretches)

    def _first_after(self, metres: float) -> int:
        """The index of the first slab that has at least so much strip before it."""
        return bisect_left(self._metres_before, metres, key=_rounded)

    def _following_a_stop(self, least_s: int) -> list[int]:
        starts = self._starts
        ends = [start + card.process_s for start, card in zip(starts, self._cards, strict=False)]
        return [index for index in range(1, len(starts)) if starts[index] - ends[index - 1] >= least_s]

    def _of_limits(self) -> Iterator[Breach]:
        def fault(number: int, limit: Limit, index: int, turn: str) -> Finding:
            return faults.limit_passed(self._cards[index].id, turn, number, limit)

        for number, limit in enumerate(self._rules.limits):
            members = self._members(limit.group)
            for counted in _unbroken_runs(members) if limit.in_a_row else [members]:
                if over := counted[self._how_many_within(limit, counted) :]:
                    yield Breach(over, partial(fault, number, limit), limit_rule(limit))

    def _how_many_within(self, limit: Limit, indexes: list[int]) -> int:
        count = len(indexes)
        if limit.max_slabs is not None:
            count = min(count, limit.max_slabs)
        if limit.max_m is not None:
            lengths = [self._lengths[index] for index in indexes]
            count = min(count, _how_many_fit(lengths, limit.max_m))
        if limit.max_t is not None:
            weights = [self._cards[index].weight_t or 0 for index in indexes]
            count = min(count, _how_many_fit(weights, limit.max_t))
        return count

    def _of_apart(self) -> Iterator[Breach]:
        def fault(number: int, other: int, index: int, turn: str) -> Finding:
            groups = self._rules.apart[number]
            return faults.not_kept_apart(self._cards[index].id, self._cards[other].id, turn, number, groups)

        for number, groups in enumerate(self._rules.apart):
            # A group that is kept apart from itself is judged once.
            for group, other_group in dict.fromkeys([groups, groups[::-1]]):
                others = self._members(other_group)
                if not others:
                    continue
                if later := [index for index in self._members(group) if index > others[0]]:
                    yield Breach(later, partial(fault, number, others[0]), apart_rule(groups))

    def _members(self, group: str | None) -> list[int]:
        """The indexes of a group's slabs. Every slab is in the group None."""
        if group is None:
            return list(range(len(self._cards)))
        bit = self._groups.bit[group]
        return [index for index, membership in enumerate(self._memberships) if membership & bit]


def _how_many_fit(amounts: Iterable[float], most: float) -> int:
    """How many of the first amounts add up to `most` or less."""
    return bisect_right(list(accumulate(amounts)), most, key=_rounded)


def _unbroken_runs(indexes: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for index in indexes:
        if runs and runs[-1][-1] == index - 1:
            runs[-1].append(index)
        else:
            runs.append([index])
    return runs


def lengths_by_width(slabs: Iterable[Slab | Card]) -> defaultdict[float, float]:
    lengths: defaultdict[float, float] = defaultdict(float)
    for slab in slabs:
        lengths[slab.width_mm] += slab.length_m
    return lengths
