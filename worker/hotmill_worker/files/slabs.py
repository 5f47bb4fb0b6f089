"""Slabs from a table, with what --default and --lookup add to it."""

from collections.abc import Collection, Container
from dataclasses import replace

from hotmill_schemas import Rules
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Doubt, Grid, Row, tidy
from hotmill_worker.files.column_map import Mapped, check_field, pairs_in, parse_columns
from hotmill_worker.files.decoding import Source
from hotmill_worker.files.fields import EXTRA, REQUIRED, SLAB_FIELDS, SOURCES, is_number, unused_by
from hotmill_worker.files.header import Column, places
from hotmill_worker.files.lookup import Lookup
from hotmill_worker.files.numbers import unit_given
from hotmill_worker.files.opening import Content, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.records import SlabReader
from hotmill_worker.files.table import Record, Table, as_slab_fields, readers, slab_faults

_MAY_DEFAULT = (*(field for field in SLAB_FIELDS if field != "id"), "weight_t")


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
    worked-out fields. A fault in a grade, tag or coiling temperature is only a notice unless `rules` depend on it.
    """
    options = options or TableOptions()
    mapped = parse_columns(options.columns)
    required = ("id",) if partial else REQUIRED

    def read(grid: Grid) -> Content:
        reader = slab_reader(grid, mapped, options, lenient=unused_by(rules))
        return Content(reader.read(required, known if partial else ()), reader.table.finish())

    return read_table(path, options, mapped, read, len(required), loose=unused_by(rules)).told(options)


def slab_reader(
    grid: Grid, mapped: list[Mapped], options: TableOptions, lenient: Collection[str], also: Collection[str] = ()
) -> SlabReader:
    """`also`: the columns to find beside those of slabs."""
    either = [entry._replace(optional=True) for entry in mapped] if options.lookup else mapped
    table = Table(grid, either, options, (*SLAB_FIELDS, *SOURCES, EXTRA, *also), lenient)
    lookups = [Lookup(source, table, mapped, options) for source in options.lookup]
    headers = [table.header, *(lookup.header for lookup in lookups)]
    if lookups and (lost := [e for e in mapped if not e.optional and not any(places(h, e) for h in headers)]):
        raise BadInput(f"--columns names the header {lost[0].header!r}, which is in none of the tables")
    return SlabReader(table, lookups, _defaults(options))


def _defaults(options: TableOptions) -> Record:
    """Each value is read as a cell would be, and may name any unit of its field."""
    values, typed = {}, replace(options, decimal=None)  # --decimal describes the file
    for flag in options.default:
        if "=" not in flag:
            raise BadInput(f"--default: {flag!r} is not FIELD=VALUE, as in process_s=100")
        for field, text in pairs_in(flag):
            check_field("--default", field, _MAY_DEFAULT)
            column, cell = Column(field, 0, field, unit_given(text, field)), tidy(text)
            try:
                values[field] = readers(Grid("", [], ","), [column], [Row(0, [cell])], typed)[field](cell)
            except ValueError as error:
                unclear = isinstance(error, Doubt) and is_number(field)
                cause = f"{cell!r} is ambiguous: write no thousands mark, or a fourth decimal" if unclear else error
                raise BadInput(f"--default: {field}: {cause}") from None
    if faults := slab_faults(as_slab_fields(values)):
        raise BadInput("\n".join(f"--default: {cause}" for _, cause in faults))
    return values
