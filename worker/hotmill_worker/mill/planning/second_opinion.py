"""A second opinion on a frozen slab that an event has upset.

The solver settles its fate before the search, by what keeps most of the furnace in order. Where the plan then suffers,
the opposite is tried: the mill waits for a slab that was taken out, or passes over one that was kept.
"""

from typing import NamedTuple

from hotmill_schemas import Running, Schedule
from hotmill_worker.mill import warnings
from hotmill_worker.mill.floor.line import without
from hotmill_worker.mill.planning import solving
from hotmill_worker.mill.planning.situation import Situation
from hotmill_worker.mill.planning.solving import SearchLimits, Solved

# A second search gets this share of the time limit, on top of it.
SECOND_SHARE = 0.4
# A heated slab goes back to the yard only to save more than this share of the price of a turn.
WORTH_THAWING = 0.5


class _Option(NamedTuple):
    running: Running
    taken_out: list[str]


def reconsider(situation: Situation, allowance: SearchLimits, first: Solved) -> Solved:
    running = situation.cautious.running
    if first.fallback or not (running and running.upset and _suffers(situation, first.schedule)):
        return first
    option = _opposite(situation, running, first.schedule)
    if not option:
        return first
    problem = situation.cautious.model_copy(update={"running": option.running})
    other = situation._replace(cautious=problem, previous=without(situation.previous, option.taken_out))
    second = solving.search(other, allowance.share(SECOND_SHARE))
    least_gain = WORTH_THAWING * problem.rules.costs.turn if option.taken_out else 0
    if second.fallback or first.schedule.cost.total - second.schedule.cost.total <= least_gain:
        return first
    second.schedule.findings = [*map(warnings.frozen_too_dear, option.taken_out), *second.schedule.findings]
    return second


def _suffers(situation: Situation, found: Schedule) -> bool:
    """Whether the plan has gained a turn, or lost a slab that could be rolled."""
    if len(found.turns) > len(situation.previous):
        return True
    lost = {row.id for row in found.unscheduled if row.reason not in ("held", "too_long")}
    return any(not lost.isdisjoint(turn) for turn in situation.running.published)


def _opposite(situation: Situation, running: Running, found: Schedule) -> _Option | None:
    rules = situation.problem.rules
    frozen = {row.id for turn in found.turns for row in turn.slabs if row.status == "frozen"}
    taken_out = set(running.upset) - frozen
    awaited = {
        slab.id
        for slab in situation.problem.slabs
        if slab.id in taken_out and (slab.window_opens(rules) or running.now) > running.now
    }
    if awaited:
        # The solver waits for any frozen slab that is not upset.
        still_upset = [name for name in running.upset if name not in awaited]
        return _Option(running.model_copy(update={"upset": still_upset}), [])
    in_furnace = frozen & situation.head.furnace
    if kept := [name for name in running.upset if name in in_furnace and name not in running.firm]:
        return _Option(running.model_copy(update={"head": without(running.head, kept)}), kept)
    return None
