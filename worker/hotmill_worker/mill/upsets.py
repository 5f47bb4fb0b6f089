"""A second opinion on a frozen slab that an event has upset.

The solver settles its fate before the search, by what keeps most of the furnace in order. Where the plan then suffers,
the opposite is tried: the mill waits for a slab that was taken out, or passes over one that was kept.
"""

from typing import NamedTuple

from hotmill_schemas import Running, Schedule
from hotmill_worker.mill import planning
from hotmill_worker.mill.planning import Answer, Budget
from hotmill_worker.mill.standing import Standing

SECOND_SHARE = 0.4  # of the time limit, on top of it
WORTH_THAWING = 0.5  # of the price of a turn: a heated slab does not go back to the yard for less


class _Option(NamedTuple):
    running: Running
    passed_over: list[str]


def reconsider(stood: Standing, budget: Budget, first: Answer) -> Answer:
    running = stood.cautious.running
    if first.fallback or not (running and running.upset and _suffers(stood, first.schedule)):
        return first
    option = _opposite(stood, running, first.schedule)
    if not option:
        return first
    problem = stood.cautious.model_copy(update={"running": option.running})
    other = stood._replace(cautious=problem, previous=_without(stood.previous, option.passed_over))
    second = planning.search(other, budget.share(SECOND_SHARE))
    least_gain = WORTH_THAWING * problem.rules.costs.turn if option.passed_over else 0
    if second.fallback or first.schedule.cost.total - second.schedule.cost.total <= least_gain:
        return first
    second.schedule.warnings[:0] = [
        f"frozen slab {name} was taken out of its place: it would cost a roll change, or other slabs their places"
        for name in option.passed_over
    ]
    return second


def _suffers(stood: Standing, found: Schedule) -> bool:
    """Whether the plan has gained a turn, or lost a slab that could be rolled."""
    lost = {row.id for row in found.unscheduled if row.reason not in ("held", "too_long")}
    return len(found.turns) > len(stood.previous) or any(not lost.isdisjoint(turn) for turn in stood.running.published)


def _opposite(stood: Standing, running: Running, found: Schedule) -> _Option | None:
    frozen = {row.id for turn in found.turns for row in turn.slabs if row.status == "frozen"}
    delayed = {slab.id for slab in stood.problem.slabs if (slab.earliest_start or running.now) > running.now}
    if awaited := delayed.intersection(running.upset) - frozen:
        # The solver waits for any frozen slab that is not upset.
        still_upset = [name for name in running.upset if name not in awaited]
        return _Option(running.model_copy(update={"upset": still_upset}), [])
    if kept := [name for name in running.upset if name in frozen & stood.furnace and name not in running.firm]:
        return _Option(running.model_copy(update={"head": _without(running.head, kept)}), kept)
    return None


def _without(turns: list[list[str]], slabs: list[str]) -> list[list[str]]:
    return [rest for turn in turns if (rest := [name for name in turn if name not in slabs])]
