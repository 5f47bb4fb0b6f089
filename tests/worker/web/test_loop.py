import subprocess
import sys

from tests.manual import examples
from tests.worker.cli.file_commands import run
from tests.worker.service.processes import environment
from tests.worker.web.office import SECRET


def test_the_manuals_whole_loop_works_as_printed(office):
    run(
        "planner",
        "add",
        "tester",
        "--mill",
        "loop",
        "--ask",
        "--planners-file",
        office.folder / "planners",
        input=SECRET,
    )
    [program] = examples("connecting/loop.md", "python")
    [printed] = examples("connecting/loop.md", "text")
    given = {"BOARD": f"http://127.0.0.1:{office.port}", "SECRET": SECRET, "no_proxy": "*"}
    result = subprocess.run([sys.executable, "-c", program], env=environment() | given, capture_output=True, text=True)
    assert (result.stderr, result.stdout) == ("", printed)
