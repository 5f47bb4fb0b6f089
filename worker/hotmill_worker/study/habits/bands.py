"""Thin, wide and hard material. Where each begins differs from line to line, so many thresholds are tried."""

from typing import Any, NamedTuple

import numpy as np

from hotmill_worker.study.arrays import THICKNESS, WIDTH, Quantity, TurnArrays, Values
from hotmill_worker.study.edges import is_whole, plain, rounding_for

THRESHOLDS_TRIED = 40


class Band(NamedTuple):
    """The slabs under a thickness, or those from a width or a hardness up."""

    quantity: Quantity
    threshold: float

    @property
    def _is_thin(self) -> bool:
        return self.quantity == THICKNESS

    def members(self, turns: TurnArrays) -> Values:
        values = turns.quantities[self.quantity]
        return values < self.threshold if self._is_thin else values >= self.threshold

    @property
    def words(self) -> str:
        amount = self.quantity.amount(self.threshold)
        if self._is_thin:
            return f"under {amount}"
        return f"{amount} or wider" if self.quantity == WIDTH else f"of hardness {amount} or more"

    @property
    def name(self) -> str:
        """The name of its group in the rules."""
        amount = f"{self.threshold:g}{self.quantity.unit}"
        if self._is_thin:
            return f"thin strip (under {amount})"
        return f"wide strip (from {amount})" if self.quantity == WIDTH else f"hard strip (from {amount})"

    @property
    def group(self) -> dict[str, Any]:
        side = "below" if self._is_thin else "min"
        return {self.name: {self.quantity.field: {side: self.threshold}}}

    @property
    def extent(self) -> tuple[float, float]:
        """Where it lies on a chart's axis."""
        return (-np.inf, self.threshold) if self._is_thin else (self.threshold, np.inf)


def bands(turns: TurnArrays, quantity: Quantity, largest_share: float) -> list[Band]:
    """Bands that hold up to that share of the slabs. Of several that hold the same slabs, the roundest is given."""
    if quantity not in turns.quantities:
        return []
    values = turns.quantities[quantity]
    finest = rounding_for(turns.grain(quantity), is_whole(values))
    shares = np.linspace(0, largest_share, THRESHOLDS_TRIED)
    thresholds = np.unique(np.nanquantile(values, shares if quantity == THICKNESS else 1 - shares))
    by_members: dict[int, Band] = {}
    for rounding in (10 * finest, 5 * finest, finest):
        for multiple in np.unique([np.floor(thresholds / rounding), np.ceil(thresholds / rounding)]):
            band = Band(quantity, plain(multiple * rounding))
            by_members.setdefault(int(band.members(turns).sum()), band)
    return [band for members, band in by_members.items() if 0 < members <= largest_share * len(values)]
