"""Whether the yard has the warm-up slabs to open further turns. Steps are ignored, so a count may be too high."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

from hotmill_schemas import Slab, Turn, Zone
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import moment, slab_count
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.zones import HardZones, hard_zones, in_words

# A wait counts as a standstill if this much of it is neither downtime nor needed for roll changes.
_STANDSTILL_S = 1800


class _Gap(NamedTuple):
    """A time in which the slabs of a further turn could start."""

    since: float
    until: float = math.inf


class Supply(NamedTuple):
    """A turn needs `needed` slabs that `zone` admits, and the yard can spare `spare`."""

    zone: Zone
    needed: int
    spare: int

    @property
    def turns(self) -> int:
        return self.spare // self.needed

    def shortage_in_words(self) -> str:
        lack = f"only {self.spare} of the {self.needed} slabs that this takes" if self.spare else "no slab for that"
        kind = f"of {self.zone.only}" if self.zone.only else f"not of {self.zone.never}"
        remedy = f"Release {slab_count(self.needed - self.spare)} {kind} for each further turn, or widen the zone"
        return f"{in_words([self.zone])}, and the yard can spare {lack}. {remedy}"


class Standstill(NamedTuple):
    since: float
    supply: Supply


class Reserve:
    """A slab is spare unless it is held, rolled or frozen, or a planned turn needs it where it stands."""

    def __init__(self, rulebook: Rulebook, front: Front, turns: list[Turn], zones: HardZones) -> None:
        self._rulebook = rulebook
        self._front = front
        self._turns = turns
        self._zones = zones
        self._change_s = rulebook.rules.roll_change_s + rulebook.rules.warm_up_s
        opening_zones = [zone for zone in hard_zones(rulebook.rules) if zones.opening_places(zone)]
        self._opening_zones = sorted(opening_zones, key=zones.opening_places)
        self._any_time = self._gap_after(front.end)
        self._supplies: dict[tuple[_Gap, int], Supply] = {}
        self._crowded: dict[_Gap, bool] = {}
        self._shortages: dict[tuple[tuple[_Gap, ...], int], str | None] = {}

    @property
    def is_needed(self) -> bool:
        """Whether the rules ask for warm-up slabs at all."""
        return bool(self._opening_zones)

    def overall(self) -> Supply:
        """The scarcest kind of warm-up slab, whenever a turn might need it."""
        # This runs over the whole yard on every event, so slabs are counted by their sets of groups.
        slabs = list(self._movable(self._any_time))
        memberships = [card.membership for card in self._rulebook.cards.of_all(slabs)]
        samples = dict(zip(memberships, slabs, strict=True))
        counts = Counter(memberships)

        def count_spare(places: int) -> int:
            admitted = (key for key, slab in samples.items() if self._zones.first_place(slab) <= places)
            in_use = [slab for slab in self._planned_within(places).values() if self._suits(self._any_time, slab)]
            return sum(counts[key] for key in admitted) - len(in_use)

        return self._scarcest(self._zones.fewest_slabs, count_spare)

    def first_standstill(self) -> Standstill | None:
        """The first long wait in which a turn's worth of slabs is left out, and no turn can be opened for them."""
        if not self._is_crowded(self._any_time) or not self._turn_gaps:
            return None
        waits = [(gap.since, gap) for gap in self._turn_gaps]
        waits += self._waits_within_turns()
        for since, gap in sorted(waits):
            is_long = self._rulebook.stops.clear_from(gap.since, _STANDSTILL_S) + _STANDSTILL_S <= gap.until
            if is_long and self._is_crowded(gap):
                supply = self._supply(gap, self._zones.fewest_slabs)
                if supply.turns == 0:
                    return Standstill(since, supply)
        return None

    def shortage(self, slab: Slab) -> str | None:
        """Why no further turn can be opened for a slab that is left out, although the mill has the time."""
        if not self.is_needed:
            return None
        gaps = tuple(gap for gap in self._turn_gaps if self._suits(gap, slab))
        if not gaps:
            return None
        places = max(self._zones.fewest_slabs, self._zones.first_place(slab) - 1)
        if (gaps, places) not in self._shortages:
            self._shortages[gaps, places] = self._shortage(gaps, places)
        return self._shortages[gaps, places]

    def _shortage(self, gaps: tuple[_Gap, ...], places: int) -> str | None:
        supply = self._supply(self._any_time, places)
        if supply.turns == 0:
            return f"no further turn can be opened for it: {supply.shortage_in_words()}"
        if any(not self._is_crowded(gap) or self._supply(gap, places).turns for gap in gaps):
            return None
        supply = self._supply(gaps[0], places)
        return f"no further turn can be opened for it from {moment(gaps[0].since)} on: {supply.shortage_in_words()}"

    def _supply(self, gap: _Gap, places: int) -> Supply:
        """Whether a turn's first `places` can be filled in the gap. Counting stops at enough for one turn."""

        def count_spare(needed: int) -> int:
            in_use = self._planned_within(needed)
            admitted = (slab for slab in self._movable(gap) if self._zones.first_place(slab) <= needed)
            spare = (slab for slab in admitted if slab.id not in in_use)
            return len(list(islice(spare, needed)))

        if (gap, places) not in self._supplies:
            self._supplies[gap, places] = self._scarcest(places, count_spare)
        return self._supplies[gap, places]

    def _scarcest(self, places: int, count_spare: Callable[[int], int]) -> Supply:
        """`count_spare` says how many spare slabs could stand in so many of a turn's first places."""
        supplies = []
        for zone in self._opening_zones:
            needed = min(self._zones.opening_places(zone), places)
            supplies.append(Supply(zone, needed, count_spare(needed)))
        return min(supplies, key=lambda supply: supply.turns)

    def _movable(self, gap: _Gap) -> Iterator[Slab]:
        """The slabs that are neither held, rolled nor frozen, and could start in the gap."""
        fixed = self._front.starts
        is_endless = gap.until == math.inf
        for name, slab in self._rulebook.slabs.items():
            if slab.held or name in fixed:
                continue
            if (is_endless and slab.latest_start is None) or self._suits(gap, slab):
                yield slab

    def _planned_within(self, places: int) -> dict[str, Slab]:
        """The planned slabs in so many of their turns' first places."""
        rows = (row for turn in self._turns for row in turn.slabs[:places] if row.status == "planned")
        return {row.id: self._rulebook.slabs[row.id] for row in rows}

    def _is_crowded(self, gap: _Gap) -> bool:
        """Whether the slabs that are left out could fill a turn in the gap."""
        if gap not in self._crowded:
            metres = 0.0
            self._crowded[gap] = False
            for slab in self._left_out:
                if self._suits(gap, slab):
                    metres += slab.length_m
                    if not self._rulebook.too_short(metres):
                        self._crowded[gap] = True
                        break
        return self._crowded[gap]

    def _suits(self, gap: _Gap, slab: Slab) -> bool:
        card = self._rulebook.cards.of(slab)
        return gap.since <= card.closes and card.opens <= gap.until and card.opens <= card.closes

    def _gap_after(self, end: float | None, next_start: float = math.inf) -> _Gap:
        """The time for a further turn between two slabs, less a roll change at either side."""
        since = max(self._rulebook.horizon, self._rulebook.turn_ready(end))
        return _Gap(since, next_start - self._change_s)

    @cached_property
    def _left_out(self) -> list[Slab]:
        slabs = self._rulebook.slabs
        if sum(len(turn.slabs) for turn in self._turns) == len(slabs):
            return []
        placed = {row.id for turn in self._turns for row in turn.slabs}
        return [slab for name, slab in slabs.items() if name not in placed and not slab.held]

    @cached_property
    def _turn_gaps(self) -> list[_Gap]:
        """The gaps before each turn that has not begun, and after the last turn."""
        if not self._rulebook.allows_turns(len(self._turns) + 1):
            return []
        ends = [None, *(turn.slabs[-1].end.timestamp() for turn in self._turns)]
        starts = [*(turn.slabs[0].start.timestamp() for turn in self._turns), math.inf]
        gaps = list(map(self._gap_after, ends, starts))
        return [gap for gap in gaps[self._front.begun_turns :] if gap.since < gap.until]

    def _waits_within_turns(self) -> Iterator[tuple[float, _Gap]]:
        """When the mill begins each long wait for a turn's next planned slab, and the gap that this leaves."""
        long_wait = timedelta(seconds=_STANDSTILL_S)
        for turn in self._turns:
            for before, row in pairwise(turn.slabs):
                if row.start - before.end >= long_wait and row.status == "planned":
                    end = before.end.timestamp()
                    yield max(end, self._rulebook.now), self._gap_after(end, row.start.timestamp())
