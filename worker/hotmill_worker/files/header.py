"""Finding a table's header, and which column holds which slab field in which unit."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import NamedTuple

from hotmill_schemas import Slab
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, Row
from hotmill_worker.files.column_map import IGNORE, Mapped
from hotmill_worker.files.units import own_unit, squeezed, unit_names, units_of

TIMES = ("earliest_start", "latest_start", "due", "hot_until")
TEXTS = ("id", "order", "heat")
_HEADER_WITHIN_ROWS = 50
_SYNONYMS = {
    "id": ("slab", "slabid", "slabno", "slabnumber"),
    "order": ("orderid", "orderno", "ordernumber"),
    "heat": ("heatid", "heatno", "heatnumber"),
    "due": ("duedate", "duetime"),
    "held": ("hold", "onhold"),
    "length_m": ("rolledlength",),
    "process_s": ("processtime",),
    "roughing_temp_c": ("roughingtemperature",),
    "finishing_temp_c": ("finishingtemperature",),
}


class Column(NamedTuple):
    field: str
    at: int
    header: str
    unit: str | None  # "utc" for times that the header declares so


def _stem(field: str) -> str:
    return squeezed(field.rpartition("_")[0] if own_unit(field) else field)


def _spellings(field: str) -> Iterable[tuple[str, str | None]]:
    units: list[str | None] = [None, "utc"] if field in TIMES else [None, *units_of(field)]
    return ((stem + (unit or ""), unit) for stem in (_stem(field), *_SYNONYMS.get(field, ())) for unit in units)


_KNOWN = {name: (field, unit) for field in Slab.model_fields for name, unit in _spellings(field)}


def fitness(rows: list[Row], mapped: list[Mapped]) -> tuple[int, int]:
    """How well the best of the first rows serves as a header."""
    return max((_fit(row, mapped) for row in rows[:_HEADER_WITHIN_ROWS]), default=(0, 0))


def _fit(row: Row, mapped: list[Mapped]) -> tuple[int, int]:
    names = {squeezed(cell) for cell in row.cells if isinstance(cell, str)}
    known = names & (_KNOWN.keys() | {squeezed(entry.header) for entry in mapped})
    return len(known), sum(any(map(str.isalpha, name)) for name in names)


def find_columns(grid: Grid, mapped: list[Mapped], required: list[str]) -> tuple[Row, list[Column], list[Row]]:
    """The header, the columns to read, and the rows below."""
    if not grid.rows:
        raise BadInput(f"{grid.place}: the table is empty")
    header = max(grid.rows[:_HEADER_WITHIN_ROWS], key=lambda row: _fit(row, mapped))
    body = [row for row in grid.rows if row.number > header.number and row.cells != header.cells]
    titles = {at: str(cell) for at, cell in enumerate(header.cells) if cell != ""}
    columns, others = _claim(titles, mapped)
    faults = [
        f"--columns names the header {entry.header!r}, which is not there"
        for entry in mapped
        if entry.field != IGNORE and all(column.field != entry.field for column in columns)
    ]
    if body and (stated := _units_row(body[0], columns)):
        body = body[1:]
        faults += [
            f"the column {column.header!r} is in {column.unit}, but the row below says {stated[column.at]}"
            for column in columns
            if column.unit and column.at in stated and not _same_unit(column, stated[column.at])
        ]
        columns = [column._replace(unit=column.unit or stated.get(column.at)) for column in columns]
    missing = [field for field in Slab.model_fields if all(column.field != field for column in columns)]
    faults += [*_doubled(columns), *_without_unit(columns, mapped), *_misspelt(others, missing)]
    if lacking := [field for field in required if field in missing]:
        faults.append(
            f"no column for {', '.join(lacking)} among {', '.join(repr(t[:40]) for t in list(titles.values())[:40])}: "
            f"name yours with --columns '{lacking[0]}=HEADER'"
        )
    if faults:
        raise BadInput("\n".join(f"{grid.place}: row {header.number}: {fault}" for fault in faults))
    return header, columns, body


def _claim(titles: dict[int, str], mapped: list[Mapped]) -> tuple[list[Column], list[str]]:
    """The user's word comes first, then a field's own name, then its other spellings. Also gives the titles left."""
    names = {at: squeezed(title) for at, title in titles.items()}
    columns = []
    for entry in mapped:
        exact = [at for at, title in titles.items() if title == entry.header]
        for at in exact or [at for at, name in names.items() if name and name == squeezed(entry.header)]:
            columns.append(Column(entry.field, at, titles[at], entry.unit or _unit_in(titles[at], entry.field)))
    taken = {column.at for column in columns}
    free = {at: name for at, name in names.items() if at not in taken}
    for own_name in (True, False):
        settled = {column.field for column in columns}
        for at, name in free.items():
            field, unit = _KNOWN.get(name, (None, None))
            if field and field not in settled and (name == squeezed(field)) == own_name:
                columns.append(Column(field, at, titles[at], unit))
    others = [titles[at] for at, name in free.items() if name not in _KNOWN]
    return sorted((c for c in columns if c.field != IGNORE), key=lambda column: column.at), others


def _unit_in(title: str, field: str) -> str | None:
    """The unit at the end of a plant's own header, as in "Breite [cm]"."""
    words = re.findall(r"[^\W_]+", title)
    last = squeezed(words[-1]) if len(words) > 1 else ""
    return last if last in units_of(field) or (field in TIMES and last == "utc") else None


def _units_row(row: Row, columns: list[Column]) -> dict[int, str]:
    """The units that a row below the header states, if that is what the row is."""
    cells = {column.at: squeezed(str(row.cells[column.at])) for column in columns if column.at < len(row.cells)}
    stated = {c.at: cells[c.at] for c in columns if cells.get(c.at) in units_of(c.field)}
    return {} if any(letter.isdigit() for cell in cells.values() for letter in cell) else stated


def _same_unit(column: Column, unit: str) -> bool:
    return units_of(column.field)[unit] == units_of(column.field)[column.unit or ""]


def _doubled(columns: list[Column]) -> Iterable[str]:
    first: dict[str, Column] = {}
    for column in columns:
        if (other := first.setdefault(column.field, column)) is not column:
            yield (
                f"the columns {other.header!r} and {column.header!r} are both {column.field}: "
                f"rename one, or choose with --columns '{column.field}=HEADER'"
            )


def _without_unit(columns: list[Column], mapped: list[Mapped]) -> Iterable[str]:
    for column in columns:
        own = own_unit(column.field)
        if own and not column.unit and all(entry.field != column.field for entry in mapped):
            yield (
                f"the column {column.header!r} names no unit: rename it {column.field}, or give "
                f"--columns '{column.field}={column.header}:{own}' (or any of {unit_names(column.field)})"
            )


def _misspelt(titles: list[str], missing: list[str]) -> Iterable[str]:
    for title in titles:
        if field := next((field for field in missing if _resembles(squeezed(title), field)), None):
            yield (
                f"the column {title!r} looks like {field}: rename it, read it with --columns '{field}={title}', "
                f"or leave it out with --columns '{IGNORE}={title}'"
            )


def _resembles(name: str, field: str) -> bool:
    whole, stem = squeezed(field), _stem(field)
    shortened = len(name) >= 5 and stem.startswith(name)
    lengthened = len(stem) >= 8 and name.startswith(stem)
    close = any(SequenceMatcher(None, name[:80], right).ratio() >= 0.8 for right in (whole, stem))
    return shortened or lengthened or close or sorted(name) == sorted(whole)
