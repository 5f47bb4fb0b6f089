"""The sheets of an OpenDocument workbook."""

import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from hotmill_worker.files.cells import Broken, Cell, Padded, tidy
from hotmill_worker.files.workbook.pages import UNCALCULATED, Page

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_CELLS = 5_000_000  # a few bytes can say that one value fills a whole sheet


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
    merged, filled, number = [], 0, 1
    for row in table.iter(f"{_TABLE}table-row"):
        rows, column = range(number, number + _count(row, "rows-repeated")), 0
        for cell in row:
            columns = range(column, column + _count(cell, "columns-repeated"))
            if (value := _value(cell)) != "":
                if (filled := filled + len(rows) * len(columns)) > _MOST_CELLS:
                    raise ValueError(f"a sheet has over {_MOST_CELLS:,} filled cells")
                for at_row in rows:
                    for at in columns:
                        page.put(at_row, at, value)
                merged.append((range(number, number + _count(cell, "rows-spanned")), column))
            column = columns.stop
        number = rows.stop
    for rows, column in merged:
        if len(rows) > 1:
            page.merge_down(rows, column)
    return page


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _value(cell: Element) -> Cell:
    shown = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if cell.get(f"{_CALC}value-type") == "error":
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
    is_name = re.match(r"0\d|\d*[^\d.,' ]", shown) and re.sub(r"\D", "", shown).lstrip("0") == str(int(number))
    return Padded.showing(int(number), shown) if is_name else int(number)


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag) or element.text or ""
    return own + "".join(_text(child) + (child.tail or "") for child in element)
