"""Attempts of ruin and recreate: from empty turns, or from the best plan."""

import math

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, pack, unpack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import loads
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.pricing import PricedPlan, price
from hotmill_solver.search.annealer import Annealer
from hotmill_solver.search.recreate.bench import new_bench
from hotmill_solver.search.recreate.steps import take_steps
from hotmill_solver.search.sections import loose_slabs, whole_of
from hotmill_solver.tuning import Tuning

SLICE = 200  # steps
STEP_MOVES = 7
SMALL_YARD = 120
SHORT_TURN = 24


def is_small(model: Model) -> bool:
    terms = model.terms
    has_short_turns = terms.full_length < SHORT_TURN * terms.typical_length
    return has_short_turns and terms.free <= SMALL_YARD and terms.max_turns > 1 and not model.slabs["pin_place"].any()


class Recreator:
    def __init__(self, model: Model, allowance: Allowance, rng: np.random.Generator, annealer: Annealer) -> None:
        """It works on the annealer's plan, which has been calibrated."""
        self._model, self._allowance, self._rng, self._annealer = model, allowance, rng, annealer
        self._bench, self._scale, self._loads = new_bench(annealer.plan), annealer.turn_scale, loads(model)
        self._loads *= model.slabs["free"]
        pace = self._bench.pace
        pace.noise, pace.growth = 0.01 * self._scale, Tuning.price_growth * self._scale
        pace.decay, most = 1 - 0.0001, allowance.in_moves() / (STEP_MOVES * 8)
        self._steps = int(min(Tuning.steps_per_slab * model.terms.free, most)) + 1

    def round(self, best: PricedPlan) -> Turns:
        rng, found, turns = self._rng, best.turns, unpack(best.turns)
        self._annealer.enter(whole_of(self._model, best))
        is_whole = not len(loose_slabs(self._model, best.turns))
        if not turns or rng.random() < 0.6:
            found = self.fit(self._count_turns(len(turns), is_whole), self._steps, is_whole)
        elif rng.random() < 0.35:
            return self.shake(turns, self._steps)
        near = price(self._model, found).cost < best.cost + 0.2 * self._scale
        if not (near and len(found.slabs) and self._allowance.used() < 1):
            return found
        return self.polish(unpack(found), self._steps)

    def fit(self, turns: int, steps: int, whole: bool) -> Turns:
        """Fill empty turns. Slabs under a tight limit go in alone at first: among others they can hardly be repacked.

        If only a `whole` plan is of use, it gives up when those do not fit.
        """
        anchor, wishes = int(self._model.terms.anchor), self._bench.wishes
        self._load([[] if anchor == NONE else [anchor]] + [[]] * (turns - 1))
        if (crowded := self._float_prices(turns)).any():
            wishes["wanted"] = crowded
            packed = self._cool(steps * 2 // 3 + 1, (0.1, 0.1), until_placed=True)
            if whole and (self._annealer.plan.whereabouts["slot"][crowded] == NONE).any():
                return packed
            wishes["wanted"] = True
        return self._cool(steps, (Tuning.recreate_hot, Tuning.recreate_cold))

    def shake(self, turns: list[list[int]], steps: int) -> Turns:
        """Go on from a plan, at prices low enough for slabs to come and go."""
        self._load(turns)
        self._float_prices(len(turns))
        return self._cool(steps, (0.03, 0.005))

    def polish(self, turns: list[list[int]], steps: int) -> Turns:
        """Go on from a plan, at true prices."""
        self._load(turns)
        wishes = self._bench.wishes
        wishes["price"] = wishes["least_price"] = wishes["most_price"] = -self._model.slabs["cost"]
        return self._cool(steps, (0.04, 0.003))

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
        crowded = limits[limits.sum(axis=1) > 0.7 * turns].any(axis=0) & (rng.random() < 0.8)
        prices = np.where(crowded, 30, 0.4 * rng.lognormal(0, 0.6))
        wishes["most_price"] = 3 * -self._model.slabs["cost"]
        wishes["price"] = wishes["least_price"] = np.minimum(
            prices * self._scale * self._loads[0], wishes["most_price"]
        )
        return crowded

    def _load(self, turns: list[list[int]]) -> None:
        self._annealer.load(pack(turns), bounds=np.cumsum([0, *map(len, turns)]))
        self._bench.wishes["wanted"], self._bench.pace.cost = True, np.inf

    def _cool(self, steps: int, heat: tuple[float, float], until_placed: bool = False) -> Turns:
        """The best plan that it saw."""
        pace, annealer = self._bench.pace, self._annealer
        pace.until_placed, first = until_placed, heat[0] * self._rng.lognormal(0, 0.6)
        for temperature in np.geomspace(first, heat[1], math.ceil(steps / SLICE)):
            pace.temperature = temperature * self._scale
            self._allowance.spent += STEP_MOVES * SLICE
            if take_steps(annealer.plan, self._bench, SLICE) or self._allowance.used() >= 1:
                break
        return annealer.best()
