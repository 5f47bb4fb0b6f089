"""What a slab is worth to a turn, by slab number. Prices guide both phases once they are bounded."""

import highspy
import numpy as np

from hotmill_solver.kernels.jit import Array
from hotmill_solver.model import Model
from hotmill_solver.pool.turns import Store, slabs_of


def losses(model: Model) -> Array:
    """What leaving each slab out costs, the length that it would have filled included."""
    return model.slabs["prize"] + model.plant.rules.unused * model.slabs["length"]


def rarities(model: Model) -> Array:
    """Each slab's share of its kind."""
    kinds = model.slabs["kind"]
    return 1 / np.maximum(1, np.bincount(kinds[model.free], minlength=model.terms.kinds))[kinds]


def fair_prices(model: Model, link: float) -> Array:
    """Each slab's share of a full turn, and of the one link that its kind needs."""
    return model.terms.turn * model.slabs["length"] / model.plant.rules.full_length + link * rarities(model) + 1e-3


def reduced_costs(model: Model, pool: Store, rows: Array, prices: Array) -> Array:
    holder = np.repeat(np.arange(len(rows)), pool.rows["size"][rows])
    return model.terms.turn + pool.rows["links"][rows] - np.bincount(holder, prices[slabs_of(pool, rows)], len(rows))


def dual_prices(model: Model, pool: Store, rows: Array, seconds: float) -> Array | None:
    """The duals of covering the slabs with these pooled turns, time left aside. None if `seconds` ran out."""
    slabs, sizes, members = len(model.slabs), pool.rows["size"][rows], slabs_of(pool, rows)
    prizes = losses(model) * model.slabs["free"]
    # Solved as the dual: the dearest prices at which no turn is worth more than it costs.
    lp = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("presolve", "off"), ("time_limit", seconds)):
        lp.setOptionValue(option, value)
    none = np.zeros(0, np.int32)
    lp.addCols(slabs, -np.ones(slabs), np.zeros(slabs), prizes, 0, none, none, np.zeros(0))
    costs, starts = model.terms.turn + pool.rows["links"][rows], (np.cumsum(sizes) - sizes).astype(np.int32)
    lp.addRows(len(rows), np.full(len(rows), -np.inf), costs, len(members), starts, members, np.ones(len(members)))
    lp.run()
    return np.array(lp.getSolution().col_value) if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
