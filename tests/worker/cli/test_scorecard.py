"""The commands speak in a plant's own units first, and in points second."""

import csv
import json

import pytest

from hotmill_schemas import Figures
from hotmill_worker.scorecard_text import LABELS, comparison_rows
from tests.worker.cli.file_commands import PROBLEM, SLABS, START, assert_refused, run, write

RULES = """\
rule;value
max_turn_m;2000
heating_s;3600
fuel.gj_per_t;[[0, 1], [10, 2]]
fuel.co2_kg_per_gj;50
costs.turn;100
"""
# A is charged at 05:00, five hours after its cut. B is cold, and late.
YARD = """\
id,width_mm,length_m,process_s,Weight (kg),cut_at,due,heat
A,1300,400,100,20000,2026-03-04T00:00:00Z,,H1
B,1250,500,100,30000,,2026-03-04T06:00:00Z,H2
"""
SCORECARD = "Scorecard: 50 t, 0 roll changes, 1 late slab, 50% charged hot, 90 GJ of fuel, 4.5 t of CO2"


@pytest.fixture
def problem(tmp_path):
    return write(tmp_path, "yard.csv", YARD), "--rules", write(tmp_path, "rules.csv", RULES), "--start", START


def test_solve_and_check_give_the_same_scorecard_before_the_cost(problem, tmp_path):
    listed = tmp_path / "list.xlsx"
    for result in (run("solve", *problem, "--iterations", 100, "--out", listed), run("check", *problem, listed)):
        assert result.stderr == ""
        assert result.stdout.splitlines()[-4:-1] == [
            SCORECARD,
            "  width jumps 50 mm, changes of heat 1",
            "Cost 100.00 = turns 100.00",
        ]
    assert json.loads(run("check", *problem, listed, "--json").stdout)["figures"]["fuel_gj"] == 90


def test_the_rolling_list_says_when_to_charge_each_slab_and_whether_it_is_hot(problem, tmp_path):
    text = run("solve", *problem, "--iterations", 100, "--out", tmp_path / "list.csv", "--timezone", "+01:00").stdout
    rows = csv.DictReader((tmp_path / "list.csv").read_text("utf-8-sig").splitlines())
    assert [(row["charge_at"], row["hot"], row["weight_t"]) for row in rows] == [
        ("2026-03-04T06:00:00+01:00", "yes", "20"),
        ("2026-03-04T06:01:40+01:00", "no", "30"),
    ]
    turn, _, first, *_ = text.splitlines()
    assert "2 slabs, 50 t" in turn and " 06:00 " in first and first.endswith("hot")


def test_many_slabs_left_out_for_one_reason_are_one_line(tmp_path):
    held = [SLABS[0] | {"id": f"H{number:03}", "held": True} for number in range(638)]
    slabs = [*SLABS, *held, SLABS[0] | {"id": "long", "length_m": 9000}]
    text = run("solve", write(tmp_path, "p.json", PROBLEM | {"slabs": slabs}), "--iterations", 100).stdout
    many, one = text.partition("Unscheduled\n")[2].partition("\n\n")[0].splitlines()
    assert many.split()[:3] == ["638", "slabs", "held"] and "H000, H001, H002 and 635 more" in many
    assert one.split()[:2] == ["long", "too_long"]


def test_a_bad_row_names_the_flag_that_skips_it(problem, tmp_path):
    write(tmp_path, "yard.csv", YARD + "C,wide,500,100,,,,\n")
    assert_refused(run("solve", *problem), "row 4", "--skip-bad-rows")
    flags = write(tmp_path, "plant.toml", "skip-bad-rows = true")
    result = run("solve", *problem, "--iterations", 100, "--flags", flags)
    assert SCORECARD in result.stdout and "skipping 1 bad row: 4" in result.stderr


def test_a_live_mill_gives_its_scorecard_for_the_plan_and_for_what_it_rolled(mill, tmp_path):
    weights = "id,weight_t\n" + "".join(f"S{number},20\n" for number in range(5))
    assert mill.run("send", write(tmp_path, "weights.csv", weights), "--wait").exit_code == 0
    assert "Scorecard: 100 t" in mill.run("show").stdout
    mill.covering(mill.add(mill.ticked(20_000)))
    assert "Scorecard: 100 t" in mill.run("history", "--out", tmp_path / "history.csv").stdout
    printed = mill.run("history")
    assert "Scorecard: 100 t" in printed.stderr and "Scorecard" not in printed.stdout


def test_every_figure_has_its_words():
    assert LABELS.keys() == Figures.model_fields.keys()


def test_a_comparison_shows_only_the_changes_that_its_numbers_show():
    rows = comparison_rows(Figures(tonnes=1000.2, hot_share=0.4), Figures(tonnes=1000.4, hot_share=0.35, co2_t=2))
    assert rows[0] == ("tonnes", "1,000 t", "1,000 t", "")
    assert rows[2:4] == [("charged hot", "40%", "35%", "-5%"), ("CO2", "-", "2.0 t", "")]
