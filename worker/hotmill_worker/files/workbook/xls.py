"""The sheets of an Excel 97-2003 workbook."""

import io
from datetime import datetime, timedelta
from typing import Any

from hotmill_worker.files.cells import DAY_ZERO, Cell
from hotmill_worker.files.workbook.pages import Page, formatted

_MAC_DAY_ZERO = datetime(1904, 1, 1)
_FIRST_DATE = 367  # a lower day number is a length of time


def read_pages(data: bytes) -> list[Page]:
    import xlrd  # most commands never need it

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    day_zero = _MAC_DAY_ZERO if book.datemode else DAY_ZERO

    def value(cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                number = int(cell.value) if cell.value.is_integer() else cell.value
                style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                return formatted(number, (style and style.format_str) or "")
            case xlrd.XL_CELL_DATE if 0 <= cell.value < 1e6:
                days = timedelta(milliseconds=round(cell.value * 86_400_000))
                return days if cell.value < _FIRST_DATE else day_zero + days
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
