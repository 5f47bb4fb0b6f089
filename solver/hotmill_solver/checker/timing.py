"""A planner's own sequence as a schedule, ready for the checker."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from hotmill_schemas import Cost, Problem, Schedule, UnscheduledSlab
from hotmill_solver.checker.rulebook import HeadPlace, Rulebook
from hotmill_solver.checker.timeline import lay_out


def time_sequence(
    problem: Problem, sequence: Sequence[Sequence[str]], starts: Mapping[str, datetime] | None = None
) -> Schedule:
    """Start each slab as early as it can, unless `starts` gives its time. The result may break rules.

    The cost is left for the checker to work out.
    """
    rulebook = Rulebook(problem)
    known_starts = rulebook.rolled | {name: start.timestamp() for name, start in (starts or {}).items()}
    turns = lay_out(rulebook, sequence, _still_frozen(rulebook, sequence), known_starts)
    placed = {name for turn in sequence for name in turn}
    left_out = [
        UnscheduledSlab(id=slab.id, reason="held" if slab.held else "no_place_found", detail="Not in the sequence.")
        for slab in problem.slabs
        if slab.id not in placed
    ]
    return Schedule(turns=turns, unscheduled=left_out, cost=Cost())


def _still_frozen(rulebook: Rulebook, sequence: Sequence[Sequence[str]]) -> set[str]:
    """The slabs of the head that lead the sequence in their old order and turns."""
    frozen: set[str] = set()
    last = HeadPlace(turn=-1, rank=-1)
    for turn in sequence:
        for index, name in enumerate(turn):
            was = rulebook.in_head.get(name)
            if was is None or was.rank <= last.rank:
                return frozen
            opens_now = index == 0
            opened_before = was.turn != last.turn
            if opens_now != opened_before:
                return frozen
            frozen.add(name)
            last = was
    return frozen
