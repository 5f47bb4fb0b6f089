"""Finding a table's header, which may take several rows."""

from dataclasses import dataclass
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, GridRow, western
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.titles import KNOWN, TELLING
from hotmill_worker.files.units import squeezed

_HEADER_WITHIN_ROWS = 50
_MOST_HEADER_ROWS = 4


class Fitness(NamedTuple):
    """How well a row serves as a header: how many of its titles are of each kind. The first count decides."""

    telling: int = 0
    known: int = 0
    worded: int = 0


class Title(NamedTuple):
    """A column's title. Under the heading Strip, the sub-heading width_mm is "Strip width_mm" in full."""

    headings: tuple[str, ...]
    own: tuple[str, ...]

    @property
    def full(self) -> str:
        return " ".join((*self.headings, *self.own))

    @property
    def names(self) -> tuple[str, ...]:
        """What the column may be called, the most exact first. A heading over several columns names none of them."""
        return tuple(dict.fromkeys((self.full, " ".join(self.own), *reversed(self.own))))


@dataclass(frozen=True)
class Header:
    """The `titles` are by column, and a column without a title is absent."""

    rows: list[GridRow]
    titles: dict[int, Title]

    @property
    def number(self) -> int:
        return self.rows[0].number

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def body(self, grid: Grid) -> list[GridRow]:
        """The rows below, less those that repeat the header on each page."""
        own_cells = [row.cells for row in self.rows]
        return [row for row in grid.rows if row.number > self.rows[-1].number and row.cells not in own_cells]

    def places(self, name: str) -> list[int]:
        """The columns of that name. An exact spelling comes before a loose one."""
        exact = [at for at, title in self.titles.items() if name in title.names]
        loose = squeezed(name)
        if exact or not loose:
            return exact
        return [at for at, title in self.titles.items() if loose in map(squeezed, title.names)]

    def listed(self) -> str:
        """The titles, for a message."""
        return ", ".join([repr(title.full[:40]) for title in self.titles.values()][:40])


def fitness(rows: list[GridRow], mapped: list[Mapped]) -> Fitness:
    """How well the best of the first rows serves as a header."""
    return max((_fitness_of(row, mapped) for row in rows[:_HEADER_WITHIN_ROWS]), default=Fitness())


def find_header(grid: Grid, mapped: list[Mapped]) -> Header:
    """The row that names most fields, with the rows of headings above it and of sub-headings below it."""
    if not grid.rows:
        raise BadInput(f"{grid.place}: the table is empty")
    rows = grid.rows
    names = KNOWN.keys() | _mapped_names(mapped)
    id_names = {name for name, meaning in KNOWN.items() if meaning.field == "id"}
    id_names |= _mapped_names([entry for entry in mapped if entry.field == "id"])

    first = max(range(min(len(rows), _HEADER_WITHIN_ROWS)), key=lambda at: _fitness_of(rows[at], mapped))
    past = first + 1
    while past - first < _MOST_HEADER_ROWS:
        if first > 0 and _has_headings(rows[first - 1], rows[first], names):
            first -= 1
        elif past < len(rows) and _has_sub_headings(rows[first:past], rows[past], names, id_names):
            past += 1
        else:
            break
    return Header(rows[first:past], _titles(rows[first:past]))


def _mapped_names(mapped: list[Mapped]) -> set[str]:
    return {squeezed(entry.header) for entry in mapped}


def _names_in(row: GridRow) -> list[str]:
    """Squeezed, by column. A cell that holds no text has the name ""."""
    return [squeezed(cell) if isinstance(cell, str) else "" for cell in row.cells]


def _fitness_of(row: GridRow, mapped: list[Mapped]) -> Fitness:
    names = set(_names_in(row))
    return Fitness(
        telling=len(names & (TELLING | _mapped_names(mapped))),
        known=len(names & KNOWN.keys()),
        worded=sum(any(map(str.isalpha, name)) for name in names),
    )


def _is_all_words(row: GridRow) -> bool:
    return all(isinstance(cell, str) and not western(cell[:1]).isdigit() for cell in row.cells)


def _shares_a_merged_cell(upper: GridRow, lower: GridRow, names: set[str]) -> bool:
    """A cell that is merged down stands in both rows."""
    return any(name in names and lower.cell(at) == upper.cell(at) for at, name in enumerate(_names_in(upper)))


def _has_headings(upper: GridRow, top: GridRow, names: set[str]) -> bool:
    """Whether the header's `top` row needs the row above it. A caption above a whole header is not needed."""
    if upper.number != top.number - 1 or not _is_all_words(upper) or len(upper.filled()) < 2:
        return False
    has_repeats = len(set(top.filled())) < len(top.filled())
    has_gaps = any(name in names and top.cell(at) == "" for at, name in enumerate(_names_in(upper)))
    return has_repeats or has_gaps or _shares_a_merged_cell(upper, top, names)


def _has_sub_headings(header: list[GridRow], lower: GridRow, names: set[str], id_names: set[str]) -> bool:
    """Whether the row below the `header` belongs to it. A row that has a number or an id is a slab's."""
    last = header[-1]
    if not _is_all_words(lower) or lower.cells == last.cells:
        return False
    if _has_an_id(header, lower, id_names):
        return False
    if _shares_a_merged_cell(last, lower, names):
        return True
    titles = _titles([*header, lower])
    new_names = {
        squeezed(name) for at, title in titles.items() if lower.cell(at) != "" for name in (title.full, title.own[-1])
    }
    return len(lower.filled()) > 1 and bool(new_names & names - set(_names_in(last)))


def _has_an_id(header: list[GridRow], lower: GridRow, id_names: set[str]) -> bool:
    """Slab may be the title of the ids, or a heading over several columns, so one empty cell settles it."""
    cells = [
        (row.cell(at), lower.cell(at)) for row in header for at, name in enumerate(_names_in(row)) if name in id_names
    ]
    return bool(cells) and all(below not in ("", title) for title, below in cells)


def _titles(rows: list[GridRow]) -> dict[int, Title]:
    width = max(len(row.cells) for row in rows)
    spans = [_spans(row, rows[level + 1 :], width) for level, row in enumerate(rows)]
    titles = {}
    for at in range(width):
        headings = [span[at] for span in spans if at in span]
        own = [str(row.cell(at)) for row, span in zip(rows, spans, strict=True) if at not in span]
        own = [text for text in dict.fromkeys(own) if text and text not in headings]
        if own:
            titles[at] = Title(tuple(dict.fromkeys(headings)), tuple(own))
    return titles


def _spans(row: GridRow, lower_rows: list[GridRow], width: int) -> dict[int, str]:
    """The headings that stand over several columns, by column. Each is written once, in the first of them."""

    def has_sub_heading(at: int) -> bool:
        return any(lower.cell(at) not in ("", row.cell(at)) for lower in lower_rows)

    spans = {}
    heading = ""
    for at in range(width):
        if not has_sub_heading(at):
            heading = ""
        elif row.cell(at) != "":
            heading = str(row.cell(at))
        elif heading:
            spans[at - 1] = heading
            spans[at] = heading
    return spans
