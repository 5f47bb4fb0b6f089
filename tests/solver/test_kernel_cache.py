"""The cache of machine code, on tiny kernels. Each run is a new process, as each start of hotmill is."""

import json
import os
import shutil
import subprocess
import sys

import pytest

KERNELS = """
import tuning
from tuning import OFFSET
from hotmill_solver.kernels.jit import entry, kernel

@kernel
def scaled(x):
    return x * tuning.FACTOR + OFFSET

@entry
def answer(pair):
    return scaled(pair.a)
"""
TUNING = """
from collections import namedtuple
FACTOR, OFFSET = 2, 1
Pair = namedtuple("Pair", "a b")
"""
RUN = """
import json, resource, sys
import kernels, tuning
from hotmill_solver.kernels.jit import is_compiled
from hotmill_solver.kernels.progress import compile_progress

if "disk full" in sys.argv:
    resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))
promised, steps = is_compiled(), []
with compile_progress(lambda *step: steps.append(step)):
    value = kernels.answer(tuning.Pair(a=10, b=20))
loaded = not kernels.answer.stats.cache_misses
print(json.dumps({"value": value, "promised": promised, "loaded": loaded, "steps": steps}))
"""
COMPILED = {"value": 21, "promised": False, "loaded": False, "steps": [[1, 2], [2, 2]]}
LOADED = {"value": 21, "promised": True, "loaded": True, "steps": []}


def run(folder, *words, **variables):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    done = subprocess.run([sys.executable, "-B", "-c", RUN, *words], cwd=folder, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernels")
    (folder / "kernels.py").write_text(KERNELS)
    (folder / "tuning.py").write_text(TUNING)
    assert run(folder) == COMPILED
    return folder


@pytest.fixture
def folder(compiled_once, tmp_path):
    return shutil.copytree(compiled_once, tmp_path / "copy")


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:3000] + bytes(512) + whole[3512:]],
    ids=["emptied", "a sector of zeros"],
)
def test_a_damaged_file_costs_one_compile(folder, damage):
    (file,) = (folder / "__pycache__").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert run(folder) == COMPILED
    assert run(folder) == LOADED


def test_old_code_does_not_run_after_a_compile_that_could_not_be_saved(folder):
    edit(folder / "tuning.py", "2, 1", "3, 1")
    assert run(folder, "disk full") == COMPILED | {"value": 31}
    assert run(folder) == COMPILED | {"value": 31}
    assert len(list((folder / "__pycache__").iterdir())) == 1


@pytest.mark.parametrize(("old", "new", "value"), [("2, 1", "2, 5", 25), ('"a b"', '"b a"', 21)])
def test_a_change_in_a_file_without_kernels_is_noticed(folder, old, new, value):
    edit(folder / "tuning.py", old, new)
    assert run(folder).items() >= {"value": value, "loaded": False}.items()


def test_each_processor_has_its_own_code(folder):
    other = "generic" if os.getenv("NUMBA_CPU_NAME") != "generic" else ""
    assert run(folder, NUMBA_CPU_NAME=other) == COMPILED
    assert run(folder) == LOADED
