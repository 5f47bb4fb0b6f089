"""The search as a whole: rounds in which the two phases propose, annealing polishes, and the pool takes it back."""

import math
import threading
from typing import Literal

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array
from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.budget import Budget
from hotmill_solver.problem.turns import Turns, pack, unpack
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.search.annealer import EVERYWHERE, Annealer, Focus, Found, Recipe
from hotmill_solver.search.escort import escorted
from hotmill_solver.search.proposals import Proposer, Stretch
from hotmill_solver.search.recreate.runs import Recreator

Method = Literal["both", "pool", "search"]

# A sequence that is already good in part starts cooler.
MENDING, CHOSEN, REWARMING = Recipe(start=0.5), Recipe(start=0.35), Recipe(start=0.45)
POLISHING, CLOSING = Recipe(start=0.55, chill=0.3), Recipe(start=0.7, chill=0.3)


class Leader:
    """The best plan so far, which all threads share."""

    def __init__(self, found: Found) -> None:
        self.best, self._lock = found, threading.Lock()

    def offer(self, found: Found) -> None:
        with self._lock:
            if found.cost < self.best.cost - ROUNDING:
                self.best = found


class Rounds:
    def __init__(self, model: Model, stock: Stock, budget: Budget, seed: int, method: Method) -> None:
        self._model, self._budget, self._method, self._rng = model, budget, method, np.random.default_rng(seed % 2**64)
        self.annealer, self._proposer = Annealer(model, budget, seed), Proposer(model, stock, budget, self._rng)
        self._small = (
            self.annealer.short_turns and model.terms.free <= tuning.SMALL_SLABS[1] and model.terms.max_turns > 1
        )
        self._closing = tuning.SMALL_CLOSING_SHARE if self._small else tuning.CLOSING_SHARE

    def run(self, leader: Leader, warm: bool) -> None:
        """`warm` says that the leader is a previous schedule with most slabs in it."""
        budget, annealer, whole = self._budget, self.annealer, self._proposer.everything([])
        if self._method == "pool":
            return self._without_search(leader)
        start, fewest = leader.best.turns, self._proposer.fewest_turns(whole)
        if not warm:
            turns = self._proposer.labelled(whole) if self._method == "both" else self._proposer.dealt(whole, fewest)
            start = pack(self._proposer.filled_up(whole, turns, fewest))
        self._keep(leader, annealer.complete(start))
        if budget.used() >= 1:
            return
        annealer.calibrate(leader.best.turns)
        if not warm:
            moves = self._moves(len(whole.slabs))
            if start.opens.sum() > tuning.STRETCH_TURNS[1] + 3:
                moves = max(moves, tuning.OPENING_SHARE * budget.in_moves())
            moves = math.inf if 2 * moves > budget.in_moves() else moves
            recipe = Recipe(fewest=fewest).paced(min(moves, budget.in_moves()) / len(whole.slabs))
            self._keep(leader, annealer.cool(start, EVERYWHERE, moves, recipe))
        elif len(leader.best.turns.slabs) < len(whole.slabs):
            self._round(leader, mend=True)
        proposer = self._proposer if self._method == "both" else None
        refitter = Recreator(self._model, budget, self._rng, annealer, proposer) if self._small else None
        share, refitted = np.interp(len(whole.slabs), tuning.SMALL_SLABS, tuning.REFIT_SHARE), 0.0
        while budget.used() < 1 - self._closing:
            if budget.used() > 0.6 and len(self._loose(leader.best.turns)):
                budget.set_reserve_aside()
            if refitter and refitted < share * (used := budget.used()):
                self._keep(leader, refitter.round(leader.best, not len(self._loose(leader.best.turns))))
                refitted += budget.used() - used
            else:
                self._round(leader)
        if budget.used() < 1:
            self._keep(leader, annealer.cool(leader.best.turns, EVERYWHERE, math.inf, CLOSING))

    def sketch(self, leader: Leader) -> None:
        """One short cooling, which gives a proof a plan to beat."""
        self._keep(leader, self.annealer.complete(leader.best.turns))
        if self._method == "both":
            moves = 2 * self._model.terms.free**3
            self._keep(leader, self.annealer.cool(leader.best.turns, EVERYWHERE, moves, Recipe(), until=0.2))

    def _moves(self, slabs: int) -> float:
        """A long budget goes partly to more rounds and partly to slower ones."""
        effort = self._budget.in_moves() / self._model.terms.free
        slower = 1.0 if self._small else max(1.0, effort / (20 * tuning.QUICK)) ** 0.5
        return max(tuning.LEAST_MOVES, tuning.QUICK * slower * slabs)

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
        affordable = self._budget.in_moves() / (3 * tuning.QUICK) * len(turns) / self._model.terms.free
        most = int(np.clip(affordable, 3, tuning.STRETCH_TURNS[1]))
        size = min(len(turns), int(rng.integers(min(tuning.STRETCH_TURNS[0], most - 1), most + 1)))
        if len(turns) <= min(affordable, tuning.STRETCH_TURNS[1] + 1) and rng.random() < 0.5:
            size = len(turns)
        first = int(rng.integers(-1, len(turns) - size + 2))
        if len(loose) and at_loose:
            slab = self._model.slabs[rng.choice(loose)]
            middle = np.searchsorted(clocks, (slab["early"] + min(slab["late"], clocks[-1])) / 2)
            first = int(middle - rng.integers(1, size + 1)) if size else 0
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
        loose = np.intersect1d(self._loose(base.turns), stretch.slabs)
        if len(loose) and not mend and rng.random() < tuning.ESCORTED:
            self._budget.spent += tuning.ESCORT_MOVES
            if forced := escorted(self._model, stretch, int(rng.choice(loose)), self.annealer.unit, rng):
                return self._settle(leader, base, stretch, forced, MENDING)
        source, turns = (
            "mend" if mend else rng.choice(list(tuning.SOURCES), p=list(tuning.SOURCES.values())),
            stretch.turns,
        )
        if self._method == "search":
            source = {"label": "deal", "choose": "reheat"}.get(source, source)
        fewest = proposer.fewest_turns(stretch)
        if source == "label":
            turns = proposer.labelled(stretch)
        elif source == "deal":
            turns = proposer.dealt(stretch, fewest)
        elif source == "choose":
            turns = proposer.chosen(stretch, self.annealer.unit, tuning.BEAM)
        recipe = {"mend": MENDING, "choose": CHOSEN, "rewarm": REWARMING}.get(source, Recipe())
        fewest_in_all = len(stretch.before) + fewest + len(stretch.after)
        recipe = recipe._replace(heat=rng.lognormal(0, tuning.HEAT_SPREAD), fewest=fewest_in_all)
        self._settle(leader, base, stretch, stretch.replaced(proposer.filled_up(stretch, turns, fewest)), recipe)

    def _settle(self, leader: Leader, base: Found, stretch: Stretch, plan: Turns, recipe: Recipe) -> None:
        annealer, focus, until = self.annealer, Focus(len(stretch.before), len(stretch.after)), 1 - self._closing / 2
        moves = min(self._moves(len(stretch.slabs)), self._budget.in_moves() / 5)
        visit = self._proposer.feed if self._small and self._method == "both" else None
        recipe = recipe if self._small else recipe.paced(moves / len(stretch.slabs))
        found = annealer.cool(plan, focus, moves * (1 - recipe.start), recipe, until, visit)
        near = base.cost + tuning.NEAR * annealer.unit * len(stretch.turns)
        if found.cost < near and abs(found.cost - base.cost) > ROUNDING and self._budget.used() < until:
            polishing = POLISHING._replace(firmness=recipe.firmness)
            found = annealer.cool(found.turns, focus, moves * tuning.POLISH, polishing, until)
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
