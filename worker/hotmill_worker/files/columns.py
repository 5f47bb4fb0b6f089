"""Which of a table's columns holds which field, and in which unit."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hotmill_worker.files.cells import Column, Grid, GridRow
from hotmill_worker.files.column_map import IGNORE, Mapped
from hotmill_worker.files.date_and_time import join_dates_and_times, named_pair
from hotmill_worker.files.fields import EXTRA, SLAB_FIELDS
from hotmill_worker.files.header import Header, Title, find_header
from hotmill_worker.files.titles import meaning_of, resembles, unit_in
from hotmill_worker.files.units import own_unit, squeezed, unit_names, units_of

# The sizes that hotmill plans by are the strip's. A table may give the slab's too, under a heading of their own.
_SIZES = ("width_mm", "thickness_mm", "length_m")
_STRIP_HEADINGS = {"strip", "hotstrip", "coil", "rolled"}
_SLAB_HEADINGS = {"slab", "slabs"}


@dataclass(frozen=True)
class Wanted:
    """What a reader wants of a table. EXTRA among the `fields` stands for all of a plant's own.

    A fault in a `lenient` field is only a notice, and leaves the value out. In a history, `start` needs its date.
    """

    fields: Collection[str]
    lenient: Collection[str] = ()
    is_history: bool = False

    def has(self, field: str) -> bool:
        return (EXTRA if field.startswith(EXTRA) else field) in self.fields


class ColumnDoubt(NamedTuple):
    """Why a field is not among a layout's columns."""

    field: str
    cause: str


class TableLayout(NamedTuple):
    header: Header
    columns: list[Column]
    body: list[GridRow]
    doubts: list[ColumnDoubt]
    notices: list[str]


def find_columns(grid: Grid, mapped: list[Mapped], wanted: Wanted) -> TableLayout:
    header = find_header(grid, mapped)
    body = header.body(grid)
    columns = [column for entry in mapped for column in mapped_columns(header, entry)]
    columns, notices = _with_recognised(header, columns)
    columns = join_dates_and_times(header, columns, body, wanted.is_history)
    others = _unknown_titles(header, columns)
    columns = sorted((column for column in columns if column.field != IGNORE), key=lambda column: column.at)

    stated, body = _units_and_data(header, body, columns)
    doubts = [*_absent(header, mapped), *_contradicted(columns, stated)]
    columns = [column._replace(unit=column.unit or stated.get(column.at)) for column in columns]
    doubts += [*_doubled(header, columns), *_without_unit(columns, mapped), *_misspelt(others, columns)]

    in_doubt = {doubt.field for doubt in doubts}
    sure = [column for column in columns if wanted.has(column.field) and column.field not in in_doubt]
    notices += _notices_of_joins(sure, mapped)
    return TableLayout(header, sure, body, [doubt for doubt in doubts if wanted.has(doubt.field)], notices)


def _units_and_data(header: Header, body: list[GridRow], columns: list[Column]) -> tuple[dict[int, str], list[GridRow]]:
    """A row of units may end the header or begin the body. In the body it is no row of data."""
    if len(header.rows) > 1 and (stated := _stated_units(header.rows[-1], columns)):
        return stated, body
    if body and (stated := _stated_units(body[0], columns)):
        return stated, body[1:]
    return {}, body


def _notices_of_joins(columns: list[Column], mapped: list[Mapped]) -> list[str]:
    """The user hears of each date and time that were joined unasked."""
    asked = {entry.header for entry in mapped}
    return [
        f"{column.field} is read from the date and the time in {column.header!r}"
        for column in columns
        if column.clock_at is not None and column.header not in asked
    ]


def mapped_columns(header: Header, entry: Mapped) -> list[Column]:
    """The columns that an entry of --columns names."""
    columns = []
    for at in header.places(entry.header):
        title = header.titles[at]
        units = [entry.unit, *(unit_in(name, entry.field) for name in (*title.own, title.full))]
        unit = next(filter(None, units), None)
        columns.append(Column(entry.field, at, title.full, unit))
    return columns or named_pair(header, entry)


def _with_recognised(header: Header, mapped: list[Column]) -> tuple[list[Column], list[str]]:
    """The user's word comes first, then a field's own name, then its other spellings. Also gives the notices."""
    taken = {at for column in mapped for at in (column.at, column.clock_at)}
    free = [column for at, title in header.titles.items() if at not in taken and (column := _recognised(at, title))]
    of_slabs = [column for column in free if _is_size_of_slab(header, column)]
    free = [column for column in free if column not in of_slabs]

    def has_own_name(column: Column) -> bool:
        return squeezed(column.field) in map(squeezed, header.titles[column.at].names)

    columns = list(mapped)
    for candidates in (list(filter(has_own_name, free)), free):
        settled = {column.field for column in columns}
        columns += [column for column in candidates if column.field not in settled]
    passed_over = ", ".join(repr(header.titles[column.at].full) for column in of_slabs)
    return columns, [f"passing over {passed_over}: hotmill plans by the strip's sizes"] if of_slabs else []


def _recognised(at: int, title: Title) -> Column | None:
    """A name that has its own unit comes first, or `length_m` with an m below it would be a length in mm."""
    meanings = {name: meaning for name in title.names if (meaning := meaning_of(name))}
    with_unit = [name for name in title.own if name in meanings and meanings[name].unit]
    if not meanings:
        return None
    name = (with_unit or list(meanings))[0]
    return Column(meanings[name].field, at, name, meanings[name].unit)


def _is_size_of_slab(header: Header, column: Column) -> bool:
    """Whether it is a size under the heading Slab, in a table that also has the heading Strip."""

    def stands_under(title: Title, headings: set[str]) -> bool:
        return any(squeezed(upper) in headings for upper in (*title.headings, *title.own[:-1]))

    if column.field not in _SIZES or not stands_under(header.titles[column.at], _SLAB_HEADINGS):
        return False
    return any(stands_under(title, _STRIP_HEADINGS) for title in header.titles.values())


def _unknown_titles(header: Header, columns: list[Column]) -> list[Title]:
    taken = {at for column in columns for at in (column.at, column.clock_at)}
    return [title for at, title in header.titles.items() if at not in taken and not _recognised(at, title)]


def _stated_units(row: GridRow, columns: list[Column]) -> dict[int, str]:
    """The units by column, if this is a row of units."""
    texts = {column.at: squeezed(str(row.cell(column.at))) for column in columns}
    if any(letter.isdigit() for text in texts.values() for letter in text):
        return {}
    return {column.at: texts[column.at] for column in columns if texts[column.at] in units_of(column.field)}


def _absent(header: Header, mapped: list[Mapped]) -> Iterator[ColumnDoubt]:
    for entry in mapped:
        if not entry.optional and not mapped_columns(header, entry):
            yield ColumnDoubt(entry.field, f"--columns names the header {entry.header!r}, which is not there")


def _contradicted(columns: list[Column], stated: dict[int, str]) -> Iterator[ColumnDoubt]:
    for column in columns:
        units = units_of(column.field)
        if column.unit and column.at in stated and units[column.unit] != units[stated[column.at]]:
            cause = f"the column {column.header!r} is in {column.unit}, but the row below says {stated[column.at]}"
            yield ColumnDoubt(column.field, cause)


def _doubled(header: Header, columns: list[Column]) -> Iterator[ColumnDoubt]:
    first: dict[str, Column] = {}
    for column in columns:
        other = first.setdefault(column.field, column)
        if other is column:
            continue
        one = header.titles[other.at].full
        two = header.titles[column.at].full
        choice = "" if one == two else f", or choose one, as in --columns '{column.field}={two}'"
        yield ColumnDoubt(column.field, f"the columns {one!r} and {two!r} are both {column.field}: rename one{choice}")


def _without_unit(columns: list[Column], mapped: list[Mapped]) -> Iterator[ColumnDoubt]:
    named = {entry.field for entry in mapped}
    for column in columns:
        field = column.field
        if own_unit(field) and not column.unit and field not in named:
            yield ColumnDoubt(
                field,
                f"the column {column.header!r} names no unit: rename it {field}, or give "
                f"--columns '{field}={column.header}:{own_unit(field)}' (or any of {unit_names(field)})",
            )


def _misspelt(titles: list[Title], columns: list[Column]) -> Iterator[ColumnDoubt]:
    found = {column.field for column in columns}
    missing = [field for field in SLAB_FIELDS if field not in found]
    for title in titles:
        alike = [field for field in missing if any(resembles(name, field) for name in title.own)]
        if alike:
            yield ColumnDoubt(
                alike[0],
                f"the column {title.full!r} looks like {alike[0]}: rename it, read it with "
                f"--columns '{alike[0]}={title.full}', or leave it out with --columns '{IGNORE}={title.full}'",
            )
