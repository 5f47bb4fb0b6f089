"""The simulated plant's practice: a turn opens on a mild slab, widens while the rolls warm up, and then narrows."""

from itertools import takewhile
from random import Random
from typing import Any

Json = dict[str, Any]

OPENER_WIDTHS_MM = (1220, 1250, 1275)
TOO_WIDE_TO_OPEN_MM = 1305
THIN_BELOW_MM = 3.0
WIDE_FROM_MM = 1550


class Coffin:
    """The rules of practice and the turns that keep them, for about `turn_slabs` slabs and at most `longest_m`."""

    def __init__(self, turn_slabs: int, longest_m: int) -> None:
        self._warm_up_slabs = max(2, round(turn_slabs / 8.5))
        self._gentle_slabs = round(0.4 * self._warm_up_slabs)
        self._thick_slabs = round(0.7 * self._warm_up_slabs)
        self._most_thin_in_a_row = max(2, round(turn_slabs / 4.25))
        self._exposed_until_m = _to_hundreds(0.4 * longest_m)
        self._wide_until_m = _to_hundreds(0.45 * longest_m)
        self._thin_until_m = _to_hundreds(0.68 * longest_m)

    def rules(self) -> Json:
        opener_widths = {"min": 1200, "max": 1300}
        return {
            "groups": {
                "opener": {"grade": ["DD11"], "thickness_mm": {"min": 4, "max": 6}, "width_mm": opener_widths},
                "gentle": {"thickness_mm": {"min": THIN_BELOW_MM}, "hardness": {"max": 3}},
                "thin": {"thickness_mm": {"below": THIN_BELOW_MM}},
                "wide": {"width_mm": {"min": WIDE_FROM_MM}},
                "exposed": {"tags": ["exposed"]},
                "line pipe": {"grade": ["X*"]},
            },
            "warm_up": {"slabs": self._warm_up_slabs, "steps": {"width_rise": [[60, 1], [250, 5], [550, 15]]}},
            "zones": [
                {"first_slabs": 1, "only": "opener"},
                {"first_slabs": self._gentle_slabs, "only": "gentle"},
                {"first_slabs": self._thick_slabs, "never": "thin"},
                {"after_m": self._wide_until_m, "never": "wide"},
                {"after_m": self._thin_until_m, "never": "thin"},
                {"name": "surface quality", "after_m": self._exposed_until_m, "never": "exposed", "cost": 40},
            ],
            "pairs": [{"to": "thin", "steps": {"thickness_down": [[1, 0]]}}],
            "limits": [{"group": "thin", "max_slabs": self._most_thin_in_a_row, "in_a_row": True}],
            "apart": [["exposed", "line pipe"]],
        }

    def warm_up(self, rng: Random, widest: int) -> list[tuple[int, float]]:
        """The width and thickness of each slab ahead of a turn's widest. Only the first few could open a turn."""
        count = rng.randint(max(self._gentle_slabs, self._warm_up_slabs // 2), self._warm_up_slabs - 1)
        openers = rng.randint(1, min(3, count))
        opener_width = rng.choice(OPENER_WIDTHS_MM)
        rising = sorted(rng.randrange(TOO_WIDE_TO_OPEN_MM, widest, 5) for _ in range(count - openers))
        thickness = rng.choice((4.5, 5.0, 5.5))
        return [(opener_width, thickness)] * openers + [(width, thickness - 0.5) for width in rising]

    def allowed(self, ahead: list[Json], width: int, thickness: float) -> tuple[int, float]:
        """The nearest width and thickness that may be rolled behind the slabs so far."""
        metres = total_length_m(ahead)
        thin_in_a_row = len(list(takewhile(lambda slab: slab["thickness_mm"] < THIN_BELOW_MM, reversed(ahead))))
        if len(ahead) < self._thick_slabs or metres >= self._thin_until_m or thin_in_a_row >= self._most_thin_in_a_row:
            thickness = max(thickness, THIN_BELOW_MM)
        if metres >= self._wide_until_m:
            width = min(width, WIDE_FROM_MM - 25)
        return width, thickness

    def may_be_exposed(self, ahead: list[Json]) -> bool:
        """Whether an order of exposed sheet that begins here is likely to end before its zone does."""
        return total_length_m(ahead) < 0.8 * self._exposed_until_m


def total_length_m(slabs: list[Json]) -> int:
    return sum(slab["length_m"] for slab in slabs)


def length_at_width_m(slabs: list[Json], width: int) -> int:
    return sum(slab["length_m"] for slab in slabs if slab["width_mm"] == width)


def _to_hundreds(metres: float) -> int:
    return int(round(metres, -2))
