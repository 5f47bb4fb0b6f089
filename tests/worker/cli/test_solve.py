import csv
import json
import os
import pty
import re
import signal
import subprocess
import sys
from select import select

import pytest

import hotmill_solver
from hotmill_schemas import Schedule
from hotmill_worker.simulator import make_problem
from tests.worker.cli.file_commands import PROBLEM, RULES, SLABS, START, TABLE, assert_refused, run, write

QUICK = ("--iterations", 2000)


@pytest.fixture
def solve(tmp_path):
    return lambda problem, *flags: run("solve", write(tmp_path, "day.json", problem), *flags)


def parsed(result):
    assert result.exit_code == 0, result.stderr
    return Schedule.model_validate_json(result.stdout)


def simulated(slabs):
    return make_problem(slabs, seed=1).model_dump_json()


def test_the_schedule_is_printed_as_json_with_times_in_utc(solve):
    result = solve(PROBLEM, "--json", "--time-limit", 0.5, "--seed", 3)
    schedule = parsed(result)
    assert (schedule.sequence(), schedule.cost.total) == ([["A", "B", "C"]], 114)
    assert json.loads(result.stdout)["turns"][0]["slabs"][0]["start"] == "2026-03-04T06:01:00Z"


def test_people_get_a_table_in_their_own_time_zone_with_the_reasons_and_the_cost(solve):
    held = SLABS[0] | {"id": "H", "held": True}
    lines = solve(PROBLEM | {"slabs": [*SLABS, held]}, *QUICK, "--timezone", "Europe/Berlin").stdout.splitlines()
    assert lines[:-1] == [
        "Turn T1: 3 slabs, 1.8 km, 1300 to 1200 mm, 2026-03-04 07:01:00 to 2026-03-04 07:06:00 Europe/Berlin",
        "  #  slab  start                status   width_mm  length_m",
        "  1  A     2026-03-04 07:01:00  planned      1300       400",
        "  2  B     2026-03-04 07:02:40  planned      1250       500",
        "  3  C     2026-03-04 07:04:20  planned      1200       900",
        "",
        "Unscheduled",
        "  H  held  It is on hold. Clear `held` to have it planned.",
        "",
        "3 slabs in 1 turn, 1 unscheduled",
        "Scorecard: 0 roll changes",
        "  width jumps 100 mm",
        "Cost 114.00 = transitions 14.00 + turns 100.00",
    ]
    assert lines[-1].startswith("Solved in ")


def test_ids_are_shown_as_they_are_and_cannot_drive_the_terminal(solve):
    slabs = [slab | {"id": name} for slab, name in zip(SLABS, ["[/bold]:smile:", "\x1b[2J\n", "\x9b钢"], strict=True)]
    text = solve(PROBLEM | {"slabs": slabs}, *QUICK).stdout
    assert all(shown in text for shown in ("[/bold]:smile:", "\\x1b[2J\\n", "\\x9b钢"))


def test_an_empty_yard_gets_an_empty_schedule(solve):
    assert "0 slabs in 0 turns, 0 unscheduled\nCost 0.00\n" in solve(PROBLEM | {"slabs": []}, *QUICK).stdout


@pytest.mark.parametrize(("name", "content"), [("slabs.csv", TABLE), ("slabs.json", SLABS)])
def test_slabs_alone_are_solved_with_rules_and_a_start(tmp_path, name, content):
    slabs, rules = write(tmp_path, name, content), write(tmp_path, "rules.json", RULES)
    assert parsed(run("solve", slabs, "--rules", rules, "--start", START, "--json", *QUICK)).cost.total == 114
    assert_refused(run("solve", slabs, "--rules", rules), name, "add --start TIME")
    assert_refused(run("solve", slabs), name, "--rules RULES.json and --start TIME")


def test_other_rules_can_be_tried_on_a_problem_from_standard_input(tmp_path):
    rules = write(tmp_path, "rules.json", RULES | {"costs": {"turn": 50}})
    assert parsed(run("solve", "-", "--rules", rules, "--json", *QUICK, input=json.dumps(PROBLEM))).cost.total == 64


@pytest.mark.parametrize("seed", [5, -1, 2**70 + 3])
def test_iterations_and_any_seed_repeat_a_schedule(solve, seed):
    first, second = (parsed(solve(simulated(120), "--json", *QUICK, "--seed", seed)) for _ in range(2))
    assert first.turns == second.turns


def test_a_search_from_a_sequence_is_never_worse_than_it(solve, tmp_path):
    good = parsed(solve(simulated(120), "--json", "--iterations", 300_000, "--threads", 2))
    previous = write(tmp_path, "mine.json", [*good.sequence(), ["ghost"]])
    result = solve(simulated(120), "--json", "--iterations", 0, "--from", previous)
    afresh = parsed(solve(simulated(120), "--json", "--iterations", 0))
    assert parsed(result).cost.total <= good.cost.total + 1e-6 < afresh.cost.total
    assert "passing over 1 id that the problem lacks, such as 'ghost'" in result.stderr


def test_the_rolling_list_and_the_board_are_written_beside_the_printed_schedule(solve, tmp_path):
    parsed(solve(PROBLEM, "--json", *QUICK, "--out", tmp_path / "list.csv", "--html", tmp_path / "board.html"))
    rows = csv.DictReader((tmp_path / "list.csv").read_text("utf-8-sig").splitlines())
    assert [row["id"] for row in rows] == ["A", "B", "C"]
    assert "</html>" in (tmp_path / "board.html").read_text("utf-8")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that acts as a full disk")
def test_a_full_disk_does_not_lose_the_schedule(solve):
    result = solve(PROBLEM, *QUICK, "--html", "/dev/full")
    assert result.exit_code == 2 and "cannot be written" in result.stderr and "Cost 114.00" in result.stdout


@pytest.mark.parametrize("compiled", [False, True])
def test_only_the_first_start_says_that_it_is_compiling(solve, monkeypatch, compiled):
    monkeypatch.setattr(hotmill_solver, "is_compiled", lambda: compiled)
    result = solve(PROBLEM, "--json", *QUICK)
    assert parsed(result).turns and ("compiling" in result.stderr) != compiled


def test_a_solver_that_does_not_load_is_reported_with_its_cause(solve, monkeypatch):
    def warm_up():
        raise EOFError("planted")

    monkeypatch.setattr(hotmill_solver, "warm_up", warm_up)
    result = solve(PROBLEM, *QUICK)
    assert result.exit_code == 1 and "the solver does not work on this machine: EOFError: planted" in result.stderr


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_schedule_so_far(tmp_path):
    hotmill_solver.warm_up()
    screen, terminal = pty.openpty()
    words = ["solve", write(tmp_path, "day.json", simulated(120)), "--json", "--time-limit", "600"]
    command = [sys.executable, "-m", "hotmill_worker", *words]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    try:
        shown = b""
        while b"best cost" not in shown:
            assert select([screen], [], [], 60)[0], shown
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=30)
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
    assert process.returncode == 0 and Schedule.model_validate_json(printed).turns


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ("", "the file is empty"),
        ('{"start": ', "line 1, column 11"),
        ("null", "a problem is a JSON object"),
        ({"rules": RULES, "slabs": SLABS}, "start: Field required"),
        (PROBLEM | {"rules": RULES | {"max_trun_m": 1}}, "did you mean 'max_turn_m'?"),
        (PROBLEM | {"slabs": [SLABS[0], SLABS[1] | {"width_mm": -1}]}, "slabs[1].width_mm: Input should be greater"),
        (PROBLEM | {"slabs": [SLABS[0], SLABS[0]]}, "'B' is used more than once"),
    ],
)
def test_a_bad_problem_is_refused_with_its_file_field_and_cause(solve, problem, words):
    assert_refused(solve(problem), "day.json", words)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--time-limit", "-1"], "--time-limit"),
        (["--time-limit", "nan"], "nan is not a number of seconds"),
        (["--threads", "0"], "--threads"),
        (["--start", "soon"], "--start: 'soon' is not a date"),
        (["--timezone", "Europe/Berln"], "did you mean Europe/Berlin?"),
        (["--rules", "day.json"], "day.json: unknown field 'start'"),
        (["--from", "absent.json"], "absent.json: cannot be read"),
        (["--out", "list.pdf"], ".csv or .xlsx"),
        (["--out", "absent/list.csv"], "a folder that exists"),
        (["--html", "."], "a folder that exists"),
        (["--html", "day.json"], "also reads or writes that file"),
    ],
)
def test_a_bad_flag_is_refused_before_the_search(solve, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    assert_refused(solve(PROBLEM, *flags), words)


def test_a_bound_says_how_far_from_the_best_a_schedule_can_be(solve):
    flags = simulated(100), *QUICK, "--bound"
    schedule, last = parsed(solve(*flags, "--json")), solve(*flags).stdout.splitlines()[-1]
    gap = float(re.search(r"at most ([\d.]+)% above the best possible", last)[1])
    assert 0 <= gap - 100 * (schedule.cost.total / schedule.solve.lower_bound - 1) < 0.1
