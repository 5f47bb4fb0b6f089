"""A sequence of turns as two flat arrays, the form in which plans pass between the phases."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.structs import Array


class Turns(NamedTuple):
    slabs: Array  # These are slab numbers, in rolling order.
    opens: Array  # This says of each slab whether it opens a turn.


def pack(turns: Sequence[Sequence[int]]) -> Turns:
    slabs = np.fromiter(chain.from_iterable(turns), np.int32)
    opens = np.zeros(len(slabs), np.bool_)
    sizes = [len(turn) for turn in turns if len(turn)]
    opens[np.cumsum([0, *sizes])[:-1]] = True
    return Turns(slabs, opens)


def unpack(turns: Turns) -> list[list[int]]:
    slabs = turns.slabs.tolist()
    return [slabs[start:end] for start, end in pairwise(boundaries(turns).tolist())]


def boundaries(turns: Turns) -> Array:
    """The index at which each turn begins, and then the number of slabs."""
    return np.append(np.flatnonzero(turns.opens), len(turns.slabs))


def count_turns(turns: Turns) -> int:
    return int(np.count_nonzero(turns.opens))


def space_for(slabs: int) -> Turns:
    return Turns(np.zeros(slabs, np.int32), np.zeros(slabs, np.bool_))


def part_of(turns: Turns, start: int, end: int) -> Turns:
    """A copy of the slabs from index `start` up to index `end`."""
    return Turns(turns.slabs[start:end].copy(), turns.opens[start:end].copy())


def joined(*parts: Turns) -> Turns:
    slabs = np.concatenate([part.slabs for part in parts])
    opens = np.concatenate([part.opens for part in parts])
    return Turns(slabs, opens)
