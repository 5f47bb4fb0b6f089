"""The rules of a running mill: what is rolled stands, and what is in the furnace keeps its place."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import itemgetter

from hotmill_schemas import Turn
from hotmill_solver.checker.mill import Mill
from hotmill_solver.checker.walk import Walk
from hotmill_solver.checker.words import moment, span

Place = tuple[int, str]  # the turn's number, and the slab's id


def head_faults(mill: Mill, turns: list[Turn]) -> list[str]:
    head = [(number, name) for number, names in enumerate(mill.head) for name in names]
    fixed = [(number, row.id) for number, turn in enumerate(turns) for row in turn.slabs if row.status != "planned"]
    return [
        *_rolled(mill, turns),
        *_statuses(mill, turns, len(fixed)),
        *_order(head, fixed),
        *_thawed(mill, head, {name for _, name in fixed}),
        *_firm(mill, turns),
        *_closed_turn(mill, turns),
    ]


def _rolled(mill: Mill, turns: list[Turn]) -> Iterator[str]:
    marked = {row.id: row.start.timestamp() for turn in turns for row in turn.slabs if row.status == "rolled"}
    for name, start in mill.rolled.items():
        if marked.get(name) != start:
            yield f"{name} was rolled at {moment(start)}, and must stand as rolled at that time"
    yield from (f"{name} is marked as rolled, but has not been" for name in marked if name not in mill.rolled)


def _statuses(mill: Mill, turns: list[Turn], fixed: int) -> Iterator[str]:
    rows = [row for turn in turns for row in turn.slabs]
    yield from (f"{row.id} stands before a rolled or frozen slab" for row in rows[:fixed] if row.status == "planned")
    # Starts that run backwards are a fault already, so the first slab with enough notice ends the search.
    for row in rows[fixed:] if mill.horizon > mill.now else ():
        if row.start.timestamp() >= mill.horizon:
            break
        if row.status == "planned":
            notice = span(mill.horizon - mill.now)
            yield f"{row.id} needs {notice} of notice for the furnace, and may not start before {moment(mill.horizon)}"


def _order(head: list[Place], fixed: list[Place]) -> Iterator[str]:
    was = {name: (rank, number) for rank, (number, name) in enumerate(head)}
    yield from (f"{name} is neither rolled nor in the furnace" for _, name in fixed if name not in was)
    for (turn, before), (next_turn, name) in pairwise(place for place in fixed if place[1] in was):
        (rank, old_turn), (next_rank, next_old_turn) = was[before], was[name]
        if next_rank < rank:
            yield f"{name} must stay ahead of {before}: rolled and frozen slabs keep their order"
        elif (turn == next_turn) != (old_turn == next_old_turn):
            where = "in the same turn as" if old_turn == next_old_turn else "in a later turn than"
            yield f"{name} must stay {where} {before}: rolled and frozen slabs keep their turns"


def _thawed(mill: Mill, head: list[Place], kept: set[str]) -> Iterator[str]:
    """The first slab to leave the furnace needs a cause: an event, or a rule that it would break."""
    upset = set(mill.upset) - mill.rolled.keys()
    for rank, (_, name) in enumerate(head):
        if name in upset or name not in mill.slabs:
            return
        if name not in kept and name not in mill.facts:
            sequence = [[slab for _, slab in turn] for _, turn in groupby(head[: rank + 1], key=itemgetter(0))]
            if not Walk(mill, mill.lay_out(sequence, kept | {name}, mill.rolled)).faults:
                yield f"{name} is in the furnace and can keep its place, so it must stay frozen"
            return


def _firm(mill: Mill, turns: list[Turn]) -> Iterator[str]:
    frozen = {row.id: row.start for turn in turns[: len(mill.head)] for row in turn.slabs if row.status == "frozen"}
    for name, heated in mill.firm.items():
        if name not in frozen:
            yield f"{name} is firm, so it must stay frozen whatever rule it breaks"
        elif mill.now <= frozen[name].timestamp() < heated:
            yield f"{name} may not start before it is heated, at {moment(heated)}"


def _closed_turn(mill: Mill, turns: list[Turn]) -> Iterator[str]:
    if mill.rolls_out and mill.head and turns:
        closed = set(mill.head[0])
        added = [row.id for row in turns[0].slabs if row.id not in closed]
        if len(added) < len(turns[0].slabs):
            yield from (f"{name} may not join turn {turns[0].id}: its rolls are out" for name in added)
