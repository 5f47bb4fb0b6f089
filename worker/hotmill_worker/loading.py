"""Making the solver ready, in any process that is about to solve."""

import gc
from collections.abc import Callable

import hotmill_solver
from hotmill_worker.errors import Unavailable

STEP_PERCENT = 10


def load_solver(tell: Callable[[str], None]) -> None:
    """Load the kernels or compile them, telling how far that has come. Raises Unavailable if it cannot solve."""
    told = 0

    def report(done: int, total: int) -> None:
        nonlocal told
        if (percent := 100 * done // total // STEP_PERCENT * STEP_PERCENT) > told:
            told = percent
            tell(f"compiling the solver: {percent}%")

    try:
        # This is imported here because it is slow to import.
        from hotmill_solver.kernels.progress import compile_progress

        if not hotmill_solver.is_compiled():
            tell("compiling the solver, which takes about a minute; later starts use the cache")
        with compile_progress(report):
            hotmill_solver.warm_up()
    except Exception as error:
        raise Unavailable(f"the solver does not work on this machine: {type(error).__name__}: {error}") from error
    gc.collect()
    # A sweep of all that Numba has loaded would overrun a short time limit, and would copy a fork's pages.
    gc.freeze()
