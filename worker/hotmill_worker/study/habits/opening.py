"""The sizes with which a turn opens: one range for its first slab, and a wider one for its first few."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hotmill_worker.study.arrays import HARDNESS, THICKNESS, WIDTH, Quantity, TurnArrays, Values
from hotmill_worker.study.edges import fewer_places, is_whole, lower_edge, upper_edge
from hotmill_worker.study.findings import Area, Habit, LearntRule, Scatter, Shade, first_slabs
from hotmill_worker.study.habits.chance import CANDIDATE_MARGIN, Chance
from hotmill_worker.study.prices import Prices

# An opening rule speaks of at most this many of a turn's first places.
MOST_PLACES = 12
# A bound is left out unless it excludes this share of all slabs.
LEAST_EXCLUDED = 0.005

# Each quantity has a "min", a "max" or both.
Ranges = dict[Quantity, dict[str, float]]


def habits(turns: TurnArrays, by_hardness: bool) -> Iterator[Habit]:
    """Where the opening grades are known, their hardness has nothing to add."""
    chance = Chance(turns, turns.rotated)
    quantities = (WIDTH, THICKNESS, HARDNESS) if by_hardness else (WIDTH, THICKNESS)

    def refuses(opening: _Opening) -> Values:
        return (chance.mixed.place <= opening.places) & ~_inside(chance.mixed, opening.ranges(CANDIDATE_MARGIN))

    first = [_Opening(turns, quantities, "opener", 1)]
    first_few = [_Opening(turns, quantities, "early slab", places) for places in range(2, MOST_PLACES + 1)]
    for candidates in (first, first_few):
        for opening in chance.choose(candidates, refuses):
            yield Habit(opening.finding, opening.odd(), opening.places)


class _Opening:
    """The sizes that the plant rolled in a turn's first `places`."""

    def __init__(self, turns: TurnArrays, quantities: tuple[Quantity, ...], name: str, places: int) -> None:
        self.places = places
        self._turns = turns
        self._name = name
        self._early = turns.place <= places
        self._edges = {}
        for quantity in quantities:
            values = turns.quantities.get(quantity)
            # A slab that lacks the quantity would be no member of a group that bounds it.
            if values is None or np.isnan(values[self._early]).any():
                continue
            grain = turns.grain(quantity)
            whole = is_whole(values)
            self._edges[quantity] = {
                "min": lower_edge(turns.least(values, self._early), grain, turns.most_odd, whole=whole),
                "max": upper_edge(turns.most(values, self._early), grain, turns.most_odd, whole=whole),
            }

    def ranges(self, margin: float) -> Ranges:
        ranges: Ranges = {}
        for quantity, edges in self._edges.items():
            for side, edge in edges.items():
                bound = {side: edge.limit(margin)}
                if np.mean(~_inside(self._turns, {quantity: bound})) >= LEAST_EXCLUDED:
                    ranges.setdefault(quantity, {}).update(bound)
        return ranges

    def odd(self) -> dict[int, str]:
        odd = {}
        for quantity, edges in self._edges.items():
            for turn, value in (edges["min"].odd | edges["max"].odd).items():
                odd[turn] = f"has a {quantity.word} of {quantity.amount(value)} in {first_slabs(self.places)}"
        return odd

    def finding(self, margin: float, prices: Prices) -> LearntRule:
        """What was seen is free, and the rest of the margin has a price."""
        usual = self.ranges(0)
        allowed = self.ranges(margin)
        usual_name = f"usual {self._name}"
        groups = {usual_name: _group(usual)}
        zones: list[dict[str, Any]] = [{"first_slabs": self.places, "only": usual_name, "cost": prices.unseen_place}]
        priced = f"in {first_slabs(self.places)}, anything outside what was seen costs {prices.unseen_place:,}"
        if allowed:
            hard_places = fewer_places(self.places, margin)
            groups = {self._name: _group(allowed)} | groups
            zones.insert(0, {"first_slabs": hard_places, "only": self._name})
            rule = f"{first_slabs(hard_places).capitalize()}: {_words(allowed)}"
            added = priced
        else:
            rule = priced.capitalize()
            added = "not forbidden, as the margin takes in every slab"
        part = {"groups": groups, "zones": zones}
        return LearntRule("Opening a turn", rule, self._evidence(usual), added, part, self._chart(usual, allowed))

    def _evidence(self, usual: Ranges) -> str:
        seen = {quantity: {side: self._edges[quantity][side].seen for side in usual[quantity]} for quantity in usual}
        later_share = np.mean(_inside(self._turns, seen)[~self._early])
        return (
            f"{first_slabs(self.places)} of all {self._turns.count:,} turns had {_words(seen)}, "
            f"against {later_share:.0%} of later slabs"
        )

    def _chart(self, usual: Ranges, allowed: Ranges) -> Scatter:
        """The first two quantities, bounded ones first. Where there is only one, it is drawn against the place."""
        turns = self._turns
        shown = list(dict.fromkeys([*usual, *self._edges]))[:2]
        up = shown[-1]
        across = shown[0] if len(shown) == 2 else None

        def area(shade: Shade, ranges: Ranges) -> Area:
            left, right = _extent(ranges.get(across, {}) if across else {})
            bottom, top = _extent(ranges.get(up, {}))
            return Area(shade, left, right, bottom, top)

        return Scatter(
            x_label=across.label if across else "place in the turn",
            x=turns.quantities[across] if across else turns.place,
            y_label=up.label,
            y=turns.quantities[up],
            areas=[Area("forbidden"), area("priced", allowed), area("free", usual)],
            marked=self._early,
        )


def _extent(bounds: dict[str, float]) -> tuple[float, float]:
    return bounds.get("min", -np.inf), bounds.get("max", np.inf)


def _group(ranges: Ranges) -> dict[str, dict[str, float]]:
    return {quantity.field: bounds for quantity, bounds in ranges.items()}


def _inside(turns: TurnArrays, ranges: Ranges) -> Values:
    inside = np.ones(len(turns.turn), bool)
    for quantity, bounds in ranges.items():
        values = turns.quantities[quantity]
        low, high = _extent(bounds)
        inside &= (values >= low) & (values <= high)
    return inside


def _words(ranges: Ranges) -> str:
    return ", ".join(f"{quantity.word} {_range_words(quantity, bounds)}" for quantity, bounds in ranges.items())


def _range_words(quantity: Quantity, bounds: dict[str, float]) -> str:
    if "max" not in bounds:
        return f"from {quantity.amount(bounds['min'])}"
    if "min" not in bounds:
        return f"up to {quantity.amount(bounds['max'])}"
    return f"{bounds['min']:,g} to {quantity.amount(bounds['max'])}"
