"""Which rows below a header are data, and which are only layout."""

import re
from collections import Counter

from hotmill_worker.files.cells import GridRow, shown
from hotmill_worker.files.faults import Faults
from hotmill_worker.text import counted

_TOTAL_WORDS = (
    r"(?:grand |sub[- ]?)?totals?|sum|average|count|(?:gesamt|zwischen|teil)?(?:summe|ergebnis)|gesamt"
    r"|sous-total|somme|جمع(?: کل)?|مجموع"
)
# A spreadsheet labels the total of the order X as "X Total" or "Total X". Chinese needs no space between them.
_TOTAL = re.compile(
    rf"(?:.*\s)?(?:{_TOTAL_WORDS}) ?:?|(?:{_TOTAL_WORDS}):?\s.*|.*(?:合计|总计|小计|汇总) ?:?", re.IGNORECASE
)

# A column is usually filled if more than this share of the rows fill it.
_USUAL_SHARE = 0.9


def totals(body: list[GridRow], id_at: int | None) -> list[GridRow]:
    """The rows that add others up.

    A label in the column of ids is enough. A label elsewhere may be a customer's name, so its row must have no id and
    must lack something that the other rows usually have.
    """
    labelled = [row for row in body if _is_labelled(row, id_at)]
    if not labelled:
        return []
    numbers = {row.number for row in labelled}
    others = [row for row in body if row.number not in numbers and len(row.filled()) > 1]
    width = max((len(row.cells) for row in others), default=0)
    usual = [at for at in range(width) if sum(row.cell(at) != "" for row in others) > _USUAL_SHARE * len(others)]

    def is_total(row: GridRow) -> bool:
        return _has_id(row, id_at) or any(row.cell(at) == "" for at in usual)

    return [row for row in labelled if is_total(row)]


def captions(body: list[GridRow], id_at: int | None, width: int) -> list[GridRow]:
    """The rows that hold only a section's number or title. A slab that has lost all but its id is not among them."""
    lone = [row for row in body if len(row.filled()) == 1]
    if len(lone) == len(body):
        return []
    if not lone or id_at is None:
        return lone
    ids = {str(row.cell(id_at)) for row in body if len(row.filled()) > 1}
    shapes = {_shape(name) for name in ids}

    def is_slab(row: GridRow) -> bool:
        name = str(row.cell(id_at))
        if not name:
            return False
        if row is body[-1]:
            # The file may have been cut off inside the id.
            return any(shape.startswith(_shape(name)) for shape in shapes)
        return len(row.cells) >= width and name not in ids and _shape(name) in shapes

    return [row for row in lone if not is_slab(row)]


def aligned(width: int, body: list[GridRow], faults: Faults) -> list[GridRow]:
    """The rows whose cells stand under their headers. Some programs add or drop empty cells, but then in every row."""
    [(usual, _)] = Counter([width, *(len(row.cells) for row in body)]).most_common(1)
    rows = []
    for row in body:
        if len(row.cells) in (width, usual) and not any(row.cells[width:]):
            rows.append(row)
        else:
            hint = "put quotes around a value that holds the separator" if len(row.cells) > width else "is it cut off?"
            faults.add(row.number, f"the header has {width} cells and this row {len(row.cells)}: {hint}")
    return rows


def passing_over(rows: list[GridRow], kind: str) -> str:
    first = rows[0]
    return f"passing over {counted(len(rows), 'row')} {kind}, such as {shown(first.filled()[0])} in row {first.number}"


def _has_id(row: GridRow, id_at: int | None) -> bool:
    return id_at is not None and row.cell(id_at) != ""


def _is_labelled(row: GridRow, id_at: int | None) -> bool:
    cells = [row.cell(id_at or 0)] if _has_id(row, id_at) else row.cells
    return any(isinstance(cell, str) and _TOTAL.fullmatch(cell[:200]) for cell in cells)


def _shape(name: str) -> str:
    """S9 is like S012, but 9 is not like 20260012."""
    return re.sub(r"\d" if name.isdecimal() else r"\d+", "0", name)
