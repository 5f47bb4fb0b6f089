import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, read_time
from tests.worker.files.tables import one_column

BERLIN = "Europe/Berlin"


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-14T17:30:00Z",
        "2026-03-14 21:00:00+0330",
        "2026-03-14 17:30 UTC",
        "2026-03-14 12:30 GMT-5",
        "2026-03-14 18:30",
        "2026-03-14 18:29:59.9",
        "2026/3/14 18:30:00",
        "14.03.2026 18:30",
        "14.03.26 18:30",
        "14/03/2026 18:30",
        "14-03-2026 18:30",
        "3/14/26 6:30 PM",
        "14-Mar-26 18:30",
        "Saturday, March 14th, 2026 at 6:30 p.m.",
        "Sat, 14 Mar 2026 17:30:00 +0000",
        "20260314183000",
        "2026年3月14日 下午6:30",
        "۱۴۰۴/۱۲/۲۳ ۱۸:۳۰",
        "46095,7708333",
    ],
)
def test_each_spelling_gives_the_same_moment(read, cell):
    assert read.values("due", cell, timezone=BERLIN) == ["2026-03-14T17:30:00Z"]


def test_the_edges_of_a_day(read):
    cells = ["2026-03-14", "2026-03-14 12:00 AM", "2026-03-13 24:00", "2026-03-14 12:00 PM"]
    assert read.values("due", *cells, timezone="UTC") == [*["2026-03-14T00:00:00Z"] * 3, "2026-03-14T12:00:00Z"]


def test_the_solar_calendar_keeps_its_leap_days(read):
    days = [day[:10] for day in read.values("due", "1403/12/30", "1404/01/01", "1405/07/01", timezone="UTC")]
    assert days == ["2025-03-20", "2025-03-21", "2026-09-23"]


@pytest.mark.parametrize(
    "cell",
    ["soon", "06:00", "2026-02-30", "1404/12/30", "2026-03-14 25:00", "14 Mar 2026 6:00 EST", "1900-01-01", "12"],
)
def test_what_is_no_time_is_refused(read, cell):
    assert read.refusal(one_column("due", cell), timezone="UTC").startswith("FILE: row 2: due: ")


def test_day_and_month_are_never_guessed(read):
    message = read.refusal(one_column("due", "03/04/2026 06:00"), timezone="UTC")
    assert "'03/04/2026 06:00' is ambiguous, 03 April 2026 or 04 March 2026" in message
    assert "--date-order dmy or --date-order mdy" in message
    assert read.values("due", "03/04/2026", timezone="UTC", date_order="dmy") == ["2026-04-03T00:00:00Z"]
    assert read.values("due", "03/04/2026", timezone="UTC", date_order="mdy") == ["2026-03-04T00:00:00Z"]
    assert "--date-order ymd" in read.refusal(one_column("due", "26.03.04"), timezone="UTC")


def test_other_dates_prove_the_order(read):
    assert read.values("due", "03/04/2026", "13/04/2026", timezone="UTC")[0] == "2026-04-03T00:00:00Z"
    assert read.values("due", "03/04/2026", "03/14/2026", timezone="UTC")[0] == "2026-03-04T00:00:00Z"
    assert "--date-order" in read.refusal(one_column("due", "03/04/2026", "13/04/2026", "04/13/2026"), timezone="UTC")


def test_a_date_that_contradicts_the_flag_is_refused(read):
    assert "not a date under --date-order mdy" in read.refusal(one_column("due", "13/04/2026"), date_order="mdy")


def test_a_local_time_needs_a_zone_and_is_told_once(read):
    [line] = read.refusal(one_column("due", *["2026-03-14 18:30"] * 50)).splitlines()
    assert "has no time zone" in line and "--timezone" in line and line.endswith("49 more, to row 51")
    assert read.values("due", "2026-03-14 18:30", timezone="+03:30") == ["2026-03-14T15:00:00Z"]
    assert read(one_column("Due (UTC)", "2026-03-14 18:30"), timezone=BERLIN)[0]["due"] == "2026-03-14T18:30:00Z"


@pytest.mark.parametrize(
    ("local", "fate", "before", "after"),
    [
        ("2026-10-25 02:30", "comes twice", "2026-10-25T00:30:00Z", "2026-10-25T01:30:00Z"),
        ("2026-03-29 02:30", "does not exist", "2026-03-29T01:30:00Z", "2026-03-29T00:30:00Z"),
    ],
)
def test_a_time_that_the_clocks_repeat_or_skip_is_never_guessed(read, local, fate, before, after):
    message = read.refusal(one_column("due", local), timezone=BERLIN)
    assert fate in message and "--clock-change" in message
    assert read.values("due", local, timezone=BERLIN, clock_change="before") == [before]
    assert read.values("due", local, timezone=BERLIN, clock_change="after") == [after]


def test_a_misspelt_zone_gets_a_suggestion(read):
    assert "did you mean Asia/Tehran?" in read.refusal(one_column("due", "2026-03-14"), timezone="Asia/Teheran")


def test_a_time_on_the_command_line_is_read_like_a_cell():
    assert read_time("12.25.2026 06:00", TableOptions(timezone=BERLIN)) == "2026-12-25T05:00:00Z"
    with pytest.raises(BadInput, match=r"--start: .* --timezone"):
        read_time("2026-03-14 06:00", TableOptions())
