"""How long a turn is, and how much of it lies at one width."""

from collections.abc import Iterator

import numpy as np

from hotmill_worker.study.columns import WIDTH, Array, Columns
from hotmill_worker.study.edges import lower_edge, two_figures, upper_edge
from hotmill_worker.study.findings import Box, Finding, Habit, Scatter, km

CROWDED = 0.1  # a spread, as a share of its edge
USUAL_TURNS = 0.9
LONG_TURN_SLAB = 50  # without a price, every plan would run its rolls further than the plant ever did
SHORT_MARGINS = 1.5  # breakdowns cut turns short, and the price of a turn keeps plans from doing so


def grain_m(turns: Columns) -> float:
    return float(np.median(turns.turn_m)) / 40


def habits(turns: Columns) -> Iterator[Habit]:
    yield _length(turns)
    if WIDTH in turns.measures:
        yield from _same_width(turns)


def _length(turns: Columns) -> Habit:
    longest = upper_edge(turns.turn_m, grain_m(turns), turns.spare)
    shortest = lower_edge(turns.turn_m, grain_m(turns), turns.spare)
    usual = two_figures(np.quantile(turns.turn_m, USUAL_TURNS))

    def finding(margin: float) -> Finding:
        least, most = shortest.limit(SHORT_MARGINS * margin), longest.limit(margin)
        return Finding(
            "Turns",
            f"A turn is {km(least)} to {km(most)} long",
            f"{turns.turns:,} turns ran from {km(shortest.seen)} to {km(longest.seen)}, "
            f"with a median of {km(np.median(turns.turn_m))}; {np.sum(turns.turn_m > usual):,} passed {km(usual)}",
            f"{km(shortest.seen - least)} shorter and {km(most - longest.seen)} longer; "
            f"a slab after {km(usual)} costs {LONG_TURN_SLAB}",
            {
                "min_turn_m": least,
                "max_turn_m": most,
                "groups": {"any slab": {}},
                "zones": [{"after_m": usual, "never": "any slab", "cost": LONG_TURN_SLAB}],
            },
            _by_turn("length, km", turns.turn_m, [Box("forbidden", top=least / 1000), *_beyond(usual, most)]),
        )

    return Habit(finding, {turn: f"is {km(metres)} long" for turn, metres in (shortest.odd | longest.odd).items()})


def _same_width(turns: Columns) -> Iterator[Habit]:
    widths, width = np.unique(turns.measures[WIDTH], return_inverse=True)
    _, lot = np.unique(turns.turn * len(widths) + width, return_inverse=True)
    at_one_width = turns.most(np.bincount(lot, turns.length_m)[lot])
    edge = upper_edge(at_one_width, grain_m(turns), turns.spare)

    def finding(margin: float) -> Finding:
        most = edge.limit(margin)
        return Finding(
            "Turns",
            f"A turn has at most {km(most)} at one width",
            f"the most in {turns.turns:,} turns was {km(edge.seen)}",
            km(most - edge.seen),
            {"max_same_width_m": most},
            _by_turn("most at one width, km", at_one_width, _beyond(most, most)),
        )

    # Unless many turns come near it, what looks like a limit is only the largest order.
    if edge.seen < np.median(turns.turn_m) and edge.spread <= max(CROWDED * edge.seen, grain_m(turns)):
        yield Habit(finding, {turn: f"has {km(metres)} at one width" for turn, metres in edge.odd.items()})


def _beyond(usual_m: float, most_m: float) -> list[Box]:
    return [Box("priced", bottom=usual_m / 1000, top=most_m / 1000), Box("forbidden", bottom=most_m / 1000)]


def _by_turn(label: str, metres: Array, boxes: list[Box]) -> Scatter:
    return Scatter("turn", np.arange(1, len(metres) + 1), label, metres / 1000, boxes)
