"""How long the commands that do not solve take: `python -m tests.benchmarks.start_up [COMMAND ...]`.

Each does a small job from start to exit, on a file or a live mill of five slabs. `init`, `learn` and `restore` only
load and print their help. The time is the processor's, so that a busy core matters less.
Bytecode is cached, as it is after `pip install`.
"""

import json
import resource
import statistics
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hotmill_worker.service.processes.supervisor import HOTMILL
from tests.benchmarks.service_site import site
from tests.worker.service.plant import RULES, Plant, slabs
from tests.worker.service.processes import environment

RUNS = 7
JOBS = [
    "--help",
    "init --help",
    "learn --help",
    "check day.json sequence.json",
    "schema event",
    "status",
    "planner list --planners-file planners",
    "send tick.json",
    "show",
    "rejected",
    "acknowledge --all",
    "history",
    "export",
    "backup",
    "restore --help",
]


def processor_seconds(job, folder, env):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*HOTMILL, *job.split()], cwd=folder, env=env, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def write_files(folder, plant):
    problem = {"start": "2026-03-02T06:00:00Z", "rules": RULES, "slabs": slabs(5)}
    for name, document in {"day.json": problem, "sequence.json": ["S0"], "tick.json": plant.ticked()}.items():
        Path(folder, name).write_text(json.dumps(document))
    Path(folder, "planners").touch()


def main():
    runs = {job: [] for job in JOBS if not sys.argv[1:] or job.split()[0] in sys.argv[1:]}
    with site(workers=1) as (service, client), TemporaryDirectory() as folder:
        plant = Plant(client)
        plant.open()
        write_files(folder, plant)
        env = environment(redis_url=service.redis_url())
        for _ in range(RUNS):
            for job, seconds in runs.items():
                seconds.append(processor_seconds(job, folder, env))
    for job, seconds in runs.items():
        print(f"{job:<40} median {statistics.median(seconds):.2f} s, least {min(seconds):.2f} s")


if __name__ == "__main__":
    main()
