import io
import zipfile
from datetime import datetime, time

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from tests.worker.files.tables import ROWS, SLABS, workbook

TYPED = [
    ROWS[0],
    ["007", 1500, 812.5, 104, 3.25, datetime(2026, 3, 4, 9, 30), "A 1", False],
    ["S2", 1250.0, 1200, time(0, 1, 38), 2.125, datetime(2026, 3, 14, 10, 59, 59, 998000), "B-2", True],
]
TEHRAN = "Asia/Tehran"


def edited(**cells):
    def edit(sheet):
        for place, value in cells.items():
            sheet[place] = value

    return workbook(ROWS, edit)


def test_typed_cells_and_text_cells_give_the_clean_result(read):
    assert read(workbook([["Yard"], [], *TYPED]), timezone=TEHRAN) == SLABS
    assert read(workbook(ROWS)) == SLABS


def test_a_date_without_its_format_counts_from_the_workbooks_own_day_zero(read):
    def edit(sheet):
        sheet.parent.epoch, sheet["F2"] = MAC_EPOCH, 44623.25

    assert read(workbook(ROWS, edit), timezone="UTC") == SLABS


def test_a_numeric_id_is_read_as_the_sheet_shows_it(read):
    def edit(sheet):
        sheet["A2"], sheet["A3"] = 7, 12.0
        sheet["A2"].number_format = "000"

    assert [slab["id"] for slab in read(workbook(ROWS, edit))] == ["007", "12"]


@pytest.mark.parametrize("value", [datetime(2026, 3, 4), 1.5, 1234567890123456789])
def test_an_id_that_the_spreadsheet_converted_is_refused(read, value):
    assert "row 2: id: the spreadsheet turned" in read.refusal(edited(A2=value))


def test_a_formula_is_read_by_its_saved_result_and_refused_without_one(read):
    unsaved = edited(E2="=13/4", J2="=1+1")
    assert read.refusal(unsaved).startswith("FILE: row 2: thickness_mm: the formula has no saved result")
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(unsaved)) as source, zipfile.ZipFile(saved, "w") as copy:
        for name in source.namelist():
            head, formula, tail = source.read(name).partition(b"<f>13/4</f>")
            copy.writestr(name, head + formula + (b"<v>3.25</v>" + tail[tail.index(b"</c>") :] if formula else b""))
    assert read(saved.getvalue()) == SLABS


def test_a_merged_cell_counts_for_each_of_its_rows(read):
    assert [slab["order"] for slab in read(workbook(ROWS, lambda sheet: sheet.merge_cells("G2:G3")))] == ["A 1"] * 2


def test_the_sheet_of_slabs_is_found_and_a_second_is_asked_about(read):
    assert read(workbook(ROWS, lambda sheet: sheet.parent.create_sheet("Notes", 0).append(["Order", "x"]))) == SLABS
    twice = workbook(ROWS, lambda sheet: sheet.parent.copy_worksheet(sheet).delete_rows(2))
    assert "choose one with --sheet" in read.refusal(twice)
    assert read(twice, sheet="Sheet Copy") == SLABS[1:]
    assert "give --sheet one of 'Sheet', 'Sheet Copy'" in read.refusal(twice, sheet="Monday")


def test_a_damaged_workbook_says_what_to_do(read):
    assert "not a whole xlsx workbook" in read.refusal(workbook(ROWS)[:900])
    assert "save it as plain .xlsx" in read.refusal(b"\xd0\xcf\x11\xe0" + bytes(500))
