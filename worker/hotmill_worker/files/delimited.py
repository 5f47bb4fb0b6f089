"""Rows from CSV and its kin."""

import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, GridRow, tidy
from hotmill_worker.files.header import Fitness

_SEPARATORS = ",;\t|\u061b"
_DOS_END_OF_FILE = "\x1a"
_SAMPLE_CHARS = 20_000
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta)\b", re.IGNORECASE)


def split_text(text: str, name: str, fitness: Callable[[list[GridRow]], Fitness]) -> Grid:
    """Split at the separator that gives the fittest header."""
    text = text.rstrip(_DOS_END_OF_FILE)
    if _MARKUP.match(text):
        # Some systems export these under the name .xls.
        raise BadInput(f"{name}: this is a web page or XML: open it in a spreadsheet, and save it as .xlsx or as CSV")

    def fitness_with(separator: str) -> Fitness:
        with suppress(BadInput):
            return fitness(_rows(text[:_SAMPLE_CHARS], name, separator, strict=False))
        return Fitness()

    separator = max(_SEPARATORS, key=fitness_with)
    return Grid(name, _rows(text, name, separator, strict=True), separator)


def _rows(text: str, name: str, separator: str, strict: bool) -> list[GridRow]:
    split = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    lines = io.StringIO(text, newline="").readlines()
    reader = split(lines)
    rows = []
    number = 1
    first_line = 0
    try:
        for cells in reader:
            if strict and reader.line_num > first_line + 1:
                # A stray quotation mark must not swallow the rows below.
                list(split(lines[first_line : reader.line_num], strict=True))
            rows.append(GridRow(number, [tidy(cell) for cell in cells]))
            number += 1
            first_line = reader.line_num
    except csv.Error as error:
        raise BadInput(f"{name}: row {number}: a quotation mark is unclosed or out of place ({error})") from None
    return [row for row in rows if any(row.cells)]
