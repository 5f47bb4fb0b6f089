"""Whether the yard has the warm-up slabs to open further turns. Steps are ignored, so a count may be too high."""

import math
from collections import Counter
from functools import cached_property
from typing import NamedTuple

from hotmill_schemas import Slab, Turn, Zone
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.checker.words import moment, slab_count
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.zones import Zones, hard_zones, in_words


class Gap(NamedTuple):
    """Time between two turns, or after the last, in which the slabs of a further turn could start."""

    since: float
    until: float = math.inf

    def suits(self, mill: Rulebook, slab: Slab) -> bool:
        first, last = mill.opens(slab), closes(slab)
        return self.since <= last and first <= self.until and first <= last


class Supply(NamedTuple):
    """A turn needs `needed` slabs that `zone` admits, and the yard can spare `spare`."""

    zone: Zone
    needed: int
    spare: int

    @property
    def turns(self) -> int:
        return self.spare // self.needed

    def __str__(self) -> str:
        lack = f"only {self.spare} of the {self.needed} slabs that this takes" if self.spare else "no slab for that"
        return f"{in_words([self.zone])}, and the yard can spare {lack}"

    @property
    def remedy(self) -> str:
        kind = f"of {self.zone.only}" if self.zone.only else f"not of {self.zone.never}"
        return f"Release {slab_count(self.needed - self.spare)} {kind} for each further turn, or widen the zone"


class Reserve:
    """A slab is spare unless it is held, rolled or frozen, or a planned turn needs it where it stands."""

    def __init__(self, mill: Rulebook, front: Front, turns: list[Turn]) -> None:
        self._mill, self._front, self._turns = mill, front, turns
        self._zones = Zones(mill)
        heads = ((self._zones.head_places(zone), zone) for zone in hard_zones(mill.rules))
        self._heads = sorted((head for head in heads if head[0]), key=lambda head: head[0])
        self._supplies: dict[tuple[Gap, int], Supply] = {}

    def __bool__(self) -> bool:
        """Whether the rules ask for warm-up slabs at all."""
        return bool(self._heads)

    def overall(self) -> Supply:
        """The scarcest kind of warm-up slab, whenever a turn might need it."""
        return self._supply(self._any_time, self._zones.least_slabs)

    def stand(self) -> tuple[Gap, Supply] | None:
        """The first gap in which a turn's worth of slabs waits, and no turn can be opened for them."""
        for gap in self._crowded_gaps:
            if not (supply := self._supply(gap, self._zones.least_slabs)).turns:
                return gap, supply
        return None

    def shortage(self, slab: Slab) -> str | None:
        """Why no further turn can be opened for a slab that is left out, although the mill has the time."""
        gaps = [gap for gap in self._gaps if gap.suits(self._mill, slab)] if self else []
        if not gaps:
            return None
        places = max(self._zones.least_slabs, self._zones.first_place(slab) - 1)
        supply, when = self._supply(self._any_time, places), ""
        if supply.turns:
            supply, when = self._supply(gaps[0], places), f" from {moment(gaps[0].since)} on"
            if any(gap not in self._crowded_gaps or self._supply(gap, places).turns for gap in gaps):
                return None
        return f"no further turn can be opened for it{when}: {supply}. {supply.remedy}"

    def _supply(self, gap: Gap, places: int) -> Supply:
        """The scarcest kind of slab for a turn's first `places`."""
        if (gap, places) not in self._supplies:
            first_place, place = self._zones.first_place, self._place
            spans = Counter(
                (first_place(slab), place.get(slab.id, math.inf)) for slab in self._free if gap.suits(self._mill, slab)
            )
            supplies = []
            for length, zone in self._heads:
                needed = min(length, places)
                spare = sum(count for (first, planned), count in spans.items() if first <= needed < planned)
                supplies.append(Supply(zone, needed, spare))
            self._supplies[gap, places] = min(supplies, key=lambda supply: supply.turns)
        return self._supplies[gap, places]

    @cached_property
    def _any_time(self) -> Gap:
        return Gap(max(self._mill.horizon, self._mill.turn_ready(self._front.end)))

    @cached_property
    def _free(self) -> list[Slab]:
        return [slab for name, slab in self._mill.slabs.items() if not slab.held and name not in self._front.ids]

    @cached_property
    def _place(self) -> dict[str, int]:
        return {row.id: place for turn in self._turns for place, row in enumerate(turn.slabs, 1)}

    @cached_property
    def _gaps(self) -> list[Gap]:
        mill, turns = self._mill, self._turns
        if not mill.allows_turns(len(turns) + 1):
            return []
        ends = [None, *(turn.slabs[-1].end.timestamp() for turn in turns)]
        change_s = mill.rules.roll_change_s + mill.rules.warm_up_s
        untils = [*(turn.slabs[0].start.timestamp() - change_s for turn in turns), math.inf]
        gaps = [Gap(max(mill.horizon, mill.turn_ready(end)), until) for end, until in zip(ends, untils, strict=True)]
        begun = sum(turn.slabs[0].status != "planned" for turn in turns)
        return [gap for gap in gaps[begun:] if gap.since < gap.until]

    @cached_property
    def _crowded_gaps(self) -> list[Gap]:
        """Those in which slabs that are left out could fill a turn."""
        left = [slab for slab in self._free if slab.id not in self._place]
        waiting_m = ((gap, sum(slab.length_m for slab in left if gap.suits(self._mill, slab))) for gap in self._gaps)
        return [gap for gap, metres in waiting_m if metres and not self._mill.too_short(metres)]
