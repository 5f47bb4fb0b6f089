"""The reports' two kinds of picture, as SVG."""

import math
from collections.abc import Iterator
from html import escape
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hotmill_worker.study.columns import Array
from hotmill_worker.study.findings import Scatter
from hotmill_worker.study.reports.blocks import Profile

LEFT, RIGHT, TOP, BOTTOM = 48, 12, 24, 36  # the room around a plot
SCATTER_SIZE, PROFILE_SIZE = (520, 250), (1100, 170)
FAR_OUT = 2
FEW_POINTS = 150
TURNS_PER_ROW = 8
MOST_ROWS = 8
LABEL_WIDTH = 40


class Axis(NamedTuple):
    low: float
    high: float
    begin: float  # in pixels
    end: float

    def at(self, values: Array | float) -> Array:
        share = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low)
        return np.round(self.begin + share * (self.end - self.begin), 1)

    def ticks(self, most: int) -> Array:
        least = (self.high - self.low) / most
        step = next(step for size in (1, 2, 5, 10) if (step := size * 10 ** math.floor(math.log10(least))) >= least)
        return np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1) * step


def scatter(chart: Scatter, title: str) -> str:
    width, height = SCATTER_SIZE
    shown = ~(np.isnan(chart.x) | np.isnan(chart.y))
    x = Axis(*_range(chart.x[shown], [side for box in chart.boxes for side in box[1:3]]), LEFT, width - RIGHT)
    y = Axis(*_range(chart.y[shown], [side for box in chart.boxes for side in box[3:]]), height - BOTTOM, TOP)
    parts = [
        f'<path class="{box.kind}" d="M{x.at(box.left)} {y.at(box.bottom)}H{x.at(box.right)}V{y.at(box.top)}'
        f'H{x.at(box.left)}z"/>'
        for box in chart.boxes
    ]
    parts += _frame(x, y, chart.x_label, chart.y_label)
    if chart.marked is not None:
        parts.append(_text(x.begin, y.begin + 32, "grey: the later slabs of the turns", "start"))
    outside = shown & ((chart.x > x.high) | (chart.y > y.high))
    if outside.any():
        parts.append(_text(x.end, TOP - 10, f"{outside.sum():,} beyond the chart", "end"))
    shown &= ~outside
    layers = {"dot": shown} if chart.marked is None else {"faint": shown & ~chart.marked, "dot": shown & chart.marked}
    for kind, rows in layers.items():
        pixels = np.unique(np.round([x.at(chart.x[rows]), y.at(chart.y[rows])]), axis=1).T
        dots = "".join(f"M{across:g} {down:g}h0" for across, down in pixels)
        parts.append(f'<path class="{kind}{" few" if len(pixels) <= FEW_POINTS else ""}" d="{dots}"/>')
    return _svg(SCATTER_SIZE, title, parts)


def profile_rows(profiles: list[Profile]) -> tuple[str, list[str]]:
    """A caption, and rows in each of which all the profiles cover the same kilometres."""
    turns = profiles[0].turns
    total_km = sum(slab.length_m for turn in turns for slab in turn.slabs) / 1000
    rows = math.ceil(len(turns) / TURNS_PER_ROW)
    row_km, widths = total_km / rows, np.array([slab.width_mm for turn in turns for slab in turn.slabs])
    y = Axis(*_range(widths, [0.9 * widths.min(), widths.max()]), PROFILE_SIZE[1] - BOTTOM, TOP)
    axes = [Axis(row * row_km, (row + 1) * row_km, LEFT, PROFILE_SIZE[0] - RIGHT) for row in range(rows)]
    caption = "Each shape is a turn, from one roll change to the next."
    caption += " Red turns broke a rule." * any(profile.faulty for profile in profiles)
    caption += f" Only the first {MOST_ROWS * row_km:,.0f} km are shown." * (rows > MOST_ROWS)
    return caption, ["".join(_profile(profile, x, y) for profile in profiles) for x in axes[:MOST_ROWS]]


def _profile(profile: Profile, x: Axis, y: Axis) -> str:
    parts, km = [], 0.0
    for turn in profile.turns:
        began, outline = km, ""
        for width, run in groupby(turn.slabs, lambda slab: slab.width_mm):
            km += sum(slab.length_m for slab in run) / 1000
            outline += f"V{y.at(width)}H{x.at(km)}"
        if km > x.low:
            kind = "faulty" if any(turn is other for other in profile.faulty) else profile.title.split()[-1]
            about = escape(f"{turn.id}: {len(turn.slabs)} slabs, {km - began:.1f} km")
            parts.append(
                f'<path class="{kind}" d="M{x.at(began)} {y.begin}{outline}V{y.begin}z"><title>{about}</title></path>'
            )
            if x.at(km) - x.at(began) > LABEL_WIDTH:
                parts.append(_text(x.at(began) + 5, y.begin - 5, turn.id[:12], "start"))
        if km >= x.high:
            break
    return _svg(PROFILE_SIZE, profile.title, [*_frame(x, y, "km", f"{profile.title}: width, mm"), *parts])


def _range(values: Array, edges: list[float]) -> tuple[float, float]:
    """Wide enough for the finite edges and for the values, less any so high that they would flatten the rest."""
    if len(values) and (usual := np.quantile(values, 0.75)) > values.min():
        values = values[values <= usual + FAR_OUT * (usual - values.min())]
    both = [*values.tolist(), *filter(math.isfinite, edges)] or [0]
    spare = 0.07 * (max(both) - min(both)) or 1
    return min(both) - spare, max(both) + spare


def _frame(x: Axis, y: Axis, x_label: str, y_label: str) -> Iterator[str]:
    for tick in y.ticks(6):
        yield f'<path class="grid" d="M{x.begin} {y.at(tick)}H{x.end}"/>'
        yield _text(x.begin - 6, y.at(tick) + 4, f"{tick:,g}", "end")
    for tick in x.ticks(10):
        yield f'<path class="axis" d="M{x.at(tick)} {y.begin}v4"/>'
        yield _text(x.at(tick), y.begin + 17, f"{tick:,g}", "middle")
    yield f'<path class="axis" d="M{x.begin} {y.begin}H{x.end}"/>'
    yield _text(x.end, y.begin + 32, x_label, "end")
    yield _text(4, TOP - 10, y_label, "start")


def _text(x: Array | float, y: Array | float, text: str, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'


def _svg(size: tuple[int, int], title: str, parts: list[str]) -> str:
    return f'<svg viewBox="0 0 {size[0]} {size[1]}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'
