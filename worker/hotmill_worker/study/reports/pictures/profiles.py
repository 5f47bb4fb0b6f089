"""Widths along the strip, with a shape for each turn."""

import math
from collections.abc import Collection, Sequence
from html import escape
from itertools import groupby
from typing import Literal, NamedTuple

from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.reports.blocks import Pictures
from hotmill_worker.study.reports.pictures.drawing import Plot, padded, text

SIZE = (1100, 170)
TURNS_PER_ROW = 8
MOST_ROWS = 8
# A turn is labelled if it is this many pixels wide, with this many characters of its id.
LABEL_WIDTH = 40
LABEL_CHARACTERS = 12


class ShownTurns(NamedTuple):
    """The turns of the plant or of hotmill, as a picture shows them."""

    title: str
    style: Literal["rolled", "planned"]
    turns: Sequence[RolledTurn]
    # These are the ids of the turns that broke a rule.
    faulty: Collection[str] = ()


def profiles(title: str, sides: list[ShownTurns], most_rows: int = MOST_ROWS) -> Pictures:
    """In each row, all the sides cover the same kilometres. The first side sets the scale."""
    turns = sides[0].turns
    rows = math.ceil(len(turns) / TURNS_PER_ROW)
    row_km = sum(slab.length_m for turn in turns for slab in turn.slabs) / 1000 / rows
    widths = [slab.width_mm for turn in turns for slab in turn.slabs]
    up = padded([0.9 * min(widths), max(widths)])
    figures = []
    for row in range(min(rows, most_rows)):
        plot = Plot.of(SIZE, (row * row_km, (row + 1) * row_km), up)
        figures.append("".join(_profile(side, plot) for side in sides))
    caption = "Each shape is a turn, from one roll change to the next."
    if any(side.faulty for side in sides):
        caption += " Red turns broke a rule."
    if rows > most_rows:
        caption += f" Only the first {most_rows * row_km:,.0f} km are shown."
    return Pictures(title, caption, figures)


def _profile(side: ShownTurns, plot: Plot) -> str:
    parts = list(plot.frame("km", f"{side.title}: width, mm"))
    from_km = 0.0
    for turn in side.turns:
        until_km = from_km + sum(slab.length_m for slab in turn.slabs) / 1000
        if until_km > plot.x.low and from_km < plot.x.high:
            parts.append(_shape(turn, "faulty" if turn.id in side.faulty else side.style, from_km, plot))
        if plot.x.at(until_km) - plot.x.at(from_km) > LABEL_WIDTH:
            parts.append(text(plot.x.at(from_km) + 5, plot.y.begin - 5, turn.id[:LABEL_CHARACTERS], "start"))
        from_km = until_km
    return plot.svg(side.title, parts)


def _shape(turn: RolledTurn, style: str, from_km: float, plot: Plot) -> str:
    km = from_km
    outline = f"M{plot.x.at(km)} {plot.y.begin}"
    for width, slabs in groupby(turn.slabs, lambda slab: slab.width_mm):
        begins_in_sight = km < plot.x.high
        km += sum(slab.length_m for slab in slabs) / 1000
        if begins_in_sight and km > plot.x.low:
            outline += f"V{plot.y.at(width)}H{plot.x.at(km)}"
    about = escape(f"{turn.id}: {len(turn.slabs)} slabs, {km - from_km:.1f} km")
    return f'<path class="{style}" d="{outline}V{plot.y.begin}z"><title>{about}</title></path>'
