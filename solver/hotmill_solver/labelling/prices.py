"""What a slab is worth to a turn, by slab number. Prices guide both phases once they are bounded."""

import numpy as np

from hotmill_solver.kernels.jit import Array
from hotmill_solver.rules.model import Model


def losses(model: Model) -> Array:
    """What leaving each slab out costs, the length that it would have filled included."""
    return -model.slabs["cost"]


def rarities(model: Model) -> Array:
    """Each slab's share of its family."""
    families = model.slabs["family"]
    return 1 / np.maximum(1, np.bincount(families[model.free], minlength=model.terms.families))[families]


def fair_prices(model: Model, link: float) -> Array:
    """Each slab's share of a full turn, and of the one link that its family needs."""
    return model.terms.turn * model.slabs["length"] / model.terms.full_length + link * rarities(model) + 1e-3
