"""Compiling ahead of the first solve."""

from hotmill_schemas import Problem
from hotmill_solver.pool.pool import Pool
from hotmill_solver.solving.calls import solve

START = "2026-01-01T00:00:00Z"


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no time limit pays for that. It starts no thread."""
    # The first problem is small enough for a proof. The second is searched, and then replanned.
    solve(_problem(2), iterations=1)
    pool = Pool()
    schedule = solve(_problem(24), iterations=10_000, pool=pool)
    solve(_problem(24), iterations=1, pool=pool, previous=schedule)


def _problem(slabs: int) -> Problem:
    slab = {"width_mm": 1, "length_m": 1, "process_s": 1, "due": START}
    fields = {
        "start": START,
        "rules": {"max_turn_m": 5, "costs": {"late_per_min": 1}},
        "slabs": [{"id": str(number), **slab} for number in range(slabs)],
        "running": {"now": START},
    }
    return Problem.model_validate(fields)
