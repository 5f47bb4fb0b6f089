"""The sheets of an OpenDocument workbook."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import product
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from hotmill_worker.files.cells import SHEET_ERROR, Broken, Cell, Padded, tidy
from hotmill_worker.files.workbook.pages import UNCALCULATED, Page

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")

# A few bytes can say that one value fills a whole sheet.
_MOST_CELLS = 5_000_000


def read_pages(archive: ZipFile) -> list[Page]:
    content = fromstring(archive.read("content.xml"))
    hidden = {
        style.get(f"{_STYLE}name")
        for style in content.iter(f"{_STYLE}style")
        if any(properties.get(f"{_TABLE}display") == "false" for properties in style)
    }
    tables = content.findall(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    if not tables:
        raise ValueError("it has no sheet")
    return [_page(table, visible=table.get(f"{_TABLE}style-name") not in hidden) for table in tables]


def _page(table: Element, visible: bool) -> Page:
    page = Page(table.get(f"{_TABLE}name", ""), visible)
    merged = []
    filled = 0
    for rows, columns, cell in _placed_cells(table):
        value = _value(cell)
        if value == "":
            continue
        filled += len(rows) * len(columns)
        if filled > _MOST_CELLS:
            raise ValueError(f"a sheet has over {_MOST_CELLS:,} filled cells")
        for row, column in product(rows, columns):
            page.put(row, column, value)
        if (spanned := _count(cell, "rows-spanned")) > 1:
            merged.append((range(rows.start, rows.start + spanned), columns.start))
    for rows, column in merged:
        page.merge_down(rows, column)
    return page


def _placed_cells(table: Element) -> Iterator[tuple[range, range, Element]]:
    """Each cell with the rows and the columns over which it is repeated."""
    rows = range(1, 1)
    for row in table.iter(f"{_TABLE}table-row"):
        rows = range(rows.stop, rows.stop + _count(row, "rows-repeated"))
        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            yield rows, columns, cell


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _value(cell: Element) -> Cell:
    shown = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    # Some programs store an error as the number 0, and only its text tells. A narrow column shows ### for any value.
    if cell.get(f"{_CALC}value-type") == "error" or (SHEET_ERROR.fullmatch(shown) and shown.strip("#")):
        return Broken(f"the cell holds the spreadsheet error {shown}")
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "currency" | "percentage":
            return _number(float(cell.attrib[f"{_OFFICE}value"]), tidy(shown))
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time" if found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"]):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
            return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case None if f"{_TABLE}formula" in cell.attrib and cell.find(f"{_TEXT}p") is None:
            return UNCALCULATED
    return cell.get(f"{_OFFICE}string-value") or shown


def _number(number: float, shown: str) -> Cell:
    if not number.is_integer():
        return number
    has_zeros_or_letters = re.match(r"0\d|\d*[^\d.,' ]", shown)
    has_same_digits = re.sub(r"\D", "", shown).lstrip("0") == str(int(number))
    return Padded.showing(int(number), shown) if has_zeros_or_letters and has_same_digits else int(number)


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag) or element.text or ""
    return own + "".join(_text(child) + (child.tail or "") for child in element)
