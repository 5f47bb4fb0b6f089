"""Slabs from a table, with what --default and --lookup add to it."""

from collections.abc import Container
from dataclasses import replace

from hotmill_schemas import Rules
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Column, Doubt, Grid, tidy
from hotmill_worker.files.column_map import Mapped, as_optional, check_field, pairs_in, parse_columns
from hotmill_worker.files.columns import Wanted, mapped_columns
from hotmill_worker.files.decoding import Source
from hotmill_worker.files.fields import EXTRA, REQUIRED, ROLLING_TIMES, SLAB_FIELDS, Record, is_number, unused_by
from hotmill_worker.files.lookup import Lookup
from hotmill_worker.files.numbers import WrongUnit, unit_given
from hotmill_worker.files.opening import Content, SoughtTable, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.readers import cell_readers
from hotmill_worker.files.records import SlabReader
from hotmill_worker.files.table import FieldTable, as_slab_fields, slab_faults

SLAB_COLUMNS = (*SLAB_FIELDS, *ROLLING_TIMES, EXTRA)
_MAY_DEFAULT = tuple(field for field in SLAB_FIELDS if field != "id")


def read_slabs(
    path: Source,
    options: TableOptions | None = None,
    partial: bool = False,
    *,
    rules: Rules | None = None,
    known: Container[str] | None = None,
) -> list[Record]:
    """Checked slab fields, ready for JSON, without those of empty cells.

    With `partial`, only `id` is needed, and only the slabs that `known` lacks are filled up with defaults and
    worked-out fields. A fault in a grade, tag, coiling temperature or weight is only a notice unless `rules` depend
    on it.
    """
    options = options or TableOptions()
    mapped = parse_columns(options.columns)
    required = ("id",) if partial else REQUIRED
    lenient = unused_by(rules)

    def read(grid: Grid) -> Content:
        reader = slab_reader(grid, mapped, options, Wanted(SLAB_COLUMNS, lenient))
        table = reader.table
        records = reader.read(required, known if partial else ())
        _note_repeated_ids(table, records, options.skip_bad_rows)
        skipped = table.skip_bad_rows()
        kept = [record for row, record in zip(table.rows, records, strict=True) if row.number not in skipped]
        if rules and not partial:
            _tell_of_unused_rules(table, kept, rules)
        return Content(kept, reader.finish())

    sought = SoughtTable(mapped, least_fields=len(required), loose=lenient)
    return read_table(path, options, sought, read).told(options)


def slab_reader(grid: Grid, mapped: list[Mapped], options: TableOptions, wanted: Wanted) -> SlabReader:
    # --columns serves the lookups too, and a header that it names need stand only in one of the tables.
    table = FieldTable(grid, as_optional(mapped) if options.lookup else mapped, options, wanted)
    lookups = [Lookup(source, table, mapped, options) for source in options.lookup]
    for entry in mapped if lookups else ():
        is_found = mapped_columns(table.header, entry) or any(lookup.has_header(entry) for lookup in lookups)
        if not (entry.optional or is_found):
            raise BadInput(f"--columns names the header {entry.header!r}, which is in none of the tables")
    return SlabReader(table, lookups, _defaults(options))


def _note_repeated_ids(table: FieldTable, records: list[Record], skips_bad_rows: bool) -> None:
    first_rows: dict[str, int] = {}
    for row, record in zip(table.rows, records, strict=True):
        if "id" not in record or (skips_bad_rows and row.number in table.faults.rows):
            continue
        first = first_rows.setdefault(record["id"], row.number)
        if first != row.number:
            table.faults.add(row.number, f"id: {record['id']!r} is already used in row {first}")


def _tell_of_unused_rules(table: FieldTable, records: list[Record], rules: Rules) -> None:
    """A column under a plant's own header is passed over, so the rules that depend on it would do nothing."""
    needs = {"cut_at": bool(rules.heating_s or rules.fuel), "weight_t": "weight_t" not in unused_by(rules)}
    for field, is_needed in needs.items():
        if is_needed and records and not any(field in record for record in records):
            table.notice(f"the rules depend on {field}, which no slab has: name it with --columns '{field}=HEADER'")


def _defaults(options: TableOptions) -> Record:
    values = {}
    for flag in options.default:
        if "=" not in flag:
            raise BadInput(f"--default: {flag!r} is not FIELD=VALUE, as in process_s=100")
        for field, text in pairs_in(flag):
            check_field("--default", field, _MAY_DEFAULT)
            values[field] = _default(field, tidy(text), options)
    if faults := slab_faults(as_slab_fields(values)):
        raise BadInput("\n".join(f"--default: {cause}" for _, cause in faults))
    return values


def _default(field: str, text: str, options: TableOptions) -> object:
    """The value is read as a cell would be, and may name any unit of its field."""
    column = Column(field, 0, field, unit_given(text, field))
    # --decimal describes the file, and not what is typed.
    readers = cell_readers(Grid("", [], ","), {column: [text]}, replace(options, decimal=None))
    try:
        return readers[column](text)
    except ValueError as error:
        if isinstance(error, Doubt) and is_number(field) and not isinstance(error, WrongUnit):
            cause = f"{text!r} is ambiguous: write no thousands mark, or a fourth decimal"
            raise BadInput(f"--default: {field}: {cause}") from None
        raise BadInput(f"--default: {field}: {error}") from None
