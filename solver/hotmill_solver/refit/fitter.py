"""Runs of ruin and rebuild: their prices and temperatures."""

import math
from collections.abc import Callable

import numpy as np

from hotmill_solver.budget import Budget
from hotmill_solver.kernels.jit import Array, blank
from hotmill_solver.model import Model
from hotmill_solver.pool.prices import losses
from hotmill_solver.refit.rebuild import PACE, rebuild
from hotmill_solver.refit.route import CHANGE, new_route
from hotmill_solver.sequence import Turns
from hotmill_solver.yard import NONE

STEP_MOVES = 7  # what a step counts as, when the budget is in moves
SLICE = 250  # steps
SLICES_PER_VISIT = 4

# Temperatures (first and last) and prices are shares of a turn's cost.
PACKING, FITTING, SHAKING, POLISHING = (0.1, 0.1), (0.07, 0.02), (0.03, 0.005), (0.04, 0.003)
NOISE = 0.01
GROWTH, DECAY = 0.0015, 1e-4  # of a slab's price at each step, while it is out and while it is in
FIRST_PRICE, CROWDED_PRICE = 0.4, 30  # times a slab's share of a full turn
MOST_PRICE = 3  # times its true loss
SPREAD = 0.6  # of the logarithms of a run's first temperature and prices
CROWDED = 0.7  # a width is crowded if it would fill this share of its limit in every turn
CROWDED_FIRST = 0.8  # the share of runs that put such widths before all others


class Fitter:
    """Each run returns the best plan that it saw, with no more turns than it was given."""

    def __init__(
        self, model: Model, budget: Budget, rng: np.random.Generator, scale: float, visit: Callable[[Turns], None]
    ) -> None:
        """`scale` is the cost of a typical turn. `visit` is shown plans on the way."""
        self._model, self._budget, self._rng, self._scale, self._visit = model, budget, rng, scale, visit
        self._route = route = new_route(model, int(rng.integers(1 << 63)))
        self._free = route.nodes[route.state.first_free :]
        self._free["loss"] = losses(model)[model.free]
        self._node = np.zeros(len(model.slabs), np.int64)
        self._node[route.nodes["slab"][1:]] = np.arange(1, len(route.nodes))
        self._pace = pace = blank(PACE)
        pace.noise, pace.growth, pace.decay = NOISE * scale, GROWTH * scale, 1 - DECAY

    def fit(self, turns: int, steps: int, whole: bool) -> Turns:
        """Fill empty turns. Crowded widths go in alone at first: among other slabs they can hardly be repacked.

        If only a `whole` plan is of use, it gives up when those do not fit.
        """
        anchor = int(self._model.terms.anchor)
        self._load([[] if anchor == NONE else [anchor]] + [[]] * (turns - 1))
        if (crowded := self._float_prices()).any():
            self._free["wanted"] = crowded
            packed = self._cool(steps * 2 // 3 + 1, PACKING, until_placed=True)
            if whole and not self._free["placed"][crowded].all():
                return packed
            self._free["wanted"] = True
        return self._cool(steps, FITTING)

    def shake(self, turns: list[list[int]], steps: int) -> Turns:
        """Go on from a plan, at prices low enough for slabs to come and go."""
        self._load(turns)
        self._float_prices()
        return self._cool(steps, SHAKING)

    def polish(self, turns: list[list[int]], steps: int) -> Turns:
        """Go on from a plan, at true prices."""
        self._load(turns)
        self._free["price"] = self._free["least_price"] = self._free["most_price"] = self._free["loss"]
        return self._cool(steps, POLISHING)

    def _float_prices(self) -> Array:
        """Returns which slabs count as crowded."""
        free, rules, rng = self._free, self._model.plant.rules, self._rng
        grooves = free["groove"] + 1
        filled = np.bincount(grooves, free["length"])[grooves] / (self._route.state.turns * rules.max_groove)
        crowded = (grooves > 0) & (filled > CROWDED) & (rng.random() < CROWDED_FIRST)
        prices = np.where(crowded, CROWDED_PRICE, FIRST_PRICE * rng.lognormal(0, SPREAD))
        prices *= self._scale * free["length"] / rules.full_length
        free["most_price"] = MOST_PRICE * free["loss"]
        free["price"] = free["least_price"] = np.minimum(prices, free["most_price"])
        return crowded

    def _load(self, turns: list[list[int]]) -> None:
        route, state = self._route, self._route.state
        sequence = [node for turn in turns for node in (CHANGE, *self._node[turn])] + [CHANGE]
        route.current[: len(sequence)], route.nodes["placed"], self._free["wanted"] = sequence, False, True
        route.nodes["placed"][sequence] = True
        route.best[: len(sequence)], state.turns, state.cost, state.best = sequence, len(turns), np.inf, np.inf
        state.size = state.best_size = len(sequence)

    def _cool(self, steps: int, heat: tuple[float, float], until_placed: bool = False) -> Turns:
        route, pace = self._route, self._pace
        pace.until_placed, first = until_placed, heat[0] * self._rng.lognormal(0, SPREAD)
        for number, temperature in enumerate(np.geomspace(first, heat[1], math.ceil(steps / SLICE)), 1):
            pace.temperature = temperature * self._scale
            self._budget.spent += STEP_MOVES * SLICE
            if rebuild(route, pace, SLICE) or self._budget.used() >= 1:
                break
            if number % SLICES_PER_VISIT == 0 and not until_placed:
                self._visit(self._turns(route.current[: route.state.size]))
        return self._turns(route.best[: route.state.best_size])

    def _turns(self, sequence: Array) -> Turns:
        kept = np.flatnonzero(sequence != CHANGE)
        return Turns(self._route.nodes["slab"][sequence[kept]].astype(np.int32), sequence[kept - 1] == CHANGE)
