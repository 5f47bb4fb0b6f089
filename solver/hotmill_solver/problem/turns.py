"""A sequence of turns as two flat arrays, the form in which plans pass between the phases."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.jit import Array


class Turns(NamedTuple):
    slabs: Array  # slab numbers, in rolling order
    opens: Array  # whether each opens a turn


def pack(turns: Sequence[Sequence[int]]) -> Turns:
    slabs = np.fromiter(chain.from_iterable(turns), np.int32)
    opens = np.zeros(len(slabs), np.bool_)
    opens[np.cumsum([0] + [len(turn) for turn in turns if len(turn)])[:-1]] = True
    return Turns(slabs, opens)


def unpack(turns: Turns) -> list[list[int]]:
    slabs = turns.slabs.tolist()
    return [slabs[a:b] for a, b in pairwise([*np.flatnonzero(turns.opens).tolist(), len(slabs)])]


def room_for(slabs: int) -> Turns:
    return Turns(np.zeros(slabs, np.int32), np.zeros(slabs, np.bool_))


def first(turns: Turns, slabs: int) -> Turns:
    return Turns(turns.slabs[:slabs].copy(), turns.opens[:slabs].copy())
