"""What the flow relaxation can tell the search before it begins."""

import math
from collections.abc import Callable
from time import perf_counter

from hotmill_schemas import Problem
from hotmill_solver.bound import Effort, Proposal, lower_bound, propose

# Of the time that is left. The search can add little to a proposal, but a bound must leave it most.
PROPOSING_SHARE, BOUNDING_SHARE = 0.8, 0.35
MOVES_PER_ROUND, FEWEST_BOUNDING_ROUNDS = 5000, 30


def outset(
    problem: Problem, end: float, moves: int | None, should_stop: Callable[[], bool] | None, plan: bool, bound: bool
) -> Proposal:
    """A `plan` to start from if the flow can give one, and a `bound`. Failing those, no turns and a bound of 0."""

    def effort(share: float, fewest_rounds: int) -> Effort:
        now, rounds = perf_counter(), math.inf if moves is None else max(fewest_rounds, moves // MOVES_PER_ROUND)
        return Effort(now + share * (end - now), rounds, should_stop)

    if plan and (proposal := propose(problem, effort(PROPOSING_SHARE, 0))):
        return proposal
    return Proposal([], lower_bound(problem, effort(BOUNDING_SHARE, FEWEST_BOUNDING_ROUNDS)) if bound else 0.0)
