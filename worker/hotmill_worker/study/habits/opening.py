"""The sizes with which a turn opens: one range for its first slab, and a wider one for its first few."""

from collections.abc import Iterator

import numpy as np

from hotmill_worker.study.columns import GAUGE, HARDNESS, WIDTH, Array, Columns, Measure
from hotmill_worker.study.edges import fewer_places, is_whole, lower_edge, upper_edge
from hotmill_worker.study.findings import UNSEEN_PLACE, Box, Finding, Habit, Kind, Scatter, first_slabs
from hotmill_worker.study.habits.chance import TRIAL_MARGIN, Chance

DEEPEST = 12
LEAST_EXCLUDED = 0.005  # a bound that fewer slabs pass is left out

_OPEN = {"min": -np.inf, "max": np.inf}
Ranges = dict[Measure, dict[str, float]]


def habits(turns: Columns, by_hardness: bool) -> Iterator[Habit]:
    """Where the opening grades are known, their hardness has nothing to add."""
    chance, measures = Chance(turns, turns.rotated), (WIDTH, GAUGE, HARDNESS) if by_hardness else (WIDTH, GAUGE)

    def refuses(head: _Head) -> Array:
        return (chance.mixed.place <= head.depth) & ~_inside(chance.mixed, head.ranges(TRIAL_MARGIN))

    for name, depths in (("opener", [1]), ("early slab", range(2, DEEPEST + 1))):
        for head in chance.choose([_Head(turns, measures, name, depth) for depth in depths], refuses):
            yield Habit(head.finding, head.odd(), head.depth)


class _Head:
    def __init__(self, turns: Columns, measures: tuple[Measure, ...], name: str, depth: int) -> None:
        self._turns, self._name, self.depth = turns, name, depth
        self._slabs = turns.place <= depth
        self._edges = {}
        for measure in measures:
            values = turns.measures.get(measure)
            if values is None or np.isnan(values[self._slabs]).any():  # a slab without it would be no member
                continue
            grain, whole = turns.grain(measure), is_whole(values)
            self._edges[measure] = {
                "min": lower_edge(turns.least(values, self._slabs), grain, turns.spare, whole=whole),
                "max": upper_edge(turns.most(values, self._slabs), grain, turns.spare, whole=whole),
            }

    def ranges(self, margin: float) -> Ranges:
        ranges: Ranges = {}
        for measure, edges in self._edges.items():
            for side, edge in edges.items():
                bound = {side: edge.limit(margin)}
                if np.mean(~_inside(self._turns, {measure: bound})) >= LEAST_EXCLUDED:
                    ranges[measure] = ranges.get(measure, {}) | bound
        return ranges

    def odd(self) -> dict[int, str]:
        return {
            turn: f"has a {measure.word} of {measure.amount(value)} in {first_slabs(self.depth)}"
            for measure, edges in self._edges.items()
            for edge in edges.values()
            for turn, value in edge.odd.items()
        }

    def finding(self, margin: float) -> Finding:
        """What was seen is free, and the rest of the margin has a price."""
        name, places = self._name, fewer_places(self.depth, margin)
        usual, allowed = self.ranges(0), self.ranges(margin)
        seen = {measure: {side: self._edges[measure][side].seen for side in usual[measure]} for measure in usual}
        price = f"in {first_slabs(self.depth)}, anything outside what was seen costs {UNSEEN_PLACE}"
        rule, added = price.capitalize(), "not forbidden, as the margin takes in every slab"
        groups = {f"usual {name}": _group(usual)}
        zones = [{"first_slabs": self.depth, "only": f"usual {name}", "cost": UNSEEN_PLACE}]
        if allowed:
            rule, added = f"{first_slabs(places).capitalize()}: {_words(allowed)}", price
            groups, zones = {name: _group(allowed)} | groups, [{"first_slabs": places, "only": name}, *zones]
        evidence = (
            f"{first_slabs(self.depth)} of all {self._turns.turns:,} turns had {_words(seen)}, "
            f"against {np.mean(_inside(self._turns, seen)[~self._slabs]):.0%} of later slabs"
        )
        part = {"groups": groups, "zones": zones}
        return Finding("Opening a turn", rule, evidence, added, part, self._chart(usual, allowed))

    def _chart(self, usual: Ranges, allowed: Ranges) -> Scatter:
        """The first two measures that are bounded, or the only one against the place."""
        turns, shown = self._turns, [*usual, *(measure for measure in self._edges if measure not in usual)][:2]
        across = (shown[0].label, turns.measures[shown[0]]) if len(shown) == 2 else ("place in the turn", turns.place)

        def box(kind: Kind, ranges: Ranges) -> Box:
            sides = [ranges.get(measure, {}).get(side, far) for measure in shown for side, far in _OPEN.items()]
            return Box(kind, *sides) if len(shown) == 2 else Box(kind, -np.inf, np.inf, *sides)

        boxes = [Box("forbidden"), box("priced", allowed), box("free", usual)]
        return Scatter(*across, shown[-1].label, turns.measures[shown[-1]], boxes, self._slabs)


def _group(ranges: Ranges) -> dict[str, dict[str, float]]:
    return {measure.field: bounds for measure, bounds in ranges.items()}


def _inside(turns: Columns, ranges: Ranges) -> Array:
    inside = np.ones(len(turns.turn), bool)
    for measure, bounds in ranges.items():
        values = turns.measures[measure]
        inside &= (values >= bounds.get("min", -np.inf)) & (values <= bounds.get("max", np.inf))
    return inside


def _words(ranges: Ranges) -> str:
    def span(measure: Measure, bounds: dict[str, float]) -> str:
        if len(bounds) == 2:
            return f"{bounds['min']:,g} to {measure.amount(bounds['max'])}"
        return f"from {measure.amount(bounds['min'])}" if "min" in bounds else f"up to {measure.amount(bounds['max'])}"

    return ", ".join(f"{measure.word} {span(measure, bounds)}" for measure, bounds in ranges.items())
