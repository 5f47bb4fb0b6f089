"""The parts of which a report is made."""

from collections.abc import Sequence
from typing import NamedTuple

from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.findings import Finding


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str
    warning: bool = False


class Points(NamedTuple):
    items: list[str]


class Table(NamedTuple):
    """The first row holds the titles, and all columns but the first hold figures."""

    rows: list[list[str]]


class Findings(NamedTuple):
    findings: list[Finding]


class Profile(NamedTuple):
    title: str
    turns: Sequence[RolledTurn]
    faulty: Sequence[RolledTurn] = ()


class Profiles(NamedTuple):
    """Widths along the strip. Only the page shows them."""

    title: str
    profiles: list[Profile]


Block = Heading | Paragraph | Points | Table | Findings | Profiles

MOST_ITEMS = 12


def some(items: list[str], most: int = MOST_ITEMS) -> list[str]:
    return items if len(items) <= most else [*items[:most], f"and {len(items) - most:,} more"]
