"""A round on a small problem: ruin and rebuild from empty turns, from phase 2's chain, or from the best plan."""

import numpy as np

from hotmill_solver.budget import Budget
from hotmill_solver.model import Model
from hotmill_solver.proposals import Proposer
from hotmill_solver.refit.fitter import STEP_MOVES, Fitter
from hotmill_solver.search.annealer import Annealer, Found
from hotmill_solver.sequence import unpack

STEPS, CHAIN_STEPS = 100, 50  # of a run, for each slab
FEWEST_RUNS = 8  # that a short budget is cut into
POOL_FILLED = 0.2  # the share of the budget before which the pool has too little to choose from
CHOSEN, FRESH, SHAKEN = 0.12, 0.6, 0.35  # each of the rounds that the one before leaves
BEAM = 64
NEAR = 0.2  # of a turn's cost


class Refitter:
    def __init__(
        self, model: Model, budget: Budget, rng: np.random.Generator, annealer: Annealer, proposer: Proposer | None
    ) -> None:
        """The annealer has been calibrated. Without a proposer, the pool is left out."""
        self._model, self._budget, self._rng, self._annealer, self._proposer = model, budget, rng, annealer, proposer
        self._fitter = Fitter(model, budget, rng, annealer.turn_scale, proposer.feed if proposer else lambda _: None)
        self._steps = int(min(STEPS * model.terms.free, budget.in_moves() / (STEP_MOVES * FEWEST_RUNS))) + 1
        free, rules = model.slabs[model.free], model.plant.rules
        at_one_width = np.bincount(free["groove"] + 1, free["length"])[1:].max(initial=0)
        self._fewest_turns = max(free["length"].sum() / rules.max_length, at_one_width / rules.max_groove)

    def round(self, best: Found) -> Found:
        rng, fitter, complete, turns = self._rng, self._fitter, self._annealer.complete, unpack(best.turns)
        found = best
        if turns and self._proposer and self._budget.used() > POOL_FILLED and rng.random() < CHOSEN:
            found = complete(fitter.shake(self._chain(self._proposer, best), self._steps * CHAIN_STEPS // STEPS + 1))
        elif not turns or rng.random() < FRESH:
            found = complete(fitter.fit(self._count_turns(best), self._steps, self._is_whole(best)))
        elif rng.random() < SHAKEN:
            return complete(fitter.shake(turns, self._steps))
        near = found.cost < best.cost + NEAR * self._annealer.turn_scale
        if not (near and len(found.turns.slabs) and self._budget.used() < 1):
            return found
        return min(found, complete(fitter.polish(unpack(found.turns), self._steps)), key=lambda plan: plan.cost)

    def _chain(self, proposer: Proposer, best: Found) -> list[list[int]]:
        """At the duals of covering the slabs with pooled turns, and filled up with empty turns."""
        stretch = proposer.everything(unpack(best.turns))._replace(clocks=self._annealer.clocks(best.turns))
        proposer.take_dual_prices()
        chain = proposer.chosen(stretch, self._annealer.unit, BEAM)
        return chain + [[]] * (len(stretch.turns) - len(chain))

    def _is_whole(self, plan: Found) -> bool:
        return bool(self._model.slabs["free"][plan.turns.slabs].sum() == self._model.terms.free)

    def _count_turns(self, best: Found) -> int:
        """One fewer than the best plan has, if the lengths allow; one more, if it leaves slabs out; or as many."""
        terms, rng, turns = self._model.terms, self._rng, int(best.turns.opens.sum())
        counts = [turns]
        if turns - 1 >= self._fewest_turns or rng.random() < 0.1:
            counts += [turns - 1] * 3
        if not self._is_whole(best) or rng.random() < 0.2:
            counts.append(turns + 1)
        return int(np.clip(rng.choice(counts), 1, min(terms.max_turns, terms.free)))
