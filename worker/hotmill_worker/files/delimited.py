"""Rows from CSV and its kin."""

import csv
import io
from collections.abc import Callable
from contextlib import suppress

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, Row, tidy

_SEPARATORS = ",;\t|\u061b"
_SAMPLE_CHARS = 20_000


def split_text(text: str, name: str, fitness: Callable[[list[Row]], tuple[int, int]]) -> Grid:
    """Split at the separator that gives the fittest header."""
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS programs

    def trial(separator: str) -> tuple[int, int]:
        with suppress(BadInput):
            return fitness(_rows(text[:_SAMPLE_CHARS], name, separator, strict=False))
        return 0, 0

    separator = max(_SEPARATORS, key=trial)
    return Grid(name, _rows(text, name, separator, strict=True), separator)


def _rows(text: str, name: str, separator: str, strict: bool) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    rows, number = [], 0
    try:
        for number, cells in enumerate(reader, 1):
            row = Row(number, [tidy(cell) for cell in cells])
            if any(row.cells):
                rows.append(row)
    except csv.Error as error:
        raise BadInput(f"{name}: row {number + 1}: a quotation mark is unclosed or out of place ({error})") from None
    return rows
