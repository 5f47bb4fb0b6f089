import json
import shlex

from click.testing import CliRunner

from hotmill_worker.cli import main


def test_the_printed_command_schedules_every_example_slab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program, *arguments = shlex.split(CliRunner().invoke(main, ["init", "my plant"]).stdout.splitlines()[-1])
    solved = CliRunner().invoke(main, [*arguments, "--time-limit", "0.3", "--json"])
    assert (program, solved.exit_code) == ("hotmill", 0), solved.output
    schedule = json.loads(solved.stdout)
    assert sum(len(turn["slabs"]) for turn in schedule["turns"]) == 40
    assert "S040" in (tmp_path / "my plant" / "board.html").read_text(encoding="utf-8")


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "rules.json").write_text("mine")
    result = CliRunner().invoke(main, ["init", str(tmp_path)])
    assert result.exit_code == 2 and "rules.json: already exists" in result.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"rules.json": "mine"}
