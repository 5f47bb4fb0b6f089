"""What each slab is worth to a turn, and how long it can wait. These guide both phases once they are bounded."""

import math

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.limits import loads
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.pricing import start_costs
from hotmill_solver.rules.times import deadlines_of
from hotmill_solver.tuning import Tuning

# How long a slab can wait is tried at these waits, in seconds: from a quarter of an hour to eleven days.
WAITS = 900 * 2 ** np.arange(11)


class Valuation:
    """Each array is by slab number."""

    def __init__(self, model: Model) -> None:
        self._model = model
        terms = model.terms
        slabs = model.slabs
        free = model.free
        self.loads = loads(model)
        # This is what leaving a slab out costs, the length that it would have filled included.
        self.losses = -slabs["cost"]
        self.family_sizes = np.maximum(1, np.bincount(slabs["family"][free], minlength=terms.families))[slabs["family"]]
        # A slab's fair price is its share of a full turn, and of the one link that its family needs.
        share = slabs["length"] / terms.full_length + Tuning.family_link / self.family_sizes
        self.fair_prices = terms.turn_price * share + 1e-3
        self.deadlines = deadlines_of(slabs)
        self.pressing_from = np.minimum(slabs["late"], self._patience_ends())

        # These describe a full turn of typical slabs.
        turns = max(1.0, self.loads[:, free].sum(axis=1).max())
        self.turn_slabs = len(free) / turns
        self.turn_m = slabs["length"][free].sum() / turns
        self.turn_s = max(1.0, slabs["process"][free].sum() / turns)

    def _patience_ends(self) -> Array:
        """When waiting has cost each slab so much that it is pressing."""
        model = self._model
        ends = np.full(len(model.slabs), FOREVER)
        if not model.terms.walks:
            return ends
        free = model.free
        early = model.slabs["early"][free]
        tolerated = start_costs(model, free, early) + Tuning.patience_cost * model.terms.turn_price
        for wait in WAITS[::-1]:
            is_dear = start_costs(model, free, early + wait) > tolerated
            ends[free[is_dear]] = early[is_dear] + wait
        return np.minimum(ends, np.maximum(model.slabs["early"], self.deadlines))

    def turns_needed(self, slabs: Array, anchored: bool, fill: float = 1.0) -> int:
        """The fewest turns that the limits allow for these slabs, but for those not worth their share of a turn."""
        terms = self._model.terms
        shares = self.loads[:, slabs]
        is_worth = self.losses[slabs] > Tuning.well_worth * terms.turn_price * shares.max(axis=0)
        needed = (shares * is_worth).sum(axis=1)
        if anchored and terms.anchor != NONE:
            needed += self._anchor_loads()
        return math.ceil(needed.max() / fill - 1e-9)

    def _anchor_loads(self) -> Array:
        model = self._model
        most = np.full(model.terms.tallies, np.inf)
        adding = model.marks[model.marks["amount"] > 0]
        most[adding["tally"]] = adding["most"]
        most[model.marks["tally"][model.marks["resets"]]] = np.inf
        tallies = np.minimum(1.0, model.anchor_tallies / np.maximum(most, 1e-9))
        return np.append(self.loads[0, model.terms.anchor], tallies)
