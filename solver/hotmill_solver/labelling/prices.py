"""What a slab is worth to a turn, by slab number. Prices guide both phases once they are bounded."""

import numpy as np

from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array
from hotmill_solver.problem.turns import Turns
from hotmill_solver.rules.limits import loads
from hotmill_solver.rules.model import Model


def losses(model: Model) -> Array:
    """What leaving each slab out costs, the length that it would have filled included."""
    return -model.slabs["cost"]


def rarities(model: Model) -> Array:
    """Each slab's share of its family."""
    families = model.slabs["family"]
    return 1 / np.maximum(1, np.bincount(families[model.free], minlength=model.terms.families))[families]


def fair_prices(model: Model) -> Array:
    """Each slab's share of a full turn, and of the one link that its family needs."""
    share = model.slabs["length"] / model.terms.full_length + tuning.FAIR_LINK * rarities(model)
    return model.terms.turn * share + 1e-3


def prices_of_plan(model: Model, plan: Turns, links: Array, default: Array) -> Array:
    """A plan's cost, shared out: its turns by the tightest limits, and its links among the families that they join.

    `links` is the cost of the link into each of its slabs. A turn that costs less than its slabs' prices is a find.
    """
    slabs, families, size = plan.slabs, model.slabs["family"], model.terms.families
    shares = loads(model, slice(None))
    tightness = (shares[:, slabs].sum(axis=1) / plan.opens.sum()) ** tuning.TIGHTNESS
    weights = tightness @ shares
    halves = (links + np.append(links[1:], 0)) / 2
    counts = np.bincount(families[slabs], minlength=size)
    by_family = np.bincount(families[slabs], halves, size) / np.maximum(1, counts)
    prices = by_family[families] + model.terms.turn * plan.opens.sum() * weights / weights[slabs].sum()
    return np.where(counts[families] > 0, prices + 1e-3, 2 * default)
