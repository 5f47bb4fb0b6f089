"""Coolings of one section of a plan, and the chores around them."""

import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.allowance import Allowance
from hotmill_solver.problem.turns import Turns, boundaries, count_turns, pack, part_of, space_for, unpack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.repairing.mending import enforce, relink
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.search.anneal import Chore, load_turns, read_turns, work
from hotmill_solver.search.moves.mix import move_mix
from hotmill_solver.search.plan import new_plan
from hotmill_solver.search.sections import Section
from hotmill_solver.search.sequel import measure_sequel
from hotmill_solver.tuning import Tuning

# No gain outweighs this penalty.
STRICT = 1e15
# A kernel cannot be interrupted, so it works in slices: of at most so many moves, seconds, or slabs to place.
SLICE_MOVES = 4000
SLICE_S = 0.002
SLICE_SLABS = 128
FEWEST_SLICES = 12
NO_SLABS = np.zeros(0, np.int64)


class Recipe(NamedTuple):
    moves: float
    until: float  # The cooling hurries so as to end by the time that this share of the allowance is gone.
    first_progress: float = 0.0
    fewest_turns: int = 0
    may_open: bool = False  # Without this, the number of turns can only fall.


class Annealer:
    def __init__(self, model: Model, allowance: Allowance, seed: int) -> None:
        self._model = model
        self._allowance = allowance
        self.plan = new_plan(model, seed)
        self.plan.mix[:] = move_mix(model.terms)
        self._scratch = space_for(len(model.slabs))
        self._offered = NO_SLABS
        self._slice_moves = SLICE_MOVES // 2
        self._typical_s = float(model.terms.typical_s)
        self._typical_prize = model.slabs["prize"][model.free].mean()
        self.unit = self._least_unit()

    def _least_unit(self) -> float:
        terms = self._model.terms
        slabs = self._model.slabs
        per_second = terms.idle_price + terms.cooling_price + slabs["late_price"][self._model.free].mean()
        unit = max(Tuning.least_unit * terms.turn_price, terms.kept_link, per_second * self._typical_s / 2)
        return float(unit or max(Tuning.least_unit * self._typical_prize, 1e-3))

    def calibrate(self, links: Array) -> None:
        """Take the unit from the links of a typical plan."""
        steps = links[links > ROUNDING]
        if len(steps):
            typical = float(np.exp(np.log(steps).mean()))
            has_own_scale = self._model.terms.turn_price or self._model.terms.idle_price
            self.unit = max(typical, self._least_unit()) if has_own_scale else typical

    @property
    def turn_scale(self) -> float:
        """What a turn costs or, if that is little, a turn's worth of links."""
        return float(max(self._model.terms.turn_price, self.unit / Tuning.least_unit / 2))

    def enter(self, section: Section, delay_price: float = 0.0) -> None:
        """Work on this section from now on. Each second by which it ends later costs `delay_price` more."""
        plan = self.plan
        terms = plan.model.terms
        terms.origin = section.clocks[0]
        terms.anchor = self._model.terms.anchor if section.anchored else NONE
        terms.turns_before = count_turns(section.before)
        terms.max_turns = section.most_turns
        self._offered = section.slabs.astype(np.int64)
        plan.state.latest_end = measure_sequel(self._model, section.after, int(section.clocks[-1]), plan.sequel)
        costs = plan.sequel["cost"] + delay_price * (plan.sequel["end"] - section.clocks[-1])
        plan.sequel["cost"] = costs - costs.min()

    def complete(self, turns: Turns) -> Turns:
        """Make the turns valid, and put in each loose slab that pays."""
        self.load(enforce(self.plan.model, turns))
        self._place_loose()
        return self.best()

    def settle(self, turns: Turns) -> Turns:
        """The turns with each loose slab put in that pays under a hot cooling's penalties. They may be invalid."""
        self._heat_up(0.0)
        self.load(relink(self.plan.model, turns), strict=False)
        self._place_loose()
        return self.current()

    def prefer_dear_slabs(self, valid: Turns) -> Turns:
        """Let loose slabs simply take the places of others for as long as that pays."""
        self.load(valid)
        state = self.plan.state
        before = math.inf
        while state.loose and state.best_cost < before - ROUNDING:
            before = state.best_cost
            loose = self.plan.loose[: state.loose]
            for slab in loose[np.argsort(self._model.slabs["cost"][loose], kind="stable")]:
                if self._allowance.has_overtime():
                    work(self.plan, Chore.REPLACE, np.array([slab]), 0, 0.0)
        return self.best()

    def in_casting_order(self, valid: Turns) -> Turns:
        """The same turns, with like slabs in casting order wherever that costs nothing."""
        self.load(valid)
        work(self.plan, Chore.KEEP_CASTING_ORDER, NO_SLABS, 0, 0.0)
        return self.current()

    def cool(self, turns: Turns, recipe: Recipe) -> Turns:
        """The best valid turns that a cooling finds."""
        plan = self.plan
        self._heat_up(recipe.first_progress)
        self.load(relink(plan.model, turns), strict=False)
        plan.state.fewest_turns = min(plan.state.turns, recipe.fewest_turns)
        plan.state.may_open = recipe.may_open
        self._place_loose()
        done = self._run(recipe)
        if not self._is_valid():
            self._mend(Tuning.mending_share * done)
        if self._is_valid():
            return self.best()
        best = self.best()
        best_cost = plan.state.best_cost
        enforced = self.complete(self.current())
        return best if best_cost < plan.state.best_cost else enforced

    def _mend(self, moves: float) -> None:
        """A small fault mostly gives way to a little heat around it, under the penalties that have built up."""
        self.plan.heat.progress = Tuning.hot_until
        self.plan.state.is_mending = True
        # Half of the allowance that is left stays for slabs that must be taken out after all.
        self._run(Recipe(moves + 1, (self._allowance.used() + 1) / 2, Tuning.hot_until))
        self.plan.state.is_mending = False

    def _run(self, recipe: Recipe) -> int:
        """Cool in slices, and return the number of moves."""
        allowance = self._allowance
        began = allowance.used()
        most_moves = int(min(recipe.moves, allowance.in_moves() * max(0.0, recipe.until - began)) / FEWEST_SLICES) + 1
        done = 0
        share = 0.0
        while share < 1 and began < recipe.until:
            gone = max(done / recipe.moves, (allowance.used() - began) / (recipe.until - began))
            if gone >= 1:
                break
            moves = min(most_moves, self._slice_moves)
            # The slice aims at where the cooling should be once it is over.
            share = min(1.0, max(share, gone + (gone * moves / done if done else 0.0), (done + moves) / recipe.moves))
            self._work(moves, recipe.first_progress + (1 - recipe.first_progress) * share)
            done += moves
        return done

    def _work(self, moves: int, progress: float) -> None:
        started = perf_counter()
        work(self.plan, Chore.COOL, NO_SLABS, moves, progress)
        self._allowance.spent += moves
        if self._allowance.deadline < math.inf:
            self._slice_moves = int(min(SLICE_MOVES, 10 + moves * SLICE_S / (perf_counter() - started + 1e-9)))

    def _is_valid(self) -> bool:
        return not (self.plan.state.excess or self.plan.state.warp)

    def _heat_up(self, first_progress: float) -> None:
        terms = self._model.terms
        heat = self.plan.heat
        heat.progress = first_progress
        heat.first_progress = first_progress
        heat.hot = Tuning.hot * self.unit
        heat.cold = Tuning.cold * self.unit
        heat.temperature = heat.hot * (heat.cold / heat.hot) ** first_progress
        heat.hot_warp_weight = Tuning.warp_penalty * self.unit / self._typical_s
        heat.hot_excess_weight = Tuning.excess_penalty * self.turn_scale / terms.full_length
        heat.warp_weight = heat.hot_warp_weight * Tuning.penalty_rise**first_progress
        heat.excess_weight = heat.hot_excess_weight * Tuning.penalty_rise**first_progress
        heat.most_penalty = Tuning.most_penalty * (terms.turn_price + self._typical_prize) + 1

    def load(self, turns: Turns, strict: bool = True, bounds: Array | None = None) -> None:
        """`bounds` says where each turn begins, if some are empty."""
        plan = self.plan
        state = plan.state
        if bounds is None:
            bounds = boundaries(turns)
            if len(bounds) - 1 > state.slots or np.diff(bounds).max(initial=0) >= state.capacity:
                held = pack([turn[: state.capacity - 1] for turn in unpack(turns)[: state.slots]])
                return self.load(relink(plan.model, held), strict)
        if strict:
            plan.heat.warp_weight = STRICT
            plan.heat.excess_weight = STRICT
        state.fewest_turns = 0
        state.most_turns = min(state.slots, plan.model.terms.max_turns)
        load_turns(plan, turns.slabs, bounds, self._offered)

    def _place_loose(self) -> None:
        slabs = self._model.slabs
        loose = self.plan.loose[: self.plan.state.loose]
        kin_ranks = self.plan.whereabouts["own_kin"][loose]
        loose = loose[np.lexsort((kin_ranks, -slabs["prize"][loose]))]
        for start in range(0, len(loose), SLICE_SLABS):
            if start == 0 or self._allowance.has_overtime():
                work(self.plan, Chore.PLACE, loose[start : start + SLICE_SLABS], 0, 0.0)

    def current(self) -> Turns:
        return part_of(self._scratch, 0, read_turns(self.plan, self._scratch))

    def best(self) -> Turns:
        """The best valid turns since the last `load`. If there were none, it has no slabs."""
        return part_of(self.plan.best, 0, self.plan.state.best_size)
