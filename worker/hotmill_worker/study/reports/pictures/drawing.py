"""Axes, text and dots, which every picture needs."""

import math
from collections.abc import Iterable, Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from hotmill_worker.study.arrays import Values

# These are the pixels left free around a plot.
LEFT = 48
RIGHT = 12
TOP = 24
BOTTOM = 36
# An axis reaches beyond its values by this share of their range, at each end.
PADDING = 0.07
# Up to this many dots are drawn large.
FEW_DOTS = 150


class Axis(NamedTuple):
    """The values from `low` to `high` lie at the pixels from `begin` to `end`."""

    low: float
    high: float
    begin: float
    end: float

    def at(self, values: Values | float) -> Values:
        share = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low)
        return np.round(self.begin + share * (self.end - self.begin), 1)

    def ticks(self, most: int) -> Values:
        """Round values along the axis, no more than about `most`."""
        least_gap = (self.high - self.low) / most
        power = 10 ** math.floor(math.log10(least_gap))
        gap = next(size * power for size in (1, 2, 5, 10) if size * power >= least_gap)
        return np.arange(math.ceil(self.low / gap), math.floor(self.high / gap) + 1) * gap


class Plot(NamedTuple):
    """A picture's size in pixels, and its two axes."""

    width: int
    height: int
    x: Axis
    y: Axis

    @classmethod
    def of(cls, size: tuple[int, int], across: tuple[float, float], up: tuple[float, float]) -> "Plot":
        width, height = size
        return cls(width, height, Axis(*across, LEFT, width - RIGHT), Axis(*up, height - BOTTOM, TOP))

    def frame(self, x_label: str, y_label: str) -> Iterator[str]:
        x = self.x
        y = self.y
        for tick in y.ticks(6):
            yield f'<path class="grid" d="M{x.begin} {y.at(tick)}H{x.end}"/>'
            yield text(x.begin - 6, y.at(tick) + 4, f"{tick:,g}", "end")
        for tick in x.ticks(10):
            yield f'<path class="axis" d="M{x.at(tick)} {y.begin}v4"/>'
            yield text(x.at(tick), y.begin + 17, f"{tick:,g}", "middle")
        yield f'<path class="axis" d="M{x.begin} {y.begin}H{x.end}"/>'
        yield text(x.end, y.begin + 32, x_label, "end")
        yield text(4, TOP - 10, y_label, "start")

    def rectangle(self, style: str, across: tuple[float, float], up: tuple[float, float]) -> str:
        left, right = map(self.x.at, across)
        bottom, top = map(self.y.at, up)
        return f'<path class="{style}" d="M{left} {bottom}H{right}V{top}H{left}z"/>'

    def dots(self, style: str, across: Values, up: Values) -> str:
        pixels = np.unique(np.round([self.x.at(across), self.y.at(up)]), axis=1).T
        if len(pixels) <= FEW_DOTS:
            style += " few"
        path = "".join(f"M{x:g} {y:g}h0" for x, y in pixels)
        return f'<path class="{style}" d="{path}"/>'

    def svg(self, title: str, parts: Iterable[str]) -> str:
        about = f'viewBox="0 0 {self.width} {self.height}" role="img" aria-label="{escape(title)}"'
        return f"<svg {about}>{''.join(parts)}</svg>"


def padded(values: Iterable[float]) -> tuple[float, float]:
    """A range for an axis that shows all these values."""
    values = list(values) or [0]
    padding = PADDING * (max(values) - min(values)) or 1
    return min(values) - padding, max(values) + padding


def text(x: Values | float, y: Values | float, words: str, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(words)}</text>'
