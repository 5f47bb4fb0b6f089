import io
import sys
from datetime import UTC, datetime, timedelta

import pytest

from hotmill_schemas import Slab
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions
from hotmill_worker.files.history import RolledTurn, read_history, write_history

HEADER = "turn,id,start,width_mm,length_m"
ROWS = [
    "R1,A,2026-03-04T06:00:00Z,1300,500",
    "R1,B,2026-03-04T06:01:40Z,1250,500",
    "R1,C,2026-03-04T06:03:40Z,1200,500",
    "R2,D,2026-03-04T06:20:00Z,1400,500",
    "R2,E,2026-03-04T06:21:30Z,1350,500",
]
UNNAMED = [row[3:] for row in ROWS]


@pytest.fixture
def history(tmp_path):
    def read(header, rows, roll_change_s=None, **options):
        (tmp_path / "history.csv").write_text("\n".join([header, *rows]))
        return read_history(tmp_path / "history.csv", TableOptions(**options), roll_change_s)

    return read


def ids(history):
    return {turn.id: "".join(slab.id for slab in turn.slabs) for turn in history.turns}


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1], [ROWS[0], ROWS[1][2:], ROWS[2][2:], ROWS[3], ROWS[4][2:]]])
def test_turns_come_in_rolling_order_even_if_newest_first_or_named_once(history, rows):
    assert ids(history(HEADER, rows)) == {"R1": "ABC", "R2": "DE"}


def test_without_a_process_time_a_slab_takes_until_the_next_start_but_never_through_a_roll_change(history):
    found = history(HEADER, ROWS)
    assert [[slab.process_s for slab in turn.slabs] for turn in found.turns] == [[100, 120, 100], [90, 90]]
    assert (found.paced, found.gap_s) == (True, None)


def test_without_turns_a_gap_as_long_as_a_roll_change_begins_one(history):
    notices = []
    assert ids(history(HEADER[5:], UNNAMED, notify=notices.append)) == {"T1": "ABC", "T2": "DE"}
    assert "a gap of 720 s or more is taken for a roll change" in notices[0]
    assert ids(history(HEADER[5:], UNNAMED, 980)) == {"T1": "ABC", "T2": "DE"}
    assert ids(history(HEADER[5:], UNNAMED, 981)) == {"T1": "ABCDE"}
    assert ids(history(HEADER[5:], UNNAMED, 900, default=["process_s=81"])) == {"T1": "ABCDE"}  # it stood 899 s


def test_a_plants_own_history_takes_the_table_flags(history):
    found = history(
        "Reise;Bramme;Beginn;Breite;Dicke;Gewicht",
        ["7;A;04.03.2026 07:00;125;4;19625"],
        columns=["turn=Reise,id=Bramme,start=Beginn,width_mm=Breite:cm,thickness_mm=Dicke,weight_t=Gewicht:kg"],
        timezone="Europe/Berlin",
        default=["process_s=2 min"],
    )
    slab = Slab(id="A", width_mm=1250, thickness_mm=4, length_m=500, process_s=120, weight_t=19.625)
    assert found.turns == [RolledTurn("7", [slab], [datetime(2026, 3, 4, 6, tzinfo=UTC)])]


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        (HEADER, [], "it holds no slab"),
        (HEADER.replace("start", "when"), ROWS, "--columns 'start=HEADER'"),
        (HEADER, ["R1,A,,1300,500"], "row 2: start: a value is needed"),
        (HEADER, ["R1,A,soon,1300,500"], "row 2: start: 'soon' is not a date"),
    ],
)
def test_a_bad_history_names_its_fault(history, header, rows, cause):
    with pytest.raises(BadInput, match=cause):
        history(header, rows)


@pytest.mark.parametrize("name", ["history.csv", "history.xlsx"])
@pytest.mark.parametrize("timezone", [None, "Europe/Berlin", "+03:30"])
def test_what_is_written_reads_back_the_same_even_while_the_clocks_go_back(tmp_path, name, timezone):
    starts = [datetime(2026, 10, 24, 23, 30, tzinfo=UTC) + timedelta(hours=hours) for hours in range(3)]
    size = {"width_mm": 1250, "length_m": 812.5, "process_s": 90}
    slabs = [
        Slab(id="007", **size, grade="1.0330", tags=["hot", "exposed"], coiling_temp_c=620, held=False),
        Slab(id="A_x0041_B", **size, due=starts[0], late_per_min=2.5, extra={"customer": "=Acme", "weight_t": "25"}),
        Slab(id="A_x000D_B", **size, tags=["a, b"], weight_t=25.8, cut_at=starts[1]),
    ]
    turns = [RolledTurn("1", slabs[:2], starts[:2]), RolledTurn("2", slabs[2:], starts[2:])]
    write_history(tmp_path / name, turns, timezone)
    assert read_history(tmp_path / name).turns == turns


def test_standard_output_gets_utf8_whatever_its_code_page(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    slab = Slab(id="板7", width_mm=1250, length_m=500, process_s=90)
    write_history("-", [RolledTurn("T1", [slab], [datetime(2026, 3, 4, tzinfo=UTC)])])
    assert sys.stdout.buffer.getvalue().decode().splitlines()[1] == "T1,板7,2026-03-04T00:00:00Z,1250,500,90"
