import csv
import json
import shlex

from click.testing import CliRunner

from hotmill_worker.cli import main


def test_the_printed_commands_learn_rules_and_schedule_every_example_slab_in_coffins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = CliRunner().invoke(main, ["init", "my plant"]).stdout.splitlines()
    learning, solving = (shlex.split(line)[1:] for line in printed if line.startswith("  hotmill "))
    learnt = CliRunner().invoke(main, [*learning, "--no-balance"])
    solved = CliRunner().invoke(main, [*solving, "--iterations", "300000", "--json"])
    assert (learnt.exit_code, solved.exit_code) == (0, 0), learnt.output + solved.output
    schedule = json.loads(solved.stdout)
    assert (schedule["unscheduled"], schedule["warnings"]) == ([], [])
    rows = csv.DictReader((tmp_path / "my plant" / "slabs.csv").read_text().splitlines())
    width = {row["id"]: float(row["width_mm"]) for row in rows}
    for widths in ([width[slab["id"]] for slab in turn["slabs"]] for turn in schedule["turns"]):
        assert widths[0] < max(widths) > widths[-1]
    assert schedule["figures"]["hot_share"] > 0.3 and schedule["cost"]["fuel"] > 0
    board = (tmp_path / "my plant" / "board.html").read_text(encoding="utf-8")
    assert all(name in board for name in width)


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "rules.json").write_text("mine")
    result = CliRunner().invoke(main, ["init", str(tmp_path)])
    assert result.exit_code == 2 and "rules.json: already exists" in result.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"rules.json": "mine"}
