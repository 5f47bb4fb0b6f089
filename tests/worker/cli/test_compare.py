import json
import re
from xml.etree import ElementTree

import pytest

from tests.worker.cli.file_commands import assert_refused, run, write

HISTORY = """turn,id,start,width_mm,length_m
A,A1,2026-03-04T06:00:00Z,1400,500
A,A2,2026-03-04T06:01:00Z,1200,500
B,B1,2026-03-04T06:07:00Z,1100,500
B,B2,2026-03-04T06:08:00Z,1300,500
"""
RULES = {
    "max_turn_m": 2000,
    "roll_change_s": 600,
    "steps": {"width_drop": [[100, 7], [200, 30]]},
    "costs": {"turn": 100},
}


TIMED_HISTORY = """turn,id,start,width_mm,length_m,process_s,weight_t,heat,cut_at,due
A,A1,2026-03-04T06:00:00Z,1400,500,600,20,H1,2026-03-04T01:00:00Z,
A,A2,2026-03-04T06:10:00Z,1200,500,600,20,H1,2026-03-04T01:00:00Z,2026-03-04T06:20:00Z
B,B1,2026-03-04T06:30:00Z,1300,500,600,20,H2,2026-03-04T02:00:00Z,
B,B2,2026-03-04T06:40:00Z,1100,500,600,20,H2,2026-03-04T02:00:00Z,
"""


def prose(result):
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split())


def pictures(page):
    return [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", page)]


def play(folder, *flags):
    rules = write(folder, "rules.json", RULES | {"heating_s": 7200})
    history = write(folder, "history.csv", TIMED_HISTORY)
    return run("compare", history, "--rules", rules, "--live", "--iterations", 5000, *flags)


def compare(folder, rules, *flags):
    files = write(folder, "history.csv", HISTORY), "--rules", write(folder, "rules.json", rules)
    return run("compare", *files, "--time-limit", 1, *flags)


def test_compare_shows_both_sides_and_what_it_cannot_know(tmp_path):
    report = prose(compare(tmp_path, RULES, "--window", 1, "--html", tmp_path / "both.html"))
    for words in (
        "1 of 2 turns broke a rule. - steps.width_rise, by 1 turn (B): B2 may not follow B1",
        "quicker than the rules allow: 1 of 1",
        "turns 2 1 -50% km per turn 1 2 +100%",
        "width drops 1 3 +200% largest width drop, mm 200 100 -50%",
        "cost of transitions 30 21 -30% cost of turns 200 100 -50% total cost 230 121 -47%",
        "A better figure is not a saving",
    ):
        assert words in report
    assert report.startswith("Warning: The history has no cutting times")
    page = (tmp_path / "both.html").read_text(encoding="utf-8")
    shapes = [[path.get("class") for path in svg if path.find("title") is not None] for svg in pictures(page)]
    assert shapes == [["rolled", "faulty"], ["planned"]]


def test_compare_warns_of_slabs_that_the_plan_leaves_out(tmp_path):
    report = prose(compare(tmp_path, {"max_turn_m": 100}, "--html", tmp_path / "both.html"))
    assert "Warning: The plan leaves out 4 slabs" in report and "slabs 4 0 -100%" in report


def test_compare_refuses_bad_rules_and_windows(tmp_path):
    assert_refused(compare(tmp_path, {"max_turn_m": -5}), "rules.json", "max_turn_m")
    assert_refused(compare(tmp_path, RULES, "--window", "nan"), "--window")


def test_a_live_trial_opens_with_one_sentence_and_shows_losses_as_plainly_as_wins(tmp_path):
    report = prose(play(tmp_path, "--html", tmp_path / "both.html"))
    assert report.startswith(
        "Played live, hotmill rolled the 4 slabs of 2026-03-04 to 2026-03-04 in 1 turn to the plant's 2, did better "
        "on 3 of 10 counts, and did worse on 3: late slabs, longest delay and changes of heat. Side by side"
    )
    for row in ("turns 2 1 -50.0% better", "late slabs 0 1 +1 worse", "changes of heat 0 3 +3 worse"):
        assert row in report
    assert "heard of each heat 10 h before it was cut" in report
    assert "The history lacks `order`" in report
    drawn = [svg.get("aria-label") for svg in pictures((tmp_path / "both.html").read_text(encoding="utf-8"))]
    assert drawn == [f"{side}{kind}" for kind in ("", ": heats", ": lateness") for side in ("the plant", "hotmill")]


def test_json_gives_both_scorecards(tmp_path):
    result = json.loads(play(tmp_path, "--json").stdout)
    assert [result[side]["turns"] for side in ("plant", "hotmill")] == [2, 1]
    assert [result[side]["width_jumps_mm"] for side in ("plant", "hotmill")] == [400, 300]
    assert result["live"] and result["hotmill"]["tonnes"] == 80


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_check_reads_the_sequence_that_is_written(tmp_path, name):
    prose(play(tmp_path, "--out", tmp_path / name))
    problem = tmp_path / "history.csv", "--rules", tmp_path / "rules.json", "--start", "2026-03-04T06:00:00Z"
    verdict = run("check", *problem, tmp_path / name, "--json")
    assert verdict.exit_code == 0, verdict.output
    assert json.loads(verdict.stdout)["cost"]["total"] == 121


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--live"], "give --solve-ms"),
        (["--notice", 4], "add --live"),
        (["--solve-ms", 50], "add --live"),
        (["--notice", "nan"], "--notice"),
        (["--out", "plan.txt"], ".csv or .xlsx"),
        (["--out", "history.csv"], "also reads"),
    ],
)
def test_flags_that_cannot_work_are_refused(tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    assert_refused(compare(tmp_path, RULES, *flags), words)


def test_turns_that_were_told_from_gaps_are_called_uncertain(tmp_path):
    table = write(tmp_path, "gaps.csv", "\n".join(line.partition(",")[2] for line in HISTORY.splitlines()))
    result = run("compare", table, "--rules", write(tmp_path, "rules.json", RULES), "--iterations", 100)
    assert "The history names no turns" in prose(result)
    assert "The history names no turns" not in prose(play(tmp_path))
