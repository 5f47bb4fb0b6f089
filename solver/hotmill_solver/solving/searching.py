"""From a task to its best plan: bring the pool up to date, repair, try a proof, search, and tidy."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

from hotmill_solver.bound import Proposal
from hotmill_solver.chaining.proof import may_prove, prove
from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.repairing.mending import enforce
from hotmill_solver.rules.build import fingerprint
from hotmill_solver.rules.links import with_own_cache
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.rules.pricing import PricedPlan, price
from hotmill_solver.search.annealer import Recipe
from hotmill_solver.search.sections import whole_of
from hotmill_solver.search.steering import keep_still, look_ahead
from hotmill_solver.search.threads import search_in_threads
from hotmill_solver.search.workshop import Leader, Method, Workshop
from hotmill_solver.solving.task import Task

# A plan that is this near to a lower bound is optimal.
PROVED_WITHIN = 1e-4
# The cooling before a proof takes at most this share of the allowance.
SKETCH_SHARE = 0.2


class Manner(NamedTuple):
    seed: int
    threads: int
    method: Method
    look_ahead: bool


class Searching:
    def __init__(
        self,
        task: Task,
        stock: Stock,
        iterations: int | None,
        on_progress: Callable[[float, float], None] | None,
        should_stop: Callable[[], bool] | None,
    ) -> None:
        self._task = task
        self._stock = stock
        self._on_progress = on_progress
        self._should_stop = should_stop
        self._leader: Leader | None = None
        self._reported: tuple[Turns | None, float] = (None, 0.0)
        self.allowance = Allowance(iterations, self._interrupted)
        self.seconds = 0.0

    def run(self, manner: Manner, proposal: Proposal) -> tuple[Turns, bool]:
        """The best plan, and whether it is proved optimal."""
        began = perf_counter()
        turns, optimal = self._run(manner, proposal)
        self.seconds = perf_counter() - began
        return turns, optimal or self._reaches(turns, proposal.lower_bound)

    def _run(self, manner: Manner, proposal: Proposal) -> tuple[Turns, bool]:
        task = self._task
        with self.allowance.phase("pool"):
            self._stock.refresh(task.whole, fingerprint(task.problem, task.whole))
        with self.allowance.phase("sequence"):
            repaired = task.repaired()
        if not (task.model.terms.free and task.model.terms.max_turns):
            return repaired, True
        model = with_own_cache(task.model, self.allowance.in_moves())
        found = [enforce(model, pack(task.yard.numbers(proposal.turns)))] if proposal.turns else []
        if manner.method != "search" and may_prove(model, self.allowance):
            shop = self._workshop(model, manner, repaired)
            optimum = self._prove(shop)
            if optimum is not None:
                return optimum, True
            found.append(shop.best.turns)

        if task.problem.running and task.published:
            keep_still(model)
        if manner.look_ahead:
            look_ahead(model)
        shop = self._workshop(model, manner, repaired)
        start = shop.best
        for turns in found:
            shop.leader.offer(price(model, turns))
        if self._reaches(shop.best.turns, proposal.lower_bound):
            return shop.best.turns, True
        carried = max(task.carried_over, shop.best.turns, key=lambda turns: len(turns.slabs))
        search_in_threads(shop, carried if len(carried.slabs) > model.terms.free / 2 else None, manner.threads)
        best = _tidied(shop, shop.best)
        # The search's prices are not quite the true ones, so its best plan may be no true gain.
        if best.cost > start.cost - ROUNDING or task.cost(best.turns).total > task.cost(repaired).total:
            return repaired, False
        return best.turns, False

    def _workshop(self, model: Model, manner: Manner, start: Turns) -> Workshop:
        self._leader = Leader(price(model, start))
        return Workshop(model, self._stock, self.allowance, self._leader, (manner.seed, manner.method))

    def _prove(self, shop: Workshop) -> Turns | None:
        """An optimum, unless the proof runs out of time or space. One short cooling gives it a plan to beat."""
        start = shop.best
        shop.complete(shop.whole(), start.turns)
        if shop.method == "both":
            shop.keep(shop.annealer.cool(shop.best.turns, Recipe(2 * shop.model.terms.free**3, SKETCH_SHARE)))
        optimum = prove(shop.model, shop.best.cost, self.allowance)
        if optimum is None:
            return None
        self._stock.add(optimum)
        best = _tidied(shop, price(shop.model, optimum))
        # A plan that is as good as any need not change.
        return start.turns if start.cost <= best.cost + ROUNDING else best.turns

    def _reaches(self, turns: Turns, lower_bound: float) -> bool:
        return lower_bound > 0 and self._task.cost(turns).total <= lower_bound + PROVED_WITHIN

    def _interrupted(self, share: float) -> bool:
        if self._on_progress and self._leader:
            turns = self._leader.best.turns
            if turns is not self._reported[0]:
                self._reported = (turns, self._task.cost(turns).total)
            self._on_progress(share, self._reported[1])
        return bool(self._should_stop and self._should_stop())


def _tidied(shop: Workshop, plan: PricedPlan) -> PricedPlan:
    """The plan after the last touches, which need no luck."""
    annealer = shop.annealer
    annealer.enter(whole_of(shop.model, plan))
    turns = plan.turns if shop.method == "pool" else annealer.prefer_dear_slabs(plan.turns)
    tidied = price(shop.model, annealer.in_casting_order(turns))
    return tidied if tidied.cost <= plan.cost + PROVED_WITHIN else plan
