"""What `solve` shows of a slab's place, and its rolling list read back."""

import csv
import json

import pytest

from hotmill_schemas import Problem
from hotmill_solver import checker
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.cli.report import schedule_lines
from hotmill_worker.files import write_rolling_list
from tests.worker.cli.file_commands import PROBLEM, RULES, SLABS, START, assert_refused, run, write

HEADER = "turn,position,id,start,status"
A, B, C = "T1,1,A,2026-03-04T06:01:00Z,planned", "T1,2,B,2026-03-04T06:05:00Z,planned", ",,C,,unscheduled"
LATER_C = "T2,1,C,2026-03-04T07:00:00Z,planned"


@pytest.fixture
def check(tmp_path):
    def checked(*rows, header=HEADER):
        listed = write(tmp_path, "list.csv", "\n".join([header, *rows]))
        return run("check", write(tmp_path, "p.json", PROBLEM), listed, "--json")

    return checked


def turns(result):
    return ["".join(row["id"] for row in turn["slabs"]) for turn in json.loads(result.stdout)["turns"]]


def start_of_second(result):
    return json.loads(result.stdout)["turns"][0]["slabs"][1]["start"][11:19]


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_check_and_from_read_the_list_that_solve_wrote_under_the_plants_flags(tmp_path, name):
    table = write(tmp_path, "t.csv", "Bramme;Breite;length_m\nB;125;500\nA;130;400\nC;120;900,5\nD;120;3000")
    problem = (table, "--rules", write(tmp_path, "r.json", RULES), "--start", START, "--default", "process_s=100")
    problem += ("--columns", "id=Bramme,width_mm=Breite:cm", "--decimal", "comma", "--sheet", "Lager", "--json")
    solved = run("solve", *problem, "--iterations", 200, "--out", tmp_path / name, "--timezone", "Asia/Tehran")
    checked = run("check", *problem, tmp_path / name)
    assert (checked.exit_code, checked.stderr) == (0, "")
    assert all(json.loads(checked.stdout)[part] == json.loads(solved.stdout)[part] for part in ("turns", "cost"))
    assert turns(run("solve", *problem, "--iterations", 0, "--from", tmp_path / name)) == turns(solved) == ["ABC"]


def test_the_starts_of_a_list_stand_until_it_is_edited(check):
    assert start_of_second(check(A, B, C)) == "06:05:00"
    moved = check(B, A, C)
    assert (turns(moved), start_of_second(moved)) == (["BA"], "06:02:40")
    assert "times are worked out afresh" in moved.stderr


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([A, C, B], ["ACB"]),
        ([A, ",,C,,", B], ["ACB"]),
        ([A, B, ",,C,,"], ["AB"]),
        ([C, A, B], ["CAB"]),
        ([A, B, "T1" + C], ["ABC"]),
        ([A, B, LATER_C.replace("T2", "T1")], ["ABC"]),
        ([A, B.replace("T1", "T2"), LATER_C], ["A", "BC"]),
        ([B, LATER_C], ["B", "C"]),
    ],
)
def test_a_planner_may_move_insert_and_delete_rows_and_move_a_roll_change(check, rows, expected):
    assert turns(check(*rows)) == expected


def test_a_column_of_ids_is_one_turn(check):
    assert turns(check("A", "B", "C", header="id")) == ["ABC"]


def test_an_edit_that_could_mean_two_orders_is_refused(check):
    assert_refused(check(A, LATER_C, B), "row 4: turn: 'T1' begins a second time")
    assert_refused(check(A.replace(",1,", ",2,"), B.replace(",2,", ",1,")), "row 3: position", "sort the rows")
    assert_refused(check("1,A", header="turn,Bramme"), "no column for id")


def test_the_report_and_the_list_show_grade_warm_up_zones_and_late_slabs(tmp_path):
    zone = {"after_slabs": 2, "never": "mild", "cost": 4}
    rules = RULES | {"groups": {"mild": {"grade": ["DD*"]}}, "warm_up": {"slabs": 1}, "zones": [zone]}
    slabs = [slab | {"grade": "DD11", "due": "2026-03-04T06:04:20Z", "extra": {"bay": 3}} for slab in SLABS]
    content = {"start": START, "rules": rules, "slabs": slabs}
    problem = Problem.model_validate(content)
    schedule = time_sequence(problem, [["A", "B", "C"]], {})
    schedule.cost = checker.check(problem, schedule).cost
    lines = list(schedule_lines(schedule, problem))
    write_rolling_list(tmp_path / "list.csv", problem, schedule)
    assert [line.split("DD11")[1].strip() for line in lines[2:5]] == ["warm-up", "", "zone cost 4, 2 min late"]
    assert "1 slab planned past due: C by 2 min" in lines
    assert "Cost 118.00 = transitions 14.00 + turns 100.00 + zones 4.00" in lines
    with open(tmp_path / "list.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [[row[name] for name in ("section", "zone_cost", "minutes_late", "grade", "extra.bay")] for row in rows] == [
        ["warm-up", "", "", "DD11", "3"],
        ["", "", "", "DD11", "3"],
        ["", "4", "2", "DD11", "3"],
    ]
    assert "1 slab planned past due" in run("check", write(tmp_path, "p.json", content), tmp_path / "list.csv").stdout
