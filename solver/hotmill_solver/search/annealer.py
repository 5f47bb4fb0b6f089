"""Cooling runs: the temperature and the penalties from the start of one to its end."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from hotmill_solver.budget import Budget
from hotmill_solver.kernels.jit import Array
from hotmill_solver.mend import enforce, relink
from hotmill_solver.model import Model
from hotmill_solver.search.anneal import load_turns, place_slabs, read_turns, try_moves
from hotmill_solver.search.moves import move_mix
from hotmill_solver.search.plan import new_plan
from hotmill_solver.sequence import Turns, first, room_for

# From the hot start of a run to its cold end. A *unit* is the cost of a typical link.
TEMPERATURE = (1.9, 0.17)  # units
WARP_WEIGHT = (0.33, 2.8)  # units for each slab's worth of time
EXCESS_WEIGHT = (1.4, 5.5)  # times the cost of a metre of a full turn
GROWTH = (22.0, 65.0)  # of an invalid turn's penalties over a whole run, as a natural logarithm

STRICT = 1e9  # a penalty that no gain outweighs
SLICES = 12  # of a run, at least
MOST_PER_SLICE = 2000  # moves
SLICE_S = 0.002
SHORT_TURN = 24  # slabs


class Found(NamedTuple):
    """A valid plan. Its cost leaves out what no plan can change."""

    cost: float
    turns: Turns


class Focus(NamedTuple):
    """How many turns at each end of the plan a run leaves alone."""

    before: int = 0
    after: int = 0


EVERYWHERE = Focus()


class Recipe(NamedTuple):
    start: float = 0.0  # the stage to begin at: 0 is hot and 1 is cold
    heat: float = 1.0  # these scale the first and the last temperature, and the penalties
    chill: float = 1.0
    on_warp: float = 1.0
    on_excess: float = 1.0

    def paced(self, moves_per_slab: float) -> "Recipe":
        """A slow run has time to recover from more heat and softer rules."""
        slow = min(2.0, max(1.0, moves_per_slab / 250))
        soft = slow**-0.65
        return self._replace(heat=self.heat * slow, on_warp=self.on_warp * soft, on_excess=self.on_excess * soft)


class Annealer:
    def __init__(self, model: Model, budget: Budget, seed: int) -> None:
        self._model, self._budget, self._plan = model, budget, new_plan(model, seed)
        self._scratch, self._slice = room_for(len(model.slabs)), MOST_PER_SLICE
        self.short_turns = model.plant.rules.full_length < SHORT_TURN * model.slabs["length"][model.free].mean()
        self._plan.mix[:] = move_mix(model.terms.max_turns > 1, self.short_turns, model.terms.kept_link > 0)
        # Enough to pay for a new turn or a slab left out; more would only pay for wreckage.
        self._most_penalty = 2 * (model.terms.turn + model.slabs["prize"][model.free].mean()) + 1
        self.unit, self._slab_seconds = max(model.terms.turn / 60, 1e-3), 1.0
        self._coldest = TEMPERATURE[1] * self.unit

    @property
    def turn_scale(self) -> float:
        """What a turn costs or, if that is little, a turn's worth of links."""
        return float(max(self._model.terms.turn, 30 * self.unit))

    def price(self, valid: Turns) -> Found:
        self._load(valid)
        return Found(float(self._plan.state["best"]), valid)

    def clocks(self, valid: Turns) -> Array:
        """When the roll change before each turn begins, and when the last turn ends."""
        self._load(valid)
        return self._plan.stages["clock"][: self._plan.state["turns"] + 1].copy()

    def complete(self, turns: Turns) -> Found:
        """Make a sequence valid, and put in each loose slab that pays."""
        self._load(enforce(self._model, relink(self._model, turns)))
        self._place_loose()
        return self._best()

    def calibrate(self, valid: Turns) -> None:
        """Take the scale of costs and times from a typical plan, so that the plant's own units do not matter."""
        model, plan, rules = self._model, self._plan, self._model.plant.rules
        self._load(valid)
        places = plan.places[valid.slabs]
        places = places[places["slot"] >= 0]
        cells = plan.cells[places["slot"].astype(np.int64) * plan.state["capacity"] + places["index"]]
        steps = cells["link"][cells["link"] > 0]
        typical = 1.6 * np.exp(np.log(steps).mean()) if len(steps) else 0.0
        setup = cells["setup"].sum() / max(1, len(cells))
        self._slab_seconds = max(1.0, model.slabs["process"][model.free].mean() + setup)
        of_time = (rules.idle + rules.late + rules.cooling) * self._slab_seconds / 2
        self.unit = max(typical, model.terms.turn / 100, model.terms.kept_link, of_time)
        self.unit = self.unit or max(model.slabs["prize"][model.free].mean() / 100, 1e-3)
        # Where links differ by far less than they cost, the end must be cold enough to tell them apart.
        finest = np.diff(np.unique(np.append(steps, 0).round(6))).min(initial=np.inf)
        self._coldest = float(np.clip(2 * finest, 0.1 * TEMPERATURE[1] * self.unit, TEMPERATURE[1] * self.unit))

    def cool(
        self,
        turns: Turns,
        focus: Focus,
        moves: float,
        recipe: Recipe,
        until: float = 1.0,
        visit: Callable[[Turns], None] | None = None,
    ) -> Found:
        """Anneal for `moves`, or faster so as to end when the share `until` of the budget is gone."""
        plan, budget = self._plan, self._budget
        self._begin(relink(self._model, turns), focus, recipe)
        reached = lead = 0.0
        began, done, most = budget.used(), 0, int(min(moves, budget.in_moves()) / SLICES) + 1
        while began < until and (share := max(done / moves, (budget.used() - began) / (until - began))) < 1:
            step, started = min(most, self._slice), perf_counter()
            reached = min(1.0, max(reached, share + lead, (done + step) / moves))
            try_moves(plan, step, recipe.start + (1 - recipe.start) * reached)
            done, budget.spent = done + step, budget.spent + step
            if budget.deadline < math.inf:
                took, left = perf_counter() - started + 1e-9, budget.seconds_left() + 1e-9
                self._slice = int(min(MOST_PER_SLICE, 10 + step * SLICE_S / took))
                lead = 2 * took / left * (1 - share)  # so that the cold end is reached in time
            if visit:
                visit(self._current())
        best, last = self._best(), self._current()
        if plan.state["excess"] or plan.stages["warp"][plan.state["turns"]]:
            return min(best, self.complete(last), key=lambda found: found.cost)
        return best

    def _begin(self, turns: Turns, focus: Focus, recipe: Recipe) -> None:
        model, cooling = self._model, self._plan.state["cooling"]
        per_second = recipe.on_warp * self.unit / self._slab_seconds
        per_metre = recipe.on_excess * self.turn_scale / model.plant.rules.full_length
        cooling["stage"], cooling["most_penalty"] = recipe.start, self._most_penalty
        cooling["temperature"] = (TEMPERATURE[0] * self.unit * recipe.heat, self._coldest * recipe.chill)
        cooling["warp_weight"] = warp = (WARP_WEIGHT[0] * per_second, WARP_WEIGHT[1] * per_second)
        cooling["excess_weight"] = excess = (EXCESS_WEIGHT[0] * per_metre, EXCESS_WEIGHT[1] * per_metre)
        cooling["growth"] = tuple(growth / (1 - recipe.start) for growth in GROWTH)
        self._load(turns, focus, *(hot * (cold / hot) ** recipe.start for hot, cold in (warp, excess)))
        self._place_loose()

    def _load(self, turns: Turns, focus: Focus = EVERYWHERE, warp: float = STRICT, excess: float = STRICT) -> None:
        self._plan.state["warp_weight"], self._plan.state["excess_weight"] = warp, excess
        load_turns(self._plan, turns, focus.before, focus.after)

    def _place_loose(self) -> None:
        loose = self._plan.loose[: self._plan.state["loose"]]
        loose = loose[np.argsort(self._model.slabs["kind"][loose], kind="stable")]
        for start in range(0, len(loose), 256):
            if start == 0 or self._budget.time_used() < 1:
                place_slabs(self._plan, loose[start : start + 256])

    def _current(self) -> Turns:
        return first(self._scratch, read_turns(self._plan, self._scratch))

    def _best(self) -> Found:
        return Found(float(self._plan.state["best"]), first(self._plan.best, self._plan.state["best_size"]))
