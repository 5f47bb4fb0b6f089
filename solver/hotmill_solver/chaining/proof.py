"""The two phases run to completion, which proves an optimum on a small problem."""

import math
from collections.abc import Callable

from hotmill_solver.chaining.exact import Chains, extend_chains, new_chains, pack_sets, price_sets
from hotmill_solver.labelling.complete import Paths, extend_paths, new_paths
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model

MOST_SLABS = 21  # tables have an entry for each set of slabs
ALWAYS_SLABS = 9  # a problem this small is proved whatever the budget in moves
MOST_PATHS = 1_500_000
MOST_CHAINS = 1_000_000
TIME_SHARE = 0.7  # after which a proof is given up
PARENTS_PER_SLICE = 2_000
EFFORT_PER_SLICE = 500_000
MOVES_PER_SLICE = 2_000  # what a slice counts as
ROUNDING = 1e-9


def may_prove(model: Model, allowance: Allowance) -> bool:
    slabs = int(model.terms.free)
    return (
        slabs <= MOST_SLABS and allowance.used() < 1 and (slabs <= ALWAYS_SLABS or 1 << slabs <= allowance.in_moves())
    )


def prove(model: Model, to_beat: float, allowance: Allowance) -> Turns | None:
    """An optimal plan, given the cost of a valid one; None if time or room ran out first."""
    always = model.terms.free <= ALWAYS_SLABS

    def go_on() -> bool:
        allowance.spent += 0 if always else MOVES_PER_SLICE
        return (allowance.time_used() if always else allowance.used()) < TIME_SHARE

    with allowance.phase("pool"):
        most = (
            MOST_PATHS if always and allowance.deadline == math.inf else min(MOST_PATHS, int(allowance.in_moves() / 4))
        )
        tree, count = _all_turns(model, most, go_on)
    if count == NONE:
        return None
    with allowance.phase("sequence"):
        prizes = model.slabs["prize"][model.free].sum()
        chains = new_chains(model, MOST_CHAINS, to_beat - prizes + ROUNDING * (1 + prizes + abs(to_beat)))
        price_sets(model, tree, chains.cheapest, count)
        packed, covered = 1, 0
        while packed < len(chains.packing):
            packed = pack_sets(chains, packed, EFFORT_PER_SLICE)
            if not go_on():
                return None
        while covered < len(chains.newest):
            covered = extend_chains(model, tree, chains, covered, EFFORT_PER_SLICE)
            if chains.progress.count == MOST_CHAINS or not go_on():
                return None
        return _best_chain(model, tree, chains)


def _all_turns(model: Model, most: int, go_on: Callable[[], bool]) -> tuple[Paths, int]:
    tree, first, count = new_paths(model, most + PARENTS_PER_SLICE * (MOST_SLABS + 1)), NONE, 0
    while first < count:
        if count > most or not go_on():
            return tree, NONE
        last = min(count, first + PARENTS_PER_SLICE)
        first, count = last, extend_paths(model, tree, first, last, count)
    return tree, count


def _best_chain(model: Model, tree: Paths, chains: Chains) -> Turns | None:
    turns: list[list[int]] = []
    may_be_empty = model.terms.anchor == NONE and chains.progress.cost >= 0
    number = NONE if may_be_empty else chains.progress.best
    if number == NONE and not may_be_empty:  # rounding hid even the plan to beat
        return None
    while number > 0:
        turns.insert(0, [])
        path = chains.links["path"][number]
        while path != NONE:
            turns[0].insert(0, int(tree.paths["lead"]["slab"][path]))
            path = tree.paths["parent"][path]
        number = chains.links["parent"][number]
    return pack(turns)
