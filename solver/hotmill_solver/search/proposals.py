"""Turns for a cooling to start from. They need not be valid, nor hold every slab of the section."""

from itertools import takewhile

import numpy as np

from hotmill_solver.chaining.bounded import Demand, PooledChoice, choose_turns
from hotmill_solver.kernels.structs import Array
from hotmill_solver.labelling.forward import Labeller, Offer
from hotmill_solver.labelling.prices import Valuation
from hotmill_solver.pool.stock import Stock
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, pack
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.pricing import start_costs
from hotmill_solver.search.sections import Section
from hotmill_solver.tuning import Tuning

# Under a limit in moves, each slab that is labelled or chained counts as so many.
MOVES_PER_SLAB = 8
# Phase 2 keeps so many chains of each length, and reads at most so many slabs of the pool.
CHAINS_KEPT = 10
MOST_POOLED_SLABS = 3000


class Proposer:
    def __init__(self, model: Model, stock: Stock, allowance: Allowance, rng: np.random.Generator) -> None:
        self._model = model
        self._stock = stock
        self._allowance = allowance
        self._rng = rng
        self.valuation = Valuation(model)
        self.labeller = Labeller(model, self.valuation, rng)

    def feed(self, turns: Turns) -> None:
        with self._allowance.phase("pool"):
            self._stock.add(turns)

    def labelled(self, section: Section) -> list[list[int]]:
        """Phase 1: new turns for the section's slabs, one after another."""
        allowance = self._allowance
        with allowance.phase("pool"):
            allowance.spent += MOVES_PER_SLAB * len(section.slabs)
            turns = self.labeller.turns(section.slabs, int(section.clocks[0]), section.anchored, section.most_turns)
            first = next(turns, None)
            return [first, *takewhile(lambda _: allowance.has_overtime(), turns)] if first else []

    def chained(self, section: Section, leaves_to_search: bool = True) -> list[list[int]]:
        """Phase 2: a chain of pooled turns. It may leave out the slabs that the search can place cheaply."""
        model = self._model
        stock = self._stock
        kept = section.turns[:1] if section.anchored else []
        slabs = np.setdiff1d(section.slabs, pack(kept).slabs)
        prices = np.zeros(len(model.slabs))
        prices[slabs] = self.labeller.with_noise(slabs, self.valuation.fair_prices)
        prices[slabs] += start_costs(model, slabs, int(section.clocks.mean()))
        losses = self.valuation.losses
        if leaves_to_search:
            losses = np.minimum(losses, Tuning.chain_loss * prices)
        most_turns = min(section.most_turns, len(section.turns) + 1) - len(kept)
        demand = Demand(slabs, prices, losses, int(section.clocks[len(kept)]), max(0, most_turns))
        self._allowance.spent += MOVES_PER_SLAB * len(slabs)
        with self._allowance.phase("pool"):
            stock.join_short_turns(self._rng)
        with self._allowance.phase("sequence"), stock.lock:
            choice = PooledChoice(stock.store, self._pooled_turns_for(slabs), CHAINS_KEPT)
            chain = choose_turns(model, choice, demand, lambda: self._allowance.time_used() < 1)
        return kept + chain

    def _pooled_turns_for(self, slabs: Array) -> Array:
        """Some rows of the pool, of whose slabs half or more are among these."""
        sizes = self._stock.store.rows["size"][:-1]
        rows = self._rng.permutation(np.flatnonzero((2 * self._stock.held(slabs) >= sizes) & (sizes > 0)))
        return rows[np.cumsum(sizes[rows]) <= MOST_POOLED_SLABS]

    def dealt(self, section: Section, count: int) -> list[list[int]]:
        """The slabs in order of time, cut into so many turns of equal length, each widest first."""
        model = self._model
        slabs = model.slabs[section.slabs]
        count = max(1, min(count, section.most_turns) - section.anchored)
        times = slabs["early"] + self.valuation.pressing_from[section.slabs]
        by_time = np.lexsort((self._rng.random(len(slabs)), times))
        lengths = np.cumsum(slabs["length"][by_time])
        turn_of = np.zeros(len(slabs), np.int64)
        turn_of[by_time] = np.minimum(count - 1, count * lengths / lengths[-1])
        order = np.lexsort((times, slabs["pin_place"], slabs["family"] * model.terms.by_width, turn_of))
        turns = np.split(section.slabs[order], np.cumsum(np.bincount(turn_of))[:-1])
        anchor = [[int(model.terms.anchor)]] if section.anchored else []
        return anchor + [turn.tolist() for turn in turns if len(turn)]

    def with_count(self, section: Section, turns: list[list[int]], count: int) -> list[list[int]]:
        """The turns, with some added or dissolved until there are so many, as far as that can be done."""
        while len(turns) > max(count, 1):
            turns = self._without_a_turn(section._replace(turns=turns))
        for _ in range(count - len(turns)):
            turns = self.with_new_turn(section._replace(turns=turns))
        return turns

    def _without_a_turn(self, section: Section) -> list[list[int]]:
        """Most likely it is a short turn that goes. Its slabs become loose."""
        lengths = np.array([self._model.slabs["length"][turn].sum() for turn in section.turns])
        lengths *= self._rng.uniform(1, 2, len(lengths))
        gone = section.anchored + int(lengths[section.anchored :].argmin())
        return section.turns[:gone] + section.turns[gone + 1 :]

    def with_new_turn(self, section: Section) -> list[list[int]]:
        """One more turn, labelled around the loose slabs. It may take others from the bodies of the section's turns."""
        position = self._position_for_loose(section)
        turns = self._with_labelled_turn(section, position, [], self._openings(section))
        if len(turns) > len(section.turns):
            return turns
        # Openers are scarce, so it takes them from the other turns' openings, which a cooling may mend.
        return self._with_labelled_turn(section, position, [], [turn[0] for turn in section.turns])

    def with_turn_relabelled(self, section: Section) -> list[list[int]]:
        """One turn labelled afresh, so as to take in loose slabs that need other neighbours than it has."""
        position = min(self._position_for_loose(section), len(section.turns) - 1)
        if position < section.anchored:
            return section.turns
        others = section._replace(turns=section.turns[:position] + section.turns[position + 1 :])
        return self._with_labelled_turn(others, position, section.turns[position], self._openings(others))

    def _position_for_loose(self, section: Section) -> int:
        """A position in the section at which some loose slab could be rolled, or any if none is loose."""
        loose = section.loose()
        first = int(section.anchored)
        last = len(section.turns)
        if len(loose):
            slab = self._rng.choice(loose)
            first = max(first, int(np.searchsorted(section.clocks, self._model.slabs["early"][slab])) - 1)
            last = min(last, int(np.searchsorted(section.clocks, self.valuation.deadlines[slab])) - 1)
        first = min(first, len(section.turns))
        return int(self._rng.integers(first, max(first, last) + 1))

    def _with_labelled_turn(
        self, section: Section, position: int, replaced: list[int], spared: list[int]
    ) -> list[list[int]]:
        """The section's turns with a new one in place of the `replaced` slabs. It takes none of the `spared`."""
        model = self._model
        terms = model.terms
        valuation = self.valuation
        loose = np.setdiff1d(section.loose(), replaced, assume_unique=True)
        ready = int(section.clocks[min(position, len(section.clocks) - 1)]) + terms.gap
        if position == len(section.turns) and len(loose):
            ready = max(ready, int(np.median(model.slabs["early"][loose]) - valuation.turn_s / 2))
        slabs = np.setdiff1d(section.slabs, spared, assume_unique=True)
        slabs = slabs[(model.slabs["early"][slabs] <= ready + valuation.turn_s) & (model.slabs["late"][slabs] >= ready)]
        prices = self.labeller.with_noise(slabs, valuation.fair_prices)
        prices *= np.where(np.isin(slabs, replaced), Tuning.urgency, 1)
        prices += start_costs(model, slabs, ready + int(valuation.turn_s / 2))
        prices = np.where(np.isin(slabs, loose), valuation.losses[slabs], prices)
        even_share_m = model.slabs["length"][section.slabs].sum() / (len(section.turns) + 1)
        most_m = np.inf if replaced else max(even_share_m, model.slabs["length"][loose].sum() + terms.min_length)
        offer = Offer(slabs, prices, ready, False, most_m, terms.turn_price / terms.full_length)
        with self._allowance.phase("pool"):
            self._allowance.spent += MOVES_PER_SLAB * len(slabs)
            new = self.labeller.cheapest(offer).slabs or replaced
        taken = set(new)
        turns = [[slab for slab in turn if slab not in taken] for turn in section.turns]
        return [turn for turn in (*turns[:position], new, *turns[position:]) if turn]

    def _openings(self, section: Section) -> list[int]:
        """The first slabs that each turn needs, before any slab that it has may stand in it."""
        first_places = self._model.slabs["placement"]["first_place"]
        return [slab for turn in section.turns for slab in turn[: first_places[turn].max(initial=0)]]
