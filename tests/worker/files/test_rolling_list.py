import csv
import zipfile
from datetime import datetime

import openpyxl
import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.files import read_slabs, write_rolling_list
from tests.worker.board.scenes import at, scene

AWKWARD = ["=1+1", "+A1", "-2", "@SUM(A1)", "'=1", "007", "تختال", 'a,"b"', "bell\x07", "A_x0041_B"]


@pytest.fixture
def written(tmp_path):
    def write(name, ids=(), **options):
        write_rolling_list(tmp_path / name, *scene(ids=ids), **options)
        return tmp_path / name

    return write


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.DictReader(lines))


def test_the_list_holds_each_slab_in_rolling_order_and_then_those_left_out(written):
    rows = csv_rows(written("list.csv", timezone="Asia/Tehran"))
    assert [row["id"] for row in rows] == [f"S{n:04}" for n in range(13)]
    assert ",".join(rows[6].values()) == (
        "T2,1,S0006,2026-03-04T10:07:00+03:30,2026-03-04T10:08:40+03:30,planned,O2,H1,1800,3.5,2,800,100,,"
    )
    assert (rows[-1]["status"], rows[-1]["reason"], rows[-1]["start"]) == ("unscheduled", "held", "")


def test_no_id_becomes_a_formula_in_csv(written):
    ids = [row["id"] for row in csv_rows(written("list.csv", AWKWARD))]
    assert ids[:6] == ["'=1+1", "'+A1", "'-2", "'@SUM(A1)", "''=1", "007"]


def test_ids_stay_text_and_times_are_dates_in_xlsx(written):
    sheet = openpyxl.load_workbook(written("list.XLSX", ["=1+1", "007", "#N/A"], timezone="Europe/Berlin")).active
    assert [(cell.value, cell.data_type) for cell in sheet["C"][1:4]] == [("=1+1", "s"), ("007", "s"), ("#N/A", "s")]
    assert [cell.value for cell in sheet["D"][:2]] == ["start (Europe/Berlin)", datetime(2026, 3, 4, 7)]


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_a_list_reads_back_with_the_same_ids(written, name):
    assert [slab["id"] for slab in read_slabs(written(name, AWKWARD))][: len(AWKWARD)] == AWKWARD


@pytest.mark.parametrize(("name", "cause"), [("list.pdf", "as .csv or .xlsx"), ("no/list.csv", "cannot be written")])
def test_a_list_that_cannot_be_written_says_why(written, name, cause):
    with pytest.raises(BadInput, match=cause):
        written(name)


def test_text_that_looks_like_an_escape_is_escaped_for_excel(written):
    with zipfile.ZipFile(written("list.xlsx", ["A_x0041_B"])) as book:
        assert any(b">A_x005F_x0041_B<" in book.read(name) for name in book.namelist())


def test_the_workbook_prints_a_page_wide_with_a_page_for_each_turn_and_the_version_on_each(written):
    sheet = openpyxl.load_workbook(written("list.xlsx", timezone="Europe/Berlin")).active
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)
    assert sheet.print_title_rows == "$1:$1"
    assert [sheet.cell(each.id + 1, 3).value for each in sheet.row_breaks.brk] == ["S0006", "S0012"]
    assert sheet.oddHeader.right.text == "Mill north, version 1, as of 2026-03-04 07:03:50 Europe/Berlin"


def test_a_reported_charge_stands_and_a_rolled_slab_has_none(tmp_path):
    problem, schedule = scene()
    problem = problem.model_copy(update={"rules": problem.rules.model_copy(update={"heating_s": 3600})})
    schedule.turns[0].slabs[2].charged_at = at(-9000)
    write_rolling_list(tmp_path / "list.csv", problem, schedule)
    charges = [row["charge_at"][11:16] for row in csv_rows(tmp_path / "list.csv")]
    assert (charges[:4], charges[-1]) == (["", "", "03:30", "05:06"], "")
