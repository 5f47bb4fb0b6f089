"""New sequences for a stretch of a plan: by labelling (phase 1), from the pool (phase 2), or simply dealt."""

import math
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.chaining.bounded import Demand, choose_turns
from hotmill_solver.kernels.jit import Array
from hotmill_solver.labelling.prices import fair_prices, losses, prices_of_plan, rarities
from hotmill_solver.labelling.rollout import Rollout
from hotmill_solver.pool.duals import dual_prices, reduced_costs
from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.budget import Budget
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.limits import loads
from hotmill_solver.rules.model import Model


class Stretch(NamedTuple):
    """Some consecutive turns of a plan, to be planned afresh together with its loose slabs."""

    before: list[list[int]]
    turns: list[list[int]]
    after: list[list[int]]
    slabs: Array
    clocks: Array  # before each of `turns`

    def replaced(self, turns: list[list[int]]) -> Turns:
        return pack(self.before + turns + self.after)


class Proposer:
    def __init__(self, model: Model, stock: Stock, budget: Budget, rng: np.random.Generator) -> None:
        self._model, self._stock, self._budget, self._rng = model, stock, budget, rng
        self._losses, self._rarities, self._fair = losses(model), rarities(model), fair_prices(model)
        self._prices, self._has_duals = self._fair.copy(), False

    def everything(self, turns: list[list[int]]) -> Stretch:
        return Stretch([], turns, [], self._model.free, np.array([self._model.terms.origin]))

    def feed(self, turns: Turns) -> None:
        with self._budget.phase("pool"):
            self._stock.add(turns)

    def fewest_turns(self, stretch: Stretch) -> int:
        """That the limits need for those of the stretch's slabs that are well worth their share of a turn."""
        shares = loads(self._model, stretch.slabs)
        worth = self._losses[stretch.slabs] > tuning.WELL_WORTH * self._model.terms.turn * shares.max(axis=0)
        needed = (shares * worth).sum(axis=1)
        if self._anchored(stretch):
            needed[0] += self._model.slabs["length"][self._model.terms.anchor] / self._model.terms.max_length
        return min(math.ceil(needed.max()), self.most_turns(stretch))

    def is_tight(self) -> bool:
        """Whether a limit besides the length is all but full in the fewest turns that could hold the slabs."""
        needed = loads(self._model, self._model.free).sum(axis=1)
        return bool(needed[1:].max(initial=0) > tuning.ALL_BUT_FULL * math.ceil(needed.max()))

    def dealt(self, stretch: Stretch, count: int) -> list[list[int]]:
        """The slabs by their windows, in so many turns, each widest first."""
        model, anchored, slabs = self._model, self._anchored(stretch), self._model.slabs[stretch.slabs]
        count, middles = max(1, min(count, self.most_turns(stretch)) - anchored), slabs["early"] + slabs["late"]
        by_time = np.lexsort((self._rng.random(len(slabs)), middles))
        shares, turn_of = loads(model, stretch.slabs[by_time]), np.zeros(len(slabs), np.int64)
        # The slabs under each tight limit are spread evenly on their own, and so are all the others.
        tight = shares[1:][shares[1:].sum(axis=1) > tuning.CROWDED * count] > 0
        lots = np.vstack([tight, np.ones(len(slabs), bool)]).argmax(axis=0)
        for lot in np.unique(lots):
            lengths = np.cumsum(shares[0, lots == lot])
            turn_of[by_time[lots == lot]] = np.minimum(count - 1, count * lengths / lengths[-1])
        order = np.lexsort((middles, slabs["pin_place"], slabs["family"] * model.terms.by_width, turn_of))
        turns = np.split(stretch.slabs[order], np.cumsum(np.bincount(turn_of))[:-1])
        return [[int(model.terms.anchor)]] * anchored + [turn.tolist() for turn in turns if len(turn)]

    def filled_up(self, stretch: Stretch, turns: list[list[int]], count: int) -> list[list[int]]:
        """With turns of the slabs that these leave out, if that makes up `count`."""
        if len(turns) >= count or not len(left := np.setdiff1d(stretch.slabs, pack(turns).slabs)):
            return turns
        slabs, first = self._model.slabs, int(self._anchored(stretch))
        more = self.dealt(stretch._replace(slabs=left, before=[[]], after=[]), count - len(turns))
        movable = [turn for turn in turns[first:] + more if turn]
        return turns[:first] + sorted(movable, key=lambda turn: np.median(slabs["early"][turn] + slabs["late"][turn]))

    def dissolved(self, stretch: Stretch) -> list[list[int]]:
        """Less one turn, most likely a short one."""
        first, lengths = int(self._anchored(stretch)), self._model.slabs["length"]
        sizes = [lengths[turn].sum() * self._rng.lognormal(0, tuning.DISSOLVE_NOISE) for turn in stretch.turns[first:]]
        gone = first + int(np.argmin(sizes))
        return stretch.turns[:gone] + stretch.turns[gone + 1 :]

    def labelled(self, stretch: Stretch) -> list[list[int]]:
        model, budget, rng = self._model, self._budget, self._rng
        with budget.phase("pool"):
            # Dual prices tell like slabs apart, and have taken urgency into account.
            if self._has_duals:
                noise = rng.lognormal(0, tuning.DUAL_NOISE, len(model.slabs))
            else:
                noise = rng.lognormal(0, tuning.PRICE_NOISE, model.terms.families)[model.slabs["family"]]
                noise *= tuning.LABEL_PRICE
            urgency: float = 1.0 if self._has_duals else tuning.URGENCY
            rollout = Rollout(model, stretch.slabs, self._prices * noise, urgency, rng)
            turns = rollout.turns(int(stretch.clocks[0]), self._anchored(stretch), self.most_turns(stretch))
            budget.spent += tuning.LABELLING_MOVES * len(stretch.slabs)
            first = [next(turns, [])]  # the anchor's turn, if there is one, must be there
            go_on = (lambda _: budget.time_used() < 1) if stretch.turns else (lambda _: budget.has_overtime())
            return [turn for turn in first + list(takewhile(go_on, turns)) if turn]

    def chosen(self, stretch: Stretch, unit: float | None, beam: int) -> list[list[int]]:
        """A chain of pooled turns. Given a link's typical cost, it leaves to the search what that can place cheaply."""
        model, stock, rng, slabs = self._model, self._stock, self._rng, stretch.slabs
        kept = stretch.turns[:1] if self._anchored(stretch) else []
        slabs = np.setdiff1d(slabs, kept[0]) if kept else slabs
        prices, lost = self._prices, self._losses
        time_price = rng.uniform(0, tuning.TIME_PRICE) * model.terms.turn / (model.terms.gap + self._turn_seconds())
        if self._has_duals:
            lost = lost if unit is None else np.minimum(lost, rng.uniform(*tuning.DUAL_LOSS) * prices)
        elif unit is not None:
            noise = rng.lognormal(0, tuning.CHAIN_NOISE, model.terms.families)[model.slabs["family"]]
            prices, time_price = tuning.CHAIN_PRICE * prices * noise, tuning.PATTERN_TIME_PRICE * time_price
            # In a full mill, the search can place a slab only by leaving out another.
            loose = np.setdiff1d(slabs, pack(stretch.turns).slabs)
            crowding = np.median(lost[loose]) if len(loose) > tuning.FEW_LOST else 0.0
            prices = prices + tuning.CROWDING * np.minimum(crowding, lost)
            lost = np.minimum(lost, tuning.CHAIN_LOSS * prices + tuning.CHAIN_LINKS * unit * self._rarities + crowding)
        most = min(self.most_turns(stretch) - len(kept), len(slabs), len(stretch.turns) + tuning.MORE_TURNS)
        demand = Demand(slabs, prices, lost, int(stretch.clocks[len(kept)]), max(0, most), time_price, self._has_duals)
        self._budget.spent += tuning.CHOOSING_MOVES * len(slabs) * beam
        with self._budget.phase("pool"):
            stock.join_short_turns(rng)
        with self._budget.phase("sequence"), stock.lock:
            rows = self._on_offer(slabs)
            return kept + choose_turns(model, stock.store, rows, demand, beam, lambda: self._budget.time_used() < 1)

    def learn_prices(self, plan: Turns, links: Array) -> None:
        """Move the prices towards what each slab costs in a good plan."""
        if len(plan.slabs):
            self._prices += tuning.LEARNING * (prices_of_plan(self._model, plan, links, self._fair) - self._prices)

    def take_dual_prices(self) -> None:
        with self._budget.phase("pool"), self._stock.lock:
            rows = self._best_priced(self._stock.live())
            duals = dual_prices(self._model, self._stock.store, rows, self._budget.seconds_left() / 2)
        if duals is not None:
            self._prices, self._has_duals = self._prices + tuning.DUAL_LEARNING * (duals - self._prices), True

    def raise_prices(self, left_out: Array) -> None:
        """Make the slabs that labelling passed over more tempting, and let the other prices sink back."""
        self._prices += tuning.PRICE_RELAPSE * (self._fair - self._prices)
        self._prices[left_out] = np.minimum(self._losses[left_out], 2 * self._prices[left_out])

    def _on_offer(self, slabs: Array) -> Array:
        stock, sizes = self._stock, self._stock.store.rows["size"][:-1]
        share = tuning.NAMED_OVERLAP if self._has_duals else tuning.PATTERN_OVERLAP
        rows = self._rng.permutation(np.flatnonzero(stock.held(slabs) > share * sizes))
        if self._has_duals:
            best = self._best_priced(rows)
            drawn = rows[: int(tuning.UNPRICED_SHARE * len(best))]
            return np.union1d(best[: len(best) - len(drawn)], drawn)
        # Leaving some out keeps phase 2 from finding the same chain every time.
        rows = rows[: int(tuning.OFFERED_SHARE * len(rows)) + 1]
        return rows[np.cumsum(sizes[rows]) <= max(tuning.CELLS_ON_OFFER, tuning.CELLS_PER_SLAB * len(slabs))]

    def _best_priced(self, rows: Array) -> Array:
        store = self._stock.store
        rows = rows[np.argsort(reduced_costs(self._model, store, rows, self._prices), kind="stable")]
        store.rows["stamp"][rows[: tuning.PRICED_KEPT]] = store.ledger.stamp
        return rows[: tuning.PRICED_ON_OFFER]

    def _anchored(self, stretch: Stretch) -> bool:
        return not stretch.before and bool(self._model.terms.anchor != NONE)

    def most_turns(self, stretch: Stretch) -> int:
        return int(self._model.terms.max_turns) - len(stretch.before) - len(stretch.after)

    def _turn_seconds(self) -> float:
        lengths, times = (self._model.slabs[name][self._model.free].sum() for name in ("length", "process"))
        return float(1 + times * min(1, self._model.terms.full_length / lengths))
