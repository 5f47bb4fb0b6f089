"""The evidence for one rule: what the plant rolled, over what the rule prices and forbids."""

import math

import numpy as np

from hotmill_worker.study.arrays import Values
from hotmill_worker.study.findings import Scatter
from hotmill_worker.study.reports.pictures.drawing import TOP, Plot, padded, text

SIZE = (520, 250)
# A value is left off the chart if it lies this many times the usual range above that range.
FAR_OUT = 2


def evidence_picture(chart: Scatter, title: str) -> str:
    shown = ~(np.isnan(chart.x) | np.isnan(chart.y))
    across = _range(chart.x[shown], [side for area in chart.areas for side in (area.left, area.right)])
    up = _range(chart.y[shown], [side for area in chart.areas for side in (area.bottom, area.top)])
    plot = Plot.of(SIZE, across, up)
    parts = [plot.rectangle(area.shade, (area.left, area.right), (area.bottom, area.top)) for area in chart.areas]
    parts += plot.frame(chart.x_label, chart.y_label)
    outside = shown & ((chart.x > plot.x.high) | (chart.y > plot.y.high))
    if outside.any():
        parts.append(text(plot.x.end, TOP - 10, f"{outside.sum():,} beyond the chart", "end"))
    shown &= ~outside
    if chart.marked is not None:
        others = shown & ~chart.marked
        parts.append(text(plot.x.begin, plot.y.begin + 32, "grey: the later slabs of the turns", "start"))
        parts.append(plot.dots("faint", chart.x[others], chart.y[others]))
        shown &= chart.marked
    parts.append(plot.dots("dot", chart.x[shown], chart.y[shown]))
    return plot.svg(title, parts)


def _range(values: Values, sides: list[float]) -> tuple[float, float]:
    """Wide enough for the finite sides and for the values, less any so high that they would flatten the rest."""
    if len(values):
        usual = np.quantile(values, 0.75)
        if usual > values.min():
            values = values[values <= usual + FAR_OUT * (usual - values.min())]
    return padded([*values.tolist(), *filter(math.isfinite, sides)])
