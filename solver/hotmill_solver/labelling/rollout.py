"""A chain of turns built one after another by bounded labelling, at prices that rise as windows close."""

from collections.abc import Iterator

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array
from hotmill_solver.labelling.bounded import MOST_IN_HEAD, VISIT, cheapest_turn, new_beam
from hotmill_solver.labelling.prices import losses
from hotmill_solver.rules.model import Model


class Rollout:
    def __init__(self, model: Model, slabs: Array, prices: Array, urgency: float, rng: np.random.Generator) -> None:
        """`prices` is by slab number. A slab with one more turn to go in is dearer by the factor `urgency`."""
        self._model, self._rng, self._urgency = model, rng, urgency
        self._numbers = numbers = slabs[
            np.lexsort((-prices[slabs] / model.slabs["length"][slabs], model.slabs["late"][slabs]))
        ]
        self._early, self._late, self._process, self._family, self._lengths, pin_place = (
            model.slabs[name][numbers] for name in ("early", "late", "process", "family", "length", "pin_place")
        )
        share = min(1.0, model.terms.full_length / max(self._lengths.sum(), 1e-9))
        self._size, self._duration = len(slabs) * share, max(1.0, self._process.sum() * share)
        self._losses, self._prices = losses(model)[numbers], prices[numbers]
        order = np.lexsort((self._early + self._late, pin_place, self._family))
        self._rank = np.argsort(order) if model.book.sizes.listed < 0 else np.arange(len(slabs))
        self._offered = int(tuning.OFFERED_TURNS * self._size) + 16
        self._beam = new_beam(model, min(len(slabs), max(self._offered, tuning.MOST_OFFERED)) + MOST_IN_HEAD)

    def turns(self, clock: int, anchored: bool, most: int) -> Iterator[list[int]]:
        """In rolling order, the first roll change beginning at `clock`."""
        gap, late = int(self._model.terms.gap), self._late
        raises = 0
        left, taken = np.arange(len(late)), np.zeros(len(self._model.slabs), bool)
        while most and (len(left := left[~taken[self._numbers[left]] & (late[left] >= clock + gap)]) or anchored):
            ready = clock + gap if anchored else self._begin(left, clock + gap)
            turn = self._cheapest(left, ready, anchored, most)
            taken[turn] = True
            if turn:
                yield turn
                clock, anchored, most = int(self._beam.quest.clock), False, most - 1
            elif (self._prices[left] < self._losses[left]).any() and raises < tuning.MOST_RAISES:
                self._prices, raises = self._prices * tuning.RAISE, raises + 1  # no turn paid for its links
            elif len(later := left[self._early[left] > ready]):
                clock = max(int(self._early[later].min()), ready + int(self._duration / 2)) - gap
            else:
                left = left[self._offered // 2 :]

    def _begin(self, left: Array, ready: int) -> int:
        early, stretch = self._early[left], 1 + self._model.terms.gap / self._duration
        latest = (self._late[left] - np.cumsum(self._process[left]) * stretch).min()
        enough = min(len(left) - 1, int(self._rng.uniform(*tuning.STOCK_TURNS) * self._size))
        stocked = np.partition(early, enough)[enough] - self._duration * tuning.STOCK_AHEAD
        return int(max(ready, early.min(), min(ready + tuning.SLACK_USED * (latest - ready), stocked)))

    def _cheapest(self, left: Array, ready: int, anchored: bool, most: int) -> list[int]:
        terms, quest, period = self._model.terms, self._beam.quest, self._duration + self._model.terms.gap
        too_many = self._lengths[left].sum() > most * terms.max_length
        offered = left[self._early[left] <= ready + tuning.LOOK_AHEAD * self._duration]
        offered = offered[: tuning.MOST_OFFERED if too_many else self._offered]
        offered = offered[np.argsort(self._rank[offered])]
        visits, quest.per_metre = np.zeros(len(offered), VISIT), terms.turn / terms.full_length
        visits["slab"] = self._numbers[offered]
        if too_many:  # then a slab is worth what it costs to leave, and a metre what the last that fits is worth
            luck = self._rng.lognormal(0, tuning.LOSS_NOISE, terms.families)[self._family[offered]]
            visits["price"], worth = self._losses[offered] * luck, self._losses[left] / self._lengths[left]
            fitting = tuning.METRES_WANTED * most * terms.max_length / self._lengths[left].sum()
            quest.per_metre = np.quantile(worth, max(0.0, 1 - fitting))
        else:
            spare = (self._late[offered] - ready) / period - 1
            # With no later turn in sight for most of the yard, nothing is gained by passing a slab over.
            last = (spare < tuning.LAST_CHANCE) | (len(left) <= self._size * 1.1)
            pressing = self._urgency / np.clip(spare, tuning.LAST_CHANCE, 8) ** tuning.URGENCY_POWER
            prices = self._prices[offered] * (1 + pressing) * np.where(last, tuning.LAST_PRICE, 1)
            visits["price"] = np.minimum(prices, self._losses[offered])
        if terms.head > (self._model.slabs["places"][terms.anchor] if anchored else 0):
            visits = self._with_head(visits, offered, ready)
        quest.clock, quest.anchored = ready, anchored
        quest.per_wait = tuning.WAITING * terms.turn / period + terms.idle
        out = np.empty(len(visits), np.int32)
        size = cheapest_turn(self._model, self._beam, visits, out)
        return [int(terms.anchor)] * bool(anchored) + out[:size][::-1].tolist()

    def _with_head(self, visits: Array, offered: Array, ready: int) -> Array:
        """Visit some slabs first that may stand early in a turn: a few of each family, by rising width."""
        slabs, families = self._model.slabs, self._family[offered]
        earliest = slabs["room"]["first_place"][visits["slab"]] + (slabs["room"]["first_m"][visits["slab"]] > 0)
        released = np.flatnonzero(self._early[offered] <= ready + self._duration / 10)
        in_family = np.arange(len(released)) - np.searchsorted(families[released], families[released])
        luck = self._rng.uniform(0, tuning.HEAD_LUCK, self._model.terms.families)[families[released]]
        chosen = released[np.argsort(earliest[released] + luck + tuning.HEAD_DEPTH * in_family)[:MOST_IN_HEAD]]
        chosen = chosen[np.lexsort((chosen, slabs["width"][visits["slab"][chosen]], earliest[chosen] > 0))]
        visits["bit"][chosen] = np.uint64(1) << np.arange(len(chosen), dtype=np.uint64)
        head = visits[chosen]
        head["in_head"] = True
        return np.concatenate([head, visits])
