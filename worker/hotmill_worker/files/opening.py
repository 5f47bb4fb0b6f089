"""From a file to its table: which sheet, which encoding and which separator."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, GridRow
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.decoding import Source, name_of, read_bytes, readings, which_encoding
from hotmill_worker.files.delimited import split_text
from hotmill_worker.files.fields import Record
from hotmill_worker.files.header import fitness
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.workbook import is_workbook, read_sheets

_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"}
_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"


class SoughtTable(NamedTuple):
    """How to know the table in a file.

    A sheet that has `least_fields` known columns may be the table. A `loose` field is left out where it depends on an
    encoding that is in doubt. With `any_sheet`, --sheet may be meant for another file.
    """

    mapped: list[Mapped]
    least_fields: int
    loose: Collection[str] = ()
    any_sheet: bool = False


class Content(NamedTuple):
    records: list[Record]
    notices: list[str]

    def told(self, options: TableOptions) -> list[Record]:
        """The records, after the user has had the notices."""
        for notice in self.notices:
            options.notify(notice)
        return self.records


def is_table(path: Source) -> bool:
    suffix = Path(name_of(path)).suffix.lower()
    if suffix == ".txt":
        # Excel gives this name to its Unicode export, and people give it to JSON.
        return not read_bytes(path).lstrip(_BEFORE_TEXT).startswith((b"{", b"["))
    return suffix in _SUFFIXES


def read_table(path: Source, options: TableOptions, sought: SoughtTable, read: Callable[[Grid], Content]) -> Content:
    """What `read` makes of the file's table. Where the encoding is in doubt, it is called for each possible one."""
    data = read_bytes(path)
    name = name_of(path)
    if is_workbook(data):
        sheets = read_sheets(data, name, options.sheet, sought.any_sheet)
        return read(_fittest_sheet(sheets, name, sought))
    texts = readings(data, name, options.encoding)

    def grid_of(text: str) -> Grid:
        return split_text(text, name, lambda rows: fitness(rows, sought.mapped))

    if len(texts) == 1:
        return read(grid_of(*texts.values()))
    grids = {}
    results = {}
    errors = {}
    for encoding, text in texts.items():
        try:
            grids[encoding] = grid_of(text)
            results[encoding] = read(grids[encoding])
        except BadInput as error:
            errors[encoding] = error
    if results:
        return _agreed(results, name, sought.loose)
    if grids:
        raise _likeliest_refusal(errors, grids, name, sought.mapped)
    raise min(errors.values(), key=str)


def _fittest_sheet(sheets: dict[str, Grid], name: str, sought: SoughtTable) -> Grid:
    fitnesses = {title: fitness(grid.rows, sought.mapped) for title, grid in sheets.items()}
    best = max(fitnesses, key=fitnesses.__getitem__)
    enough = max(2, min(sought.least_fields, fitnesses[best].telling))
    tables = [title for title, found in fitnesses.items() if found.telling >= enough]
    if len(tables) > 1:
        raise BadInput(f"{name}: the sheets {', '.join(map(repr, tables))} all hold slabs: choose one with --sheet")
    return sheets[best]


def _agreed(results: dict[str, Content], name: str, loose: Collection[str]) -> Content:
    """The code page need not be known if every one that makes a table of the file gives the same slabs."""
    tables = {encoding: content.records for encoding, content in results.items()}
    if len({len(records) for records in tables.values()}) > 1:
        raise which_encoding(name, {encoding: f"{len(records)} slabs" for encoding, records in tables.items()})
    left_out = set()
    for versions in zip(*tables.values(), strict=True):
        for field in dict.fromkeys(field for record in versions for field in record):
            values = [str(record.get(field, "")) for record in versions]
            if len(set(values)) == 1:
                continue
            if field not in loose:
                raise which_encoding(f"{name}: {field}", dict(zip(tables, values, strict=True)))
            versions[0].pop(field, None)
            left_out.add(field)
    first = next(iter(results.values()))
    first.notices.extend(f"{name}: {field}: some are passed over, for want of --encoding" for field in sorted(left_out))
    return first


def _likeliest_refusal(
    errors: dict[str, BadInput], grids: dict[str, Grid], name: str, mapped: list[Mapped]
) -> BadInput:
    """The faults under the encoding that knows most of the header. A wrong one would blame headers that are right."""
    known = {encoding: fitness(grid.rows, mapped).telling for encoding, grid in grids.items()}
    best = [encoding for encoding in grids if known[encoding] == max(known.values())]
    if len({str(errors[encoding]) for encoding in best}) == 1:
        return errors[best[0]]
    differing = _first_differing_row([grids[encoding] for encoding in best])
    samples = {encoding: ", ".join(map(str, row.cells))[:60] for encoding, row in zip(best, differing, strict=True)}
    # A wrong code page turns some letters into signs.
    likeliest = min(best, key=lambda encoding: sum(not letter.isalnum() for letter in samples[encoding]))
    question = which_encoding(f"{name}: row {differing[0].number}", samples)
    return BadInput(f"{errors[likeliest]}\n{question}")


def _first_differing_row(grids: list[Grid]) -> tuple[GridRow, ...]:
    """The row as each grid has it."""
    for versions in zip(*(grid.rows for grid in grids), strict=False):
        if any(row != versions[0] for row in versions):
            return versions
    return (GridRow(1, []),) * len(grids)
