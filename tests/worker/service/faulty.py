"""hotmill's Celery app with faults planted in it, for `celery -A tests.worker.service.faulty worker`."""

import ctypes
import os
import signal
import time
from pathlib import Path

import hotmill_solver
from hotmill_solver.checker import InvalidSchedule
from hotmill_worker.celery import app
from hotmill_worker.mill import Mill

__all__ = ["app"]

sound_apply, sound_solve = Mill.apply, hotmill_solver.solve


def apply(mill, entry_id, raw, wall):
    if b'"id": "kills"' in raw:
        os.kill(os.getpid(), signal.SIGKILL)
    if b'"id": "hangs"' in raw:
        ctypes.PyDLL(None).sleep(600)  # native code that holds the GIL
    return sound_apply(mill, entry_id, raw, wall)


def solve(problem, **options):
    """A slab's `heat` names the fault. So does a file in the working folder, for every problem."""
    faults = {slab.heat for slab in problem.slabs} | {path.name for path in Path().iterdir()}
    if "search-dies" in faults:
        os.kill(os.getpid(), signal.SIGKILL)
    if "error" in faults:
        raise ZeroDivisionError("planted")
    if "invalid" in faults:
        raise InvalidSchedule("planted")
    while "overrun" in faults and not options["should_stop"]():
        time.sleep(0.01)
    return sound_solve(problem, **options)


def warm_up():
    raise EOFError("planted")


Mill.apply, hotmill_solver.solve = apply, solve
if Path("cannot-solve").exists():
    hotmill_solver.warm_up = warm_up
