"""When each slab of a sequence can start. Outside the search, no other code works that out."""

from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Self

from hotmill_schemas import Downtime, Problem, Rules, ScheduledSlab, Slab, Turn
from hotmill_schemas.schedule import Status
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import as_time


class Timeline:
    """Rolls slabs one by one, each as early as set-ups, its window, heating, roll changes and stops allow.

    It begins with the warm-up of the problem's first turn. It judges nothing: a slab may start after its window.
    """

    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook
        self._free = rulebook.turn_ready(None)
        self._last: Slab | None = None
        self._slabs_in_turn = 0

    @classmethod
    def of(cls, rules: Rules, start: datetime, downtime: Iterable[Downtime] = ()) -> Self:
        """A timeline for any slabs, with no notice for the furnace. No slab that is added starts before `start`."""
        return cls(Rulebook(Problem.model_construct(start=start, rules=rules, slabs=[], downtime=list(downtime))))

    @property
    def free(self) -> datetime:
        """When the last slab ends, or when the turn is warmed up if it has no slab yet."""
        return as_time(self._free)

    def resume(self, free: datetime, last: Slab | None = None, slabs_in_turn: int = 0) -> None:
        """Carry on in a turn that is warmed up, is free at this time and has so many slabs, ending with `last`."""
        self._free = free.timestamp()
        self._last = last
        self._slabs_in_turn = slabs_in_turn

    def change_rolls(self) -> None:
        """End the turn. The next slab waits for the roll change and the warm-up."""
        self._free = self._rulebook.turn_ready(self._free)
        self._last = None
        self._slabs_in_turn = 0

    def add(self, slab: Slab, not_before: datetime | None = None, frozen: bool = False) -> datetime:
        """Roll a slab next, and return its start. A `frozen` slab has had its notice for the furnace."""
        ready = self._free
        if self._last is not None:
            ready += self._rulebook.setup_s(self._last, slab, self._slabs_in_turn + 1)
        if not_before is not None:
            ready = max(ready, not_before.timestamp())
        start = as_time(self._rulebook.first_start(slab, ready, frozen))
        self.add_at(slab, start)
        return start

    def add_at(self, slab: Slab, start: datetime) -> None:
        """Roll a slab next whose start is known."""
        self._free = start.timestamp() + slab.process_s
        self._last = slab
        self._slabs_in_turn += 1


def lay_out(
    rulebook: Rulebook, sequence: Sequence[Sequence[str]], frozen: Container[str], starts: Mapping[str, float]
) -> list[Turn]:
    """Turns in which each slab starts as early as it can, unless `starts` says when."""
    timeline = Timeline(rulebook)
    turns = []
    for number, names in enumerate(sequence, 1):
        rows = []
        for name in names:
            if name in starts:
                start = as_time(starts[name])
                timeline.add_at(rulebook.slabs[name], start)
            else:
                start = timeline.add(rulebook.slabs[name], frozen=name in frozen)
            rows.append(ScheduledSlab(id=name, start=start, end=timeline.free, status=_status(rulebook, name, frozen)))
        turns.append(Turn(id=f"T{number}", slabs=rows))
        timeline.change_rolls()
    return turns


def _status(rulebook: Rulebook, name: str, frozen: Container[str]) -> Status:
    if name in rulebook.rolled:
        return "rolled"
    return "frozen" if name in frozen else "planned"
