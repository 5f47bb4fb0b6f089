"""How long each command takes to start: `python -m tests.benchmarks.start_up [COMMAND ...]`.

`hotmill COMMAND --help` imports all that the command's module does. Bytecode is cached, as it is after `pip install`.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from hotmill_worker.cli import COMMANDS

RUNS = 7


def seconds(words, env):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "hotmill_worker", *words], env=env, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as bytecode:
        env = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
        for words in [["--help"], *([name, "--help"] for name in sys.argv[1:] or COMMANDS)]:
            seconds(words, env)
            runs = [seconds(words, env) for _ in range(RUNS)]
            print(f"{words[0]:<10} median {statistics.median(runs):.2f} s, least {min(runs):.2f} s")
