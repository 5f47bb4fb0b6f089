"""`check` and `what-if` under rules of practice."""

import json

from tests.manual import examples
from tests.worker.cli.file_commands import run, write
from tests.worker.cli.live_commands import lines


def test_check_names_the_broken_zone_and_a_group_that_no_slab_is_in(tmp_path):
    problem = json.loads(examples("reference/practice.md", "json")[0])
    problem["rules"]["groups"]["exposed"] = {"tags": ["exposed"]}
    files = write(tmp_path, "p.json", json.dumps(problem)), write(tmp_path, "s.json", json.dumps([list("ABCDFE")]))
    result = run("check", *files)
    assert result.exit_code == 1
    assert 'thin may not be rolled after 3 km ("worn rolls")' in result.stdout
    assert "Warning: no slab is in the group exposed" in result.stdout


def test_what_if_shows_that_new_rules_would_leave_the_mill_without_an_opener(mill):
    practice = {"groups": {"opener": {"grade": ["DD11"]}}, "zones": [{"first_slabs": 1, "only": "opener"}]}
    configured = mill.event("mill.configured", {"rules": {"max_turn_m": 50_000} | practice})
    text = mill.run("what-if", input=lines(configured)).stdout
    assert "no_warm_up" in text and "warm-up slabs are running short" in text
    assert mill.newest()["unscheduled"] == []
