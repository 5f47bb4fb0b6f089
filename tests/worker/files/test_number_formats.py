"""What a cell's format says about its number, in each kind of workbook."""

import io
from datetime import time

import pytest
import xlsxwriter
import xlwt

from hotmill_worker.files import workbook as workbooks
from tests.worker.files.tables import one_column, workbook
from tests.worker.files.test_other_workbooks import zipped

GOOD = {"id": "A", "width_mm": 1500, "length_m": 800, "process_s": 100}


def xlsx(field, value, number_format):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, GOOD)
        sheet.write_row(1, 0, GOOD.values())
        sheet.write(1, list(GOOD).index(field), value, book.add_format({"num_format": number_format}))
    return out.getvalue()


def xls(field, value, number_format):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Yard", cell_overwrite_ok=True)
    for at, (title, good) in enumerate(GOOD.items()):
        sheet.write(0, at, title)
        sheet.write(1, at, good)
    sheet.write(1, list(GOOD).index(field), value, xlwt.easyxf(num_format_str=number_format))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize("make", [xlsx, xls])
@pytest.mark.parametrize("number_format", ["[s]", "[SS]", "[m]", "[h]:mm:ss", "mm:ss", '[s]" s"', 'h"时"mm"分"ss"秒"'])
def test_a_duration_is_read_under_any_format_of_time(read, make, number_format):
    assert read(make("process_s", 104 / 86_400, number_format))[0]["process_s"] == 104


@pytest.mark.parametrize("built_in", [32, 33, 35, 56, 76])
def test_the_built_in_formats_of_asia_are_times_too(read, built_in):
    assert read(xlsx("process_s", 104 / 86_400, built_in))[0]["process_s"] == 104


def test_a_positive_duration_never_rounds_to_nothing(read):
    assert "--columns 'process_s=process_s:d'" in read.refusal(one_column("process_s", "0.0012037"))
    assert read.values("process_s", "0.0012037", columns=["process_s=process_s:d"]) == [104]
    assert "would round to 0 s" in read.refusal(one_column("process_s", "0:00:00.4"))
    assert read.values("process_s", "0", "0.6") == [0, 1]


def test_minutes_that_a_spreadsheet_took_for_hours_get_a_notice(read):
    rows = [list(GOOD), ["A", 1, 1, time(0, 2)], ["B", 1, 1, time(1, 44)]]
    assert [slab["process_s"] for slab in read(workbook(rows))] == [120, 6240]
    assert "1 slab is in hours and minutes" in read.notices[0] and "write 0:01:44" in read.notices[0]
    assert "may be hours or minutes" in read.refusal(one_column("process_s", "1:44"))


@pytest.mark.parametrize("make", [xlsx, xls])
@pytest.mark.parametrize(
    ("number_format", "name"),
    [
        ("0000_ ", "0007"),
        ("0000_);(0000)", "0007"),
        ("[Blue]0000;[Red]-0000", "0007"),
        ("[$-804]000", "007"),
        ("_(* 000_)", "007"),
        ('"a;b"00', "a;b07"),
        ("[>=100]0000;000", "007"),
        ("0_ ", "7"),
        ("0.00", "7"),
    ],
)
def test_an_id_is_read_as_it_is_shown(read, make, number_format, name):
    assert read(make("id", 7, number_format))[0]["id"] == name


def ods_with_hardness(attributes, shown):
    cells = [f"<t:table-cell><x:p>{text}</x:p></t:table-cell>" for text in ("id", "hardness", "A")]
    rows = [cells[0] + cells[1], f"{cells[2]}<t:table-cell {attributes}><x:p>{shown}</x:p></t:table-cell>"]
    names = {"o": "office", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in names.items())
    table = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    body = f"<o:body><o:spreadsheet><t:table>{table}</t:table></o:spreadsheet></o:body>"
    return zipped({"content.xml": f"<o:document-content {spaces}>{body}</o:document-content>"})


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#WERT!", "Err:502"])
def test_an_error_that_is_stored_as_zero_is_refused_by_its_cell(read, error):
    book = ods_with_hardness('o:value-type="float" o:value="0"', error)
    assert (
        read.refusal(book, partial=True) == f"FILE: row 2: hardness: the cell holds the spreadsheet error {error} (B2)"
    )


def test_a_column_that_is_too_narrow_is_no_error(read):
    assert read(ods_with_hardness('o:value-type="float" o:value="5"', "###"), partial=True)[0]["hardness"] == 5


def test_a_workbook_that_unpacks_to_too_much_is_refused(read, monkeypatch):
    monkeypatch.setattr(workbooks, "_MOST_UNPACKED_MB", 1)
    assert "unpacks to 2 MB" in read.refusal(zipped({"content.xml": " " * 2**21}))
