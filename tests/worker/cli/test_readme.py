"""The README's path from a plant's files to the board, run as it is written."""

import json
import shlex

from tests.manual import examples
from tests.worker.cli.file_commands import run
from tests.worker.service.processes import Service, hotmill, wait_for

QUICKER = {"learn": ["--no-balance"], "compare": ["--time-limit", 1], "solve": ["--iterations", 1_000_000]}


def test_your_own_slabs(tmp_path, monkeypatch):
    script = "".join(block for block in examples("../README.md", "sh") if block.startswith("hotmill "))
    commands = [shlex.split(line, comments=True) for line in script.replace("&&", "\n").splitlines()]
    *offline, serve, send, remove = commands
    monkeypatch.chdir(tmp_path)
    said = {}
    for program, first, *rest in offline:
        if program == "cd":
            monkeypatch.chdir(first)
        else:
            result = run(first, *rest, *QUICKER.get(first, []))
            assert (program, result.exit_code) == ("hotmill", 0), result.output
            said[first] = result.stdout

    plant = tmp_path / "plant"
    slabs = len((plant / "slabs.csv").read_text().splitlines()) - 1
    assert "Warning" not in said["learn"] and "No turn broke a rule" in said["compare"]
    assert f"{slabs} slabs in" in said["solve"] and ", 0 unscheduled" in said["solve"]
    assert all((plant / name).stat().st_size for name in ("practice.html", "compare.html", "rolling-list.xlsx"))

    assert serve[:2] == ["hotmill", "serve"]
    with Service(plant, *serve[2:], workers=1) as service:
        service.wait_healthy()
        sent = hotmill(*send[1:], cwd=plant)
        assert sent.returncode == 0, sent.stderr

        def planned():
            schedule = json.loads(service.get("/api/mills/example/schedule")[1])
            return sum(len(turn["slabs"]) for turn in schedule["turns"])

        wait_for(lambda: planned() == slabs, seconds=60, every_s=0.2)  # quiet time places what the first answer left

        removed = hotmill(*remove[1:], "--yes", cwd=plant)
        assert removed.returncode == 0, removed.stderr
        assert json.loads(service.get("/api/mills")[1]) == []
