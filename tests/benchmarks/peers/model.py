"""A problem in the plain terms that a general solver can state, and its answer.

Nothing here imports hotmill: a peer's process holds the peer's own libraries alone.
"""

import json
import sys
from dataclasses import asdict, dataclass


@dataclass
class Model:
    """Lists run over the slabs, and times are seconds from the problem's start.

    Unused length needs no term of its own: a turn is priced as if empty, and a slab's prize includes what it fills.
    A schedule therefore costs its links, its turns and its forgone prizes, less `offset`.
    """

    width: list[float]
    length: list[int]
    process: list[int]
    opens: list[int]
    closes: list[int]
    prize: list[float]
    profile: list[int]
    link_cost: list[list[float]]  # by profile; negative where the pair is forbidden
    link_setup: list[list[int]]
    turn_cost: float
    offset: float
    min_turn: int
    max_turn: int
    max_same_width: int
    max_turns: int
    warm_up: int
    roll_change: int


@dataclass
class Answer:
    turns: list[list[int]]
    seconds: float
    bound: float | None = None  # no schedule is cheaper


def serve(solve):
    """Answer the one request on standard input."""
    request = json.load(sys.stdin)
    print(json.dumps(asdict(solve(Model(**request["model"]), request["seconds"], request["seed"]))))
