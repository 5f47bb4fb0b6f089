"""What every part of one thread's search works with: the annealer, the two phases, and the best plan so far."""

import math
import threading
from typing import Literal

import numpy as np

from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.rules.pricing import PricedPlan, price
from hotmill_solver.search.annealer import Annealer, Recipe
from hotmill_solver.search.proposals import Proposer
from hotmill_solver.search.sections import Section, loose_slabs, whole_of
from hotmill_solver.tuning import Tuning

Method = Literal["both", "pool", "search"]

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


class Workshop:
    def __init__(self, model: Model, stock: Stock, allowance: Allowance, leader: Leader, manner: tuple[int, Method]):
        """`manner` is the seed and the method."""
        self.model = model
        self.stock = stock
        self.allowance = allowance
        self.leader = leader
        self.seed, self.method = manner
        self.rng = np.random.default_rng(self.seed % 2**64)
        self.annealer = Annealer(model, allowance, self.seed)
        self.proposer = Proposer(model, stock, allowance, self.rng)
        self.valuation = self.proposer.valuation

    @property
    def best(self) -> PricedPlan:
        return self.leader.best

    def whole(self) -> Section:
        return whole_of(self.model, self.best)

    def coin(self) -> bool:
        return self.rng.random() < 0.5

    def keep(self, turns: Turns) -> float:
        """Offer a whole plan as the best, and pool its turns. Returns its cost, which is infinite if it is invalid."""
        plan = price(self.model, turns)
        self.leader.offer(plan)
        if self.method != "search" and plan.cost < np.inf:
            self.proposer.feed(turns)
        return plan.cost

    def complete(self, section: Section, turns: Turns) -> None:
        """Keep the turns in the section's place, once they are valid and hold each loose slab that pays."""
        self.annealer.enter(section)
        self.keep(section.replaced(self.annealer.complete(turns)))

    def is_full(self) -> bool:
        """Whether the best plan leaves out several slabs that are cheap to leave, so that the mill must be full."""
        prizes = self.model.slabs["prize"][loose_slabs(self.model, self.best.turns)]
        return int(np.count_nonzero(2 * prizes < self.model.terms.turn_price)) > Tuning.few_slabs

    def recipe(self, section: Section, first_progress: float) -> Recipe:
        if self.is_full():
            # Heat would only throw out cheap slabs that the cold end cannot pack in again.
            first_progress = max(first_progress, Tuning.full_mill_progress)
        moves = min(self.moves_for(section), Tuning.round_share * self.allowance.in_moves())
        return Recipe(moves * (1 - first_progress), 1.0, first_progress)

    def moves_for(self, section: Section) -> float:
        """The moves of a whole cooling. A long allowance goes partly to more coolings and partly to slower ones."""
        moves = max(FEWEST_MOVES, Tuning.moves_per_slab * len(section.slabs))
        coolings = self.allowance.in_moves() / max(FEWEST_MOVES, Tuning.moves_per_slab * self.model.terms.free)
        return moves * math.sqrt(max(1.0, coolings / Tuning.ample_coolings))

    def cool(self, section: Section, turns: list[list[int]], recipe: Recipe) -> None:
        """Cool the turns in the section's place, and keep the plan if it is the best."""
        self.annealer.enter(section)
        self.keep(section.replaced(self.annealer.cool(pack(turns), recipe)))
