"""The rules on where in its turn a slab may stand, and on what may follow a standstill."""

import numpy as np

from hotmill_schemas import Rules
from hotmill_solver.kernels.jit import inline, kernel
from hotmill_solver.kernels.structs import Array, Table, table
from hotmill_solver.problem.yard import FOREVER, NONE
from hotmill_solver.rules.groups import Members
from hotmill_solver.rules.limits import at_least
from hotmill_solver.rules.model import ANY_PLACE, NO_LIMIT, Model, Placement, SlabTerms, ZoneTerms

ANYWHERE = (0, ANY_PLACE, -NO_LIMIT, NO_LIMIT)


def build_zones(rules: Rules, members: Members, slabs: Table[SlabTerms]) -> tuple[Table[ZoneTerms], Array]:
    """The zones, and which slabs each bars. It also narrows each slab's placement."""
    zones = table(ZoneTerms, len(rules.zones))
    barred = np.zeros((len(slabs), len(rules.zones)), bool)
    placements = slabs["placement"]
    placements[:] = ANYWHERE
    for column, zone in enumerate(rules.zones):
        edges = {
            "first_place": zone.first_slabs or 0,
            "last_place": ANY_PLACE if zone.after_slabs is None else zone.after_slabs - 1,
            "first_m": at_least(zone.first_m) if zone.first_m else -NO_LIMIT,
            "last_m": NO_LIMIT if zone.after_m is None else at_least(zone.after_m),
        }
        after_stop = FOREVER if zone.after_stop_s is None else zone.after_stop_s
        zones[column] = (tuple(edges.values()), after_stop, zone.cost or 0, zone.cost is None)
        bars = members[zone.group] != (zone.only is not None)
        barred[:, column] = bars
        for name, edge in edges.items():
            narrower = np.maximum if name.startswith("first") else np.minimum
            placements[name][bars] = narrower(placements[name][bars], edge)
    return zones, barred


def first_places(slabs: Table[SlabTerms]) -> Array:
    """The first place in a turn that each slab may take, as far as places tell. An opener's is 0."""
    placements = slabs["placement"]
    return placements["first_place"] + (placements["first_m"] > 0)


def as_lists(barred: Array) -> Array:
    """For each slab the zones that bar it, and then NONE."""
    order = np.argsort(~barred, axis=1, kind="stable")
    return np.where(np.take_along_axis(barred, order, axis=1), order, NONE).astype(np.int16)


@inline
def allows(placement: Placement, place: int, metres: float) -> bool:
    return placement.first_place <= place <= placement.last_place and placement.first_m <= metres <= placement.last_m


@kernel
def _place_toll(model: Model, number: int, place: int, metres: float) -> tuple[float, float]:
    typical = model.terms.typical_length
    cost = 0.0
    excess = 0.0
    for index in range(number * model.terms.zones, (number + 1) * model.terms.zones):
        if model.barred[index] == NONE:
            break
        zone: ZoneTerms = model.zones[model.barred[index]]
        if not allows(zone.placement, place, metres):
            too_soon = max((zone.placement.first_place - place) * typical, zone.placement.first_m - metres)
            too_late = max((place - zone.placement.last_place) * typical, metres - zone.placement.last_m)
            weight = model.tuning.opening_breach if too_soon > 0 else 1.0
            excess += zone.hard * weight * (typical + model.tuning.breach_depth * max(too_soon, too_late))
            cost += zone.cost
    return cost, excess


@inline
def place_toll(model: Model, number: int, place: int, metres: float) -> tuple[float, float]:
    """The price and the excess of a slab that has so many slabs and metres before it."""
    if model.terms.zones and not allows(model.slabs[number].placement, place, metres):
        return _place_toll(model, number, place, metres)
    return 0.0, 0.0


@kernel
def restart_toll(model: Model, number: int, stood: int, place: int, metres: float) -> tuple[float, bool]:
    """The price of a slab that follows a standstill of so many seconds, and whether a hard zone bars it.

    A zone that holds the slab for its place too has been paid already.
    """
    cost = 0.0
    is_barred = False
    for index in range(number * model.terms.zones, (number + 1) * model.terms.zones):
        if model.barred[index] == NONE:
            break
        zone: ZoneTerms = model.zones[model.barred[index]]
        if stood >= zone.after_stop and allows(zone.placement, place, metres):
            cost += zone.cost
            is_barred |= zone.hard
    return cost, is_barred
