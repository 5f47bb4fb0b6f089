"""Slab prices from the pool: the duals of covering the slabs with pooled turns, time left aside."""

import highspy
import numpy as np

from hotmill_solver.kernels.jit import Array
from hotmill_solver.labelling.prices import losses
from hotmill_solver.pool.turns import Store, slabs_of
from hotmill_solver.rules.model import Model


def reduced_costs(model: Model, pool: Store, rows: Array, prices: Array) -> Array:
    holder = np.repeat(np.arange(len(rows)), pool.rows["size"][rows])
    return model.terms.turn + pool.rows["cost"][rows] - np.bincount(holder, prices[slabs_of(pool, rows)], len(rows))


def dual_prices(model: Model, pool: Store, rows: Array, seconds: float) -> Array | None:
    """None if `seconds` ran out."""
    slabs, sizes, members = len(model.slabs), pool.rows["size"][rows], slabs_of(pool, rows)
    # Solved as the dual: the dearest prices at which no turn is worth more than it costs.
    lp = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("presolve", "off"), ("time_limit", seconds)):
        lp.setOptionValue(option, value)
    none = np.zeros(0, np.int32)
    lp.addCols(slabs, -np.ones(slabs), np.zeros(slabs), losses(model) * model.slabs["free"], 0, none, none, np.zeros(0))
    costs, starts = model.terms.turn + pool.rows["cost"][rows], (np.cumsum(sizes) - sizes).astype(np.int32)
    lp.addRows(len(rows), np.full(len(rows), -np.inf), costs, len(members), starts, members, np.ones(len(members)))
    lp.run()
    return np.array(lp.getSolution().col_value) if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
