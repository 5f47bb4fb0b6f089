"""The scorecard in plain words, so that the commands, the reports and the board all say the same."""

from typing import Literal, NamedTuple

from hotmill_schemas import Figures
from hotmill_worker.text import counted


class FigureLabel(NamedTuple):
    """How one figure is named and written."""

    field: str
    words: str
    unit: str = ""
    decimals: int = 0
    better: Literal["less", "more"] = "less"

    def number(self, value: float, sign: str = "") -> str:
        """The value without its unit. A share is written in percent."""
        scaled = 100 * value if self.unit == "%" else value
        return f"{scaled:{sign}z,.{self.decimals}f}"

    def text(self, value: float | None, sign: str = "") -> str:
        """The value with its unit, as in "3,221 t" or "43%"."""
        if value is None:
            return "-"
        gap = " " if self.unit not in ("", "%") else ""
        return f"{self.number(value, sign)}{gap}{self.unit}"

    def change(self, before: float | None, after: float | None) -> str:
        """The difference with its sign, or nothing if none shows."""
        if before is None or after is None or self.number(before) == self.number(after):
            return ""
        return self.text(after - before, sign="+")


# These are what a plant asks about first.
LEADING = (
    FigureLabel("tonnes", "tonnes", "t", better="more"),
    FigureLabel("turns", "turns"),
    FigureLabel("late_slabs", "late slabs"),
    FigureLabel("hot_share", "charged hot", "%", better="more"),
    FigureLabel("fuel_gj", "fuel", "GJ"),
    FigureLabel("co2_t", "CO2", "t", 1),
)
BETWEEN_NEIGHBOURS = (
    FigureLabel("width_jumps_mm", "width jumps", "mm"),
    FigureLabel("thickness_jumps_mm", "thickness jumps", "mm", 1),
    FigureLabel("hardness_jumps", "hardness jumps"),
    FigureLabel("heat_changes", "changes of heat"),
    FigureLabel("order_changes", "changes of order"),
    FigureLabel("grade_changes", "changes of grade"),
)
FURTHER = (
    FigureLabel("unscheduled", "unscheduled slabs"),
    FigureLabel("late_over_an_hour", "slabs over an hour late"),
    FigureLabel("most_late_h", "longest delay", "h", 1),
    FigureLabel("hours", "time to the last slab", "h", 1),
    *BETWEEN_NEIGHBOURS,
)
LABELS = {label.field: label for label in (*LEADING, *FURTHER)}


def known_labels(*cards: Figures) -> list[FigureLabel]:
    """The labels of the figures that at least one of these scorecards has, the leading ones first."""
    return [label for label in LABELS.values() if any(getattr(card, label.field) is not None for card in cards)]


def summary(figures: Figures) -> str:
    """The leading figures in a line, as in "3,221 t, 2 roll changes, 1 late slab, 43% charged hot"."""
    parts = []
    if figures.tonnes is not None:
        parts.append(LABELS["tonnes"].text(figures.tonnes))
    parts.append(counted(max(0, figures.turns - 1), "roll change"))
    if figures.late_slabs is not None:
        parts.append(counted(figures.late_slabs, "late slab"))
    if figures.hot_share is not None:
        parts.append(f"{LABELS['hot_share'].text(figures.hot_share)} charged hot")
    if figures.fuel_gj is not None:
        parts.append(f"{LABELS['fuel_gj'].text(figures.fuel_gj)} of fuel")
    if figures.co2_t is not None:
        parts.append(f"{LABELS['co2_t'].text(figures.co2_t)} of CO2")
    return ", ".join(parts)


def comparison_rows(before: Figures, after: Figures) -> list[tuple[str, str, str, str]]:
    """For each figure: its name, its two values, and the difference."""
    rows = []
    for label in known_labels(before, after):
        old = getattr(before, label.field)
        new = getattr(after, label.field)
        rows.append((label.words, label.text(old), label.text(new), label.change(old, new)))
    return rows
