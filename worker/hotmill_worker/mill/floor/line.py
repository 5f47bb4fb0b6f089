"""The plan, rearranged around what has really been rolled and charged."""

from collections.abc import Iterable
from typing import NamedTuple

from hotmill_worker.mill.floor import furnace
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.plan import SlabTurns


class LineUp(NamedTuple):
    # The first turn begins with the running turn's rolled slabs, and may be empty. Cancelled slabs are still there.
    turns: SlabTurns
    # The front is the turn that carries on from the last rolled or charged slab. This is its number in the plan.
    front_number: int
    # This is the front's index in `turns`.
    front_index: int
    # These are the remains of the turns that the floor has left.
    left_behind: SlabTurns
    # These slabs wait in the yard, and have lost their place.
    displaced: list[str]

    @property
    def order(self) -> list[str]:
        return [name for turn in self.turns for name in turn]


def line_up(floor: MillFloor, with_returned: bool = False) -> LineUp:
    """With `with_returned`, the slabs that were returned in this burst still mark the places that they lost."""
    plan = floor.plan
    charged = furnace.charged_turns(floor)
    turns = [turn.ids for turn in charged]
    turns[0] = floor.running_ids + turns[0]
    front_index = len(turns) - 1
    front_number = charged[-1].number
    for name in charged[-1].ids:
        if (placed := plan.placed.get(name)) and placed.row.charged_at:
            front_number = max(front_number, placed.place.turn)

    off_plan = plan.record.off_plan - plan.record.returned if with_returned else plan.record.off_plan
    first_number, intended = plan.intended
    rest = without(intended, {*floor.rolled, *floor.charges, *off_plan}, keep_empty=True)
    turns_left = max(front_number - first_number, 0)
    if front_number >= first_number and turns_left < len(rest):
        turns[-1] += rest.pop(turns_left)
    turns += filter(None, rest[turns_left:])
    if plan.record.splits:
        turns[front_index:] = _cut_at_splits(floor, turns[front_index:])
    displaced = [name for turn in intended for name in turn if name in off_plan] if off_plan else []
    return LineUp(turns, front_number, front_index, rest[:turns_left], list(filter(floor.waits_in_yard, displaced)))


def without(turns: SlabTurns, names: Iterable[str], keep_empty: bool = False) -> SlabTurns:
    slabs = set(names)
    rest = [list(turn) if slabs.isdisjoint(turn) else [name for name in turn if name not in slabs] for turn in turns]
    return rest if keep_empty else list(filter(None, rest))


def all_slabs(turns: Iterable[Iterable[str]]) -> list[str]:
    return [name for turn in turns for name in turn]


def _cut_at_splits(floor: MillFloor, turns: SlabTurns) -> SlabTurns:
    """No roll change is put ahead of a slab that has been rolled."""
    splits = floor.plan.record.splits
    cut: SlabTurns = []
    for turn in turns:
        cut.append([])
        for name in turn:
            if cut[-1] and cut[-1][-1] in splits and name not in floor.rolled:
                cut.append([])
            cut[-1].append(name)
    return cut
