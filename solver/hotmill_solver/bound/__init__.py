"""A cost that no schedule can beat, from a flow over kinds of slab. It takes the rules from the checker."""

import math
from contextlib import suppress
from typing import NamedTuple

from hotmill_schemas import Problem
from hotmill_solver.bound.branching import branch, tighten
from hotmill_solver.bound.effort import Effort, EffortSpent
from hotmill_solver.bound.kinds import Kinds
from hotmill_solver.bound.loosened import LoosenedProblem
from hotmill_solver.bound.network import Network, with_another_boundary
from hotmill_solver.bound.patching import patched, turns_of
from hotmill_solver.bound.relaxation import Relaxation

__all__ = ["Effort", "Proposal", "lower_bound", "propose"]

_MOST_KINDS = 600
# One second is enough to price and bound this many pairs of kinds.
_PAIRS_PER_S = 50_000
# Time is no longer parted once it has this many boundaries, or the network this many arcs.
_MOST_BOUNDARIES = 8
_MOST_ARCS = 150_000
# Cutting may stall for this many rounds before time is parted, and for this many before it is parted again.
_FIRST_PATIENCE = 10
_LATER_PATIENCE = 3


class Proposal(NamedTuple):
    turns: list[list[str]]
    lower_bound: float


def lower_bound(problem: Problem, effort: Effort) -> float:
    """It is true however soon the effort ends. Time is left out at first, and then parted into ever more periods."""
    loosened = LoosenedProblem(problem)
    bound = max(0.0, loosened.plain_bound())
    if not loosened.slabs:
        return bound
    with suppress(EffortSpent):
        affordable = math.sqrt(_PAIRS_PER_S * effort.check())
        kinds = Kinds(loosened, _MOST_KINDS if loosened.is_listed else min(_MOST_KINDS, affordable), effort)
        boundaries: list[float] = []
        relaxation = Relaxation(Network(loosened, kinds, boundaries))
        while True:
            for cost in tighten(relaxation, effort, _LATER_PATIENCE if boundaries else _FIRST_PATIENCE):
                # Leaving every slab out is always a flow, so an infinite cost is a numerical failure.
                if cost == math.inf:
                    return bound
                bound = max(bound, cost)
            finer = with_another_boundary(loosened, kinds, boundaries)
            if finer == boundaries or len(finer) > _MOST_BOUNDARIES or len(relaxation.network.price) > _MOST_ARCS:
                branched, _ = branch(relaxation, effort)
                return max(bound, branched)
            boundaries = finer
            relaxation = Relaxation(Network(loosened, kinds, boundaries), relaxation.cuts)
    return bound


def propose(problem: Problem, effort: Effort) -> Proposal | None:
    """The best order found for one turn's worth of slabs with listed transitions. Other problems get None at once.

    There the flow is the whole problem, and a search that moves a few slabs at a time finds few allowed moves.
    """
    if not _is_one_listed_turn(problem):
        return None
    loosened = LoosenedProblem(problem)
    if not loosened.slabs:
        return None
    try:
        network = Network(loosened, Kinds(loosened, _MOST_KINDS, effort), [])
    except EffortSpent:
        return None
    relaxation = Relaxation(network)
    bound, whole_flow = branch(relaxation, effort)
    if relaxation.flow is None:
        return None
    turns = [patched(network, relaxation.flow)] if whole_flow is None else turns_of(network, whole_flow)
    return Proposal([[loosened.slabs[node].id for node in turn] for turn in turns], bound)


def _is_one_listed_turn(problem: Problem) -> bool:
    """Whether the slabs fit one turn, in which little but the links depends on their order."""
    rules = problem.rules
    slabs = problem.slabs
    if not problem.transitions or len(slabs) > _MOST_KINDS or problem.running or problem.pins:
        return False
    if rules.zones or rules.limits or rules.apart:
        return False
    if any(slab.due or slab.hot_until or (slab.cut_at and rules.costs.fuel_per_gj) for slab in slabs):
        return False
    length_m = sum(slab.length_m for slab in slabs if not slab.held)
    return round(length_m, 3) <= rules.max_turn_m and _any_order_keeps_the_windows(problem)


def _any_order_keeps_the_windows(problem: Problem) -> bool:
    slabs = problem.slabs
    openings = filter(None, (slab.window_opens(problem.rules) for slab in slabs))
    openings_s = [(time - problem.start).total_seconds() for time in openings]
    closings_s = [(slab.latest_start - problem.start).total_seconds() for slab in slabs if slab.latest_start]
    longest_setup_s = max(link.setup_s for link in problem.transitions or ())
    all_open_s = max([problem.rules.warm_up_s, *openings_s])
    slowest_s = all_open_s + sum(slab.process_s + longest_setup_s for slab in slabs)
    return slowest_s <= min(closings_s, default=math.inf)
