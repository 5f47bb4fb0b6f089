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
from hotmill_solver.rules.pricing import price
from hotmill_solver.search.recreate.runs import SMALL_YARD
from hotmill_solver.search.rounds import Leader, Method, Rounds
from hotmill_solver.search.threads import run_in_threads
from hotmill_solver.solving.task import Task
from hotmill_solver.tuning import Tuning

# A plan that is this near to a lower bound is optimal.
PROVED_WITHIN = 1e-4
# A yard of fewer turns than this is running out, and is planned with no thought of slabs to come.
FEWEST_TURNS_AHEAD = 2.5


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
        if (
            manner.method != "search"
            and may_prove(model, self.allowance)
            and (optimum := self._prove(model, manner, repaired))
        ):
            return optimum, True

        self._steer(model, manner.look_ahead)
        rounds = Rounds(model, self._stock, self.allowance, manner.seed, manner.method)
        start = price(model, repaired)
        sketched = self._leader
        leader = self._leader = Leader(start)
        if sketched:
            leader.offer(price(model, sketched.best.turns))
        if proposal.turns:
            leader.offer(price(model, enforce(model, pack(task.yard.numbers(proposal.turns)))))
        if self._reaches(leader.best.turns, proposal.lower_bound):
            return leader.best.turns, True
        carried = max(task.carried_over, leader.best.turns, key=lambda turns: len(turns.slabs))
        run_in_threads(rounds, leader, carried if len(carried.slabs) > model.terms.free / 2 else None, manner.threads)
        best = rounds.tidy(leader.best)
        # The search's prices are not quite the true ones, so its best plan may be no true gain.
        if best.cost > start.cost - ROUNDING or task.cost(best.turns).total > task.cost(repaired).total:
            return repaired, False
        return best.turns, False

    def _prove(self, model: Model, manner: Manner, repaired: Turns) -> Turns | None:
        rounds = Rounds(model, self._stock, self.allowance, manner.seed, manner.method)
        start = price(model, repaired)
        self._leader = Leader(start)
        rounds.sketch(self._leader)
        optimum = prove(model, self._leader.best.cost, self.allowance)
        if optimum is None:
            return None
        self._stock.add(optimum)
        best = rounds.tidy(price(model, optimum))
        # A plan that is as good as any need not change.
        return repaired if start.cost <= best.cost + ROUNDING else best.turns

    def _steer(self, model: Model, look_ahead: bool) -> None:
        """Set the prices that only the search pays: one that keeps a live plan still, and one that looks ahead."""
        terms = model.terms
        if self._task.problem.running and self._task.published:
            terms.kept_link = max(terms.kept_link, Tuning.least_link_price * terms.turn_price, 1e-3)
        # Slabs still to be announced can fill far turns, but room in the next ones is lost for good.
        turns_ahead = model.slabs["length"][model.free].sum() / terms.full_length
        if look_ahead and terms.free > SMALL_YARD and turns_ahead > FEWEST_TURNS_AHEAD:
            moved = Tuning.look_ahead_share * terms.turn_price
            terms.turn_price -= moved
            terms.room_price = moved / terms.full_length

    def _reaches(self, turns: Turns, lower_bound: float) -> bool:
        return lower_bound > 0 and self._task.cost(turns).total <= lower_bound + PROVED_WITHIN

    def _interrupted(self, share: float) -> bool:
        if self._on_progress and self._leader:
            turns = self._leader.best.turns
            if turns is not self._reported[0]:
                self._reported = (turns, self._task.cost(turns).total)
            self._on_progress(share, self._reported[1])
        return bool(self._should_stop and self._should_stop())
