"""Finding a table's header, and which column holds which slab field in which unit."""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, Row
from hotmill_worker.files.column_map import IGNORE, Mapped
from hotmill_worker.files.fields import ALL_FIELDS, DESCRIPTIVE, EXTRA, SLAB_FIELDS, TIMES
from hotmill_worker.files.options import is_zone
from hotmill_worker.files.units import own_unit, squeezed, unit_names, units_of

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
    "coiling_temp_c": ("coilingtemperature",),
    "grade": ("steelgrade",),
    "weight_t": ("slabweight", "coilweight", "mass"),
    "start": ("starttime", "started", "startedat", "rollingstart"),
    "end": ("endtime", "ended", "endedat", "rollingend"),
    "turn": ("turnid", "turnno", "turnnumber"),
}
_BEFORE_BRACKETS = re.compile(r"(.*?) ?\((.+)\)")


class Column(NamedTuple):
    field: str
    at: int
    header: str
    unit: str | None  # for times, the zone that the header names


class Layout(NamedTuple):
    header: Row
    columns: list[Column]
    body: list[Row]
    doubts: list[tuple[str, str]]  # a field that is not among `columns`, and why


def _stem(field: str) -> str:
    return squeezed(field.rpartition("_")[0] if own_unit(field) else field)


def _spellings(field: str) -> Iterable[tuple[str, str | None]]:
    units: list[str | None] = [None, "utc"] if field in TIMES else [None, *units_of(field)]
    return ((stem + (unit or ""), unit) for stem in (_stem(field), *_SYNONYMS.get(field, ())) for unit in units)


_KNOWN = {name: (field, unit) for field in ALL_FIELDS for name, unit in _spellings(field)}
# Words such as Start, Status and Grade stand in titles and on other sheets too, so they count for less.
_TELLING = {name for name, (field, _) in _KNOWN.items() if field in SLAB_FIELDS and field not in DESCRIPTIVE}

Fitness = tuple[int, int, int]


def fitness(rows: list[Row], mapped: list[Mapped]) -> Fitness:
    """How well the best of the first rows serves as a header."""
    return max((_fit(row, mapped) for row in rows[:_HEADER_WITHIN_ROWS]), default=(0, 0, 0))


def _fit(row: Row, mapped: list[Mapped]) -> Fitness:
    names = {squeezed(cell) for cell in row.cells if isinstance(cell, str)}
    telling = names & (_TELLING | {squeezed(entry.header) for entry in mapped})
    return len(telling), len(names & _KNOWN.keys()), sum(any(map(str.isalpha, name)) for name in names)


def find_columns(grid: Grid, mapped: list[Mapped], fields: Collection[str]) -> Layout:
    """The columns of `fields`. EXTRA among them stands for all of a plant's own."""
    if not grid.rows:
        raise BadInput(f"{grid.place}: the table is empty")
    header = max(grid.rows[:_HEADER_WITHIN_ROWS], key=lambda row: _fit(row, mapped))
    body = [row for row in grid.rows if row.number > header.number and row.cells != header.cells]

    def is_wanted(field: str) -> bool:
        return (EXTRA if field.startswith(EXTRA) else field) in fields

    columns, others = _claim(header, mapped)
    doubts = [
        (entry.field, f"--columns names the header {entry.header!r}, which is not there")
        for entry in mapped
        if not entry.optional and not places(header, entry)
    ]
    if body and (stated := _units_row(body[0], columns)):
        body = body[1:]
        doubts += [
            (c.field, f"the column {c.header!r} is in {c.unit}, but the row below says {stated[c.at]}")
            for c in columns
            if c.unit and c.at in stated and not _same_unit(c, stated[c.at])
        ]
        columns = [column._replace(unit=column.unit or stated.get(column.at)) for column in columns]
    missing = [field for field in SLAB_FIELDS if all(column.field != field for column in columns)]
    doubts += [*_doubled(columns), *_without_unit(columns, mapped), *_misspelt(others, missing)]
    sure = [column for column in columns if is_wanted(column.field) and column.field not in dict(doubts)]
    return Layout(header, sure, body, [(field, doubt) for field, doubt in doubts if is_wanted(field)])


def places(header: Row, entry: Mapped) -> list[int]:
    """Where the header that the user named stands."""
    titles = list(enumerate(map(str, header.cells)))
    exact = [at for at, title in titles if title and title == entry.header]
    return exact or [at for at, title in titles if squeezed(title) and squeezed(title) == squeezed(entry.header)]


def _claim(header: Row, mapped: list[Mapped]) -> tuple[list[Column], list[str]]:
    """The user's word comes first, then a field's own name, then its other spellings. Also gives the titles left."""
    titles = {at: str(cell) for at, cell in enumerate(header.cells) if cell != ""}
    columns = [
        Column(entry.field, at, titles[at], entry.unit or _unit_in(titles[at], entry.field))
        for entry in mapped
        for at in places(header, entry)
    ]
    taken = {column.at for column in columns}
    free = {at: _meaning(title) for at, title in titles.items() if at not in taken}
    for own_name in (True, False):
        settled = {column.field for column in columns}
        for at, (field, unit) in free.items():
            if field and field not in settled and (squeezed(titles[at]) == squeezed(field)) == own_name:
                columns.append(Column(field, at, titles[at], unit))
    others = [titles[at] for at, (field, _) in free.items() if field is None]
    return sorted((c for c in columns if c.field != IGNORE), key=lambda column: column.at), others


def _meaning(title: str) -> tuple[str | None, str | None]:
    """The field and the unit that a title names."""
    if title.startswith(EXTRA) and title != EXTRA:
        return title, None
    if (found := _BEFORE_BRACKETS.fullmatch(title)) and found[1] in TIMES and is_zone(found[2]):
        return found[1], found[2]
    return _KNOWN.get(squeezed(title), (None, None))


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


def _doubled(columns: list[Column]) -> Iterable[tuple[str, str]]:
    first: dict[str, Column] = {}
    for column in columns:
        if (other := first.setdefault(column.field, column)) is not column:
            yield (
                column.field,
                (
                    f"the columns {other.header!r} and {column.header!r} are both {column.field}: "
                    f"rename one, or choose with --columns '{column.field}=HEADER'"
                ),
            )


def _without_unit(columns: list[Column], mapped: list[Mapped]) -> Iterable[tuple[str, str]]:
    for column in columns:
        own = own_unit(column.field)
        if own and not column.unit and all(entry.field != column.field for entry in mapped):
            yield (
                column.field,
                (
                    f"the column {column.header!r} names no unit: rename it {column.field}, or give "
                    f"--columns '{column.field}={column.header}:{own}' (or any of {unit_names(column.field)})"
                ),
            )


def _misspelt(titles: list[str], missing: list[str]) -> Iterable[tuple[str, str]]:
    for title in titles:
        if field := next((field for field in missing if _resembles(squeezed(title), field)), None):
            yield (
                field,
                (
                    f"the column {title!r} looks like {field}: rename it, read it with --columns '{field}={title}', "
                    f"or leave it out with --columns '{IGNORE}={title}'"
                ),
            )


def _resembles(name: str, field: str) -> bool:
    whole, stem = squeezed(field), _stem(field)
    shortened = len(name) >= 5 and stem.startswith(name)
    lengthened = len(stem) >= 8 and name.startswith(stem)
    close = any(SequenceMatcher(None, name[:80], right).ratio() >= 0.8 for right in (whole, stem))
    return shortened or lengthened or close or sorted(name) == sorted(whole)
