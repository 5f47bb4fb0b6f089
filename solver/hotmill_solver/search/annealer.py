"""Cooling runs: the temperature and the penalties from the start of one to its end."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array
from hotmill_solver.problem.budget import Budget
from hotmill_solver.problem.turns import Turns, first, pack, room_for, unpack
from hotmill_solver.repairing.mending import enforce, relink
from hotmill_solver.rules.model import ROUNDING, Model
from hotmill_solver.search.anneal import load_turns, read_turns, work
from hotmill_solver.search.moves.mix import move_mix
from hotmill_solver.search.plan import new_plan

STRICT = 1e15  # a penalty that no gain outweighs
SLICES = 12  # of a run, at least
MOST_PER_SLICE = 4000  # moves
SLICE_S = 0.002
PLACED_PER_SLICE = 256  # slabs
NO_SLABS = np.zeros(0, np.int32)


class Found(NamedTuple):
    """A valid plan. Its cost leaves out what no plan can change."""

    cost: float
    turns: Turns


class Cooled(NamedTuple):
    found: Found
    end: Found  # the same if the run ended valid; else its last plan, with the faults unpaid
    gave_up: bool = False


class Focus(NamedTuple):
    """How many turns at each end of the plan a run leaves alone."""

    before: int = 0
    after: int = 0


EVERYWHERE = Focus()


class Recipe(NamedTuple):
    start: float = 0.0  # the stage to begin at: 0 is hot and 1 is cold
    chill: float = 1.0  # these scale the last and the first temperature, and the penalties
    heat: float = 1.0
    firmness: float = 1.0
    flash: float = 0.0  # times as much heat again, at the very start
    fewest: int = 0  # turns, until it is nearly cold
    may_open: bool = True  # more turns, until then
    may_give_up: bool = False  # if it lacks a turn

    def paced(self, moves_per_slab: float) -> "Recipe":
        """A slow run has time to recover from more heat and softer rules. A hasty one must stay nearly valid."""
        haste = max(1.0, tuning.HASTY_MOVES / max(1.0, moves_per_slab))
        slow = min(tuning.SLOWEST, max(1.0, moves_per_slab / tuning.SLOW_MOVES))
        return self._replace(heat=self.heat * slow, firmness=self.firmness * haste / slow)


class Annealer:
    def __init__(self, model: Model, budget: Budget, seed: int) -> None:
        self._model, self._budget, self.plan = model, budget, new_plan(model, seed)
        self._scratch, self._slice = room_for(len(model.slabs)), MOST_PER_SLICE // 2
        self.short_turns = model.terms.full_length < tuning.SHORT_TURN * model.terms.breach
        self.plan.mix[:] = move_mix(model, self.short_turns)
        # Enough to pay for a new turn or a slab left out; more would only pay for wreckage.
        self._most_penalty = tuning.MOST_PENALTY * (model.terms.turn + model.slabs["prize"][model.free].mean()) + 1
        self.unit, self._slab_seconds = max(model.terms.turn / (2 * tuning.LINKS_IN_TURN), 1e-3), 1.0
        self._coldest = tuning.TEMPERATURE[1] * self.unit

    @property
    def turn_scale(self) -> float:
        """What a turn costs or, if that is little, a turn's worth of links."""
        return float(max(self._model.terms.turn, tuning.LINKS_IN_TURN * self.unit))

    def price(self, valid: Turns) -> Found:
        self.load(valid)
        return self.best()

    def clocks(self, valid: Turns) -> Array:
        """When the roll change before each turn begins, and when the last turn ends."""
        self.load(valid)
        return self.plan.stages["clock"][: self.plan.state["turns"] + 1].copy()

    def complete(self, turns: Turns) -> Found:
        """Make a sequence valid, and put in each loose slab that pays."""
        self.load(enforce(self._model, turns))
        self._place_loose()
        return self.best()

    def prefer_dear_slabs(self, valid: Turns) -> Found:
        """Let loose slabs simply take the places of others for as long as that pays, whatever the time."""
        self.load(valid)
        before, state = np.inf, self.plan.state
        while state["loose"] and state["best"] < before - ROUNDING:
            before, loose = state["best"], self.plan.loose[: state["loose"]]
            work(self.plan, loose[np.argsort(self._model.slabs["cost"][loose], kind="stable")], True, 0, 0.0)
        return self.best()

    def links(self, valid: Turns) -> Array:
        """The cost of the link into each slab."""
        return np.maximum(0, self._leads(valid)["link"])

    def _leads(self, valid: Turns) -> Array:
        self.load(valid)
        places = self.plan.places[valid.slabs]
        cells = np.maximum(0, places["slot"]).astype(np.int64) * self.plan.state["capacity"] + places["index"]
        return self.plan.cells["lead"][cells * (places["slot"] >= 0)]

    def calibrate(self, valid: Turns) -> None:
        """Take the scale of costs and times from a typical plan, so that the plant's own units do not matter."""
        model, terms, leads = self._model, self._model.terms, self._leads(valid)
        steps = leads["link"][leads["link"] > 0]
        typical = tuning.UNIT * np.exp(np.log(steps).mean()) if len(steps) else 0.0
        self._slab_seconds = max(
            1.0, model.slabs["process"][model.free].mean() + leads["setup"].sum() / max(1, len(leads))
        )
        of_time = (terms.idle + terms.late + terms.cooling) * self._slab_seconds / 2
        self.unit = max(typical, tuning.LEAST_UNIT * terms.turn, terms.kept_link, of_time)
        self.unit = self.unit or max(tuning.LEAST_UNIT * model.slabs["prize"][model.free].mean(), 1e-3)
        # Where links differ by far less than they cost, the end must be cold enough to tell them apart.
        finest, coldest = np.diff(np.unique(np.append(steps, 0).round(6))).min(initial=np.inf), tuning.TEMPERATURE[1]
        self._coldest = float(np.clip(2 * finest, 0.1 * coldest * self.unit, coldest * self.unit))

    def cool(
        self,
        turns: Turns,
        focus: Focus,
        moves: float,
        recipe: Recipe,
        until: float = 1.0,
        visit: Callable[[Turns], None] | None = None,
    ) -> Cooled:
        """Anneal for `moves`, or faster so as to end when the share `until` of the budget is gone."""
        plan, budget = self.plan, self._budget
        self._begin(relink(self._model, turns), focus, recipe)
        reached = lead = hopeful = 0.0
        began, done, most = budget.used(), 0, int(min(moves, budget.in_moves()) / SLICES) + 1
        while began < until and (share := max(done / moves, (budget.used() - began) / (until - began))) < 1:
            step, started = min(most, self._slice), perf_counter()
            reached = min(1.0, max(reached, share + lead, (done + step) / moves))
            work(plan, NO_SLABS, False, step, recipe.start + (1 - recipe.start) * reached)
            done, budget.spent = done + step, budget.spent + step
            if budget.deadline < math.inf:
                took, left = perf_counter() - started + 1e-9, budget.seconds_left() + 1e-9
                self._slice = int(min(MOST_PER_SLICE, 10 + step * SLICE_S / took))
                lead = 2 * took / left * (1 - share)  # so that the cold end is reached in time
            if visit:
                visit(self.current())
            if not (recipe.may_give_up and self._lacks_a_turn()):
                hopeful = reached
            elif reached > hopeful + tuning.HOPELESS_FOR and done > tuning.FAIR_TRY * self._model.terms.free:
                found = self.complete(self.current())
                return Cooled(found, found, gave_up=True)
        # A small fault that is left mostly gives way to a little more cold and penalty.
        for extra in range(1, tuning.OVERTIME_SLICES + 1):
            if self._is_valid() or budget.used() >= 1:
                break
            step = int(done * tuning.OVERTIME / tuning.OVERTIME_SLICES) + 1
            work(plan, NO_SLABS, False, step, 1 + tuning.OVERTIME_STAGE * extra / tuning.OVERTIME_SLICES)
            budget.spent += step
        best = self.best()
        if self._is_valid():
            return Cooled(best, best)
        end = Found(self._cost_but_for_faults(), self.current())
        return Cooled(min(best, self.complete(end.turns), key=lambda found: found.cost), end)

    def _cost_but_for_faults(self) -> float:
        state, terms = self.plan.state, self._model.terms
        stages = self.plan.stages[: state.turns + 1]
        penalty = self.plan.turns["warp_weight"][stages["slot"][:-1]] @ np.diff(stages["warp"])
        idle = stages["clock"][-1] + stages["warp"][-1] - terms.origin - state.work
        return float(state.cost + terms.idle * idle + stages["time_cost"][-1] - penalty)

    def _lacks_a_turn(self) -> bool:
        """Whether the plan is very late, or has a turn with a wrong head. Moves are slow to build a new head."""
        plan, count = self.plan, self.plan.state["turns"]
        turns = plan.turns[plan.stages["slot"][:count]]
        heads = turns["base"] + np.minimum(turns["totals"]["size"], max(1, self._model.terms.head)) - 1
        is_late = plan.stages["warp"][count] > tuning.HOPELESS_SLABS * self._slab_seconds
        return bool(is_late or plan.cells["lead"]["excess"][heads].any())

    def _is_valid(self) -> bool:
        return not (self.plan.state["excess"] or self.plan.stages["warp"][self.plan.state["turns"]])

    def _begin(self, turns: Turns, focus: Focus, recipe: Recipe) -> None:
        cooling = self.plan.state["cooling"]
        per_second = recipe.firmness * self.unit / self._slab_seconds
        per_metre = recipe.firmness * self.turn_scale / self._model.terms.full_length
        cooling["stage"], cooling["flash"], cooling["most_penalty"] = recipe.start, recipe.flash, self._most_penalty
        cooling["most_per_metre"] = tuning.MOST_PER_METRE * self._most_penalty / self._model.terms.breach
        cooling["temperature"] = (tuning.TEMPERATURE[0] * self.unit * recipe.heat, self._coldest * recipe.chill)
        cooling["warp_weight"] = warp = tuple(weight * per_second for weight in tuning.WARP_WEIGHT)
        cooling["excess_weight"] = excess = tuple(weight * per_metre for weight in tuning.EXCESS_WEIGHT)
        cooling["growth"] = tuple(growth / (1 - recipe.start) for growth in tuning.GROWTH)
        self.load(turns, focus, *(hot * (cold / hot) ** recipe.start for hot, cold in (warp, excess)))
        state = self.plan.state
        state.fewest, state.most = recipe.fewest, state.slots if recipe.may_open else state.turns
        self._place_loose()

    def load(
        self, turns: Turns, focus: Focus = EVERYWHERE, warp: float = STRICT, excess: float = STRICT, ends: Array = None
    ) -> None:
        """`ends` says where each turn ends, if some are empty."""
        state = self.plan.state
        if ends is None:
            ends = np.append(np.flatnonzero(turns.opens), len(turns.opens))
            if len(ends) > state["slots"] + 1 or np.diff(ends).max(initial=0) >= state["capacity"]:
                held = pack([turn[: state["capacity"] - 1] for turn in unpack(turns)[: state["slots"]]])
                return self.load(relink(self._model, held), focus, warp, excess)
            ends = ends[1:]
        state["warp_weight"], state["excess_weight"], state["best_size"] = warp, excess, 0
        load_turns(self.plan, turns, ends, focus.before, focus.after)

    def _place_loose(self) -> None:
        loose = self.plan.loose[: self.plan.state["loose"]]
        loose = loose[np.lexsort((self._model.slabs["family"][loose], -self._model.slabs["prize"][loose]))]
        for start in range(0, len(loose), PLACED_PER_SLICE):
            if start == 0 or self._budget.time_used() < 1:
                work(self.plan, loose[start : start + PLACED_PER_SLICE], False, 0, 0.0)

    def current(self) -> Turns:
        return first(self._scratch, read_turns(self.plan, self._scratch))

    def best(self) -> Found:
        """Since the last `load`. Its cost is infinite if there has been no valid plan."""
        return Found(float(self.plan.state["best"]), first(self.plan.best, self.plan.state["best_size"]))
