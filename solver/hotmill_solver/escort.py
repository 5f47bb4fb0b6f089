"""A place by force for a loose slab that few others may precede or follow.

No single move takes such a slab in: it needs one of those few beside it, and others out of the way. The slabs that
give way are mostly common ones, which the search soon places again.
"""

import numpy as np

from hotmill_solver.kernels.jit import Array, entry
from hotmill_solver.kernels.pointers import bare
from hotmill_solver.mend import relink
from hotmill_solver.model import Model, link
from hotmill_solver.plant import FORBIDDEN
from hotmill_solver.proposals import Stretch
from hotmill_solver.sequence import Turns

TRIES = 6
MOST_GIVING_WAY = 30  # slabs
GIVING_WAY = 2  # what each slab that gives way counts as, in typical links
LATE_S = 600  # and so many seconds outside a window, as one of those


@entry
def _price_links(arrays: Model, slab: int, others: Array, into: Array, out: Array) -> None:
    model = bare(arrays)
    for index in range(len(others)):
        into[index], out[index] = link(model, others[index], slab)[0], link(model, slab, others[index])[0]


def link_costs(model: Model, slab: int, others: Array) -> tuple[Array, Array]:
    """From each of `others` into the slab, and out of it to each."""
    into, out = np.empty((2, len(others)))
    _price_links(model, int(slab), others.astype(np.int64), into, out)
    return into, out


def escorted(model: Model, stretch: Stretch, slab: int, unit: float, rng: np.random.Generator) -> Turns | None:
    """The whole plan with the slab in the stretch, windows and lengths aside. None if too many give way."""
    others, best, least = stretch.slabs[stretch.slabs != slab], None, np.inf
    for _ in range(TRIES):
        party, links = _party(model, slab, others, unit, rng)
        turns = [[other for other in turn if other not in party] for turn in stretch.turns]
        for number, turn in enumerate(turns):
            start, end, cost = _gap(model, party, turn, int(stretch.clocks[number]), unit)
            if cost < FORBIDDEN / 2 and (cost := (cost + links) * rng.lognormal(0, 0.3)) < least:
                least, best = cost, [*turns[:number], turn[:start] + party + turn[end:], *turns[number + 1 :]]
    if best is None:
        return None
    linked = relink(model, stretch.replaced(best))
    lost = len(stretch.replaced(stretch.turns).slabs) - len(linked.slabs)
    return linked if slab in linked.slabs and lost <= MOST_GIVING_WAY else None


def _party(model: Model, slab: int, others: Array, unit: float, rng: np.random.Generator) -> tuple[list[int], float]:
    """The slab with up to two neighbours on each side, and the cost of their links."""
    party, total = [slab], 0.0
    for behind in rng.permutation([True, True, False, False])[: rng.integers(4)]:
        costs = link_costs(model, party[-1] if behind else party[0], others)[int(behind)]
        if len(others) and costs.min() < FORBIDDEN / 2:
            chosen = np.argmin((np.abs(costs) + unit) * rng.lognormal(0, 0.7, len(costs)))
            party.insert(len(party) if behind else 0, int(others[chosen]))
            others, total = np.delete(others, chosen), total + costs[chosen]
    return party, total


def _gap(model: Model, party: list[int], turn: list[int], clock: int, unit: float) -> tuple[int, int, float]:
    """The stretch of the turn that the party replaces at the least cost."""
    slabs, rows = np.array(turn, np.int64), model.slabs[party]
    times = clock + model.plant.rules.gap + np.append(0, np.cumsum(model.slabs["process"][slabs]))
    outside = np.maximum(0, np.maximum(rows["early"].max() - times, times - rows["late"].min()))
    places = GIVING_WAY * unit * np.arange(len(turn) + 1)
    opening = np.append(0, link_costs(model, party[0], slabs)[0]) + GIVING_WAY * unit * outside / LATE_S - places
    if turn and turn[0] == model.terms.anchor:
        opening[0] = FORBIDDEN
    totals = np.minimum.accumulate(opening) + np.append(link_costs(model, party[-1], slabs)[1], 0) + places
    end = int(totals.argmin())
    return int(opening[: end + 1].argmin()), end, float(totals[end])
