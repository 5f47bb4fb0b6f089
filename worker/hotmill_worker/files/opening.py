"""From a file to its table: which sheet, which encoding and which separator."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid, Row
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.decoding import Source, name_of, read_bytes, readings, which_encoding
from hotmill_worker.files.delimited import split_text
from hotmill_worker.files.fields import REQUIRED
from hotmill_worker.files.header import fitness
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.table import Record
from hotmill_worker.files.workbook import is_workbook, read_sheets

_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"}


class Content(NamedTuple):
    records: list[Record]
    notices: list[str]

    def told(self, options: TableOptions) -> list[Record]:
        for notice in self.notices:
            options.notify(notice)
        return self.records


def is_table(path: Source) -> bool:
    suffix = Path(name_of(path)).suffix.lower()
    if suffix == ".txt":  # Excel's name for its Unicode export, and anybody's for JSON
        return not read_bytes(path).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"{", b"["))
    return suffix in _SUFFIXES


def read_table(
    path: Source,
    options: TableOptions,
    mapped: list[Mapped],
    read: Callable[[Grid], Content],
    least: int = len(REQUIRED),
    loose: Collection[str] = (),
    any_sheet: bool = False,
) -> Content:
    """What `read` makes of the file's table. A sheet with `least` known columns may be that table.

    A `loose` field is left out where it depends on an encoding that is in doubt. With `any_sheet`, --sheet may
    be meant for another file.
    """
    data, name = read_bytes(path), name_of(path)
    if is_workbook(data):
        return read(_sheet_of_slabs(read_sheets(data, name, options.sheet, any_sheet), name, mapped, least))
    texts = readings(data, name, options.encoding)

    def grid(encoding: str) -> Grid:
        return split_text(texts[encoding], name, lambda rows: fitness(rows, mapped))

    if len(texts) == 1:
        return read(grid(*texts))
    grids, results, errors = {}, {}, {}
    for encoding in texts:
        try:
            grids[encoding] = grid(encoding)
            results[encoding] = read(grids[encoding])
        except BadInput as error:
            errors[encoding] = str(error)
    if results:
        return _agreed(results, name, loose)
    raise _likeliest_refusal(errors, grids, name, mapped) if grids else BadInput(min(errors.values()))


def _sheet_of_slabs(sheets: dict[str, Grid], name: str, mapped: list[Mapped], least: int) -> Grid:
    known = {title: fitness(grid.rows, mapped) for title, grid in sheets.items()}
    enough = max(2, min(least, max(known.values())[0]))
    tables = [title for title, fit in known.items() if fit[0] >= enough]
    if len(tables) > 1:
        raise BadInput(f"{name}: the sheets {', '.join(map(repr, tables))} all hold slabs: choose one with --sheet")
    return sheets[max(known, key=known.__getitem__)]


def _agreed(results: dict[str, Content], name: str, loose: Collection[str]) -> Content:
    """The code page need not be known if every one that makes a table of the file gives the same slabs."""
    tables = {encoding: content.records for encoding, content in results.items()}
    if len({len(records) for records in tables.values()}) > 1:
        raise which_encoding(name, {encoding: f"{len(records)} slabs" for encoding, records in tables.items()})
    left_out = set()
    for records in zip(*tables.values(), strict=True):
        for field in dict.fromkeys(field for record in records for field in record):
            values = [str(record.get(field, "")) for record in records]
            if len(set(values)) > 1:
                if field not in loose:
                    raise which_encoding(f"{name}: {field}", dict(zip(tables, values, strict=True)))
                records[0].pop(field, None)
                left_out.add(field)
    first = next(iter(results.values()))
    first.notices.extend(f"{name}: {field}: some are passed over, for want of --encoding" for field in sorted(left_out))
    return first


def _likeliest_refusal(errors: dict[str, str], grids: dict[str, Grid], name: str, mapped: list[Mapped]) -> BadInput:
    """The faults under the encoding that knows most of the header. A wrong one would blame headers that are right."""
    known = {encoding: fitness(grid.rows, mapped)[0] for encoding, grid in grids.items()}
    best = [encoding for encoding in grids if known[encoding] == max(known.values())]
    if len({errors[encoding] for encoding in best}) == 1:
        return BadInput(errors[best[0]])
    rows = zip(*(grids[encoding].rows for encoding in best), strict=False)
    differing = next((alike for alike in rows if any(row != alike[0] for row in alike)), [Row(1, [])] * len(best))
    samples = {encoding: ", ".join(map(str, row.cells))[:60] for encoding, row in zip(best, differing, strict=True)}
    # A wrong code page turns some letters into signs.
    likeliest = min(best, key=lambda encoding: sum(not letter.isalnum() for letter in samples[encoding]))
    return BadInput(f"{errors[likeliest]}\n{which_encoding(f'{name}: row {differing[0].number}', samples)}")
