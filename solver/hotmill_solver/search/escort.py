"""A place by force for a loose slab that few others may precede or follow.

No single move takes such a slab in: it needs one of those few beside it, and others out of the way. The slabs that
give way are mostly common ones, which the search soon places again.
"""

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, entry
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.problem.turns import Turns
from hotmill_solver.problem.yard import FOREVER
from hotmill_solver.repairing.mending import relink
from hotmill_solver.rules.links import link
from hotmill_solver.rules.model import ALLOWED, FORBIDDEN, Model
from hotmill_solver.search.proposals import Stretch


@entry
def _price_links(arrays: Model, befores: Array, afters: Array, places: Array, costs: Array) -> None:
    model = bare(arrays)
    for index in range(len(costs)):
        costs[index] = link(model, befores[index], afters[index], places[index])[0]


def link_costs(model: Model, befores: Array, afters: Array, places: Array = FOREVER) -> Array:
    """Each argument is one number, or one for each link."""
    befores, afters, places = (np.array(each, np.int64) for each in np.broadcast_arrays(befores, afters, places))
    _price_links(model, befores, afters, places, costs := np.empty(len(places)))
    return costs


def is_awkward(model: Model, slab: int, others: Array, unit: float) -> bool:
    """Whether a loose slab is worth many links, and is more than one of many like it for which there is no room."""
    kin = (model.slabs["family"][others] == model.slabs["family"][slab]).sum()
    return bool(model.slabs["prize"][slab] > tuning.ESCORT_WORTH * unit and kin <= tuning.ESCORT_KIN)


def escorted(model: Model, stretch: Stretch, slab: int, unit: float, rng: np.random.Generator) -> Turns | None:
    """The whole plan with the slab in the stretch, windows and lengths aside. None if too many give way."""
    others, best, least = stretch.slabs[stretch.slabs != slab], None, np.inf
    for _ in range(tuning.ESCORT_TRIES):
        party, links = _party(model, slab, others, unit, rng)
        turns = [[other for other in turn if other not in party] for turn in stretch.turns]
        for number, turn in enumerate(turns):
            start, end, cost = _gap(model, party, turn, int(stretch.clocks[number]), unit)
            if cost < ALLOWED and (cost := (cost + links) * rng.lognormal(0, 0.3)) < least:
                least, best = cost, [*turns[:number], turn[:start] + party + turn[end:], *turns[number + 1 :]]
    if best is None:
        return None
    linked = relink(model, stretch.replaced(best))
    lost = sum(map(len, stretch.before + stretch.turns + stretch.after)) - len(linked.slabs)
    return linked if slab in linked.slabs and lost <= tuning.MOST_GIVING_WAY else None


def _party(model: Model, slab: int, others: Array, unit: float, rng: np.random.Generator) -> tuple[list[int], float]:
    """The slab with up to two neighbours on each side, and the cost of their links."""
    party, total, slabs = [slab], 0.0, model.slabs
    for behind in rng.permutation([True, True, False, False])[: rng.integers(4)]:
        costs = link_costs(model, party[-1], others) if behind else link_costs(model, others, party[0])
        # How long after the slab's window each one's opens, and how long before it each one's closes.
        later, earlier = slabs["early"][others] - slabs["late"][slab], slabs["early"][slab] - slabs["late"][others]
        apart = np.maximum(later, earlier).clip(0) / tuning.LATE_S
        costs = np.where((earlier if behind else later) > 0, FORBIDDEN, np.abs(costs) + unit * apart)
        if len(others) and costs.min() < ALLOWED:
            chosen = np.argmin((costs + unit) * rng.lognormal(0, 0.7, len(costs)))
            party.insert(len(party) if behind else 0, int(others[chosen]))
            others, total = np.delete(others, chosen), total + costs[chosen]
    return party, total


def _gap(model: Model, party: list[int], turn: list[int], clock: int, unit: float) -> tuple[int, int, float]:
    """The stretch of the turn that the party replaces at the least cost."""
    slabs, rows = np.array(turn, np.int64), model.slabs[party]
    times = clock + model.terms.gap + np.append(0, np.cumsum(model.slabs["process"][slabs]))
    outside = np.maximum(0, np.maximum(rows["early"].max() - times, times - rows["late"].min()))
    indices = np.arange(len(turn) + 1)
    places = tuning.GIVING_WAY * unit * indices
    opening = (
        np.append(0, link_costs(model, slabs, party[0], indices[1:]))
        + tuning.GIVING_WAY * unit * outside / tuning.LATE_S
        - places
    )
    if turn and turn[0] == model.terms.anchor:
        opening[0] = FORBIDDEN
    totals = np.minimum.accumulate(opening) + np.append(link_costs(model, party[-1], slabs), 0) + places
    end = int(totals.argmin())
    return int(opening[: end + 1].argmin()), end, float(totals[end])
