"""What the flow relaxation can tell the search before it begins."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

from hotmill_schemas import Problem
from hotmill_solver.bound import Effort, Proposal, lower_bound, propose

# A proposal may take this share of the time that is left, since the search can add little to one.
PROPOSING_SHARE = 0.8
# A bound alone may take this share of the time that is left.
BOUNDING_SHARE = 0.35
# Under a limit in moves, the relaxation has one round for every so many.
MOVES_PER_ROUND = 5000
# A bound has at least so many rounds, however few the moves.
FEWEST_BOUNDING_ROUNDS = 30


class CallLimits(NamedTuple):
    """What ends a call of `solve`."""

    end: float  # This is a time of `perf_counter`, or infinite.
    moves: int | None
    should_stop: Callable[[], bool] | None


def outset(problem: Problem, limits: CallLimits, *, plan: bool, bound: bool) -> Proposal:
    """A `plan` to start from if the flow can give one, and a `bound`. Failing those, no turns and a bound of 0."""
    if plan and (proposal := propose(problem, _effort(limits, PROPOSING_SHARE, 0))):
        return proposal
    if bound:
        return Proposal([], lower_bound(problem, _effort(limits, BOUNDING_SHARE, FEWEST_BOUNDING_ROUNDS)))
    return Proposal([], 0.0)


def _effort(limits: CallLimits, time_share: float, fewest_rounds: int) -> Effort:
    now = perf_counter()
    rounds = math.inf if limits.moves is None else max(fewest_rounds, limits.moves // MOVES_PER_ROUND)
    return Effort(now + time_share * (limits.end - now), rounds, limits.should_stop)
