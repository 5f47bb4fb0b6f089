"""The two phases run to completion, which proves an optimum on a small problem."""

import math

from hotmill_solver.chaining.exact import EMPTY_CHAIN, ChainTree, extend_chains, new_chains, pack_sets, price_sets
from hotmill_solver.labelling.complete import PathTree, extend_paths, new_tree
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model

# No proof is tried with more slabs than this, since its tables have an entry for each set of slabs.
MOST_SLABS = 21
# A problem with at most so many slabs is proved whatever the allowance in moves.
ALWAYS_SLABS = 9
# A proof is given up once it has so many paths, or so many chains, to bound its memory.
MOST_PATHS = 1_500_000
MOST_CHAINS = 1_000_000
# A proof is also given up once it has one path for every so many moves of the allowance.
MOVES_PER_PATH = 4
# A proof is given up once this share of the allowance is gone.
ALLOWANCE_SHARE = 0.7
# One slice of phase 1 extends so many paths, and one of phase 2 has this effort.
PARENTS_PER_SLICE = 2_000
EFFORT_PER_SLICE = 500_000
# Under a limit in moves, a slice counts as so many.
MOVES_PER_SLICE = 2_000
# The cost to beat is raised by this share, so that rounding cannot hide the plan that has that cost.
TOLERANCE = 1e-9


def may_prove(model: Model, allowance: Allowance) -> bool:
    slabs = int(model.terms.free)
    if slabs > MOST_SLABS or allowance.used() >= 1:
        return False
    return slabs <= ALWAYS_SLABS or 1 << slabs <= allowance.in_moves()


def prove(model: Model, to_beat: float, allowance: Allowance) -> Turns | None:
    """An optimal plan, given the cost of a valid one; None if the allowance or the memory ran out first."""
    proof = _Proof(model, allowance)
    with allowance.phase("pool"):
        if not proof.label_all_turns():
            return None
    with allowance.phase("sequence"):
        chains = proof.chain_all_turns(to_beat)
        return None if chains is None else _best_plan(model, proof.paths, chains)


class _Proof:
    def __init__(self, model: Model, allowance: Allowance) -> None:
        self._model = model
        self._allowance = allowance
        self._ignores_moves = model.terms.free <= ALWAYS_SLABS
        self._most_paths = MOST_PATHS
        if not (self._ignores_moves and allowance.deadline == math.inf):
            self._most_paths = min(MOST_PATHS, int(allowance.in_moves() / MOVES_PER_PATH))
        self._path_count = 0
        # The last slice may pass the limit by a path for each of its parents and each slab.
        self.paths = new_tree(model, self._most_paths + PARENTS_PER_SLICE * (MOST_SLABS + 1))

    def label_all_turns(self) -> bool:
        """Phase 1. False if it was given up."""
        first = NONE
        while first < self._path_count:
            if self._path_count > self._most_paths or not self._pay_for_slice():
                return False
            end = min(self._path_count, first + PARENTS_PER_SLICE)
            self._path_count = extend_paths(self._model, self.paths, first, end, self._path_count)
            first = end
        return True

    def chain_all_turns(self, to_beat: float) -> ChainTree | None:
        """Phase 2. None if it was given up."""
        model = self._model
        prizes = model.slabs["prize"][model.free].sum()
        chains = new_chains(model, MOST_CHAINS, to_beat - prizes + TOLERANCE * (1 + prizes + abs(to_beat)))
        price_sets(model, self.paths.paths[: self._path_count], chains.cheapest)
        packed = 1
        while packed < len(chains.packing):
            packed = pack_sets(chains, packed, EFFORT_PER_SLICE)
            if not self._pay_for_slice():
                return None
        covered = 0
        while covered < len(chains.newest):
            covered = extend_chains(model, self.paths, chains, covered, EFFORT_PER_SLICE)
            if chains.state.chains == MOST_CHAINS or not self._pay_for_slice():
                return None
        return chains

    def _pay_for_slice(self) -> bool:
        """Returns whether the proof may go on."""
        if self._ignores_moves:
            return self._allowance.time_used() < ALLOWANCE_SHARE
        self._allowance.spent += MOVES_PER_SLICE
        return self._allowance.used() < ALLOWANCE_SHARE


def _best_plan(model: Model, paths: PathTree, tree: ChainTree) -> Turns | None:
    # Rolling nothing costs 0, once all prizes are taken off.
    if model.terms.anchor == NONE and tree.state.to_beat >= 0:
        return pack([])
    # Rounding may have hidden even the plan to beat.
    if tree.state.best == NONE:
        return None
    turns = []
    number = tree.state.best
    while number != EMPTY_CHAIN:
        turns.append(_slabs_of(paths, tree.chains[number].path))
        number = tree.chains[number].parent
    return pack(turns[::-1])


def _slabs_of(tree: PathTree, path: int) -> list[int]:
    slabs = []
    while path != NONE:
        slabs.append(int(tree.paths["lead"]["slab"][path]))
        path = tree.paths[path].parent
    return slabs[::-1]
