"""A part of a history as a planner must take it: slabs with their own times, and the stops of the mill."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple, Self

from hotmill_schemas import Downtime, Problem, Rules, Slab, UnscheduledSlab
from hotmill_worker.files.history import History, RolledTurn
from hotmill_worker.study import pace


class Rerun(NamedTuple):
    """How hotmill would have rolled a period."""

    turns: list[RolledTurn]
    unscheduled: list[UnscheduledSlab]
    # This counts the times that a live mill's search failed, so that its previous plan had to serve.
    fallbacks: int = 0


@dataclass(frozen=True)
class Period:
    """The plant's turns, with no stop hidden in a slab's time, and no time that the rules charge as `warm_up_s`."""

    turns: list[RolledTurn]
    rules: Rules
    # The plant spent this much of the rules' `warm_up_s` in rolling its first slabs slowly, and the rest before them.
    slow_opening_s: int

    @classmethod
    def of(cls, history: History, rules: Rules) -> Self:
        lost = pace.slow_opening_s(history)
        slow_opening_s = min(sum(lost), rules.warm_up_s)
        turns = pace.without_stops(history)
        if history.paced and slow_opening_s:
            savings_s = [seconds * slow_opening_s // sum(lost) for seconds in lost]
            turns = [_opened_quicker(turn, savings_s) for turn in turns]
        return cls(turns, rules, slow_opening_s)

    def rolled(self) -> list[tuple[Slab, datetime]]:
        return [row for turn in self.turns for row in zip(turn.slabs, turn.starts, strict=True)]

    @property
    def slab_count(self) -> int:
        return sum(len(turn.slabs) for turn in self.turns)

    @property
    def start(self) -> datetime:
        """When the rolls were in for the first turn."""
        return self.turns[0].starts[0] - self._before_first_slab

    @property
    def _before_first_slab(self) -> timedelta:
        return timedelta(seconds=self.rules.warm_up_s - self.slow_opening_s)

    def ready_after(self, turn: RolledTurn) -> datetime:
        """When the rules would have let the plant start its next turn's first slab."""
        return pace.end_of(turn) + timedelta(seconds=self.rules.roll_change_s) + self._before_first_slab

    def waits(self) -> list[tuple[datetime, datetime]]:
        """For each slab but the first, when the mill was ready for it and when it started."""
        waits = [(self.ready_after(turn), after.starts[0]) for turn, after in pairwise(self.turns)]
        for turn in self.turns:
            for slab, (start, next_start) in zip(turn.slabs, pairwise(turn.starts), strict=False):
                waits.append((start + timedelta(seconds=slab.process_s), next_start))
        return sorted(waits)

    def stops(self) -> list[Downtime]:
        shortest = timedelta(seconds=pace.SHORTEST_STOP_S)
        return [Downtime.between(ready, start) for ready, start in self.waits() if start - ready >= shortest]

    def problem(self, slabs: Sequence[Slab]) -> Problem:
        return Problem(start=self.start, rules=self.rules, slabs=list(slabs), downtime=self.stops())

    def with_starts(self, turns: Sequence[Sequence[tuple[str, datetime]]]) -> list[RolledTurn]:
        """Other turns of this period's slabs, from their ids and starts."""
        slabs = {slab.id: slab for slab, _ in self.rolled()}
        return [RolledTurn("", [slabs[name] for name, _ in turn], [start for _, start in turn]) for turn in turns]

    def cut_at_gaps(self, longest: timedelta) -> list[Self]:
        parts = [[self.turns[0]]]
        for before, turn in pairwise(self.turns):
            if turn.starts[0] - pace.end_of(before) > longest:
                parts.append([])
            parts[-1].append(turn)
        return [replace(self, turns=run) for run in parts]

    def cut_to_size(self, slabs: int) -> Iterator[Self]:
        """Parts of up to about that many slabs, with equal numbers of turns."""
        turns = len(self.turns)
        parts = min(turns, math.ceil(self.slab_count / slabs))
        for part in range(parts):
            yield replace(self, turns=self.turns[part * turns // parts : (part + 1) * turns // parts])


def _opened_quicker(turn: RolledTurn, savings_s: list[int]) -> RolledTurn:
    slabs = list(turn.slabs)
    # A turn's last slab has no next start, so it has the usual time already.
    for index, saving_s in enumerate(savings_s[: len(slabs) - 1]):
        slabs[index] = slabs[index].model_copy(update={"process_s": max(0, slabs[index].process_s - saving_s)})
    return turn._replace(slabs=slabs)
