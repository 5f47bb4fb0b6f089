"""How much a turn holds: its length, its slabs, its weight, and its length at one width."""

import math
from collections.abc import Iterator

import numpy as np

from hotmill_worker.study.arrays import WIDTH, TurnArrays, Values
from hotmill_worker.study.edges import lower_edge, two_figures, upper_edge
from hotmill_worker.study.findings import Area, Habit, LearntRule, Scatter, km
from hotmill_worker.study.prices import Prices

ANY_SLAB = "any slab"
# A difference between two turns is small if it is under this share of the median turn.
GRAIN_SHARE = 1 / 40
# Turns press against a limit if their spread is under this share of it.
CROWDED = 0.1
# Slabs cost extra beyond the length that this share of the turns kept within. Otherwise every turn would be that long.
USUAL_TURNS = 0.9
# The shortest turn gets this many times the margin: breakdowns cut turns short, and a plan has no wish to.
SHORT_MARGINS = 1.5


def grain_m(turns: TurnArrays) -> float:
    return _grain(turns.turn_m)


def _grain(by_turn: Values) -> float:
    return GRAIN_SHARE * float(np.median(by_turn))


def habits(turns: TurnArrays) -> Iterator[Habit]:
    yield _length(turns)
    yield _slabs(turns)
    # Where many slabs have no weight, the turns seem lighter than they were.
    if np.mean(turns.weight_t > 0) >= USUAL_TURNS and np.median(turns.turn_t) > 0:
        yield _tonnes(turns)
    if WIDTH in turns.quantities:
        yield from _same_width(turns)


def _length(turns: TurnArrays) -> Habit:
    longest = upper_edge(turns.turn_m, grain_m(turns), turns.most_odd)
    shortest = lower_edge(turns.turn_m, grain_m(turns), turns.most_odd)
    # A zone holds the slabs that begin in it. So it begins one slab early, and no slab can reach beyond it for free.
    overlong_m = max(1, math.floor(longest.seen - turns.length_m.max()) + 1)
    usual_m = min(overlong_m, two_figures(np.quantile(turns.turn_m, USUAL_TURNS)))

    def finding(margin: float, prices: Prices) -> LearntRule:
        least_m = shortest.limit(SHORT_MARGINS * margin)
        most_m = longest.limit(margin)
        zones = [{"after_m": overlong_m, "never": ANY_SLAB, "cost": prices.overlong_slab}]
        added = f"{km(shortest.seen - least_m)} shorter and {km(most_m - longest.seen)} longer; "
        added += f"a slab after {km(overlong_m)} costs {prices.overlong_slab:,}, which is more than a roll change"
        if usual_m < overlong_m:
            zones.insert(0, {"after_m": usual_m, "never": ANY_SLAB, "cost": prices.long_turn_slab})
            added += f", and one after {km(usual_m)} costs {prices.long_turn_slab:,}"
        areas = [Area("forbidden", top=least_m / 1000), *_beyond(usual_m / 1000, most_m / 1000)]
        return LearntRule(
            topic="Turns",
            rule=f"A turn is {km(least_m)} to {km(most_m)} long",
            evidence=f"{turns.count:,} turns ran from {km(shortest.seen)} to {km(longest.seen)}, "
            f"with a median of {km(np.median(turns.turn_m))}; {np.sum(turns.turn_m > usual_m):,} passed {km(usual_m)}",
            margin=added,
            part={"min_turn_m": least_m, "max_turn_m": most_m, "groups": {ANY_SLAB: {}}, "zones": zones},
            chart=_by_turn("length, km", turns.turn_m / 1000, areas),
        )

    odd = shortest.odd | longest.odd
    return Habit(finding, {turn: f"is {km(metres)} long" for turn, metres in odd.items()})


def _slabs(turns: TurnArrays) -> Habit:
    counts = turns.slab_counts.astype(float)
    edge = upper_edge(counts, max(1, _grain(counts)), turns.most_odd, whole=True)
    seen = int(edge.seen)

    def finding(margin: float, prices: Prices) -> LearntRule:
        most = edge.limit(margin)
        zones = [{"after_slabs": seen, "never": ANY_SLAB, "cost": prices.overlong_slab}] if most > seen else []
        return LearntRule(
            topic="Turns",
            rule=f"A turn has at most {most:,} slabs",
            evidence=f"the most in {turns.count:,} turns was {seen:,}, and the median {np.median(counts):,g}",
            margin=f"each slab after the first {seen:,} costs {prices.overlong_slab:,}" if zones else "none",
            part={"groups": {ANY_SLAB: {}}, "zones": zones, "limits": [{"max_slabs": most}]},
            chart=_by_turn("slabs", counts, _beyond(seen, most)),
        )

    return Habit(finding, {turn: f"has {slabs:,g} slabs" for turn, slabs in edge.odd.items()})


def _tonnes(turns: TurnArrays) -> Habit:
    edge = upper_edge(turns.turn_t, _grain(turns.turn_t), turns.most_odd)

    def finding(margin: float, prices: Prices) -> LearntRule:
        most_t = edge.limit(margin)
        return LearntRule(
            topic="Turns",
            rule=f"A turn weighs at most {most_t:,} t",
            evidence=f"the most in {turns.count:,} turns was {edge.seen:,.0f} t, "
            f"and the median {np.median(turns.turn_t):,.0f} t",
            margin=f"{most_t - edge.seen:,.0f} t",
            part={"limits": [{"max_t": most_t}]},
            chart=_by_turn("weight, t", turns.turn_t, [Area("forbidden", bottom=most_t)]),
        )

    return Habit(finding, {turn: f"weighs {tonnes:,.0f} t" for turn, tonnes in edge.odd.items()})


def _same_width(turns: TurnArrays) -> Iterator[Habit]:
    widths, width = np.unique(turns.quantities[WIDTH], return_inverse=True)
    # A lot is the slabs of one turn that have one width.
    _, lot = np.unique(turns.turn * len(widths) + width, return_inverse=True)
    largest_lot_m = turns.most(np.bincount(lot, turns.length_m)[lot])
    edge = upper_edge(largest_lot_m, grain_m(turns), turns.most_odd)

    def finding(margin: float, prices: Prices) -> LearntRule:
        most_m = edge.limit(margin)
        return LearntRule(
            topic="Turns",
            rule=f"A turn has at most {km(most_m)} at one width",
            evidence=f"the most in {turns.count:,} turns was {km(edge.seen)}",
            margin=km(most_m - edge.seen),
            part={"max_same_width_m": most_m},
            chart=_by_turn("most at one width, km", largest_lot_m / 1000, [Area("forbidden", bottom=most_m / 1000)]),
        )

    # Unless many turns come near it, what looks like a limit is only the largest order.
    if edge.seen < np.median(turns.turn_m) and edge.spread <= max(CROWDED * edge.seen, grain_m(turns)):
        yield Habit(finding, {turn: f"has {km(metres)} at one width" for turn, metres in edge.odd.items()})


def _beyond(usual: float, most: float) -> list[Area]:
    return [Area("priced", bottom=usual, top=most), Area("forbidden", bottom=most)]


def _by_turn(label: str, figures: Values, areas: list[Area]) -> Scatter:
    return Scatter("turn", np.arange(1, len(figures) + 1), label, figures, areas)
