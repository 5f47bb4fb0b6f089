"""A problem whose optimum is plain to see, and a way to run the file commands on it."""

import json

from click.testing import CliRunner

from hotmill_worker.cli import main

START = "2026-03-04T06:00:00Z"
RULES = {
    "max_turn_m": 2000,
    "warm_up_s": 60,
    "roll_change_s": 300,
    "steps": {"width_drop": [[50, 7], [100, 30]]},
    "costs": {"turn": 100},
}
SLABS = [
    {"id": "B", "width_mm": 1250, "length_m": 500, "process_s": 100},
    {"id": "A", "width_mm": 1300, "length_m": 400, "process_s": 100},
    {"id": "C", "width_mm": 1200, "length_m": 900, "process_s": 100},
]
PROBLEM = {"start": START, "rules": RULES, "slabs": SLABS}  # A, B, C in one turn costs 114
TABLE = "id,width_mm,length_m,process_s\nB,1250,500,100\nA,1300,400,100\nC,1200,900,100\n"


def write(folder, name, content):
    path = folder / name
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return path


def run(*words, **options):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False, **options)


def assert_refused(result, *words):
    assert (result.exit_code, result.stdout) == (2, "")
    assert all(word in result.stderr for word in words), result.stderr
