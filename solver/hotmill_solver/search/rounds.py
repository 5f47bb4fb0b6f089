"""The search as a whole: a first plan, and then rounds that each try to better one section of the best plan."""

import threading
from typing import Literal

import numpy as np

from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, count_turns, pack, unpack
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.rules.pricing import PricedPlan, price
from hotmill_solver.search.annealer import Annealer, Recipe
from hotmill_solver.search.proposals import Proposer
from hotmill_solver.search.recreate.runs import Recreator, is_small
from hotmill_solver.search.sections import Section, loose_slabs, section_of, whole_of
from hotmill_solver.search.sweep import sweep
from hotmill_solver.tuning import Tuning

Method = Literal["both", "pool", "search"]

# Under a limit in moves, a round's own work counts as so many.
ROUND_MOVES = 100
# A cooling has at least so many moves, however few its slabs.
FEWEST_MOVES = 8000


class Leader:
    """The best plan so far, which all threads share."""

    def __init__(self, plan: PricedPlan) -> None:
        self.best = plan
        self._lock = threading.Lock()

    def offer(self, plan: PricedPlan) -> None:
        with self._lock:
            if plan.cost < self.best.cost - ROUNDING:
                self.best = plan


class Rounds:
    def __init__(self, model: Model, stock: Stock, allowance: Allowance, seed: int, method: Method) -> None:
        self.model = model
        self.stock = stock
        self.allowance = allowance
        self.seed = seed
        self.method = method
        self._rng = np.random.default_rng(seed % 2**64)
        self._annealer = Annealer(model, allowance, seed)
        self._proposer = Proposer(model, stock, allowance, self._rng)
        self._section_turns = Tuning.timed_section_turns if model.terms.walks else Tuning.section_turns

    def run(self, leader: Leader, carried: Turns | None) -> None:
        """`carried` is a previous schedule with most slabs in it, as it stood before it was repaired."""
        self._leader = leader
        if self.method == "pool":
            return self._run_phases_alone()
        if carried is None:
            self._begin()
        else:
            self._resume(carried)
        recreator = Recreator(self.model, self.allowance, self._rng, self._annealer) if is_small(self.model) else None
        recreated = 0.0
        while (used := self.allowance.used()) < 1:
            if used > 0.5 and len(loose_slabs(self.model, leader.best.turns)):
                self.allowance.set_reserve_aside()
            if recreator and recreated < Tuning.recreate_share * used:
                self._keep(recreator.round(leader.best))
                recreated += self.allowance.used() - used
            else:
                self._round()

    def _round(self) -> None:
        """Choose a section, its number of turns and turns to start from; cool them; keep the plan if it is better."""
        proposer = self._proposer
        section = self._pick_section()
        self.allowance.spent += ROUND_MOVES
        if not len(section.slabs):
            return
        count = self._count_turns(section)
        first_progress = self._rng.uniform(0, Tuning.latest_reheat)
        draw = self._rng.random()
        if count > len(section.turns) and self.method == "search":
            turns = proposer.dealt(section, count)
        elif count != len(section.turns):
            turns = section.turns
        elif len(section.loose()) and self._rng.random() < 0.5 and self.method == "both":
            turns = proposer.with_turn_relabelled(section)
        elif draw < Tuning.relabel_share:
            turns = proposer.labelled(section) if self.method == "both" else proposer.dealt(section, count)
            first_progress = 0.0
        elif draw < Tuning.relabel_share + Tuning.chain_share and self.method == "both":
            turns = proposer.chained(section)
        else:
            turns = section.turns
        self._cool(section, proposer.with_count(section, turns, count), self._recipe(section, first_progress))

    def _count_turns(self, section: Section) -> int:
        """The one policy on the number of turns.

        A section has at least as many as its limits need. While its loose slabs would pay for a turn, every other round
        has one more. Otherwise a round now and then tries one fewer, or one more where the limits allow no fewer.
        """
        count = len(section.turns)
        needed = self._proposer.valuation.turns_needed(section.slabs, section.anchored)
        if self.model.slabs["prize"][section.loose()].sum() > self.model.terms.turn_price:
            count += self._rng.random() < 0.5
        elif self._rng.random() < Tuning.recount_share:
            if count > needed and not (self.model.terms.walks and self._rng.random() < 0.3):
                count -= 1
            elif self.model.terms.walks:
                count += 1
        return min(max(count, needed, 1), section.most_turns)

    def _pick_section(self) -> Section:
        """Some consecutive turns: often around a loose slab, and in a running mill rather soon than late."""
        rng = self._rng
        best = self._leader.best
        turns = count_turns(best.turns)
        affordable = self.allowance.in_moves() / (2 * Tuning.moves_per_slab * self._proposer.valuation.turn_slabs)
        most = int(np.clip(affordable, 3, self._section_turns))
        size = min(turns, int(rng.integers(2, most + 1)) if rng.random() < 0.5 else most)
        first = int(rng.integers(-1, turns - size + 2))
        if self.model.terms.room_price and turns > 2 * self._section_turns:
            first = int(rng.integers(-1, 2 * self._section_turns - size + 1))
        loose = loose_slabs(self.model, best.turns)
        if len(loose) and size and rng.random() < 0.6:
            slab = rng.choice(loose)
            closes = min(self._proposer.valuation.deadlines[slab], best.clocks[-1])
            middle = np.searchsorted(best.clocks, (self.model.slabs["early"][slab] + closes) / 2)
            first = int(middle - rng.integers(1, size + 1))
        first = int(np.clip(first, 0, turns - size))
        return section_of(self.model, best, first, first + size)

    def _recipe(self, section: Section, first_progress: float) -> Recipe:
        """A long allowance goes partly to more rounds and partly to slower ones."""
        whole = self.allowance.in_moves()
        quick = max(FEWEST_MOVES, Tuning.moves_per_slab * len(section.slabs))
        slowing = (
            1.0
            if is_small(self.model)
            else max(1.0, whole / self.model.terms.free / (Tuning.ample * Tuning.moves_per_slab)) ** 0.5
        )
        moves = min(quick * slowing, Tuning.longest_round * whole)
        return Recipe(moves * (1 - first_progress), 1.0, first_progress)

    def _cool(self, section: Section, turns: list[list[int]], recipe: Recipe) -> None:
        """Cool the turns in the section's place, and once more if they end near the best plan."""
        annealer = self._annealer
        before = self._leader.best.cost
        annealer.enter(section)
        needed = self._proposer.valuation.turns_needed(section.slabs, section.anchored)
        recipe = recipe._replace(fewest_turns=len(turns) if len(turns) > len(section.turns) else needed)
        cooled = annealer.cool(pack(turns), recipe)
        cost = self._keep(section.replaced(cooled))
        is_near = abs(cost - before) > ROUNDING and cost < before + Tuning.near_units * annealer.unit * len(turns)
        if is_near and self.allowance.used() < recipe.until:
            again = self._recipe(section, Tuning.polish_from)._replace(until=recipe.until)
            self._keep(section.replaced(annealer.cool(cooled, again)))

    def _keep(self, turns: Turns) -> float:
        plan = price(self.model, turns)
        self._leader.offer(plan)
        if self.method != "search" and plan.cost < np.inf:
            self._proposer.feed(turns)
        return plan.cost

    def _complete(self, turns: Turns) -> None:
        """Make a whole plan valid, and put in the loose slabs."""
        self._annealer.enter(whole_of(self.model, self._leader.best))
        self._keep(self._annealer.complete(turns))

    def _begin(self) -> None:
        """A first plan from nothing."""
        model = self.model
        proposer = self._proposer
        whole = whole_of(model, self._leader.best)
        needed = min(whole.most_turns, proposer.valuation.turns_needed(whole.slabs, whole.anchored))
        if (model.terms.walks or Tuning.always_sweep) and needed > self._section_turns and self.method == "both":
            swept = sweep(model, self._annealer, proposer, self.allowance, Tuning.first_share)
            self._keep(swept)
            return self._complete(swept)
        turns = proposer.labelled(whole) if self.method == "both" else proposer.dealt(whole, needed)
        self._complete(pack(turns))
        if self.allowance.used() >= 1:
            return
        self._annealer.calibrate(self._leader.best.links)
        whole = whole_of(model, self._leader.best)
        turns = proposer.with_count(whole, turns, max(needed, min(len(turns), int(needed * Tuning.most_first))))
        recipe = self._recipe(whole, 0.0)
        if len(turns) > self._section_turns or 4 * Tuning.moves_per_slab * len(whole.slabs) > self.allowance.in_moves():
            recipe = Recipe(np.inf, Tuning.first_share)
        self._cool(whole, turns, recipe)

    def _resume(self, carried: Turns) -> None:
        """Put in what is new or was upset, and then chain the pool's turns under the new windows."""
        repaired = self._leader.best.turns
        self._complete(repaired)
        self._annealer.calibrate(self._leader.best.links)
        if self.method == "both":
            section = self._pick_section()
            self._annealer.enter(section)
            chain = pack(self._proposer.chained(section))
            self._keep(section.replaced(self._annealer.complete(chain)))
        # Repair loses many slabs when, say, a turn has lost its opener. A cooling can mend that turn instead.
        if len(self._leader.best.turns.slabs) < len(carried.slabs):
            whole = whole_of(self.model, self._leader.best)
            self._cool(whole, unpack(carried), self._recipe(whole, Tuning.latest_reheat))

    def sketch(self, leader: Leader) -> None:
        """One short cooling, which gives a proof a plan to beat."""
        self._leader = leader
        self._complete(leader.best.turns)
        if self.method == "both":
            recipe = Recipe(2 * self.model.terms.free**3, 0.2)
            self._keep(self._annealer.cool(leader.best.turns, recipe))

    def tidy(self, plan: PricedPlan) -> PricedPlan:
        """The last touches, which need no luck."""
        annealer = self._annealer
        annealer.enter(whole_of(self.model, plan))
        turns = plan.turns if self.method == "pool" else annealer.prefer_dear_slabs(plan.turns)
        tidied = price(self.model, annealer.in_casting_order(turns))
        return tidied if tidied.cost <= plan.cost + 1e-3 else plan

    def _run_phases_alone(self) -> None:
        """The paper's method, with no search: label turns, pool them, and chain the pool's."""
        while True:
            labelled = self._proposer.labelled(whole_of(self.model, self._leader.best))
            self._keep(enforce(self.model, pack(labelled)))
            if self.allowance.used() >= 1:
                return
            chain = self._proposer.chained(whole_of(self.model, self._leader.best), leaves_to_search=False)
            self._keep(enforce(self.model, pack(chain)))
