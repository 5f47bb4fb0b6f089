"""Phrases that both reports use."""

from collections.abc import Sequence

from hotmill_schemas import Figures
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.scorecard_text import FigureLabel
from hotmill_worker.study.reports.blocks import Judgement
from hotmill_worker.text import counted


def dates(turns: Sequence[RolledTurn]) -> str:
    return f"{turns[0].starts[0]:%Y-%m-%d} to {turns[-1].starts[-1]:%Y-%m-%d}"


def extent(turns: Sequence[RolledTurn]) -> str:
    slabs = sum(len(turn.slabs) for turn in turns)
    return f"{counted(slabs, 'slab')} in {counted(len(turns), 'turn')}, {dates(turns)}"


def listed(items: Sequence[str]) -> str:
    """The items as in "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def judgement(label: FigureLabel, plant: Figures, hotmill: Figures) -> Judgement:
    """How hotmill did on one figure. A difference too small to be printed is none."""
    theirs = getattr(plant, label.field)
    ours = getattr(hotmill, label.field)
    if not label.change(theirs, ours):
        return ""
    return "better" if (ours < theirs) == (label.better == "less") else "worse"
