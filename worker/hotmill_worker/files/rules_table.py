"""Rules from JSON, or from a table that has a rule's name and its value in each row."""

import json
import re
from typing import Any

from pydantic import ValidationError

from hotmill_schemas import Rules
from hotmill_schemas.errors import describe
from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Cell, Grid, GridRow, as_text, check_whole, shown
from hotmill_worker.files.column_map import Mapped
from hotmill_worker.files.decoding import Source, name_of, read_json
from hotmill_worker.files.faults import Faults
from hotmill_worker.files.numbers import plain_number
from hotmill_worker.files.opening import Content, SoughtTable, is_table, read_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.units import squeezed

_HEADERS = ("rule", "value")
_NAME = re.compile(r"[^.\[\]]+(\.[^.\[\]]+|\[\d{1,3}\])*")
_STEP = re.compile(r"\[(\d+)\]|([^.\[\]]+)")
_WORDS = {"true": True, "false": False, "null": None}


def read_rules(source: Source, options: TableOptions | None = None) -> dict[str, Any]:
    """Checked rules, as JSON. A table names each rule as the messages do: `costs.turn`, or `limits[0].max_t`."""
    options = options or TableOptions()
    content: Any
    if is_table(source):
        mapped = [Mapped(header, header, None) for header in _HEADERS]
        sought = SoughtTable(mapped, least_fields=2, any_sheet=True)
        [content] = read_table(source, options, sought, lambda grid: _read(grid, options)).records
    else:
        content = read_json(source, options.encoding)
    try:
        Rules.model_validate(content)
    except ValidationError as error:
        raise BadInput("\n".join(f"{name_of(source)}: {line}" for line in describe(error))) from None
    return content


def _read(grid: Grid, options: TableOptions) -> Content:
    header = _find_header(grid)
    name_at = _titles(header).index("rule")
    value_at = _titles(header).index("value")
    faults = Faults(grid.place)
    tree: dict[str | int, Any] = {}
    for row in grid.rows:
        if row.number <= header.number or row.cell(value_at) == "":
            continue
        name = str(row.cell(name_at))
        try:
            if grid.separator and any(row.cells[len(header.cells) :]):
                raise ValueError("the row has more cells than the header: put quotes around the value")
            _put(tree, name, _value(row.cell(value_at), options))
        except ValueError as error:
            faults.add(row.number, error, name)
    faults.raise_any()
    return Content([_with_lists(tree)], [])


def _find_header(grid: Grid) -> GridRow:
    for row in grid.rows:
        if set(_HEADERS) <= set(_titles(row)):
            return row
    raise BadInput(f"{grid.place}: a table of rules has the columns `rule` and `value`, with rows like costs.turn,100")


def _titles(row: GridRow) -> list[str]:
    return [squeezed(str(cell)) for cell in row.cells]


def _value(cell: Cell, options: TableOptions) -> object:
    check_whole(cell)
    if isinstance(cell, int | float):
        return cell
    if not isinstance(cell, str):
        raise ValueError(f"{shown(cell)} is a date or a time: give a length of time in seconds")
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    if cell.startswith(("[", "{", '"')):
        try:
            return json.loads(cell)
        except (ValueError, RecursionError):
            raise ValueError(f"{shown(cell)} is not valid JSON") from None
    number = plain_number(cell, options.decimal)
    return as_text(cell, escaped=False) if number is None else number


class _Branch(dict[str | int, Any]):
    """The part of the rules that several rows build together, as opposed to one cell's JSON object."""


def _put(tree: dict[str | int, Any], name: str, value: object) -> None:
    if not _NAME.fullmatch(name) or len(name) > 200:
        raise ValueError("a rule is named like max_turn_m, costs.turn or limits[0].max_t")
    *way, last = [int(index) if index else key.strip() for index, key in _STEP.findall(name)]
    for step in way:
        tree = tree.setdefault(step, _Branch())
        if not isinstance(tree, _Branch):
            raise ValueError("a row above gives it already")
    if last in tree:
        raise ValueError("a row above gives it already")
    tree[last] = value


def _with_lists(tree: dict[str | int, Any]) -> Any:
    """A branch whose keys are all numbers is a list, in the order of the numbers."""
    built = {key: _with_lists(value) if isinstance(value, _Branch) else value for key, value in tree.items()}
    if built and all(isinstance(key, int) for key in built):
        return [built[index] for index in sorted(built)]
    return {str(key): value for key, value in built.items()}
