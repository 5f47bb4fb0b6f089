"""Thin, wide and hard material that waits for warm rolls, or is done before they are worn."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hotmill_worker.study.columns import GAUGE, HARDNESS, WIDTH, Array, Columns
from hotmill_worker.study.edges import fewer_places, lower_edge, upper_edge
from hotmill_worker.study.findings import UNSEEN_PLACE, Box, Finding, Habit, Scatter, km
from hotmill_worker.study.habits.bands import Band, bands
from hotmill_worker.study.habits.chance import LEAST_TURNS, Chance
from hotmill_worker.study.habits.lengths import grain_m

LARGEST_SHARE = 0.5
MOST_ZONES = 2  # for each measure, at each end of the turn
HARD_TURNS = 15  # a zone is only priced unless this many turns had such material
SHOWN_PLACES = 30


class _Head:
    """The places before a band's earliest."""

    key = "first_slabs"

    def __init__(self, turns: Columns, band: Band) -> None:
        first = lower_edge(turns.least(turns.place, band.members(turns)), 0.5, turns.few_spare, whole=True)
        self.band, self.edge = band, first.limit(0) - 1
        self.odd = {turn: f"has strip {band.words} as slab {place:g}" for turn, place in first.odd.items()}

    def slabs(self, turns: Columns) -> Array:
        return turns.place <= self.edge

    def narrowed(self, margin: float) -> float:
        return fewer_places(self.edge, margin)

    def words(self, edge: float) -> str:
        return "in first place" if edge == 1 else f"in places 1 to {edge:g}"

    def axis(self, turns: Columns) -> tuple[str, Array]:
        return "place in the turn", np.where(turns.place <= max(SHOWN_PLACES, 2 * self.edge), turns.place, np.nan)

    def extent(self, edge: float) -> tuple[float, float]:
        return -np.inf, edge + 0.5


class _Tail:
    """The metres after a band's latest."""

    key = "after_m"

    def __init__(self, turns: Columns, band: Band) -> None:
        # One metre on: a slab that begins at the very edge of a zone is in it.
        self._last = upper_edge(turns.most(turns.before_m + 1, band.members(turns)), grain_m(turns), turns.few_spare)
        self.band, self.edge = band, self._last.limit(0)
        self.odd = {turn: f"has strip {band.words} after {km(metres)}" for turn, metres in self._last.odd.items()}

    def slabs(self, turns: Columns) -> Array:
        return turns.before_m >= self.edge

    def narrowed(self, margin: float) -> float:
        return self._last.limit(margin)

    def words(self, edge: float) -> str:
        return f"after {km(edge)}"

    def axis(self, turns: Columns) -> tuple[str, Array]:
        return "km into the turn", turns.before_m / 1000

    def extent(self, edge: float) -> tuple[float, float]:
        return edge / 1000, np.inf


_Stretch = _Head | _Tail


def habits(turns: Columns, settled_places: int) -> Iterator[Habit]:
    """The opening rules already speak for the first `settled_places`."""
    chance = Chance(turns, turns.rotated)

    def refuses(stretch: _Stretch) -> Array:
        return stretch.band.members(chance.mixed) & stretch.slabs(chance.mixed)

    for measure in (GAUGE, WIDTH, HARDNESS):
        common = [band for band in bands(turns, measure, LARGEST_SHARE) if _holders(turns, band) >= LEAST_TURNS]
        heads: list[_Stretch] = [head for band in common if (head := _Head(turns, band)).edge > settled_places]
        tails: list[_Stretch] = [_Tail(turns, band) for band in common]
        for stretch in (*chance.choose(heads, refuses, MOST_ZONES), *chance.choose(tails, refuses, MOST_ZONES)):
            yield Habit(partial(_finding, turns, stretch), stretch.odd)


def _holders(turns: Columns, band: Band) -> int:
    return int(turns.holding(band.members(turns)).sum())


def _finding(turns: Columns, stretch: _Stretch, margin: float) -> Finding:
    """The stretch in which the plant never rolled the band is priced. Less the margin, it is forbidden."""
    band, usual, inside = stretch.band, stretch.edge, stretch.slabs(turns)
    holders, hard = _holders(turns, band), stretch.narrowed(margin)
    price = f"slab {band.words} {stretch.words(usual)} costs {UNSEEN_PLACE}"
    rule, added = f"A {price}", f"not forbidden, as only {holders} turns had such slabs"
    zones = [{stretch.key: usual, "never": band.name, "cost": UNSEEN_PLACE}]
    boxes = [Box("priced", *stretch.extent(usual), *band.extent)]
    if holders >= HARD_TURNS:
        rule, added = f"Nothing {band.words} {stretch.words(hard)}", "none" if hard == usual else f"a {price}"
        zones = [{stretch.key: hard, "never": band.name}, *(() if hard == usual else zones)]
        boxes.append(Box("forbidden", *stretch.extent(hard), *band.extent))
    evidence = (
        f"0 of {inside.sum():,} slabs {stretch.words(usual)} were {band.words}, "
        f"against {band.members(turns)[~inside].mean():.0%} of the others"
    )
    chart = Scatter(*stretch.axis(turns), band.measure.label, turns.measures[band.measure], boxes)
    return Finding("Zones", rule, evidence, added, {"groups": band.group, "zones": zones}, chart)
