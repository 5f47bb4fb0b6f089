"""New sequences for a stretch of a plan: by labelling (phase 1), from the pool (phase 2), or simply dealt."""

import math
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.chaining.bounded import Demand, choose_turns
from hotmill_solver.kernels.jit import Array
from hotmill_solver.labelling.prices import fair_prices, losses, rarities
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
        self._losses, self._rarities = losses(model), rarities(model)
        self._prices, self._priced = 0.8 * fair_prices(model, model.terms.turn / 100), False

    def everything(self, turns: list[list[int]]) -> Stretch:
        return Stretch([], turns, [], self._model.free, np.array([self._model.terms.origin]))

    def feed(self, turns: Turns) -> None:
        with self._budget.phase("pool"):
            self._stock.add(turns)

    def dealt(self, stretch: Stretch, count: int) -> list[list[int]]:
        """The slabs by their windows, in so many turns, each widest first."""
        model, anchored = self._model, self._anchored(stretch)
        slabs = model.slabs[stretch.slabs]
        by_time = np.argsort(slabs["early"] + slabs["late"], kind="stable")
        shares = loads(model, stretch.slabs[by_time])
        count = max(1, count - anchored)
        # Slabs under a tight limit are spread evenly on their own, and so are all the others.
        tight = shares[1:][shares[1:].sum(axis=1) > tuning.CROWDED * count] > 0
        lots, turn_of = np.vstack([tight, np.ones(len(by_time), bool)]).argmax(axis=0), np.zeros(len(by_time), np.int64)
        for lot in np.unique(lots):
            lengths = np.cumsum(shares[0, lots == lot])
            turn_of[by_time[lots == lot]] = np.minimum(count - 1, count * lengths / lengths[-1])
        keys = (slabs["early"] + slabs["late"], slabs["pin_place"], slabs["family"] * model.terms.by_width, turn_of)
        turns = np.split(stretch.slabs[np.lexsort(keys)], np.cumsum(np.bincount(turn_of))[:-1])
        return [[int(model.terms.anchor)]] * anchored + [turn.tolist() for turn in turns if len(turn)]

    def fewest_turns(self, stretch: Stretch) -> int:
        """That the limits need for the stretch's slabs, as far as those are worth a turn."""
        model, slabs = self._model, stretch.slabs
        shares = loads(model, slabs)
        worth = self._losses[slabs] > 2 * model.terms.turn * shares.max(axis=0)
        needed = (shares * worth).sum(axis=1).max()
        return min(math.ceil(needed), self._most_turns(stretch))

    def filled_up(self, stretch: Stretch, turns: list[list[int]], count: int) -> list[list[int]]:
        """With more turns, up to `count`, of the slabs that these leave out or else of halves of the longest."""
        slabs, turns = self._model.slabs, list(turns)
        left = np.setdiff1d(stretch.slabs, [slab for turn in turns for slab in turn])
        if len(turns) < count and len(left):
            rest = stretch._replace(slabs=left, before=[[]])
            turns += self.dealt(rest, count - len(turns))
            middles = [np.median(slabs["early"][turn] + slabs["late"][turn]) for turn in turns]
            first = int(self._anchored(stretch))
            turns[first:] = [turns[first + number] for number in np.argsort(middles[first:], kind="stable")]
        return turns

    def labelled(self, stretch: Stretch) -> list[list[int]]:
        model, budget, rng = self._model, self._budget, self._rng
        with budget.phase("pool"):
            # Dual prices tell like slabs apart, and have taken urgency into account.
            noise = rng.lognormal(0, 0.15 if self._priced else 0.25, max(len(model.slabs), model.terms.families))
            prices = self._prices * (noise[: len(model.slabs)] if self._priced else noise[model.slabs["family"]])
            rollout = Rollout(model, stretch.slabs, prices, 1.0 if self._priced else 4.5, rng)
            turns = rollout.turns(int(stretch.clocks[0]), self._anchored(stretch), self._most_turns(stretch))
            budget.spent += tuning.LABELLING_MOVES * len(stretch.slabs)
            first = [next(turns, [])]  # the anchor's turn, if there is one, must be there
            go_on = (lambda _: budget.time_used() < 1) if stretch.turns else (lambda _: budget.has_overtime())
            return first + list(takewhile(go_on, turns))

    def chosen(self, stretch: Stretch, unit: float | None, beam: int) -> list[list[int]]:
        """A chain of pooled turns. Given a link's typical cost, it leaves to the search what that can place cheaply."""
        model, stock, rng, slabs = self._model, self._stock, self._rng, stretch.slabs
        kept = stretch.turns[:1] if self._anchored(stretch) else []
        slabs = np.setdiff1d(slabs, kept[0]) if kept else slabs
        prices, lost, time_price = self._prices, self._losses, 0.0
        if self._priced:
            time_price = rng.uniform(0, 2) * model.terms.turn / (model.terms.gap + self._turn_seconds())
            lost = lost if unit is None else np.minimum(lost, rng.uniform(2, 7) * prices)
        elif unit is not None:
            prices = 1.25 * prices + unit * self._rarities
            lost = np.minimum(lost, 1.5 * prices + 2 * unit * self._rarities)
        most = min(self._most_turns(stretch) - len(kept), len(slabs), len(stretch.turns) + 3)
        demand = Demand(slabs, prices, lost, int(stretch.clocks[len(kept)]), max(0, most), time_price, self._priced)
        self._budget.spent += tuning.CHOOSING_MOVES * len(slabs) * max(1, beam // 8)
        with self._budget.phase("pool"):
            stock.join_short_turns(rng)
        with self._budget.phase("sequence"), stock.lock:
            rows = self._on_offer(slabs)
            chain = choose_turns(model, stock.store, rows, demand, beam, lambda: self._budget.time_used() < 1)
        return kept + chain

    def take_dual_prices(self) -> None:
        with self._budget.phase("pool"), self._stock.lock:
            rows = self._best_priced(self._stock.live())
            duals = dual_prices(self._model, self._stock.store, rows, self._budget.seconds_left() / 2)
        if duals is not None:
            self._prices, self._priced = 0.2 * self._prices + 0.8 * duals, True

    def raise_prices(self, left_out: Array) -> None:
        """Make the slabs that labelling passed over more tempting, at the expense of all."""
        self._prices = 0.98 * self._prices + 0.016 * fair_prices(self._model, self._model.terms.turn / 100)
        self._prices[left_out] = np.minimum(self._losses[left_out], 2 * self._prices[left_out])

    def _on_offer(self, slabs: Array) -> Array:
        stock, store = self._stock, self._stock.store
        rows = np.flatnonzero(stock.held(slabs) > 0.7 * store.rows["size"][:-1])
        if self._priced:
            best = self._best_priced(rows)
            drawn = self._rng.permutation(rows)[: int(tuning.UNPRICED_SHARE * len(best))]
            return np.union1d(best[: len(best) - len(drawn)], drawn)
        # Leaving some out keeps phase 2 from finding the same chain every time.
        rows = self._rng.permutation(rows)[: int(0.8 * len(rows)) + 1]
        return rows[np.cumsum(store.rows["size"][rows]) <= max(tuning.CELLS_ON_OFFER, 8 * len(slabs))]

    def _best_priced(self, rows: Array) -> Array:
        store = self._stock.store
        rows = rows[np.argsort(reduced_costs(self._model, store, rows, self._prices), kind="stable")]
        store.rows["stamp"][rows[: tuning.PRICED_KEPT]] = store.ledger.stamp
        return rows[: tuning.PRICED_ON_OFFER]

    def _anchored(self, stretch: Stretch) -> bool:
        return not stretch.before and bool(self._model.terms.anchor != NONE)

    def _most_turns(self, stretch: Stretch) -> int:
        return int(self._model.terms.max_turns) - len(stretch.before) - len(stretch.after)

    def _turn_seconds(self) -> float:
        slabs = self._model.slabs[self._model.free]
        return float(1 + slabs["process"].sum() * min(1, self._model.terms.full_length / slabs["length"].sum()))
