"""Attempts of ruin and recreate: from empty turns, or from the best plan."""

import math

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.turns import Turns, count_turns, pack, unpack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model
from hotmill_solver.search.recreate.bench import new_bench
from hotmill_solver.search.recreate.steps import take_steps
from hotmill_solver.search.turn_count import fewest_turns
from hotmill_solver.search.workshop import Workshop
from hotmill_solver.tuning import Tuning

# A yard is small with up to so many slabs, if a turn holds fewer than so many.
SMALL_YARD = 120
SHORT_TURN = 24
# A kernel cannot be interrupted, so it takes so many steps at a time.
SLICE_STEPS = 200
# Under a limit in moves, a step counts as so many.
STEP_MOVES = 7


def is_small(model: Model) -> bool:
    terms = model.terms
    has_short_turns = terms.full_length < SHORT_TURN * terms.typical_length
    return has_short_turns and terms.free <= SMALL_YARD and terms.max_turns > 1 and not model.slabs["pin_place"].any()


class Recreator:
    """It works on the annealer's plan, which has been calibrated."""

    def __init__(self, shop: Workshop) -> None:
        self._shop = shop
        self._bench = new_bench(shop.annealer.plan)
        self._scale = shop.annealer.turn_scale
        self._loads = shop.valuation.loads * shop.model.slabs["free"]
        pace = self._bench.pace
        pace.noise = Tuning.least_unit * self._scale
        pace.growth = Tuning.price_growth * self._scale
        pace.decay = 1 - Tuning.price_decay
        affordable = Tuning.round_share * shop.allowance.in_moves() / STEP_MOVES / 3
        self._steps = int(min(Tuning.steps_per_slab * shop.model.terms.free, affordable)) + 1
        self.share_used = 0.0

    def attempt(self) -> None:
        """Fill some number of empty turns, or take the best plan; then refine what is near the best."""
        shop = self._shop
        began = shop.allowance.used()
        whole = shop.whole()
        shop.annealer.enter(whole)
        found = shop.best.turns
        near = shop.best.cost + Tuning.near_turn_share * self._scale
        if not whole.turns or shop.rng.random() < Tuning.from_empty_share:
            found = self.fit(self._count_turns(), self._steps, needs_all=not len(whole.loose()))
        if shop.keep(found) < near and len(found.slabs) and shop.allowance.used() < 1:
            shop.keep(self.refine(unpack(found), self._steps))
        self.share_used += shop.allowance.used() - began

    def fit(self, turns: int, steps: int, needs_all: bool) -> Turns:
        """Fill empty turns. Slabs under a tight limit go in alone at first: among others they can hardly be repacked.

        If only a plan with all slabs is of use, it gives up when those do not fit.
        """
        shop = self._shop
        anchor = int(shop.model.terms.anchor)
        wishes = self._bench.wishes
        self._load([[] if anchor == NONE else [anchor]] + [[]] * (turns - 1))
        crowded = self._crowded_slabs(turns)
        wishes["most_price"] = Tuning.most_penalty * shop.valuation.losses
        shares = np.where(crowded, np.inf, Tuning.first_price * self._luck() * self._scale * self._loads[0])
        wishes["least_price"] = np.minimum(shares, wishes["most_price"])
        wishes["price"] = wishes["least_price"]
        if crowded.any():
            wishes["wanted"] = crowded
            packed = self._cool(steps, Tuning.fitting_hot, Tuning.fitting_hot, until_placed=True)
            if needs_all and (shop.annealer.plan.whereabouts["slot"][crowded] == NONE).any():
                return packed
            wishes["wanted"] = True
        return self._cool(steps, Tuning.fitting_hot, Tuning.fitting_cold)

    def refine(self, turns: list[list[int]], steps: int) -> Turns:
        """Go on from a plan, at true prices."""
        self._load(turns)
        for name in ("price", "least_price", "most_price"):
            self._bench.wishes[name] = self._shop.valuation.losses
        return self._cool(steps, Tuning.refining_hot, Tuning.refining_cold)

    def _count_turns(self) -> int:
        """As many as the best plan has, or one fewer if the limits allow, or one more if it leaves slabs out."""
        shop = self._shop
        whole = shop.whole()
        count = count_turns(shop.best.turns)
        counts = [count, max(count - 1, fewest_turns(shop, whole))]
        if len(whole.loose()):
            counts.append(count + 1)
        return int(np.clip(shop.rng.choice(counts), 1, min(whole.most_turns, len(whole.slabs))))

    def _crowded_slabs(self, turns: int) -> Array:
        limits = self._loads[1:]
        return limits[limits.sum(axis=1) > Tuning.crowded_share * turns].any(axis=0)

    def _luck(self) -> float:
        return self._shop.rng.lognormal(0, Tuning.attempt_noise)

    def _load(self, turns: list[list[int]]) -> None:
        self._shop.annealer.load(pack(turns), bounds=np.cumsum([0, *map(len, turns)]))
        self._bench.wishes["wanted"] = True
        self._bench.pace.cost = np.inf

    def _cool(self, steps: int, hot: float, cold: float, until_placed: bool = False) -> Turns:
        """The best plan that it saw."""
        shop = self._shop
        pace = self._bench.pace
        pace.until_placed = until_placed
        for temperature in np.geomspace(hot * self._luck(), cold, math.ceil(steps / SLICE_STEPS)):
            pace.temperature = temperature * self._scale
            shop.allowance.spent += STEP_MOVES * SLICE_STEPS
            if take_steps(shop.annealer.plan, self._bench, SLICE_STEPS) or shop.allowance.used() >= 1:
                break
        return shop.annealer.best()
