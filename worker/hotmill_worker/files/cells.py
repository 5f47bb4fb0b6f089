"""Cells as a file holds them, and the plainest of their meanings: text, and yes or no."""

import json
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self

# Spreadsheets count their dates from this day.
DAY_ZERO = datetime(1899, 12, 30)

# A spreadsheet keeps 15 digits, so a larger number has lost some.
LARGEST_EXACT = 1e15


@dataclass(frozen=True)
class Broken:
    """A workbook cell that has no value. It is a fault only in a column that is read."""

    why: str


class Padded(int):
    """A whole number that its workbook shows with leading zeros or letters."""

    shown: str

    @classmethod
    def showing(cls, number: int, shown: str) -> Self:
        padded = cls(number)
        padded.shown = shown
        return padded


Cell = str | bool | int | float | date | time | timedelta | Broken


class GridRow(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, at: int) -> Cell:
        return self.cells[at] if at < len(self.cells) else ""

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


class Column(NamedTuple):
    """A column that holds a field. For a time, the `unit` is the zone that its header names.

    Where a time's date and its time of day stand apart, `at` is the place of the one and `clock_at` of the other.
    """

    field: str
    at: int
    header: str
    unit: str | None
    clock_at: int | None = None


class Grid(NamedTuple):
    """The rows of a sheet or text file, less the empty ones. An empty cell is ""."""

    place: str
    rows: list[GridRow]
    separator: str | None = None
    day_zero: datetime = DAY_ZERO


class Doubt(ValueError):
    """A cell that a flag would settle. Cells with the same `remedy` are reported together."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}: {remedy}")
        self.remedy = remedy


_INVISIBLE = "\0\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff"
_WITHOUT_INVISIBLE = str.maketrans("\xa0\u202f", "  ", _INVISIBLE)
_FULL_WIDTH_FORMS = {0xFEE0 + code: code for code in range(ord("!"), ord("~"))}
_SIGNS = str.maketrans("\u2212\u2010\u2011\u2013\u060c\u2009\u2103", "----, C") | _FULL_WIDTH_FORMS
SHEET_ERROR = re.compile(r"#(N/A|NV|N/D|[A-Z/0]+[!?]|#+)|(Err|Fehler):\d{3}")
_CUT_SHORT = re.compile(r"\d[.,]\d+E\+\d\d")
_YES = {"true", "yes", "y", "t", "1", "x", "held", "hold", "wahr", "ja", "vrai", "oui", "بله", "بلی", "是", "✓"}
_NO = {"false", "no", "n", "f", "0", "falsch", "nein", "faux", "non", "خیر", "خير", "否"}

# A spreadsheet would run such text as a formula, unless an apostrophe stands before it.
FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
TAG_SEPARATOR = re.compile("[,;|\n\u060c\u061b\u3001\uff0c\uff1b]")


def tidy(text: str) -> str:
    """Drop what nobody can see in a spreadsheet: padding, direction marks, and how accents are composed."""
    if text.isascii():
        return text.replace("\0", "").strip()
    return unicodedata.normalize("NFC", text.translate(_WITHOUT_INVISIBLE)).strip()


def western(text: str) -> str:
    """The text with its Persian, Arabic and full-width digits and signs in ASCII."""
    if text.isascii():
        return text
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in text.translate(_SIGNS))


def shown(cell: Cell) -> str:
    return repr(str(cell)[:60])


def check_whole(cell: Cell) -> None:
    if isinstance(cell, Broken):
        raise ValueError(cell.why)
    if isinstance(cell, str) and SHEET_ERROR.fullmatch(cell):
        raise ValueError(f"the cell holds the spreadsheet error {cell}")


def as_text(cell: Cell, escaped: bool) -> str:
    """A cell is `escaped` in a CSV file, where an apostrophe may stand guard before a formula sign."""
    if isinstance(cell, Padded):
        return cell.shown
    if isinstance(cell, str):
        if _CUT_SHORT.fullmatch(cell):
            raise ValueError(f"{shown(cell)} is a long number that a spreadsheet cut short: format the column as text")
        if quoted := re.fullmatch(r'="([^"]*)"', cell):
            return quoted[1]
        return cell[1:] if escaped and cell.startswith("'") and FORMULA.match(cell) else cell
    if isinstance(cell, int | float) and not isinstance(cell, bool) and cell % 1 == 0 and abs(cell) < LARGEST_EXACT:
        return str(int(cell))
    raise ValueError(f"the spreadsheet turned what was typed into {shown(cell)}: format the column as text")


def as_name(cell: Cell, escaped: bool) -> str:
    """A name is text, or a steel's number such as 1.0038, which has four decimals even where the last is 0."""
    if isinstance(cell, float) and 1 < cell < 2 and round(cell, 4) == cell:
        return f"{cell:.4f}"
    return as_text(cell, escaped)


def as_tags(cell: Cell, escaped: bool) -> list[str]:
    """Tags stand between commas, semicolons or bars, or in a JSON list."""
    text = as_text(cell, escaped)
    if text.startswith("["):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    return [tag.strip() for tag in TAG_SEPARATOR.split(text) if tag.strip()]


def as_plain(cell: Cell, escaped: bool) -> object:
    """A plant's own field keeps whatever the cell holds, as far as JSON can hold it."""
    if isinstance(cell, str):
        return cell if _CUT_SHORT.fullmatch(cell) else as_text(cell, escaped)
    if isinstance(cell, Padded):
        return cell.shown
    return cell if isinstance(cell, int | float) else str(cell)


def as_flag(cell: Cell) -> bool:
    word = western(str(cell)).casefold().removesuffix(".0")
    if word not in _YES and word not in _NO:
        raise ValueError(f"{shown(cell)} is neither yes nor no")
    return word in _YES
