"""The sheets of an Excel 97-2003 workbook."""

import io
from datetime import datetime
from typing import Any

from hotmill_worker.files.cells import DAY_ZERO, Cell
from hotmill_worker.files.workbook.number_formats import formatted, is_elapsed_time
from hotmill_worker.files.workbook.pages import Page, as_time

_MAC_DAY_ZERO = datetime(1904, 1, 1)


def read_pages(data: bytes) -> list[Page]:
    # Most commands never need this library, so it is imported late.
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    day_zero = _MAC_DAY_ZERO if book.datemode else DAY_ZERO

    def value(cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                return _number(cell.value, (style and style.format_str) or "General", day_zero)
            case xlrd.XL_CELL_DATE:
                return as_time(cell.value, day_zero)
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        return cell.value

    pages = []
    for sheet in book.sheets():
        page = Page(sheet.name, not sheet.visibility, day_zero)
        for number, row in enumerate(sheet.get_rows(), 1):
            for column, cell in enumerate(row):
                page.put(number, column, value(cell))
        for first_row, past_rows, column, _ in sheet.merged_cells:
            page.merge_down(range(first_row + 1, past_rows + 1), column)
        pages.append(page)
    return pages


def _number(number: float, number_format: str, day_zero: datetime) -> Cell:
    # xlrd passes over whatever stands in brackets, and so misses that [s] is a format of time.
    if is_elapsed_time(number_format):
        return as_time(number, day_zero)
    return formatted(int(number) if number.is_integer() else number, number_format)
