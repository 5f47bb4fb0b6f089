"""Runs of ruin and recreate: from empty turns, from phase 2's chain, or from the best plan."""

import math

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array
from hotmill_solver.labelling.prices import losses
from hotmill_solver.problem.budget import Budget
from hotmill_solver.problem.turns import pack, unpack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import loads
from hotmill_solver.rules.model import Model
from hotmill_solver.search.annealer import Annealer, Found
from hotmill_solver.search.proposals import Proposer
from hotmill_solver.search.recreate.bench import new_bench
from hotmill_solver.search.recreate.steps import take_steps

SLICE = 200  # steps
SLICES_PER_VISIT = 5


class Recreator:
    def __init__(
        self, model: Model, budget: Budget, rng: np.random.Generator, annealer: Annealer, proposer: Proposer | None
    ) -> None:
        """It works on the annealer's plan, which has been calibrated. Without a proposer, the pool is left out."""
        self._model, self._budget, self._rng, self._annealer, self._proposer = model, budget, rng, annealer, proposer
        self._bench, self._scale, self._loads = new_bench(annealer.plan), annealer.turn_scale, loads(model, slice(None))
        self._loads *= model.slabs["free"]
        pace = self._bench.pace
        pace.noise, pace.growth = tuning.INSERTION_NOISE * self._scale, tuning.PRICE_GROWTH * self._scale
        pace.decay, most = 1 - tuning.PRICE_DECAY, budget.in_moves() / (tuning.STEP_MOVES * tuning.FEWEST_RUNS)
        self._steps = int(min(tuning.STEPS_PER_SLAB * model.terms.free, most)) + 1

    def round(self, best: Found, is_whole: bool) -> Found:
        rng, found, turns = self._rng, best, unpack(best.turns)
        if turns and self._proposer and self._budget.used() > tuning.POOL_FILLED and rng.random() < tuning.FROM_CHAIN:
            found = self.shake(self._chain(self._proposer, best), self._steps // 2 + 1)
        elif not turns or rng.random() < tuning.FROM_EMPTY:
            found = self.fit(self._count_turns(len(turns), is_whole), self._steps, is_whole)
        elif rng.random() < tuning.SHAKEN:
            return self.shake(turns, self._steps)
        near = found.cost < best.cost + tuning.NEAR_TURNS * self._scale
        if not (near and len(found.turns.slabs) and self._budget.used() < 1):
            return found
        return min(found, self.polish(unpack(found.turns), self._steps), key=lambda plan: plan.cost)

    def fit(self, turns: int, steps: int, whole: bool) -> Found:
        """Fill empty turns. Slabs under a tight limit go in alone at first: among others they can hardly be repacked.

        If only a `whole` plan is of use, it gives up when those do not fit.
        """
        anchor, wishes = int(self._model.terms.anchor), self._bench.wishes
        self._load([[] if anchor == NONE else [anchor]] + [[]] * (turns - 1))
        if (crowded := self._float_prices(turns)).any():
            wishes["wanted"] = crowded
            packed = self._cool(steps * 2 // 3 + 1, tuning.PACKING, until_placed=True)
            if whole and (self._annealer.plan.places["slot"][crowded] == NONE).any():
                return packed
            wishes["wanted"] = True
        return self._cool(steps, tuning.FITTING)

    def shake(self, turns: list[list[int]], steps: int) -> Found:
        """Go on from a plan, at prices low enough for slabs to come and go."""
        self._load(turns)
        self._float_prices(len(turns))
        return self._cool(steps, tuning.SHAKING)

    def polish(self, turns: list[list[int]], steps: int) -> Found:
        """Go on from a plan, at true prices."""
        self._load(turns)
        wishes = self._bench.wishes
        wishes["price"] = wishes["least_price"] = wishes["most_price"] = losses(self._model)
        return self._cool(steps, tuning.REFINING)

    def _chain(self, proposer: Proposer, best: Found) -> list[list[int]]:
        """At the duals of covering the slabs with pooled turns, and filled up with empty turns."""
        stretch = proposer.everything(unpack(best.turns))._replace(clocks=self._annealer.clocks(best.turns))
        proposer.take_dual_prices()
        chain = proposer.chosen(stretch, self._annealer.unit, tuning.WIDE_BEAM)
        return chain + [[]] * (len(stretch.turns) - len(chain))

    def _count_turns(self, turns: int, is_whole: bool) -> int:
        """One fewer than the best plan has, if the limits allow; one more, if it leaves slabs out; or as many."""
        terms, rng, counts = self._model.terms, self._rng, [turns]
        if turns - 1 >= self._loads.sum(axis=1).max() or rng.random() < 0.1:
            counts += [turns - 1] * 3
        if not is_whole or rng.random() < 0.2:
            counts.append(turns + 1)
        return int(np.clip(rng.choice(counts), 1, min(terms.max_turns, terms.free)))

    def _float_prices(self, turns: int) -> Array:
        """Returns which slabs count as crowded."""
        wishes, rng, limits = self._bench.wishes, self._rng, self._loads[1:]
        crowded = limits[limits.sum(axis=1) > tuning.CROWDED * turns].any(axis=0) & (
            rng.random() < tuning.CROWDED_FIRST
        )
        prices = np.where(crowded, tuning.CROWDED_PRICE, tuning.FIRST_PRICE * rng.lognormal(0, tuning.RUN_SPREAD))
        wishes["most_price"] = tuning.MOST_PRICE * losses(self._model)
        wishes["price"] = wishes["least_price"] = np.minimum(
            prices * self._scale * self._loads[0], wishes["most_price"]
        )
        return crowded

    def _load(self, turns: list[list[int]]) -> None:
        self._annealer.load(pack(turns), ends=np.cumsum([len(turn) for turn in turns]))
        self._bench.wishes["wanted"], self._bench.pace.cost = True, np.inf

    def _cool(self, steps: int, heat: tuple[float, float], until_placed: bool = False) -> Found:
        """The best plan that it saw."""
        pace, annealer = self._bench.pace, self._annealer
        pace.until_placed, first = until_placed, heat[0] * self._rng.lognormal(0, tuning.RUN_SPREAD)
        for number, temperature in enumerate(np.geomspace(first, heat[1], math.ceil(steps / SLICE)), 1):
            pace.temperature = temperature * self._scale
            self._budget.spent += tuning.STEP_MOVES * SLICE
            if take_steps(annealer.plan, self._bench, SLICE) or self._budget.used() >= 1:
                break
            if self._proposer and number % SLICES_PER_VISIT == 0 and not until_placed:
                self._proposer.feed(annealer.current())
        return annealer.best()
