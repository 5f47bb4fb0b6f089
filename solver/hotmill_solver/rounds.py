"""The search as a whole: rounds in which the two phases propose, annealing polishes, and the pool takes it back."""

import math
import threading
from typing import Literal

import numpy as np

from hotmill_solver.budget import Budget
from hotmill_solver.jit import Array
from hotmill_solver.mend import enforce
from hotmill_solver.model import Model
from hotmill_solver.pool.stock import Stock
from hotmill_solver.proposals import Proposer, Stretch
from hotmill_solver.search.annealer import Annealer, Focus, Found, Recipe
from hotmill_solver.sequence import Turns, pack, unpack

Method = Literal["both", "pool", "search"]

QUICK = 200  # moves for each slab in a round's first cooling
LEAST_MOVES = 8_000
POLISH = 0.9  # further moves, as a share of those, for a result that is near the best
NEAR = 1.8  # units for each turn
STRETCH_TURNS = (3, 8)
OPENING_SHARE = 0.3  # of the budget, for cooling the whole of a long plan once
CLOSING_SHARE = 0.08
MOST_PRICED_SLABS = 120  # past this the pool is too thin for its duals to mean much
LABEL, DEAL, CHOOSE, REHEAT = 0.35, 0.08, 0.35, 0.22
HEAT = 0.7

POLISHING = Recipe(start=0.55, chill=0.3)


class Leader:
    """The best plan so far, which all threads share."""

    def __init__(self, found: Found) -> None:
        self.best, self._lock = found, threading.Lock()

    def offer(self, found: Found) -> None:
        with self._lock:
            if found.cost < self.best.cost - 1e-6:
                self.best = found


class Rounds:
    def __init__(self, model: Model, stock: Stock, budget: Budget, seed: int, method: Method) -> None:
        self._model, self._budget, self._method, self._rng = model, budget, method, np.random.default_rng(seed % 2**64)
        self.annealer, self._proposer = Annealer(model, budget, seed), Proposer(model, stock, budget, self._rng)
        self._small = self.annealer.short_turns and model.terms.free <= MOST_PRICED_SLABS and model.terms.max_turns > 1

    def run(self, leader: Leader, warm: bool) -> None:
        """`warm` says that the leader is a previous schedule with most slabs in it."""
        budget, annealer, whole = self._budget, self.annealer, self._proposer.everything([])
        if self._method == "pool":
            return self._without_search(leader)
        start = leader.best.turns
        if not warm:
            start = pack(self._proposer.labelled(whole) if self._method == "both" else self._proposer.dealt(whole))
        self._keep(leader, annealer.complete(start))
        if budget.used() >= 1:
            return
        annealer.calibrate(leader.best.turns)
        if not warm:
            moves = self._moves(len(whole.slabs))
            if start.opens.sum() > STRETCH_TURNS[1] + 3:
                moves = max(moves, OPENING_SHARE * budget.in_moves())
            moves = math.inf if 2 * moves > budget.in_moves() else moves
            self._keep(leader, annealer.cool(start, Focus(), moves, Recipe()))
        elif len(leader.best.turns.slabs) < len(whole.slabs):
            self._round(leader, mend=True)
        while budget.used() < 1 - CLOSING_SHARE:
            if self._small and self._method == "both" and self._rng.random() < 0.6:
                self._priced_round(leader)
            else:
                self._round(leader)
        if budget.used() < 1:
            self._keep(leader, annealer.cool(leader.best.turns, Focus(), math.inf, POLISHING._replace(start=0.7)))

    def _moves(self, slabs: int) -> float:
        """A long budget goes partly to more rounds and partly to slower ones."""
        effort = self._budget.in_moves() / self._model.terms.free
        slower = 1.0 if self._small else max(1.0, effort / (20 * QUICK)) ** 0.5
        return max(LEAST_MOVES, QUICK * slower * slabs)

    def _keep(self, leader: Leader, found: Found) -> None:
        leader.offer(found)
        if self._method != "search":
            self._proposer.feed(found.turns)

    def _loose(self, turns: Turns) -> Array:
        loose = self._model.slabs["free"].copy()
        loose[turns.slabs] = False
        return np.flatnonzero(loose)

    def _pick_stretch(self, plan: Turns, at_loose: bool) -> Stretch:
        rng, turns, clocks, loose = self._rng, unpack(plan), self.annealer.clocks(plan), self._loose(plan)
        affordable = self._budget.in_moves() / (3 * QUICK) * len(turns) / self._model.terms.free
        most = int(np.clip(affordable, 3, STRETCH_TURNS[1]))
        size = min(len(turns), int(rng.integers(min(STRETCH_TURNS[0], most - 1), most + 1)))
        if len(turns) <= min(affordable, STRETCH_TURNS[1] + 1) and rng.random() < 0.5:
            size = len(turns)
        first = rng.integers(-1, len(turns) - size + 2)
        if len(loose) and at_loose:
            slab = self._model.slabs[rng.choice(loose)]
            middle = np.searchsorted(clocks, (slab["early"] + min(slab["late"], clocks[-1])) / 2)
            first = middle - rng.integers(1, size + 1) if size else 0
        first = int(np.clip(first, 0, len(turns) - size))
        end, slabs = first + size, self._model.slabs
        if end < len(turns):
            loose = loose[slabs["early"][loose] <= clocks[end]]
        inside = np.array([slab for turn in turns[first:end] for slab in turn], np.int64)
        chosen = np.concatenate([inside[slabs["free"][inside]], loose[slabs["late"][loose] >= clocks[first]]])
        return Stretch(turns[:first], turns[first:end], turns[end:], chosen, clocks[first : end + 1])

    def _round(self, leader: Leader, mend: bool = False) -> None:
        rng, base, proposer = self._rng, leader.best, self._proposer
        stretch = self._pick_stretch(base.turns, mend or rng.random() < 0.6)
        if not len(stretch.slabs):
            self._budget.spent += 100
            return
        both, turns, recipe = self._method == "both", stretch.turns, Recipe(heat=rng.lognormal(0, HEAT))
        source = rng.choice(4, p=(LABEL, DEAL, CHOOSE, REHEAT))
        if mend:
            recipe = Recipe(start=0.5)
        elif source == 0 and both:
            turns = proposer.labelled(stretch)
        elif source <= 1:
            turns = proposer.dealt(stretch)
        elif source == 2 and both:
            turns, recipe = proposer.chosen(stretch, self.annealer.unit, 8), recipe._replace(start=0.35)
        elif rng.random() < 0.5:
            recipe = recipe._replace(start=0.45)
        self._settle(leader, base, stretch, turns, recipe)

    def _priced_round(self, leader: Leader) -> None:
        """Column generation, on a problem small enough for the pool to hold a fair share of its good turns."""
        base, proposer, annealer = leader.best, self._proposer, self.annealer
        stretch = proposer.everything(unpack(base.turns))._replace(clocks=annealer.clocks(base.turns))
        for _ in range(3):
            proposer.feed(turns := pack(proposer.labelled(stretch)))
        recipe = Recipe(start=0.2, on_warp=7, on_excess=12)
        self._keep(leader, annealer.cool(turns, Focus(), LEAST_MOVES, recipe, visit=proposer.feed))
        if self._budget.used() < 1:
            proposer.take_dual_prices()
            chain = proposer.chosen(stretch, annealer.unit, 64)
            self._settle(leader, base, stretch, chain, Recipe(start=0.5, on_warp=7, on_excess=300))

    def _settle(self, leader: Leader, base: Found, stretch: Stretch, turns: list[list[int]], recipe: Recipe) -> None:
        annealer, focus, until = self.annealer, Focus(len(stretch.before), len(stretch.after)), 1 - CLOSING_SHARE / 2
        moves = min(self._moves(len(stretch.slabs)), self._budget.in_moves() / 5)
        visit = self._proposer.feed if self._small and self._method == "both" else None
        found = annealer.cool(stretch.replaced(turns), focus, moves * (1 - recipe.start), recipe, until, visit)
        near = base.cost + NEAR * annealer.unit * len(stretch.turns)
        if found.cost < near and abs(found.cost - base.cost) > 1e-6 and self._budget.used() < until:
            polishing = POLISHING._replace(on_warp=recipe.on_warp, on_excess=recipe.on_excess)
            found = annealer.cool(found.turns, focus, moves * POLISH, polishing, until)
        self._keep(leader, found)

    def _without_search(self, leader: Leader) -> None:
        """The paper's method alone: label, adjust the prices, and choose from the pool."""
        model, proposer, annealer = self._model, self._proposer, self.annealer
        while True:
            for _ in range(4):
                turns = enforce(model, pack(proposer.labelled(proposer.everything([]))))
                self._keep(leader, annealer.price(turns))
                proposer.raise_prices(self._loose(turns))
                if self._budget.used() >= 1:
                    return
            if self._small:
                proposer.take_dual_prices()
            best = leader.best.turns
            stretch = proposer.everything(unpack(best))._replace(clocks=annealer.clocks(best))
            self._keep(leader, annealer.price(enforce(model, pack(proposer.chosen(stretch, None, 32)))))
