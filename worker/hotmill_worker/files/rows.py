"""Which rows below a header are data, and which are only layout."""

import re
from collections import Counter

from hotmill_worker.files.cells import Cell, Row
from hotmill_worker.files.faults import Faults

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|جمع( کل)?|مجموع|合计|总计) ?:?", re.IGNORECASE)


def without_total(body: list[Row], id_at: int | None) -> list[Row]:
    if not body:
        return body
    name = "" if id_at is None else body[-1].cell(id_at)
    return body[:-1] if _TOTAL.fullmatch(str(name if name != "" else _filled(body[-1])[0])) else body


def headings(body: list[Row], id_at: int | None, width: int) -> list[Row]:
    """The rows that hold only a section's number or title. A slab that has lost all but its id is not among them."""
    lone = [row for row in body if len(_filled(row)) == 1]
    if not lone or len(lone) == len(body):
        return []
    ids = {str(row.cell(id_at)) for row in body if len(_filled(row)) > 1} if id_at is not None else set()
    shapes = {_shape(name) for name in ids}

    def is_slab(row: Row) -> bool:
        name = "" if id_at is None else str(row.cell(id_at))
        if not name:
            return False
        if row is body[-1]:  # the file may have been cut off inside the id
            return any(shape.startswith(_shape(name)) for shape in shapes)
        return len(row.cells) >= width and name not in ids and _shape(name) in shapes

    return [row for row in lone if not is_slab(row)]


def aligned(header: Row, body: list[Row], faults: Faults) -> list[Row]:
    """The rows whose cells stand under their headers. Some programs add or drop empty cells, but then in every row."""
    width = len(header.cells)
    [(usual, _)] = Counter(len(row.cells) for row in [header, *body]).most_common(1)
    rows = []
    for row in body:
        if len(row.cells) in (width, usual) and not any(row.cells[width:]):
            rows.append(row)
        else:
            hint = "put quotes around a value that holds the separator" if len(row.cells) > width else "is it cut off?"
            faults.add(row.number, f"the header has {width} cells and this row {len(row.cells)}: {hint}")
    return rows


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _shape(name: str) -> str:
    """S9 is like S012, but 9 is not like 20260012."""
    return re.sub(r"\d" if name.isdecimal() else r"\d+", "0", name)
