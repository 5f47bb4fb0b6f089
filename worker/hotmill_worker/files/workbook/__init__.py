"""Rows from a workbook: xlsx, xls or ods, whatever the file is called.

The readers keep number formats and error cells. One that gives only values would read the id S0007 as 7, and #N/A
as an empty cell.
"""

import io
import zipfile

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Grid
from hotmill_worker.files.workbook import ods, xls, xlsx
from hotmill_worker.files.workbook.pages import Page

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"

# A small upload can unpack to more than a server has memory for. A year's history is well under this.
_MOST_UNPACKED_MB = 250


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_sheets(data: bytes, name: str, wanted: str | None, or_any: bool = False) -> dict[str, Grid]:
    """The wanted sheet or else every visible one, by title. With `or_any`, the wanted sheet may be absent."""
    pages = _pages(data, name)
    chosen = [page for page in pages if page.title == wanted]
    if not chosen and (or_any or not wanted):
        chosen = [page for page in pages if page.visible]
    if not chosen:
        raise BadInput(f"{name}: no such sheet: give --sheet one of {', '.join(repr(page.title) for page in pages)}")
    return {page.title: page.grid(f"{name}, sheet {page.title!r}" if len(pages) > 1 else name) for page in chosen}


def _pages(data: bytes, name: str) -> list[Page]:
    try:
        if data.startswith(_OLD_OFFICE):
            return xls.read_pages(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked_mb = sum(part.file_size for part in archive.infolist()) // 2**20
            if unpacked_mb <= _MOST_UNPACKED_MB:
                is_ods = "content.xml" in archive.namelist()
                return ods.read_pages(archive) if is_ods else xlsx.read_pages(archive, data)
    except Exception as error:
        # The libraries pass on whatever their zip, record and XML parsers raise.
        raise BadInput(
            f"{name}: not a whole {_kind(data)} workbook, or it has a password ({error}): "
            "save it as plain .xlsx or as CSV"
        ) from None
    raise BadInput(
        f"{name}: the workbook unpacks to {unpacked_mb:,} MB, and the limit is {_MOST_UNPACKED_MB}: "
        "save the one sheet as CSV"
    )


def _kind(data: bytes) -> str:
    if data.startswith(_OLD_OFFICE):
        return "xls"
    return "ods" if b"opendocument" in data[:100] else "xlsx"
