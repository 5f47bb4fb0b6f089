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
from hotmill_solver.search.annealer import EVERYWHERE, Annealer, Cooled, Focus, Found, Recipe
from hotmill_solver.search.escort import escorted, is_awkward
from hotmill_solver.search.proposals import Proposer, Stretch
from hotmill_solver.search.recreate.runs import Recreator

Method = Literal["both", "pool", "search"]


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
        self.model, self.stock, self.budget, self.seed, self.method = model, stock, budget, seed, method
        self._rng = np.random.default_rng(seed % 2**64)
        self.annealer, self._proposer = Annealer(model, budget, seed), Proposer(model, stock, budget, self._rng)
        few = model.terms.free <= tuning.SMALL_SLABS[1] and not model.slabs["pin_place"].any()
        self._small = self.annealer.short_turns and few and model.terms.max_turns > 1
        self._roomy = not (self._small or model.terms.head or self._proposer.is_tight())
        self._resumed = False  # whether it began from a previous plan
        self._closing = tuning.SMALL_CLOSING_SHARE if self._small else tuning.CLOSING_SHARE

    def run(self, leader: Leader, carried: Turns | None) -> None:
        """`carried` is a previous schedule with most slabs in it, as it stood before it was repaired."""
        budget, annealer = self.budget, self.annealer
        if self.method == "pool":
            return self._without_search(leader)
        if carried is None:
            self._open(leader)
        else:
            self._resume(leader, carried)
        proposer = self._proposer if self.method == "both" else None
        recreator = Recreator(self.model, budget, self._rng, annealer, proposer) if self._small else None
        share, recreated = np.interp(self.model.terms.free, tuning.SMALL_SLABS, tuning.RECREATE_SHARE), 0.0
        share = min(share, tuning.PLACED_SHARE) if self.model.terms.placed else share
        while budget.used() < 1 - self._closing:
            loose = self._loose(leader.best.turns)
            if budget.used() > tuning.RESERVE_FROM and len(loose):
                budget.set_reserve_aside()
            if recreator and recreated < share * (used := budget.used()):
                self._keep(leader, recreator.round(leader.best, not len(loose)))
                recreated += budget.used() - used
            else:
                self._round(leader, loose)
        if budget.used() < 1:
            closing, until = Recipe(*tuning.CLOSING), 1 - self._closing * tuning.OVERTIME
            self._keep(leader, annealer.cool(leader.best.turns, EVERYWHERE, math.inf, closing, until).found)

    def sketch(self, leader: Leader) -> None:
        """One short cooling, which gives a proof a plan to beat."""
        self._keep(leader, self.annealer.complete(leader.best.turns))
        if self.method == "both":
            moves = 2 * self.model.terms.free**3
            cooled = self.annealer.cool(leader.best.turns, EVERYWHERE, moves, Recipe(), until=tuning.SKETCH_SHARE)
            self._keep(leader, cooled.found)

    def _open(self, leader: Leader) -> None:
        """A first plan from nothing, and one cooling of the whole of it. If that lacks a turn, a second with more."""
        budget, annealer, proposer, whole = self.budget, self.annealer, self._proposer, self._proposer.everything([])
        fewest, labels = proposer.fewest_turns(whole), self.method == "both"
        turns = proposer.labelled(whole) if labels else proposer.dealt(whole, fewest)
        start = pack(proposer.filled_up(whole, turns, fewest))
        self._keep(leader, annealer.complete(start))
        if budget.used() >= 1:
            return
        annealer.calibrate(leader.best.turns)
        is_full, is_long = self._is_full(leader.best.turns), start.opens.sum() > tuning.LONG_PLAN
        if is_full:
            budget.set_reserve_aside()
        moves, share = self._moves(len(whole.slabs)), 1.0
        if tuning.ONE_RUN * moves > budget.in_moves():
            moves = math.inf
        elif is_long:  # where moves are slower than was guessed, this cooling must still leave time for rounds
            moves, share = tuning.OPENING_SHARE * budget.in_moves(), tuning.OPENING_SHARE
        may_give_up = not (is_full or is_long) and start.opens.sum() < self.model.terms.max_turns
        recipe = Recipe(start=tuning.STARTS["label" if labels else "deal"], fewest=fewest, may_give_up=may_give_up)
        cooled = self._settle(leader, start, EVERYWHERE, moves, recipe, len(whole.slabs), share)
        if cooled.gave_up:
            count = max(len(turns), int(cooled.found.turns.opens.sum())) + 1
            recipe = Recipe(start=tuning.STARTS["retry"], fewest=fewest)
            self._settle(leader, pack(proposer.dealt(whole, count)), EVERYWHERE, moves, recipe, len(whole.slabs))

    def _resume(self, leader: Leader, carried: Turns) -> None:
        """Put in what is new or was upset, and then chain the pool's turns under the new windows."""
        annealer, repaired = self.annealer, leader.best.turns
        self._roomy, self._resumed = False, True
        self._keep(leader, annealer.complete(repaired))
        annealer.calibrate(leader.best.turns)
        chain = None
        if self.method == "both":
            self._proposer.learn_prices(leader.best.turns, annealer.links(leader.best.turns))
            stretch = self._pick_stretch(leader.best.turns, self._loose(leader.best.turns))
            chain = stretch.replaced(self._proposer.chosen(stretch, annealer.unit, tuning.BEAM))
        self._mend(leader, carried)
        if chain is not None and self.budget.used() < 1 - self._closing:
            self._improve(leader, stretch, chain, "choose")

    def _mend(self, leader: Leader, carried: Turns) -> None:
        """Make room for the slabs that found no place: in the turns around them, or else in one more."""
        proposer, plan = self._proposer, leader.best.turns
        if len(plan.slabs) < len(carried.slabs) - tuning.FEW_LOST:  # as when a turn has lost its opener
            self._improve(leader, proposer.everything([]), carried, "mend")
        elif len(loose := self._loose(plan)) and plan.opens.sum() >= proposer.fewest_turns(proposer.everything([])):
            self._improve(leader, self._pick_stretch(plan, loose), plan, "mend")
        if len(loose := self._loose(leader.best.turns)) and self.budget.used() < 1:
            stretch = self._pick_stretch(leader.best.turns, loose)
            if (count := self._one_more(stretch, loose)) > len(stretch.turns):
                turns = proposer.filled_up(stretch, stretch.turns, count)
                self._improve(leader, stretch, stretch.replaced(turns), "mend", count)

    def _one_more(self, stretch: Stretch, loose: Array) -> int:
        """The stretch's number of turns, and one more if that is allowed and the loose slabs would pay for it."""
        pays = self.model.slabs["prize"][np.intersect1d(loose, stretch.slabs)].sum() > self.model.terms.turn
        return min(len(stretch.turns) + int(pays), self._proposer.most_turns(stretch))

    def _moves(self, slabs: int) -> float:
        """A long budget goes partly to more rounds and partly to slower ones."""
        effort = self.budget.in_moves() / self.model.terms.free
        slower = 1.0 if self._small else max(1.0, effort / tuning.AMPLE) ** tuning.SLOWING
        return max(tuning.LEAST_MOVES, tuning.QUICK * slower * slabs)

    def _keep(self, leader: Leader, found: Found) -> None:
        leader.offer(found)
        if self.method != "search":
            self._proposer.feed(found.turns)
            if leader.best is found and self.method == "both" and not self._small:
                self._proposer.learn_prices(found.turns, self.annealer.links(found.turns))

    def _loose(self, turns: Turns) -> Array:
        loose = self.model.slabs["free"].copy()
        loose[turns.slabs] = False
        return np.flatnonzero(loose)

    def _is_full(self, turns: Turns) -> bool:
        """Whether a plan leaves out several slabs that are cheap to leave."""
        prizes = self.model.slabs["prize"][self._loose(turns)]
        return bool((prizes < tuning.CHEAP * self.annealer.turn_scale).sum() > tuning.FEW_LOST)

    def _pick_stretch(self, plan: Turns, loose: Array, aimed: bool = True) -> Stretch:
        """Some consecutive turns; if `aimed`, around the window of a loose slab."""
        rng, turns, clocks, slabs = self._rng, unpack(plan), self.annealer.clocks(plan), self.model.slabs
        affordable = self.budget.in_moves() / tuning.STRETCH_MOVES[self._resumed] * len(turns) / self.model.terms.free
        least, most = tuning.STRETCH_TURNS
        size = min(len(turns), round(rng.uniform(least, np.clip(affordable, least + 1, most))))
        if len(turns) <= min(affordable, most + 1) and rng.random() < tuning.WHOLE_PLAN:
            size = len(turns)
        first = int(rng.integers(-1, len(turns) - size + 2))
        if len(loose) and aimed:
            slab = slabs[rng.choice(loose)]
            middle = np.searchsorted(clocks, (slab["early"] + min(slab["late"], clocks[-1])) / 2)
            first = int(middle - rng.integers(1, size + 1)) if size else 0
        first = int(np.clip(first, 0, len(turns) - size))
        end = first + size
        if end < len(turns):
            loose = loose[slabs["early"][loose] <= clocks[end]]
        inside = np.array([slab for turn in turns[first:end] for slab in turn], np.int64)
        chosen = np.concatenate([inside[slabs["free"][inside]], loose[slabs["late"][loose] >= clocks[first]]])
        return Stretch(turns[:first], turns[first:end], turns[end:], chosen, clocks[first : end + 1])

    def _round(self, leader: Leader, loose: Array) -> None:
        rng, proposer, unit = self._rng, self._proposer, self.annealer.unit
        stretch = self._pick_stretch(leader.best.turns, loose, rng.random() < tuning.AIMED)
        self.budget.spent += tuning.ROUND_MOVES
        if not len(stretch.slabs):
            return
        if len(loose := np.intersect1d(loose, stretch.slabs)) and rng.random() < tuning.ESCORTED:
            slab = int(rng.choice(loose))
            if is_awkward(self.model, slab, stretch.slabs, unit):
                self.budget.spent += tuning.ESCORT_MOVES
                if forced := escorted(self.model, stretch, slab, unit, rng):
                    return self._improve(leader, stretch, forced, "escort")
        names, shares = zip(*tuning.SOURCES[self._resumed].items(), strict=True)
        source, turns = rng.choice(names, p=np.divide(shares, sum(shares))), stretch.turns
        if self.method == "search":
            source = {"label": "deal", "choose": "reheat"}.get(source, source)
        fewest = proposer.fewest_turns(stretch)
        if (count := self._one_more(stretch, loose)) > len(turns) and rng.random() < tuning.ONE_MORE:
            fewest = max(fewest, count)
        if source == "label":
            turns = proposer.labelled(stretch)
        elif source == "choose":
            turns = proposer.chosen(stretch, unit, tuning.BEAM)
        elif source == "deal":
            turns = proposer.dealt(stretch, max(fewest, len(turns) - int(rng.integers(2))))
        elif source == "dissolve" and len(turns) > max(1, fewest - (len(loose) > 0)):
            turns, fewest = proposer.dissolved(stretch), 0
        # A cooling seldom gets rid of a turn too many, and would be wasted.
        held = not len(loose) and rng.random() < tuning.NO_MORE
        while held and len(turns) > max(1, fewest, len(stretch.turns)):
            turns = proposer.dissolved(stretch._replace(turns=turns))
        held = held or (source in ("deal", "dissolve") and rng.random() < tuning.TIGHT)
        plan = stretch.replaced(proposer.filled_up(stretch, turns, fewest))
        self._improve(leader, stretch, plan, source, fewest, may_open=not held)

    def _improve(
        self, leader: Leader, stretch: Stretch, plan: Turns, source: str, fewest: int = 0, may_open: bool = True
    ) -> None:
        focus, heat = Focus(len(stretch.before), len(stretch.after)), self._rng.lognormal(0, tuning.HEAT_SPREAD)
        recipe = Recipe(start=tuning.STARTS[source], heat=heat, fewest=fewest + sum(focus), may_open=may_open)
        longest = tuning.LONGEST_ESCORT if source == "escort" else tuning.LONGEST_ROUND[self._resumed]
        moves = min(self._moves(len(stretch.slabs)), self.budget.in_moves() * longest)
        self._settle(leader, plan, focus, moves, recipe, len(stretch.slabs))

    def _settle(
        self, leader: Leader, plan: Turns, focus: Focus, moves: float, recipe: Recipe, slabs: int, share: float = 1.0
    ) -> Cooled:
        """Cool a plan, in at most that `share` of the budget.

        Polish it if it ends near the best, and again while it is better but for a broken rule.
        """
        annealer, budget, base = self.annealer, self.budget, leader.best.cost
        until = 1 - self._closing / 2 if moves < math.inf else 1 - tuning.LAST_POLISH
        visit = self._proposer.feed if self._small and self.method == "both" else None
        moves_left = budget.in_moves() * (1 - budget.used())
        recipe = recipe if self._small else recipe.paced(min(moves, moves_left) / max(1, slabs))
        if self._is_full(leader.best.turns):
            heat, firmness = tuning.FULL_MILL
            recipe = recipe._replace(heat=recipe.heat * heat, firmness=recipe.firmness * firmness)
        elif plan.opens.sum() - sum(focus) > tuning.LONG_PLAN and not self.model.terms.head:
            recipe = recipe._replace(firmness=max(recipe.firmness, tuning.LONG_PLAN_FIRMNESS))
        elif self._roomy and plan.opens.sum() <= tuning.LONG_PLAN:
            recipe = recipe._replace(heat=recipe.heat * tuning.ROOMY_HEAT, flash=tuning.FLASH)
        ends_at = min(until, budget.used() + share)
        cooled = annealer.cool(plan, focus, moves * (1 - recipe.start), recipe, ends_at, visit)
        self._keep(leader, cooled.found)
        margin = tuning.NEAR * annealer.unit * max(1, plan.opens.sum() - sum(focus))
        start, chill = tuning.POLISHING if moves < math.inf else tuning.CLOSING  # a single run leaves no time to reheat
        polishing = Recipe(start, chill, firmness=recipe.firmness)
        until = until if moves < math.inf else 1 - tuning.LAST_POLISH * tuning.OVERTIME
        for _ in range(0 if cooled.gave_up else tuning.MOST_POLISHES):
            if cooled.end.cost > base + margin or abs(cooled.end.cost - base) < ROUNDING or budget.used() >= until:
                break
            cooled = annealer.cool(cooled.end.turns, focus, moves * tuning.POLISH, polishing, until)
            self._keep(leader, cooled.found)
            base, margin = leader.best.cost, -tuning.PERSIST * annealer.unit
            polishing = polishing._replace(firmness=polishing.firmness * tuning.FIRMER)
        return cooled

    def _without_search(self, leader: Leader) -> None:
        """The paper's method alone: label, adjust the prices, and choose from the pool."""
        model, proposer, annealer = self.model, self._proposer, self.annealer
        while True:
            for _ in range(tuning.LABELLINGS_ALONE):
                turns = enforce(model, pack(proposer.labelled(proposer.everything([]))))
                self._keep(leader, annealer.price(turns))
                proposer.raise_prices(self._loose(turns))
                if self.budget.used() >= 1:
                    return
            if self._small:
                proposer.take_dual_prices()
            best = leader.best.turns
            stretch = proposer.everything(unpack(best))._replace(clocks=annealer.clocks(best))
            self._keep(leader, annealer.price(enforce(model, pack(proposer.chosen(stretch, None, tuning.WIDE_BEAM)))))
