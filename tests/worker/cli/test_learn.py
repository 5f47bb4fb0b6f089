import json
import re
from xml.etree import ElementTree

import pytest

from hotmill_schemas import Rules
from hotmill_worker.files.history import write_history
from tests.worker.cli.file_commands import assert_refused, run, write
from tests.worker.study.lines import HEAVY, NARROW


def history_file(folder, turns):
    write_history(folder / "history.csv", turns)
    return folder / "history.csv"


def prose(result):
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split())


def pictures(page):
    return [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", page)]


def test_learn_writes_short_rules_and_gives_the_evidence_for_each(tmp_path):
    turns, out, html = NARROW.history(40), tmp_path / "rules.json", tmp_path / "report.html"
    turns[0] = turns[0]._replace(id="<script>")
    report = prose(run("learn", history_file(tmp_path, turns), "--out", out, "--html", html, "--margin", 2))
    assert Rules.model_validate_json(out.read_text()).roll_change_s == NARROW.roll_change_s
    assert len(out.read_text().splitlines()) < 50

    late = 0
    for turn in turns:
        late += sum(sum(slab.length_m for slab in turn.slabs[:n]) >= 16_000 for n in range(len(turn.slabs)))
    page = html.read_text(encoding="utf-8")
    for words in (f"0 of {late:,} slabs after 16 km were under 2 mm", "not a physical limit", "of 40 held-out turns"):
        assert words in report and words in page
    assert "too short" not in report and "<script>" not in page
    drawn = {svg.get("aria-label") for svg in pictures(page)} - {"as rolled"}
    assert len(drawn) == report.count("seen:") > 10 and all(rule in report for rule in drawn)


def test_without_out_the_rules_follow_the_report(tmp_path):
    result = run("learn", history_file(tmp_path, HEAVY.history(5)), "--margin", 1)
    assert json.loads(result.stdout[result.stdout.index("\n{") :])["roll_change_s"] == HEAVY.roll_change_s


def test_a_short_history_is_called_short(tmp_path):
    assert "Warning: This history is too short to tell" in prose(run("learn", history_file(tmp_path, HEAVY.history(6))))
    out = tmp_path / "rules.json"
    assert_refused(run("learn", history_file(tmp_path, HEAVY.history(2)), "--out", out), "history.csv", "too short")
    assert not out.exists()


def test_a_change_of_practice_is_a_warning(tmp_path):
    later = [turn._replace(starts=[at.replace(month=6) for at in turn.starts]) for turn in HEAVY.history(24)[21:]]
    report = prose(run("learn", history_file(tmp_path, NARROW.history(21) + later), "--margin", 0))
    assert "Warning: Many held-out turns are refused" in report


def test_rules_that_were_edited_are_kept_when_they_are_replaced(tmp_path):
    history, out = history_file(tmp_path, HEAVY.history(4)), write(tmp_path, "rules.json", "edited")
    write(tmp_path, "rules.json.1", "older")
    assert "rules.json.2" in run("learn", history, "--out", out).stderr
    assert run("learn", history, "--out", out).stderr == ""  # the same rules again
    assert [path.read_text()[:6] for path in sorted(tmp_path.glob("rules.json.*"))] == ["older", "edited"]
    assert "max_turn_m" in out.read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--out", "history.csv"], "also reads"),
        (["--out", "a", "--html", "a"], "also reads or writes"),
        (["--html", "no/report.html"], "a folder that exists"),
        (["--margin", "nan"], "--margin"),
    ],
)
def test_bad_flags_are_refused(tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    assert_refused(run("learn", history_file(tmp_path, HEAVY.history(4)), *flags), words)


def test_figures_too_large_for_rules_are_refused(tmp_path):
    rows = [f"R{n // 2},S{n},2026-03-04T06:0{n}:00Z,1000,900000000" for n in range(8)]
    table = write(tmp_path, "history.csv", "\n".join(["turn,id,start,width_mm,length_m", *rows]))
    assert_refused(run("learn", table), "history.csv", "check their units")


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


def compare(folder, rules, *flags):
    files = write(folder, "history.csv", HISTORY), "--rules", write(folder, "rules.json", rules)
    return run("compare", *files, "--time-limit", 1, *flags)


def test_compare_shows_both_sides_and_what_it_cannot_know(tmp_path):
    report = prose(compare(tmp_path, RULES, "--window", 1, "--html", tmp_path / "both.html"))
    for words in (
        "1 of 2 turns broke a rule. - steps.width_rise, by 1 turn (B): B2 may not follow B1",
        "less time than the rules give them: 1 of 1",
        "turns 2 1 -50% km per turn 1 2 +100%",
        "width drops 1 3 +200% largest width drop, mm 200 100 -50%",
        "cost of transitions 30 21 -30% cost of turns 200 100 -50% total cost 230 121 -47%",
        "A lower cost is not a saving",
    ):
        assert words in report
    page = (tmp_path / "both.html").read_text(encoding="utf-8")
    shapes = [[path.get("class") for path in svg if path.find("title") is not None] for svg in pictures(page)]
    assert shapes == [["rolled", "faulty"], ["planned"]]


def test_compare_warns_of_slabs_that_the_plan_leaves_out(tmp_path):
    report = prose(compare(tmp_path, {"max_turn_m": 100}, "--html", tmp_path / "both.html"))
    assert "Warning: The plan leaves out 4 slabs" in report and "slabs 4 0 -100%" in report


def test_compare_refuses_bad_rules_and_windows(tmp_path):
    assert_refused(compare(tmp_path, {"max_turn_m": -5}), "rules.json", "max_turn_m")
    assert_refused(compare(tmp_path, RULES, "--window", "nan"), "--window")
