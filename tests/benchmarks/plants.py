"""The simulated plants on which the search is tuned and ablated, and running the search under other numbers."""

import math
from contextlib import contextmanager

from hotmill_solver import solve
from hotmill_solver.tuning import MOVE_WEIGHTS, Tuning
from hotmill_worker.simulator import make_problem, tuning_problems

# Each plant is solved in a hurry and at leisure. These are the seconds for each slab.
PACES = (0.0003, 0.001)
LEAST_SECONDS = 0.06
# These are shares of something, and may not pass 1.
SHARES = ("_share", "_until", "quench", "fill", "as_dear", "slack_used", "latest_reheat")
# Only a live mill shows what these are worth.
LIVE_ONLY = ("least_link_price", "live_", "far_end_", "look_ahead_", "spare_", "restore_link")


def plants(seed):
    """The simulator's assortment, and as many again in which closing windows are the only rule on time."""
    problems = tuning_problems(seed)
    for number, rules in enumerate(("open", "full", "coffin")):
        for slabs in (300, 600, 1800):
            problems[f"windows-{rules}-{slabs}"] = make_problem(slabs, 1000 * seed + slabs + number, rules=rules)
    return problems


def jobs(seeds):
    """Each plant at each pace, and how often to draw each. Slow jobs are drawn less often."""
    pairs = [(problem, pace) for seed in seeds for problem in plants(seed).values() for pace in PACES]
    return pairs, [1 / math.sqrt(pace * len(problem.slabs) + 0.1) for problem, pace in pairs]


def numbers():
    """Every number that steers the search, by name."""
    return {name: getattr(Tuning, name) for name in Tuning.dtype.names} | MOVE_WEIGHTS


def tunable_numbers():
    return {name: value for name, value in numbers().items() if value and not name.startswith(LIVE_ONLY)}


def scaled(name, value, factor):
    """A number multiplied by the factor. For a share, it is the odds that are multiplied."""
    if name.endswith(SHARES):
        odds = factor * value / (1 - value)
        return odds / (1 + odds)
    return max(2, round(factor * value)) if isinstance(value, int) else factor * value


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
