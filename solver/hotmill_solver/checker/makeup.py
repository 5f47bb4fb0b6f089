"""What a turn may hold, and where: its length, zones, limits and groups that stay apart. Time plays no part."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain
from typing import NamedTuple

from hotmill_schemas import Limit, Rules, Slab, Zone
from hotmill_solver.checker.groups import Groups
from hotmill_solver.checker.words import distance, figure, limit_rule, zone_rule

_rounded = partial(round, ndigits=3)


class Breach(NamedTuple):
    """A hard rule, broken by each slab at `indexes`. Of two slabs that break one together, the later answers for it."""

    indexes: list[int]
    words: Callable[[int, str], str]  # from one of those indexes, and the turn's name
    rule: str = ""  # in words, if it is a zone, a limit or `apart`


class Makeup:
    """One turn's slabs, judged."""

    def __init__(self, rules: Rules, groups: Groups, slabs: Sequence[Slab]) -> None:
        self._rules, self._bit, self._slabs = rules, groups.bit, slabs
        self._groups = list(map(groups.of, slabs)) if rules.zones or rules.limits or rules.apart else []
        self._metres = [0.0, *accumulate([slab.length_m for slab in slabs])]  # of strip before each slab
        self.length_m = self._metres[-1]

    def zone_cost(self) -> float:
        return sum(self.zone_costs())

    def zone_costs(self) -> list[float]:
        """Each slab's share of `zone_cost`."""
        costs = [0.0] * len(self._slabs)
        for zone in self._rules.zones:
            for index in self._trespassers(zone) if zone.cost else ():
                costs[index] += zone.cost or 0
        return costs

    def breaches(self) -> Iterator[Breach]:
        return chain(self._length(), self._grooves(), self._zones(), self._limits(), self._apart())

    def _length(self) -> Iterator[Breach]:
        most = self._rules.max_turn_m

        def words(_: int, turn: str) -> str:
            return f"{turn} is {figure(self.length_m)} m long, and max_turn_m is {figure(most)}"

        if _rounded(self.length_m) > most:
            yield Breach(self._past(range(len(self._slabs)), most), words)

    def _grooves(self) -> Iterator[Breach]:
        most = self._rules.max_same_width_m or math.inf
        by_width = lengths_by_width(self._slabs) if self.length_m > most else {}

        def words(index: int, turn: str) -> str:
            width = self._slabs[index].width_mm
            held = f"{figure(by_width[width])} m at a width of {figure(width)} mm"
            return f"{turn} has {held}, and max_same_width_m is {figure(most)}"

        for width, metres in by_width.items():
            if _rounded(metres) > most:
                alike = [index for index, slab in enumerate(self._slabs) if slab.width_mm == width]
                yield Breach(self._past(alike, most), words)

    def _zones(self) -> Iterator[Breach]:
        def words(zone: Zone, index: int, turn: str) -> str:
            place = f"slab {index + 1} of {turn}" + (f" after {distance(self._metres[index])}" if index else "")
            return f"{self._slabs[index].id}, {place}, breaks a zone: {zone_rule(zone)}"

        for zone in self._rules.zones:
            if zone.cost is None:
                yield from (Breach([i], partial(words, zone), zone_rule(zone)) for i in self._trespassers(zone))

    def _trespassers(self, zone: Zone) -> list[int]:
        count, bit, groups = len(self._slabs), self._bit[zone.group], self._groups
        head_ends = min(count, max(zone.first_slabs or 0, self._first_after(zone.first_m or 0)))
        tail_begins = count if zone.after_slabs is None else zone.after_slabs
        if zone.after_m is not None:
            tail_begins = min(tail_begins, self._first_after(zone.after_m))
        inside, barred = chain(range(head_ends), range(max(head_ends, tail_begins), count)), bit if zone.never else 0
        return [index for index in inside if groups[index] & bit == barred]

    def _first_after(self, metres: float) -> int:
        return bisect_left(self._metres, metres, key=_rounded)

    def _limits(self) -> Iterator[Breach]:
        def words(limit: Limit, index: int, turn: str) -> str:
            return f"{self._slabs[index].id}, in {turn}, passes a limit: {limit_rule(limit)}"

        for limit in self._rules.limits:
            members = self._members(limit.group)
            for run in _runs(members) if limit.in_a_row else [members]:
                over = [] if limit.max_slabs is None else run[limit.max_slabs :]
                if limit.max_m is not None:
                    over = max(over, self._past(run, limit.max_m), key=len)
                if over:
                    yield Breach(over, partial(words, limit), limit_rule(limit))

    def _apart(self) -> Iterator[Breach]:
        def words(rule: str, other: int, index: int, turn: str) -> str:
            return f"{self._slabs[index].id} shares {turn} with {self._slabs[other].id}, and {rule}"

        for names in self._rules.apart:
            for name, other_name in dict.fromkeys([names, names[::-1]]):
                others = self._members(other_name)
                if others and (later := [index for index in self._members(name) if index > others[0]]):
                    rule = f"{names[0]} must be kept apart from {names[1]}"
                    yield Breach(later, partial(words, rule, others[0]), rule)

    def _members(self, name: str | None) -> list[int]:
        if name is None:
            return list(range(len(self._slabs)))
        bit = self._bit[name]
        return [index for index, groups in enumerate(self._groups) if groups & bit]

    def _past(self, indexes: Sequence[int], most_m: float) -> list[int]:
        """Those of some slabs with which their joint length is more than `most_m`."""
        lengths = list(accumulate([self._slabs[index].length_m for index in indexes]))
        return list(indexes[bisect_left(lengths, True, key=lambda metres: _rounded(metres) > most_m) :])


def _runs(indexes: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for index in indexes:
        if runs and runs[-1][-1] == index - 1:
            runs[-1].append(index)
        else:
            runs.append([index])
    return runs


def lengths_by_width(slabs: Iterable[Slab]) -> defaultdict[float, float]:
    lengths: defaultdict[float, float] = defaultdict(float)
    for slab in slabs:
        lengths[slab.width_mm] += slab.length_m
    return lengths
