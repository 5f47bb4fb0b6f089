"""A table of turns as a workbook that is set up to print."""

import io
import re
from collections.abc import Sequence
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break

from hotmill_worker.files.fields import TIMES
from hotmill_worker.files.writing import Printing, Sheet, rfc3339

# What XML cannot hold is written as _x0007_, so text that looks like that needs its underscore escaped too.
_TO_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_TIME_FORMAT = "yyyy-mm-dd hh:mm:ss"

# Widths are in characters. Longer text is wrapped.
_WIDEST_COLUMN = 32
_COLUMN_PADDING = 1.5

# A title that is wider than its column stands upright, or the page would shrink to make room for it.
_UPRIGHT = Alignment(text_rotation=90, horizontal="right", vertical="center")
_UPRIGHT_POINTS_PER_LETTER = 6.5
_FILTER_BUTTON_POINTS = 18

_MARGINS_IN = PageMargins(left=0.4, right=0.4, top=0.7, bottom=0.6, header=0.3, footer=0.3)

# Excel refuses a workbook that has more page breaks than this.
_MOST_PAGE_BREAKS = 1_023


def as_xlsx(sheet: Sheet, zone: tzinfo, printing: Printing) -> bytes:
    book = Workbook()
    page = book.active
    page.title = printing.title
    for column, (name, values) in enumerate(sheet.items(), 1):
        is_time = name in TIMES or any(isinstance(value, datetime) for value in values)
        _write_column(page, column, f"{name} ({zone})" if is_time else name, values, zone)
    first_scrolling_column = list(sheet).index("id") + 2
    page.freeze_panes = f"{get_column_letter(first_scrolling_column)}2"
    page.auto_filter.ref = page.dimensions
    _set_up_printing(page, sheet, printing)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _write_column(page: Any, column: int, title: str, values: Sequence[object], zone: tzinfo) -> None:
    width = 1
    for number, value in enumerate(values, 2):
        if value is None:
            continue
        cell = page.cell(number, column)
        _fill(cell, value, zone)
        letters = len(_TIME_FORMAT if cell.is_date else str(cell.value))
        if letters > _WIDEST_COLUMN:
            cell.alignment = Alignment(wrap_text=True)
        width = max(width, min(letters, _WIDEST_COLUMN))
    header = page.cell(1, column)
    _fill(header, title, zone)
    header.font = Font(name="Calibri", size=11, bold=True)
    page.column_dimensions[header.column_letter].width = width + _COLUMN_PADDING
    if len(title) <= width or any(isinstance(value, datetime) for value in values):
        header.alignment = Alignment(wrap_text=True, vertical="center")
        return
    header.alignment = _UPRIGHT
    height = min(len(title), _WIDEST_COLUMN) * _UPRIGHT_POINTS_PER_LETTER + _FILTER_BUTTON_POINTS
    page.row_dimensions[1].height = max(height, page.row_dimensions[1].height or 0)


def _fill(cell: Any, value: object, zone: tzinfo) -> None:
    if isinstance(value, datetime):
        local = value.astimezone(zone)
        if local.utcoffset() == local.replace(fold=1 - local.fold).utcoffset():
            cell.value = local.replace(tzinfo=None)
            cell.number_format = _TIME_FORMAT
            return
        # The clocks repeat this hour, and an Excel date has no offset.
        value = rfc3339(value, zone)
    if isinstance(value, str):
        cell.value = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        # openpyxl would take "=1+1" for a formula, and "#N/A" for an error.
        cell.data_type = "s"
        cell.number_format = "@"
    else:
        cell.value = value


def _set_up_printing(page: Any, sheet: Sheet, printing: Printing) -> None:
    """The table is one page wide, each turn begins a page, and every page has the titles and the stamp."""
    page.page_setup.orientation = "landscape"
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.fitToWidth = 1
    page.page_setup.fitToHeight = 0
    page.page_margins = _MARGINS_IN
    page.print_options.gridLines = True
    page.print_title_rows = "1:1"
    printed_columns = len(sheet) - len(printing.unprinted)
    page.print_area = f"A1:{get_column_letter(printed_columns)}{page.max_row}"

    last_rows = [number for number, (turn, following) in enumerate(pairwise(sheet["turn"]), 2) if turn != following]
    for number in last_rows[:_MOST_PAGE_BREAKS]:
        page.row_breaks.append(Break(id=number))

    page.HeaderFooter.scaleWithDoc = False
    page.oddHeader.left.text = printing.title
    # In a page's header, & begins a code.
    page.oddHeader.right.text = printing.stamp.replace("&", "&&")
    page.oddFooter.center.text = "Page &P of &N"
