import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from hotmill_schemas import Rules
from hotmill_worker.files.history import write_history
from hotmill_worker.study import balancing
from tests.worker.cli.file_commands import assert_refused, run, write
from tests.worker.study.lines import HEAVY, NARROW, PLAIN, steelworks


def history_file(folder, turns):
    write_history(folder / "history.csv", turns)
    return folder / "history.csv"


def learn(*words):
    return run("learn", *words, "--no-balance")


def prose(result):
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split())


def pictures(page):
    return [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", page)]


def test_learn_writes_short_rules_and_gives_the_evidence_for_each(tmp_path):
    turns, out, html = NARROW.history(40), tmp_path / "rules.json", tmp_path / "report.html"
    turns[0] = turns[0]._replace(id="<script>")
    report = prose(learn(history_file(tmp_path, turns), "--out", out, "--html", html, "--margin", 2))
    assert Rules.model_validate_json(out.read_text()).roll_change_s == NARROW.roll_change_s
    assert len(out.read_text().splitlines()) < 50

    late = 0
    for turn in turns:
        late += sum(sum(slab.length_m for slab in turn.slabs[:n]) >= 16_000 for n in range(len(turn.slabs)))
    page = html.read_text(encoding="utf-8")
    for words in (f"0 of {late:,} slabs after 16 km were under 2 mm", "not a physical limit", "of 40 held-out turns"):
        assert words in report and words in page
    assert "too short" not in report and "<script>" not in page
    drawn = {svg.get("aria-label") for svg in pictures(page)} - {"the plant"}
    assert len(drawn) == report.count("seen:") > 10 and all(rule in report for rule in drawn)


def test_without_out_the_rules_follow_the_report(tmp_path):
    result = learn(history_file(tmp_path, HEAVY.history(5)), "--margin", 1)
    assert json.loads(result.stdout[result.stdout.index("\n{") :])["roll_change_s"] == HEAVY.roll_change_s


def test_a_short_history_is_called_short(tmp_path):
    assert "Warning: This history is too short to tell" in prose(learn(history_file(tmp_path, HEAVY.history(6))))
    out = tmp_path / "rules.json"
    assert_refused(learn(history_file(tmp_path, HEAVY.history(2)), "--out", out), "history.csv", "too short")
    assert not out.exists()


def test_a_change_of_practice_is_a_warning(tmp_path):
    later = [turn._replace(starts=[at.replace(month=6) for at in turn.starts]) for turn in HEAVY.history(24)[21:]]
    report = prose(learn(history_file(tmp_path, NARROW.history(21) + later), "--margin", 0))
    assert "Warning: Many held-out turns are refused" in report


def test_rules_that_were_edited_are_kept_when_they_are_replaced(tmp_path):
    history, out = history_file(tmp_path, HEAVY.history(4)), write(tmp_path, "rules.json", "edited")
    write(tmp_path, "rules.json.1", "older")
    assert "rules.json.2" in learn(history, "--out", out).stderr
    assert learn(history, "--out", out).stderr == ""  # the same rules again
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
    assert_refused(learn(history_file(tmp_path, HEAVY.history(4)), *flags), words)


def test_figures_too_large_for_rules_are_refused(tmp_path):
    rows = [f"R{n // 2},S{n},2026-03-04T06:0{n}:00Z,1000,900000000" for n in range(8)]
    table = write(tmp_path, "history.csv", "\n".join(["turn,id,start,width_mm,length_m", *rows]))
    assert_refused(learn(table), "history.csv", "check their units")


def test_the_headline_gives_both_shares_and_says_when_little_was_learnt(tmp_path):
    telling = prose(learn(history_file(tmp_path, NARROW.history(20)), "--margin", 2))
    assert re.search(r"admit \d+ of 20 held-out turns \(\d+%\), and refuse [7-9]\d% of the same turns", telling)
    assert "Little was learnt" not in telling
    one_width = replace(PLAIN, widths=(1000, 1000), drop_mm=0).history(20)
    assert "Warning: Little was learnt" in prose(learn(history_file(tmp_path, one_width), "--margin", 2))


def test_the_balanced_prices_are_written_and_the_report_shows_what_each_bought(tmp_path, monkeypatch):
    monkeypatch.setattr(balancing, "PLAYING", replace(balancing.PLAYING, iterations=3000))
    monkeypatch.setattr(balancing, "SAMPLE_SLABS", 60)
    history, _ = steelworks(days=0.5, turn_slabs=20)
    table, out = history_file(tmp_path, history.turns), tmp_path / "rules.json"
    assert "What each price bought" not in prose(learn(table, "--out", out, "--margin", 1))
    first = json.loads(out.read_text())["costs"]
    report = prose(run("learn", table, "--out", out, "--margin", 1))
    chosen = json.loads(out.read_text())["costs"]
    for words, name in (("turns", "turn"), ("changes of heat", "heat_change"), ("changes of order", "order_change")):
        assert f"{words} {first[name]:,} each {chosen[name]:,} each" in report
