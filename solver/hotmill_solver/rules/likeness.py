"""Sorting slabs into kinds, families and lots, which `model` defines."""

import numpy as np

from hotmill_schemas import Problem
from hotmill_solver.kernels.structs import Array, Table
from hotmill_solver.problem.yard import FOREVER, SlabFacts
from hotmill_solver.rules.links import STEPPED
from hotmill_solver.rules.model import Model, SlabTerms

TEMPERATURES = ("roughing_temp_c", "finishing_temp_c", "coiling_temp_c")


def sort_slabs(problem: Problem, facts: Table[SlabFacts], slabs: Table[SlabTerms], pins: Array, flags: Array) -> None:
    """Number the kinds, the families and the lots, each from the widest.

    `pins` has each slab's pin, or 0. `flags` has a row for each slab, of all else that the rules tell slabs apart by.
    """
    numbers = np.arange(len(facts))
    if problem.transitions is not None:
        slabs["kind"] = numbers
        slabs["family"] = _ranks([np.where(pins > 0, -pins, numbers)])
        slabs["lot"] = slabs["family"]
        return
    measures = {name: -facts[name] for name in STEPPED}
    packed_flags = [*np.packbits(flags, axis=1).T]
    slabs["kind"] = _ranks([*measures.values(), *packed_flags, np.where(pins > 0, numbers + 1, 0)])

    for name in TEMPERATURES:
        measures[name] = _bands(measures[name], _band_width(problem, name))
    families = _ranks([*measures.values(), *packed_flags, pins])
    for pin in range(1, pins.max(initial=0) + 1):
        families[pins == pin] = families[pins == pin].min(initial=len(facts))
    slabs["family"] = families
    slabs["lot"] = _ranks([families, *(slabs[name] * (pins == 0) for name in ("grade", "order", "heat"))])


def casting_ranks(model: Model) -> Array:
    """The place of each free slab in casting order: heat by heat, and within a heat order by order."""
    facts = model.facts[model.free]
    cast_at = np.where(facts["cut_at"] > -FOREVER, facts["cut_at"], facts["earliest_start"])
    ranks = np.argsort(np.argsort(cast_at, kind="stable"))
    # A slab with no heat counts as one of its own, unless nothing tells when it was cast.
    heats = np.where((facts["heat"] == 0) & (cast_at > -FOREVER), -cast_at, facts["heat"])
    first_of_heat = _least_in_group(ranks, heats)
    first_of_order = _least_in_group(ranks, _ranks([first_of_heat, facts["order"]]))
    return np.argsort(np.lexsort((ranks, first_of_order, first_of_heat)))


def _least_in_group(values: Array, groups: Array) -> Array:
    _, group_of = np.unique(groups, return_inverse=True)
    least = np.full(len(values), FOREVER)
    np.minimum.at(least, group_of, values)
    return least[group_of]


def _ranks(columns: list[Array]) -> Array:
    """Number the distinct rows in their order."""
    rows = np.array(columns[::-1], np.float64)
    order = np.lexsort(rows)
    ranks = np.zeros(rows.shape[1], np.int32)
    ranks[order[1:]] = np.cumsum(np.diff(rows[:, order]).any(axis=0))
    return ranks


def _band_width(problem: Problem, temperature: str) -> float:
    """Temperatures within half of the first step of their table count as the same."""
    steps = getattr(problem.rules.steps, STEPPED[temperature][0])
    if steps is None:
        return np.inf
    return steps[0][0] / 2 if steps else 0.0


def _bands(values: Array, width: float) -> Array:
    """Each value as the lowest of a band of values that are within `width` of it."""
    distinct, index_of = np.unique(values, return_inverse=True)
    start = 0
    while start < len(distinct):
        end = np.searchsorted(distinct, distinct[start] + width, "right")
        distinct[start:end] = distinct[start]
        start = end
    return distinct[index_of]
