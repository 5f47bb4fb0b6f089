"""Thin, wide and hard material. Where each begins differs from line to line, so many thresholds are tried."""

from typing import Any, NamedTuple

import numpy as np

from hotmill_worker.study.columns import GAUGE, WIDTH, Array, Columns, Measure
from hotmill_worker.study.edges import is_whole, plain, step_for

THRESHOLDS = 40


class Band(NamedTuple):
    """The slabs under a gauge, or those from a width or a hardness up."""

    measure: Measure
    threshold: float

    def members(self, turns: Columns) -> Array:
        values = turns.measures[self.measure]
        return values < self.threshold if self.measure == GAUGE else values >= self.threshold

    @property
    def words(self) -> str:
        amount = self.measure.amount(self.threshold)
        if self.measure == GAUGE:
            return f"under {amount}"
        return f"{amount} or wider" if self.measure == WIDTH else f"of hardness {amount} or more"

    @property
    def name(self) -> str:
        kind = {GAUGE: "thin", WIDTH: "wide"}.get(self.measure, "hard")
        return f"{kind} strip ({'under' if self.measure == GAUGE else 'from'} {self.threshold:g}{self.measure.unit})"

    @property
    def group(self) -> dict[str, Any]:
        return {self.name: {self.measure.field: {"below" if self.measure == GAUGE else "min": self.threshold}}}

    @property
    def extent(self) -> tuple[float, float]:
        return (-np.inf, self.threshold) if self.measure == GAUGE else (self.threshold, np.inf)


def bands(turns: Columns, measure: Measure, largest_share: float) -> list[Band]:
    """Bands that hold up to that share of the slabs. Of several that hold the same slabs, the roundest."""
    if measure not in turns.measures:
        return []
    values = turns.measures[measure]
    step = step_for(turns.grain(measure), is_whole(values))
    shares = np.linspace(0, largest_share, THRESHOLDS)
    near = np.unique(np.nanquantile(values, shares if measure == GAUGE else 1 - shares))
    by_size: dict[int, Band] = {}
    for size in (10 * step, 5 * step, step):
        for steps in np.unique([np.floor(near / size), np.ceil(near / size)]):
            band = Band(measure, plain(steps * size))
            by_size.setdefault(int(band.members(turns).sum()), band)
    return [band for size, band in by_size.items() if 0 < size <= largest_share * len(values)]
