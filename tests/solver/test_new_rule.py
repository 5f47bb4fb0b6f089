"""The manual's recipe for a rule on start times, applied to a copy of the solver.

The rule is that no slab starts in the first five minutes of an hour. The copy runs this file as a script.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hotmill_solver
from hotmill_solver import solve
from hotmill_worker.simulator import Steelworks, make_problem
from tests.manual import examples
from tests.small_problems import small_problem
from tests.solver.yards import rough_problem

pytestmark = pytest.mark.soak

BARRED_S = 300
HOUR_S = 3600

# The checker must know how soon a slab can start, to judge which frozen slabs could have kept their place.
CHECKERS_PART = f"""
_first_start_by_other_rules = Rulebook.first_start

def _first_start(self, slab, ready, frozen=False):
    start = _first_start_by_other_rules(self, slab, ready, frozen)
    while start % {HOUR_S} < {BARRED_S}:
        start = _first_start_by_other_rules(self, slab, start - start % {HOUR_S} + {BARRED_S}, frozen)
    return start

Rulebook.first_start = _first_start
"""


def schedules():
    """Between them, these reach the annealer, both phases, ruin and recreate, the proof and the head."""
    windows = make_problem(300, seed=1)
    return {
        "due dates": [solve(Steelworks(1).problem(0.5), iterations=300_000)],
        "windows": [solve(windows, iterations=300_000)],
        "two phases": [solve(windows, iterations=30_000, method="pool")],
        "short turns": [solve(rough_problem(seed), iterations=20_000) for seed in range(6)],
        "proved": [solve(small_problem(seed, running=False), iterations=100) for seed in range(100)],
        "running": [solve(small_problem(seed, running=True), iterations=100) for seed in range(100)],
    }


def outcomes():
    return {name: outcome_of(some) for name, some in schedules().items()}


def outcome_of(some):
    slabs = [slab for schedule in some for turn in schedule.turns for slab in turn.slabs if slab.status != "rolled"]
    return {
        "planned": len(slabs),
        "breaches": sum(slab.start.timestamp() % HOUR_S < BARRED_S for slab in slabs),
    }


def append(file, code):
    file.write_text(f"{file.read_text()}\n\n{code}")


def test_a_rule_on_start_times_that_is_added_as_the_manual_says_is_kept(tmp_path):
    copy = shutil.copytree(Path(hotmill_solver.__file__).parent, tmp_path / "hotmill_solver")
    (recipe,) = (code for code in examples("internals/contributing.md", "python") if "def start_from" in code)
    append(copy / "rules" / "times.py", recipe)
    append(copy / "checker" / "rulebook.py", CHECKERS_PART)
    root = Path(__file__).parents[2]
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(root), *sys.path])}
    done = subprocess.run([sys.executable, "-P", __file__], env=env, stdout=subprocess.PIPE, check=True)

    with_rule = json.loads(done.stdout)
    without_rule = outcomes()
    for name, outcome in with_rule.items():
        assert without_rule[name]["breaches"] > 0, name
        assert outcome["breaches"] == 0, name
        # A search that went round the rule would lose slabs when its plans are made valid.
        assert outcome["planned"] >= 0.95 * without_rule[name]["planned"], name
    assert with_rule["due dates"]["planned"] == without_rule["due dates"]["planned"]


if __name__ == "__main__":
    print(json.dumps(outcomes()))
