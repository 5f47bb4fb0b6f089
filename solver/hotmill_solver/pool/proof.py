"""The two phases run to completion, which proves an optimum on a small problem."""

from collections.abc import Callable

from hotmill_solver.budget import Budget
from hotmill_solver.model import Model
from hotmill_solver.pool.complete import Paths, extend_paths, new_paths
from hotmill_solver.pool.exact import Chains, extend_chains, new_chains, pack_sets, price_sets
from hotmill_solver.sequence import Turns, pack
from hotmill_solver.yard import NONE

MOST_SLABS = 21  # tables have an entry for each set of slabs
MOST_PATHS = 1_500_000
MOST_CHAINS = 1_000_000
PARENTS_PER_SLICE = 4_000
EFFORT_PER_SLICE = 1_000_000
ROUNDING = 1e-9


def prove(model: Model, to_beat: float, budget: Budget, go_on: Callable[[], bool]) -> Turns | None:
    """An optimal plan, given the cost of a valid one; None if time or room ran out first."""
    with budget.phase("pool"):
        tree, count = _all_turns(model, go_on)
    if count == NONE:
        return None
    with budget.phase("sequence"):
        margin = ROUNDING * (1 + model.slabs["prize"][model.free].sum())
        chains = new_chains(model, MOST_CHAINS, to_beat - model.slabs["prize"][model.free].sum() + margin)
        price_sets(model, tree, chains, count)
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


def _all_turns(model: Model, go_on: Callable[[], bool]) -> tuple[Paths, int]:
    tree, first, count = new_paths(int(model.terms.free), MOST_PATHS), NONE, 0
    while first < count:
        last = min(count, first + PARENTS_PER_SLICE)
        if count + PARENTS_PER_SLICE * (MOST_SLABS + 1) > MOST_PATHS or not go_on():
            return tree, NONE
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
            turns[0].insert(0, int(tree.paths["slab"][path]))
            path = tree.paths["parent"][path]
        number = chains.links["parent"][number]
    return pack(turns)
