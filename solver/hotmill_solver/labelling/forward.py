"""Turns labelled one after another, forwards in time, at prices that rise as slabs get late, cold or out of time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.structs import Array, Table, table
from hotmill_solver.labelling.bounded import MOST_IN_OPENING, SlabVisit, cheapest_turn, new_beam
from hotmill_solver.labelling.prices import Valuation
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.pricing import start_costs
from hotmill_solver.rules.zones import first_places
from hotmill_solver.tuning import Tuning

MOST_VISITS = 2000


class LabelledTurn(NamedTuple):
    slabs: list[int]
    end: int


class Offer(NamedTuple):
    """Slabs from which to make a turn that may start at `ready`."""

    slabs: Array
    prices: Array
    ready: int
    anchored: bool
    most_m: float
    metre_price: float


class Labeller:
    def __init__(self, model: Model, valuation: Valuation, rng: np.random.Generator) -> None:
        self._model = model
        self._valuation = valuation
        self._rng = rng
        self._beam = new_beam(model, min(MOST_VISITS, len(model.free)) + MOST_IN_OPENING)
        self._period = valuation.turn_s + model.terms.gap
        slabs = model.slabs
        by_time = slabs["early"] + valuation.pressing_from
        if model.book.sizes.listed < 0:
            self._visiting_ranks = np.argsort(np.lexsort((by_time, slabs["pin_place"], slabs["family"])))
        else:
            self._visiting_ranks = np.argsort(np.argsort(slabs["late"], kind="stable"))
        self._first_places = first_places(slabs)

    def turns(self, slabs: Array, time: int, anchored: bool, most_turns: int) -> Iterator[list[int]]:
        """Turns in rolling order, the first roll change beginning at `time`."""
        while most_turns and (turn := self.next_turn(slabs, time, anchored, most_turns)):
            yield turn.slabs
            slabs = np.setdiff1d(slabs, turn.slabs, assume_unique=True)
            time = turn.end
            anchored = False
            most_turns -= 1

    def next_turn(self, left: Array, time: int, anchored: bool, most_turns: int) -> LabelledTurn | None:
        """The turn to roll from `time` on, if there is one. The slabs that are left have at most so many turns."""
        model = self._model
        valuation = self._valuation
        left = left[np.lexsort((-valuation.losses[left] / model.slabs["length"][left], valuation.pressing_from[left]))]
        ready = time + model.terms.gap
        while len(left := left[model.slabs["late"][left] >= ready]):
            ready = ready if anchored else self._worth_waiting_until(left, ready)
            reserved = self.reserved_openers(left, ready + self._period, most_turns - 1)
            turn = self.cheapest(self._offer(left[~np.isin(left, reserved)], ready, anchored, most_turns))
            if not turn.slabs:  # No turn paid for its links, but one may still be better than none.
                offer = self._offer(left, ready, anchored, most_turns)
                turn = self.cheapest(offer._replace(prices=valuation.losses[offer.slabs], most_m=np.inf))
            if turn.slabs:
                return turn
            unreleased = model.slabs["early"][left][model.slabs["early"][left] > ready]
            if len(unreleased):
                ready = max(int(unreleased.min()), ready + int(valuation.turn_s / 2))
            else:
                left = left[len(offer.slabs) // 2 + 1 :]
        return LabelledTurn([int(model.terms.anchor)], ready) if anchored else None

    def _worth_waiting_until(self, left: Array, ready: int) -> int:
        """A turn is cheaper if it can choose among more slabs, so the mill waits where the slabs can spare the time."""
        slabs = self._model.slabs
        valuation = self._valuation
        early = slabs["early"][left]
        work_before = np.cumsum(slabs["process"][left]) * self._period / valuation.turn_s
        latest = (valuation.pressing_from[left] - work_before).min()
        enough = min(len(left) - 1, int(Tuning.stock_turns * self._noise() * valuation.turn_slabs))
        stocked = np.partition(early, enough)[enough] - valuation.turn_s / 2
        return int(max(ready, early.min(), min(ready + Tuning.slack_used * (latest - ready), stocked)))

    def _offer(self, left: Array, ready: int, anchored: bool, most_turns: int) -> Offer:
        model = self._model
        terms = model.terms
        valuation = self._valuation
        released = left[model.slabs["early"][left] <= ready + self._period]
        turns_left = model.slabs["length"][left].sum() / valuation.turn_m
        if model.slabs["length"][left].sum() > most_turns * terms.max_length:
            # Not all will fit. A slab is then worth what it costs to leave, and a metre what the last that fits is.
            slabs = released[:MOST_VISITS]
            worth = valuation.losses[left] / model.slabs["length"][left]
            metre_price = np.quantile(worth, max(0.0, 1 - Tuning.offered_turns * most_turns / turns_left))
            return Offer(slabs, self.with_noise(slabs, valuation.losses), ready, anchored, np.inf, metre_price)

        pressing = released[: min(MOST_VISITS // 2, int(Tuning.offered_turns * valuation.turn_slabs) + 1)]
        openers = released[self._first_places[released] == 0][:MOST_IN_OPENING] if terms.opening_places else left[:0]
        slabs = np.union1d(pressing, openers)
        # With no later turn in sight, nothing is gained by passing a slab over.
        turns_to_spare = np.minimum((valuation.deadlines[slabs] - ready) / self._period, turns_left) - 1
        urgency = Tuning.urgency / np.maximum(turns_to_spare, 1e-3) ** 2
        prices = self.with_noise(slabs, valuation.fair_prices) * (1 + urgency)
        prices += start_costs(model, slabs, ready + int(1.5 * self._period))
        most_m = Tuning.safe_fill * valuation.turn_m if terms.walks and turns_left > 1 else np.inf
        metre_price = terms.turn_price / terms.full_length
        return Offer(slabs, np.minimum(prices, valuation.losses[slabs]), ready, anchored, most_m, metre_price)

    def reserved_openers(self, left: Array, ready: int, most_turns: int) -> Array:
        """The slabs that the openings of the turns from `ready` on will need, as too few others come in time."""
        slabs = self._model.slabs
        earliest_places = self._first_places[left]
        turns = min(most_turns, round(slabs["length"][left].sum() / self._valuation.turn_m * Tuning.opener_margin))
        begins = ready + self._period / Tuning.opener_margin * np.arange(turns)
        reserved = [left[:0]]
        for places in np.unique(earliest_places[earliest_places > 0]) if turns else ():
            # Only these slabs may stand in the first so many places.
            able = left[earliest_places < places]
            is_here = slabs["early"][able] <= ready
            coming = np.searchsorted(np.sort(slabs["early"][able[~is_here]]), begins, "right")
            lacking = (places * np.arange(1, turns + 1) - coming).max()
            here = able[is_here & (slabs["late"][able] >= ready)]
            most_patient = here[np.argsort(-self._valuation.deadlines[here], kind="stable")]
            reserved.append(most_patient[: max(0, lacking)])
        return np.concatenate(reserved)

    def with_noise(self, slabs: Array, prices: Array) -> Array:
        """The prices of these slabs, varied at random for each family."""
        return prices[slabs] * self._noise(self._model.terms.families)[self._model.slabs["family"][slabs]]

    def _noise(self, size: int | None = None) -> Array:
        return np.asarray(self._rng.lognormal(0, Tuning.price_noise, size))

    def cheapest(self, offer: Offer) -> LabelledTurn:
        """The turn that gains most at the offer's prices. It has no slabs if none gains."""
        model = self._model
        terms = model.terms
        order = np.argsort(self._visiting_ranks[offer.slabs[:MOST_VISITS]])
        visits = table(SlabVisit, len(order))
        visits["slab"] = offer.slabs[order]
        visits["price"] = offer.prices[order]
        places_taken = model.slabs["places"][terms.anchor] if offer.anchored else 0
        opening = self._opening_visits(visits, offer.ready) if terms.opening_places > places_taken else visits[:0]
        both = table(SlabVisit, len(opening) + len(visits))
        both[:] = np.concatenate([opening, visits[:]])

        quest = self._beam.quest
        quest.ready = offer.ready
        quest.anchored = offer.anchored
        quest.most_m = min(max(offer.most_m, terms.min_length + 2 * terms.typical_length), terms.max_length)
        quest.metre_price = offer.metre_price
        quest.wait_price = Tuning.waiting_price * terms.turn_price / self._period
        backwards = np.empty(len(both), np.int32)
        size = cheapest_turn(model, self._beam, both, backwards)
        anchor = [int(terms.anchor)] if offer.anchored and terms.anchor != NONE else []
        return LabelledTurn(anchor + backwards[:size][::-1].tolist(), int(quest.best_end))

    def _opening_visits(self, visits: Table[SlabVisit], ready: int) -> Array:
        """A few of each family that may stand early in a turn, by rising width. It gives each a bit in `visits`."""
        slabs = self._model.slabs
        released = np.flatnonzero(slabs["early"][visits["slab"]] <= ready + self._model.terms.gap)
        numbers = visits["slab"][released]
        families = slabs["family"][numbers]
        earliest_places = self._first_places[numbers]
        in_family = np.arange(len(released)) - np.searchsorted(families, families)
        luck = self._rng.exponential(1, self._model.terms.families)[families]
        chosen = np.argsort(earliest_places + luck + in_family)[:MOST_IN_OPENING]
        chosen = released[chosen[np.lexsort((chosen, slabs["width"][numbers[chosen]], earliest_places[chosen]))]]
        visits["bit"][chosen] = np.uint64(1) << np.arange(len(chosen), dtype=np.uint64)
        opening = visits[chosen]
        opening["in_opening"] = True
        return opening
