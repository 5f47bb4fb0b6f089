"""The same slabs planned afresh, beside the turns in which the plant rolled them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from hotmill_schemas import Cost, Downtime, Problem, Rules, Schedule, Slab, UnscheduledSlab
from hotmill_solver import checker
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.study.judging import BrokenRule, broken_rules
from hotmill_worker.study.stops import end_of

MOST_SLABS = 3000  # in one problem: about a week
SHORTEST_STOP = timedelta(minutes=15)

# From a problem and the plant's own sequence of its slabs, a plan.
Planner = Callable[[Problem, list[list[str]]], Schedule]


class Side(NamedTuple):
    turns: list[RolledTurn]
    cost: Cost
    unscheduled: list[UnscheduledSlab]


@dataclass(frozen=True)
class Comparison:
    rolled: Side
    planned: Side
    broken: list[BrokenRule]
    quick_roll_changes: int  # quicker than the rules allow
    window: timedelta
    stops: list[Downtime]
    stretches: int


def compare(turns: Sequence[RolledTurn], rules: Rules, window: timedelta, plan: Planner) -> Comparison:
    """Each slab stays within `window` of its real start, and the mill stands still when it did."""
    # The first bounds a schedule, not a history; the second would charge the plan for differing from the plant.
    rules = rules.model_copy(update={"max_turns": None, "costs": rules.costs.model_copy(update={"broken_link": 0})})
    stretches, rolled_costs, schedules, stops = list(_stretches(turns, window)), [], [], []
    for stretch in stretches:
        problem = _problem(stretch, rules, window)
        sequence = [[slab.id for slab in turn.slabs] for turn in stretch]
        starts = {slab.id: start for slab, start in _rolled(stretch)}
        rolled_costs.append(checker.check(problem, time_sequence(problem, sequence, starts)).cost)
        schedules.append(plan(problem, sequence))
        stops += problem.downtime
    slabs = {slab.id: slab for slab, _ in _rolled(turns)}
    planned = [
        RolledTurn(f"T{number}", [slabs[row.id] for row in turn.slabs], [row.start for row in turn.slabs])
        for number, turn in enumerate((turn for schedule in schedules for turn in schedule.turns), 1)
    ]
    left = [slab for schedule in schedules for slab in schedule.unscheduled]
    return Comparison(
        rolled=Side(list(turns), _total(rolled_costs), []),
        planned=Side(planned, _total([schedule.cost for schedule in schedules]), left),
        broken=broken_rules(turns, rules),
        quick_roll_changes=sum(after.starts[0] < _ready(turn, rules) for turn, after in pairwise(turns)),
        window=window,
        stops=stops,
        stretches=len(stretches),
    )


def _ready(turn: RolledTurn, rules: Rules) -> datetime:
    """When the turn after this one could begin."""
    return end_of(turn) + timedelta(seconds=rules.roll_change_s + rules.warm_up_s)


def _rolled(turns: Sequence[RolledTurn]) -> Iterator[tuple[Slab, datetime]]:
    return (row for turn in turns for row in zip(turn.slabs, turn.starts, strict=True))


def _stretches(turns: Sequence[RolledTurn], window: timedelta) -> Iterator[list[RolledTurn]]:
    """Parts to be planned apart: no slab can cross a gap longer than the window, and a long run is cut to size."""
    runs = [[turns[0]]]
    for before, turn in pairwise(turns):
        if turn.starts[0] - end_of(before) > max(window, SHORTEST_STOP * 4):
            runs.append([])
        runs[-1].append(turn)
    for run in runs:
        parts = min(len(run), -(-sum(len(turn.slabs) for turn in run) // MOST_SLABS))
        yield from (run[part * len(run) // parts : (part + 1) * len(run) // parts] for part in range(parts))


def _problem(turns: list[RolledTurn], rules: Rules, window: timedelta) -> Problem:
    stops = [
        Downtime.between(ready, after.starts[0])
        for turn, after in pairwise(turns)
        if after.starts[0] - (ready := _ready(turn, rules)) >= SHORTEST_STOP
    ]
    stops += [
        Downtime.between(end, next_start)
        for turn in turns
        for slab, start, next_start in zip(turn.slabs, turn.starts, turn.starts[1:], strict=False)
        if next_start - (end := start + timedelta(seconds=slab.process_s)) >= SHORTEST_STOP
    ]
    return Problem(
        start=turns[0].starts[0] - timedelta(seconds=rules.warm_up_s),
        rules=rules,
        slabs=[_near(slab, start, window) for slab, start in _rolled(turns)],
        downtime=sorted(stops, key=lambda stop: stop.since),
    )


def _near(slab: Slab, start: datetime, window: timedelta) -> Slab:
    """A window that the history gives holds too, as far as the plant kept it."""
    earliest, latest = start - window, start + window
    return slab.model_copy(
        update={
            "earliest_start": min(start, max(earliest, slab.earliest_start or earliest)),
            "latest_start": max(start, min(latest, slab.latest_start or latest)),
            "held": None,
        }
    )


def _total(costs: list[Cost]) -> Cost:
    return Cost(**{part: sum(getattr(cost, part) for cost in costs) for part in Cost.model_fields})
