"""The parts of which a report is made."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from hotmill_worker.study.findings import LearntRule

MOST_ITEMS = 12

Judgement = Literal["better", "worse", ""]


class SectionTitle(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str
    warning: bool = False


class Headline(NamedTuple):
    """The sentence that sums a report up."""

    text: str


class Points(NamedTuple):
    items: list[str]


class FigureTable(NamedTuple):
    """The first row holds the titles, and all columns but the first hold figures."""

    rows: list[list[str]]
    # If given, there is one for each row after the titles, and it is shown in a last column.
    judgements: Sequence[Judgement] = ()


class RuleCards(NamedTuple):
    rules: list[LearntRule]


class Pictures(NamedTuple):
    """Only the page shows these. Each figure holds the SVG of one or more pictures that belong together."""

    title: str
    caption: str
    figures: list[str]


Block = SectionTitle | Paragraph | Headline | Points | FigureTable | RuleCards | Pictures


def some(items: list[str], most: int = MOST_ITEMS) -> list[str]:
    if len(items) <= most:
        return items
    return [*items[:most], f"and {len(items) - most:,} more"]
