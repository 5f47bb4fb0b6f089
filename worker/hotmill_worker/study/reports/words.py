"""Phrases that both reports use."""

from collections.abc import Sequence

from hotmill_worker.files.history import RolledTurn
from hotmill_worker.text import counted


def extent(turns: Sequence[RolledTurn]) -> str:
    slabs = counted(sum(len(turn.slabs) for turn in turns), "slab")
    return f"{slabs} in {counted(len(turns), 'turn')}, {turns[0].starts[0]:%Y-%m-%d} to {turns[-1].starts[-1]:%Y-%m-%d}"
