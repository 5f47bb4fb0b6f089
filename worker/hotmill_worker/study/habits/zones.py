"""Thin, wide and hard material that waits for warm rolls, or is done before they are worn."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hotmill_worker.study.arrays import HARDNESS, THICKNESS, WIDTH, TurnArrays, Values
from hotmill_worker.study.edges import fewer_places, lower_edge, upper_edge
from hotmill_worker.study.findings import Area, Habit, LearntRule, Scatter, km
from hotmill_worker.study.habits.bands import Band, bands
from hotmill_worker.study.habits.chance import LEAST_TURNS, Chance
from hotmill_worker.study.habits.lengths import grain_m
from hotmill_worker.study.prices import Prices

# No band holds more than this share of the slabs.
LARGEST_SHARE = 0.5
# At most this many zones are learnt for each quantity at each end of the turn.
MOST_ZONES = 2
# A zone is priced, and not forbidden, unless this many turns had such material.
TURNS_TO_FORBID = 15
SHOWN_PLACES = 30


class _EarlyZone:
    """The places before the earliest in which the plant rolled a band."""

    key = "first_slabs"

    def __init__(self, turns: TurnArrays, band: Band) -> None:
        first_places = turns.least(turns.place, band.members(turns))
        earliest = lower_edge(first_places, grain=0.5, most_odd=turns.few_odd, whole=True)
        self.band = band
        self.edge = earliest.limit(0) - 1
        self.odd = {turn: f"has strip {band.words} as slab {place:g}" for turn, place in earliest.odd.items()}

    def slabs(self, turns: TurnArrays) -> Values:
        return turns.place <= self.edge

    def hard_edge(self, margin: float) -> float:
        return fewer_places(self.edge, margin)

    def words(self, edge: float) -> str:
        return "in first place" if edge == 1 else f"in places 1 to {edge:g}"

    def axis(self, turns: TurnArrays) -> tuple[str, Values]:
        return "place in the turn", np.where(turns.place <= max(SHOWN_PLACES, 2 * self.edge), turns.place, np.nan)

    def extent(self, edge: float) -> tuple[float, float]:
        return -np.inf, edge + 0.5


class _LateZone:
    """The metres after the latest at which the plant rolled a band."""

    key = "after_m"

    def __init__(self, turns: TurnArrays, band: Band) -> None:
        # A slab that begins at the very edge of a zone is in it, so the zone begins one metre later.
        last_m = turns.most(turns.before_m + 1, band.members(turns))
        self._latest = upper_edge(last_m, grain_m(turns), turns.few_odd)
        self.band = band
        self.edge = self._latest.limit(0)
        self.odd = {turn: f"has strip {band.words} after {km(metres)}" for turn, metres in self._latest.odd.items()}

    def slabs(self, turns: TurnArrays) -> Values:
        return turns.before_m >= self.edge

    def hard_edge(self, margin: float) -> float:
        return self._latest.limit(margin)

    def words(self, edge: float) -> str:
        return f"after {km(edge)}"

    def axis(self, turns: TurnArrays) -> tuple[str, Values]:
        return "km into the turn", turns.before_m / 1000

    def extent(self, edge: float) -> tuple[float, float]:
        return edge / 1000, np.inf


_Zone = _EarlyZone | _LateZone


def habits(turns: TurnArrays, settled_places: int) -> Iterator[Habit]:
    """The opening rules already speak for the first `settled_places`."""
    chance = Chance(turns, turns.rotated)

    def refuses(zone: _Zone) -> Values:
        return zone.band.members(chance.mixed) & zone.slabs(chance.mixed)

    for quantity in (THICKNESS, WIDTH, HARDNESS):
        common = [band for band in bands(turns, quantity, LARGEST_SHARE) if _turns_with(turns, band) >= LEAST_TURNS]
        early: list[_Zone] = [_EarlyZone(turns, band) for band in common]
        early = [zone for zone in early if zone.edge > settled_places]
        late: list[_Zone] = [_LateZone(turns, band) for band in common]
        for candidates in (early, late):
            for zone in chance.choose(candidates, refuses, MOST_ZONES):
                yield Habit(partial(_finding, turns, zone), zone.odd)


def _turns_with(turns: TurnArrays, band: Band) -> int:
    return int(turns.holding(band.members(turns)).sum())


def _finding(turns: TurnArrays, zone: _Zone, margin: float, prices: Prices) -> LearntRule:
    """The part of the turn in which the plant never rolled the band is priced. Less the margin, it is forbidden."""
    band = zone.band
    priced = f"slab {band.words} {zone.words(zone.edge)} costs {prices.unseen_place:,}"
    entries = [{zone.key: zone.edge, "never": band.name, "cost": prices.unseen_place}]
    areas = [Area("priced", *zone.extent(zone.edge), *band.extent)]
    turns_with_band = _turns_with(turns, band)
    if turns_with_band < TURNS_TO_FORBID:
        rule = f"A {priced}"
        added = f"not forbidden, as only {turns_with_band} turns had such slabs"
    else:
        hard_edge = zone.hard_edge(margin)
        rule = f"Nothing {band.words} {zone.words(hard_edge)}"
        added = f"a {priced}"
        if hard_edge == zone.edge:
            added = "none"
            entries = []
        entries.insert(0, {zone.key: hard_edge, "never": band.name})
        areas.append(Area("forbidden", *zone.extent(hard_edge), *band.extent))
    inside = zone.slabs(turns)
    return LearntRule(
        topic="Zones",
        rule=rule,
        evidence=f"0 of {inside.sum():,} slabs {zone.words(zone.edge)} were {band.words}, "
        f"against {band.members(turns)[~inside].mean():.0%} of the others",
        margin=added,
        part={"groups": band.group, "zones": entries},
        chart=Scatter(*zone.axis(turns), band.quantity.label, turns.quantities[band.quantity], areas),
    )
