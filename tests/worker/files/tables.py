"""One small table, and ways to save and read it."""

import csv
import io

import openpyxl
import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, read_slabs

CLEAN = """\
id,width_mm,length_m,process_s,thickness_mm,earliest_start,order,held
007,1500,812.5,104,3.25,2026-03-04T06:00:00Z,A 1,no
S2,1250,1200,98,2.125,2026-03-14T07:30:00Z,B-2,yes
"""
ROWS = list(csv.reader(io.StringIO(CLEAN)))
SLABS = [
    dict(zip(ROWS[0], values, strict=True))
    for values in [
        ("007", 1500, 812.5, 104, 3.25, "2026-03-04T06:00:00Z", "A 1", False),
        ("S2", 1250, 1200, 98, 2.125, "2026-03-14T07:30:00Z", "B-2", True),
    ]
]


def workbook(rows, edit=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book.active)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def one_column(field, *cells, separator=";"):
    """A table of good slabs but for the cells of one field."""
    good = {"width_mm": "1500", "length_m": "800", "process_s": "100"}
    rows = [{"id": f"S{n}"} | good | {field: cell} for n, cell in enumerate(cells, 1)]
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows([rows[0], *(row.values() for row in rows)])
    return out.getvalue()


class Reader:
    def __init__(self, folder):
        self.path = folder / "slabs.csv"
        self.notices = []

    def __call__(self, content, partial=False, rules=None, known=None, **options):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        self.notices = []
        return read_slabs(self.path, TableOptions(**options, notify=self._hear), partial, rules=rules, known=known)

    def _hear(self, notice):
        self.notices.append(notice.replace(str(self.path), "FILE"))

    def values(self, field, *cells, separator=";", **options):
        return [slab.get(field) for slab in self(one_column(field, *cells, separator=separator), **options)]

    def refusal(self, content, **options):
        with pytest.raises(BadInput) as caught:
            self(content, **options)
        return str(caught.value).replace(str(self.path), "FILE")
