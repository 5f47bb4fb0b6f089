"""A planner's own sequence as a schedule, ready for the checker."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from hotmill_schemas import Cost, Problem, Schedule, UnscheduledSlab
from hotmill_solver.checker.mill import Mill


def time_sequence(
    problem: Problem, sequence: Sequence[Sequence[str]], starts: Mapping[str, datetime] | None = None
) -> Schedule:
    """Start each slab as early as it can, unless `starts` gives its time. The result may break rules.

    For a given order the earliest starts are also the cheapest. The cost is left for the checker to work out.
    """
    mill = Mill(problem)
    names = [name for turn in sequence for name in turn]
    times = mill.rolled | {name: start.timestamp() for name, start in (starts or {}).items()}
    placed = set(names)
    left = [
        UnscheduledSlab(id=slab.id, reason="held" if slab.held else "no_place_found", detail="Not in the sequence.")
        for slab in problem.slabs
        if slab.id not in placed
    ]
    return Schedule(turns=mill.lay_out(sequence, _still_frozen(mill, sequence), times), unscheduled=left, cost=Cost())


def _still_frozen(mill: Mill, sequence: Sequence[Sequence[str]]) -> set[str]:
    """The slabs of the furnace that lead the sequence in their old order and turns."""
    head = [(name, number) for number, turn in enumerate(mill.head) for name in turn]
    was = {name: (rank, number) for rank, (name, number) in enumerate(head)}
    frozen, last_rank, last_turn = set[str](), -1, -1
    for turn in sequence:
        for place, name in enumerate(turn):
            rank, old_turn = was.get(name, (-1, -1))
            if rank <= last_rank or (place == 0) == (old_turn == last_turn):
                return frozen
            frozen.add(name)
            last_rank, last_turn = rank, old_turn
    return frozen
