"""A *section* is some consecutive turns of a plan, which the search changes while it leaves the others alone."""

from typing import NamedTuple

import numpy as np

from hotmill_solver.kernels.structs import Array
from hotmill_solver.problem.turns import Turns, boundaries, count_turns, joined, pack, part_of, unpack
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.model import Model
from hotmill_solver.rules.pricing import PricedPlan


class Section(NamedTuple):
    before: Turns
    turns: list[list[int]]
    after: Turns
    slabs: Array  # These are its free slabs, and the loose ones that it could take.
    clocks: Array  # These are the times at which its roll changes begin, and then its end.
    anchored: bool
    most_turns: int

    def replaced(self, turns: Turns) -> Turns:
        """The whole plan, with these turns in the section's place."""
        return joined(self.before, turns, self.after)

    def own_turns(self) -> Turns:
        return pack(self.turns)

    def loose(self) -> Array:
        return np.setdiff1d(self.slabs, self.own_turns().slabs, assume_unique=True)


def loose_slabs(model: Model, turns: Turns) -> Array:
    is_loose = model.slabs["free"].copy()
    is_loose[turns.slabs] = False
    return np.flatnonzero(is_loose)


def section_of(model: Model, plan: PricedPlan, first: int, end: int) -> Section:
    """The turns from position `first` up to position `end`, with the loose slabs whose windows meet them."""
    bounds = boundaries(plan.turns)
    before = part_of(plan.turns, 0, bounds[first])
    inside = part_of(plan.turns, bounds[first], bounds[end])
    after = part_of(plan.turns, bounds[end], bounds[-1])
    loose = loose_slabs(model, plan.turns)
    loose = loose[model.slabs["late"][loose] >= plan.clocks[first]]
    if len(after.slabs):
        loose = loose[model.slabs["early"][loose] <= plan.clocks[end]]
    return Section(
        before=before,
        turns=unpack(inside),
        after=after,
        slabs=np.concatenate([inside.slabs[model.slabs["free"][inside.slabs]], loose]),
        clocks=plan.clocks[first : end + 1],
        anchored=bool(first == 0 and model.terms.anchor != NONE),
        most_turns=int(model.terms.max_turns) - count_turns(before) - count_turns(after),
    )


def whole_of(model: Model, plan: PricedPlan) -> Section:
    return section_of(model, plan, 0, count_turns(plan.turns))
