"""The same slabs as hotmill would have rolled them, beside the turns in which the plant did."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from hotmill_schemas import Cost, Downtime, Figures, Rules, UnscheduledSlab
from hotmill_solver import checker
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.files.history import History, RolledTurn
from hotmill_worker.study.hindsight import Hindsight
from hotmill_worker.study.judging import BrokenRule, broken_rules
from hotmill_worker.study.live import Live
from hotmill_worker.study.periods import Period, Rerun


class Contender(NamedTuple):
    """What the plant rolled, or what hotmill would have."""

    turns: list[RolledTurn]
    unscheduled: list[UnscheduledSlab]
    figures: Figures
    cost: Cost


@dataclass(frozen=True)
class Comparison:
    plant: Contender
    hotmill: Contender
    method: Hindsight | Live
    # The history was planned in these parts, and no slab moved from one to another.
    parts: list[Period]
    history: History
    fallbacks: int

    @property
    def rules(self) -> Rules:
        return self.parts[0].rules

    @property
    def slab_count(self) -> int:
        return sum(part.slab_count for part in self.parts)

    def stops(self) -> list[Downtime]:
        return [stop for part in self.parts for stop in part.stops()]

    def broken_rules(self) -> list[BrokenRule]:
        return broken_rules(self.plant.turns, self.rules)

    def quick_roll_changes(self) -> int:
        """How many of the plant's roll changes were over a minute quicker than the rules allow."""
        ready_after = self.parts[0].ready_after
        gains = (ready_after(turn) - after.starts[0] for turn, after in pairwise(self.plant.turns))
        return sum(gain > timedelta(minutes=1) for gain in gains)

    def quickly_heated(self) -> int:
        """How many slabs the plant rolled sooner after their cutting than the rules allow."""
        rolled = (row for part in self.parts for row in part.rolled())
        heating_s = self.rules.heating_s
        return sum((start - slab.cut_at).total_seconds() < heating_s for slab, start in rolled if slab.cut_at)


def compare(
    history: History, rules: Rules, method: Hindsight | Live, on_progress: Callable[[float], None] = lambda share: None
) -> Comparison:
    """`on_progress` is told the share of the slabs that is done."""
    # A limit on the number of turns is for one schedule, and not for a history.
    whole = Period.of(history, rules.model_copy(update={"max_turns": None}))
    parts = method.parts(whole)
    reruns: list[Rerun] = []

    def part_progress(slabs_done: int, part: Period, share: float) -> None:
        on_progress((slabs_done + share * part.slab_count) / whole.slab_count)

    slabs_done = 0
    for part in parts:
        reruns.append(method.rerun(part, partial(part_progress, slabs_done, part)))
        slabs_done += part.slab_count

    plant = _contender(parts, [Rerun(part.turns, []) for part in parts])
    hotmill = _contender(parts, reruns)
    numbered = [turn._replace(id=f"T{number}") for number, turn in enumerate(hotmill.turns, 1)]
    fallbacks = sum(rerun.fallbacks for rerun in reruns)
    return Comparison(plant, hotmill._replace(turns=numbered), method, parts, history, fallbacks)


def _contender(parts: list[Period], reruns: list[Rerun]) -> Contender:
    turns = [turn for rerun in reruns for turn in rerun.turns]
    unscheduled = [slab for rerun in reruns for slab in rerun.unscheduled]
    figures = checker.scorecard_of_turns(
        parts[0].rules,
        [list(zip(turn.slabs, turn.starts, strict=True)) for turn in turns],
        start=parts[0].start,
        unscheduled=len(unscheduled),
    )
    costs = [_cost(part, rerun.turns) for part, rerun in zip(parts, reruns, strict=True)]
    total = Cost(**{name: sum(getattr(cost, name) for cost in costs) for name in Cost.model_fields})
    return Contender(turns, unscheduled, figures, total)


def _cost(period: Period, turns: Sequence[RolledTurn]) -> Cost:
    problem = period.problem([slab.model_copy(update={"held": None}) for slab, _ in period.rolled()])
    sequence = [[slab.id for slab in turn.slabs] for turn in turns]
    starts = {slab.id: start for turn in turns for slab, start in zip(turn.slabs, turn.starts, strict=True)}
    return checker.check(problem, time_sequence(problem, sequence, starts)).cost
