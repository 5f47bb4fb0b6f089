"""The simulated plants on which the search is tuned and ablated, and running the search under other numbers."""

from contextlib import contextmanager

from hotmill_solver import solve
from hotmill_solver.tuning import MOVE_WEIGHTS, Tuning
from hotmill_worker.simulator import make_problem, tuning_problems

# Each plant is solved in a hurry and at leisure. These are the seconds for each slab.
PACES = (0.00017, 0.0006)
LEAST_SECONDS = 0.06


def plants(seed):
    """The simulator's assortment, and as many again in which closing windows are the only rule on time."""
    problems = tuning_problems(seed)
    for number, rules in enumerate(("open", "full", "coffin")):
        for slabs in (300, 600, 1800):
            problems[f"windows-{rules}-{slabs}"] = make_problem(slabs, 1000 * seed + slabs + number, rules=rules)
    return problems


def numbers():
    """Every number that steers the search, by name."""
    return {name: getattr(Tuning, name) for name in Tuning.dtype.names} | MOVE_WEIGHTS


@contextmanager
def steered_by(changes):
    before = numbers()
    _set(changes)
    try:
        yield
    finally:
        _set(before)


def _set(values):
    for name, value in values.items():
        if name in MOVE_WEIGHTS:
            MOVE_WEIGHTS[name] = value
        else:
            setattr(Tuning, name, value)


def cost_of(problem, pace, seed, changes, method="both"):
    with steered_by(changes):
        seconds = max(LEAST_SECONDS, pace * len(problem.slabs))
        return solve(problem, time_limit=seconds, seed=seed, method=method).cost.total
