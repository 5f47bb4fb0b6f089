"""A cost that no schedule can beat, from a flow over kinds of slab. It takes the rules from the checker."""

import math
from contextlib import suppress
from typing import NamedTuple

from hotmill_schemas import Problem
from hotmill_solver.bound.branching import branch, tighten
from hotmill_solver.bound.effort import Effort, Spent
from hotmill_solver.bound.kinds import Kinds
from hotmill_solver.bound.network import Network, with_another_edge
from hotmill_solver.bound.patching import patched, turns_of
from hotmill_solver.bound.relaxation import Relaxation
from hotmill_solver.bound.yard import Yard

__all__ = ["Effort", "Proposal", "lower_bound", "propose"]

_MOST_KINDS = 600
_PAIRS_PER_S = 50_000  # of kinds: what a second can price and bound
_MOST_EDGES = 8
_MOST_ARCS = 150_000


class Proposal(NamedTuple):
    turns: list[list[str]]
    lower_bound: float


def lower_bound(problem: Problem, effort: Effort) -> float:
    """True however soon the effort ends. Time is left out at first, and then parted into more and more periods."""
    yard, edges = Yard(problem), list[float]()
    bound = max(0.0, yard.plain_bound())
    if not yard.slabs:
        return bound
    with suppress(Spent):
        affordable = math.sqrt(_PAIRS_PER_S * effort.check())
        kinds = Kinds(yard, _MOST_KINDS if yard.listed else min(_MOST_KINDS, affordable), effort)
        relaxation = Relaxation(Network(yard, kinds, edges))
        while True:
            for cost in tighten(relaxation, effort, patience=3 if edges else 10):
                if cost == math.inf:  # a numerical failure: leaving every slab out is always a flow
                    return bound
                bound = max(bound, cost)
            finer = with_another_edge(yard, kinds, edges)
            if finer == edges or len(finer) > _MOST_EDGES or len(relaxation.network.price) > _MOST_ARCS:
                return max(bound, branch(relaxation, effort)[0])
            edges, relaxation = finer, Relaxation(Network(yard, kinds, finer), relaxation.cuts)
    return bound


def propose(problem: Problem, effort: Effort) -> Proposal | None:
    """The best order found for one turn's worth of slabs with listed transitions. Other problems get None at once.

    There the flow is the whole problem, and a search that moves a few slabs at a time finds few allowed moves.
    """
    if not _is_one_listed_turn(problem) or not (yard := Yard(problem)).slabs:
        return None
    try:
        network = Network(yard, Kinds(yard, _MOST_KINDS, effort), [])
    except Spent:
        return None
    bound, flow = branch(relaxation := Relaxation(network), effort)
    if relaxation.flow is None:
        return None
    turns = [patched(network, relaxation.flow)] if flow is None else turns_of(network, flow)
    return Proposal([[yard.slabs[node].id for node in turn] for turn in turns], bound)


def _is_one_listed_turn(problem: Problem) -> bool:
    """Whether the slabs fit one turn, in which little but the links depends on their order."""
    rules, slabs = problem.rules, problem.slabs
    if not problem.transitions or len(slabs) > _MOST_KINDS or problem.running or problem.pins:
        return False
    if rules.zones or rules.limits or rules.apart or any(slab.due or slab.hot_until for slab in slabs):
        return False
    releases_s = [(slab.earliest_start - problem.start).total_seconds() for slab in slabs if slab.earliest_start]
    deadlines_s = [(slab.latest_start - problem.start).total_seconds() for slab in slabs if slab.latest_start]
    setup_s = max(link.setup_s for link in problem.transitions)
    slowest_s = max([rules.warm_up_s, *releases_s]) + sum(slab.process_s + setup_s for slab in slabs)
    length_m = sum(slab.length_m for slab in slabs if not slab.held)
    return slowest_s <= min(deadlines_s, default=math.inf) and round(length_m, 3) <= rules.max_turn_m
