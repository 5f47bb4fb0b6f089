"""Histories as plants' systems export them."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, Upload
from hotmill_worker.files.history import read_history
from tests.worker.files.tables import workbook

HEADER = "turn,id,start,width_mm,length_m"
BERLIN = ZoneInfo("Europe/Berlin")


def read(header, rows, notices=None, **options):
    upload = Upload("history.csv", "\n".join([header, *rows]).encode())
    notify = [].append if notices is None else notices.append
    return read_history(upload, TableOptions(**{"timezone": "UTC"} | options, notify=notify)).turns


def ids(turns):
    return [[slab.id for slab in turn.slabs] for turn in turns]


def starts(turns):
    return [start for turn in turns for start in turn.starts]


# The clocks of Berlin go back at 01:00 UTC on this night.
NIGHT = [datetime(2026, 10, 24, 23, 30, tzinfo=UTC) + timedelta(minutes=7 * number) for number in range(30)]
NIGHT_ROWS = [f"R{n // 6},S{n},{at.astimezone(BERLIN):%Y-%m-%d %H:%M},1300,500" for n, at in enumerate(NIGHT)]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("clock_change", [None, "before", "after"])
def test_the_order_of_the_rows_settles_the_hour_that_the_clocks_repeat(direction, clock_change):
    turns = read(HEADER, NIGHT_ROWS[::direction], timezone="Europe/Berlin", clock_change=clock_change)
    assert starts(turns) == NIGHT
    assert [len(turn.slabs) for turn in turns] == [6] * 5


def test_a_slab_may_end_in_the_second_pass_of_the_hour_in_which_it_began():
    rows = ["R1,A,2026-10-25 02:59,1300,500,2026-10-25 02:01", "R1,B,2026-10-25 02:02,1300,500,2026-10-25 02:05"]
    [turn] = read(f"{HEADER},end", ["R1,Z,2026-10-25 01:57,1300,500,2026-10-25 01:58", *rows], timezone="Europe/Berlin")
    assert [slab.process_s for slab in turn.slabs] == [60, 120, 180]


def test_rows_sorted_by_local_time_do_not_settle_the_repeated_hour():
    rows = sorted(NIGHT_ROWS, key=lambda row: row.split(",")[2])
    with pytest.raises(BadInput, match=r"comes twice.*--clock-change"):
        read(HEADER, rows, timezone="Europe/Berlin")
    with pytest.raises(BadInput, match="comes back after another turn"):
        read(HEADER, rows, timezone="Europe/Berlin", clock_change="before")


def test_a_turn_that_comes_back_is_refused_with_advice_that_works():
    rows = [f"{turn},S{hour},2026-03-04 0{hour}:00,1300,500" for hour, turn in enumerate("ABA")]
    with pytest.raises(BadInput, match=r"row 4: turn: 'A' comes back .* row 2.*--columns 'ignore=turn'"):
        read(HEADER, rows, skip_bad_rows=True)
    assert len(read(HEADER, rows, columns=["ignore=turn"])) == 3


MOMENTS = [datetime(2026, 3, 13, 23, 57, 30, tzinfo=UTC) + timedelta(seconds=100 * number) for number in range(8)]


def apart(day="%Y-%m-%d", clock="%H:%M:%S"):
    return [f"S{n},{at:{day}},{at:{clock}},1300,500" for n, at in enumerate(MOMENTS)][::-1]


@pytest.mark.parametrize(
    ("titles", "columns"),
    [
        ("date,time", []),
        ("date,time", ["start=date"]),
        ("date,time", ["start=time"]),
        ("Datum,Uhrzeit", []),
        ("Start date,Start time", []),
        ("Date,Start", []),
        ("Rolling date,Time", ["start=Rolling date"]),
        ("WT,WZ", ["start=WT+WZ"]),
    ],
)
def test_a_date_and_a_time_in_two_columns_are_joined(titles, columns):
    assert starts(read(f"id,{titles},width_mm,length_m", apart(), columns=columns)) == MOMENTS


@pytest.mark.parametrize(
    ("day", "clock"), [("%d/%m/%Y", "%I:%M:%S %p"), ("%Y%m%d", "%H%M%S"), ("%Y-%m-%d 00:00:00", "%H:%M:%S")]
)
def test_each_half_may_have_any_spelling(day, clock):
    assert starts(read("id,date,time,width_mm,length_m", apart(day, clock))) == MOMENTS


def test_a_workbooks_dates_and_times_are_joined_and_an_end_needs_no_date():
    rows = [["Date", "Start", "End", "width_mm", "length_m"], [date(2026, 3, 13), time(23, 59), time(0, 1), 1300, 500]]
    [turn] = read_history(Upload("history.xlsx", workbook(rows)), TableOptions(timezone="UTC")).turns
    assert (turn.starts, turn.slabs[0].process_s) == ([datetime(2026, 3, 13, 23, 59, tzinfo=UTC)], 120)


def test_a_start_without_its_time_of_day_is_not_taken_for_midnight():
    with pytest.raises(BadInput, match=r"row 10: .* has no time of day"):
        read("id,date,time,width_mm,length_m", [*apart(), "S9,2026-03-13,,1300,500"])


def test_many_equal_starts_are_refused():
    with pytest.raises(BadInput, match=r"6 slabs have the start '2026-03-14'.*start=DATE\+TIME"):
        read("id,WT,WZ,width_mm,length_m", apart(), columns=["start=WT"])


@pytest.mark.parametrize("direction", [1, -1])
def test_the_files_direction_settles_equal_starts(direction):
    rows = [f"R1,{name},2026-03-04 06:0{minute},1300,500" for name, minute in zip("ABCDE", "01123", strict=True)]
    assert ids(read(HEADER, rows[::direction])) == [list("ABCDE")]


@pytest.mark.parametrize("turns", [("R2", "", "R1", ""), ("", "R2", "", "R1")])
def test_newest_first_a_turn_may_be_named_at_either_end_of_its_rows(turns):
    rows = [f"{turn},{'DCBA'[at]},2026-03-04 06:0{9 - at},1300,500" for at, turn in enumerate(turns)]
    assert ids(read(HEADER, rows)) == [["A", "B"], ["C", "D"]]


def test_every_slab_gets_an_id_of_its_own():
    notices = []
    rows = [f"R1,{name},2026-03-04 06:0{at},1300,500" for at, name in enumerate(["A", "A", "", "A#2"])]
    assert ids(read(HEADER, rows, notices)) == [["A", "A#3", "row4", "A#2"]]
    assert "1 slab without an id" in notices[0] and "'A#3' in row 3" in notices[1]
    assert ids(read(HEADER, rows, columns=["ignore=id"])) == [["row2", "row3", "row4", "row5"]]


def test_a_row_that_two_exports_both_hold_was_rolled_once():
    notices = []
    rows = [f"R1,{name},2026-03-04 06:0{at},1300,500" for at, name in enumerate("ABC")]
    assert ids(read(HEADER, rows + rows[1:], notices)) == [["A", "B", "C"]]
    assert "passing over 2 rows" in notices[0]


def test_bad_rows_and_totals_are_left_out_of_a_history_whose_turns_are_named_once():
    rows = [
        "R1,A,2026-03-04 06:00,1300,500",
        "R1 Total,,,,500",
        "R2,B,soon,1300,500",
        ",C,2026-03-04 06:30,1300,500",
        ",D,2026-03-04 06:32,wide,500",
    ]
    turns = read(HEADER, rows, skip_bad_rows=True)
    assert (ids(turns), turns[1].id) == ([["A"], ["C"]], "R2")
