"""A chain of turns built one after another by bounded labelling, at prices that rise as windows close."""

from collections.abc import Iterator

import numpy as np

from hotmill_solver.kernels.jit import Array, blank
from hotmill_solver.model import Model
from hotmill_solver.pool.bounded import LABEL, cheapest_turn, new_beam
from hotmill_solver.pool.prices import losses
from hotmill_solver.yard import NONE

OFFERED_TURNS = 4  # labelling sees the most urgent slabs, enough for this many turns
STOCK_TURNS = (0.7, 1.2)  # the mill waits until about this much is released, if the windows leave time
LAST_CHANCE = 0.3  # with less of a turn than this to spare, a slab is worth its whole prize
WAITING = 2.5  # the price of waiting for a turn's duration, in turns


class Rollout:
    def __init__(self, model: Model, slabs: Array, prices: Array, urgency: float, rng: np.random.Generator) -> None:
        """`prices` is by slab number. A slab with one more turn to go in is dearer by the factor `urgency`."""
        order = np.argsort(model.slabs["late"][slabs], kind="stable")
        self._model, self._rng, self._numbers = model, rng, slabs[order].astype(np.int32)
        self._slabs = chosen = {name: model.slabs[name][self._numbers] for name in ("early", "late", "process")}
        rules, rows = model.plant.rules, model.slabs[self._numbers]
        share = min(1.0, rules.full_length / max(rows["length"].sum(), 1e-9))
        self._size, self._duration = len(slabs) * share, max(1.0, rows["process"].sum() * share)
        self._prizes = losses(model)[self._numbers]
        self._prices, self._urgency = prices[self._numbers], urgency
        by_width = np.lexsort((chosen["early"] + chosen["late"], rows["kind"]))
        self._rank = np.argsort(by_width) if rules.listed < 0 else np.arange(len(slabs))
        self._offered = int(OFFERED_TURNS * self._size) + 16
        self._beam, self._end = new_beam(self._offered), blank(LABEL)

    def turns(self, clock: int, anchored: bool, most: int) -> Iterator[list[int]]:
        """In rolling order, the first roll change beginning at `clock`."""
        gap, late = int(self._model.plant.rules.gap), self._slabs["late"]
        left, taken = np.arange(len(late)), np.zeros(len(self._model.slabs), bool)
        while most and (len(left := left[~taken[self._numbers[left]] & (late[left] >= clock + gap)]) or anchored):
            ready = clock + gap if anchored else self._begin(left, clock + gap)
            turn = self._cheapest(left, ready, anchored)
            taken[turn] = True
            if turn:
                yield turn
                clock, anchored, most = int(self._end.clock), False, most - 1
            elif len(later := left[self._slabs["early"][left] > ready]):
                clock = max(int(self._slabs["early"][later].min()), ready + int(self._duration / 2)) - gap
            else:
                left = left[self._offered // 2 :]

    def _begin(self, left: Array, ready: int) -> int:
        early, stretch = self._slabs["early"][left], 1 + self._model.plant.rules.gap / self._duration
        latest = (self._slabs["late"][left] - np.cumsum(self._slabs["process"][left]) * stretch).min()
        enough = min(len(left) - 1, int(self._rng.uniform(*STOCK_TURNS) * self._size))
        stocked = np.partition(early, enough)[enough] - self._duration / 2
        return int(max(ready, early.min(), min(0.1 * ready + 0.9 * latest, stocked)))

    def _cheapest(self, left: Array, ready: int, anchored: bool) -> list[int]:
        model, end, period = self._model, self._end, self._duration + self._model.plant.rules.gap
        offered = left[self._slabs["early"][left] <= ready + self._duration][: self._offered]
        offered = offered[np.argsort(self._rank[offered])]
        spare = (self._slabs["late"][offered] - ready) / period - 1
        # With no later turn in sight for most of the yard, nothing is gained by passing a slab over.
        last = (spare < LAST_CHANCE) | (len(left) <= self._size * 1.1)
        prices = np.where(last, np.inf, self._prices[offered] * (1 + self._urgency / np.clip(spare, LAST_CHANCE, 8)))
        end.slab, end.clock, end.length, end.groove = NONE, ready, 0.0, 0.0
        if anchored:
            end.slab, end.length = model.terms.anchor, model.slabs["length"][model.terms.anchor]
            end.groove = model.terms.anchor_groove
        wait_price, out = WAITING * model.terms.turn / period + model.plant.rules.idle, np.empty(len(offered), np.int32)
        prices = np.minimum(prices, self._prizes[offered])
        size = cheapest_turn(model, self._beam, self._numbers[offered], prices, wait_price, end, out)
        return [int(model.terms.anchor)] * bool(anchored) + out[:size][::-1].tolist()
