"""Slabs from a CSV, TSV or xlsx file."""

from collections.abc import Callable
from pathlib import Path

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid
from hotmill_worker.files.column_map import Mapped, parse_columns
from hotmill_worker.files.decoding import name_of, read_bytes, readings, which_encoding
from hotmill_worker.files.delimited import split_text
from hotmill_worker.files.header import fitness
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.records import REQUIRED, Record, read_records
from hotmill_worker.files.workbook import is_workbook, read_sheets

_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"}


def is_table(path: str | Path) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix == ".txt":  # Excel's name for its Unicode export, and anybody's for JSON
        return not read_bytes(path).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"{", b"["))
    return suffix in _SUFFIXES


def read_slabs(path: str | Path, options: TableOptions | None = None, partial: bool = False) -> list[Record]:
    """Checked slab fields, ready for JSON, without those of empty cells. With `partial`, only `id` is needed."""
    options = options or TableOptions()
    mapped = parse_columns(options.columns)
    data, name = read_bytes(path), name_of(path)
    required = ["id"] if partial else REQUIRED
    if is_workbook(data):
        sheet = _sheet_of_slabs(read_sheets(data, name, options.sheet), name, mapped, required)
        return read_records(sheet, mapped, options, required)

    def read(text: str) -> list[Record]:
        return read_records(split_text(text, name, lambda rows: fitness(rows, mapped)), mapped, options, required)

    texts = readings(data, name, options.encoding)
    return read(*texts.values()) if len(texts) == 1 else _read_in_doubt(texts, name, read)


def _sheet_of_slabs(sheets: dict[str, Grid], name: str, mapped: list[Mapped], required: list[str]) -> Grid:
    known = {title: fitness(grid.rows, mapped) for title, grid in sheets.items()}
    tables = [title for title, (fields, _) in known.items() if fields >= max(2, len(required))]
    if len(tables) > 1:
        raise BadInput(f"{name}: the sheets {', '.join(map(repr, tables))} all hold slabs: choose one with --sheet")
    return sheets[max(known, key=known.__getitem__)]


def _read_in_doubt(texts: dict[str, str], name: str, read: Callable[[str], list[Record]]) -> list[Record]:
    """The code page need not be known if every one that makes a table of the file gives the same slabs."""
    results, errors = {}, []
    for encoding, text in texts.items():
        try:
            results[encoding] = read(text)
        except BadInput as error:
            errors.append(str(error))
    if not results:
        tried = ", ".join(texts)
        fewest = min(errors, key=lambda message: message.count("\n"))
        raise BadInput(f"{fewest}\n{name}: its encoding is in doubt (tried {tried}): name it with --encoding")
    if len({len(records) for records in results.values()}) > 1:
        raise which_encoding(name, {encoding: f"{len(records)} slabs" for encoding, records in results.items()})
    for records in zip(*results.values(), strict=True):
        for field in dict.fromkeys(field for record in records for field in record):
            values = [str(record.get(field, "")) for record in records]
            if len(set(values)) > 1:
                raise which_encoding(f"{name}: {field}", dict(zip(results, values, strict=True)))
    return next(iter(results.values()))
