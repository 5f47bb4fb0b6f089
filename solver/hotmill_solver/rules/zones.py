"""The rules on where in its turn a slab may stand."""

import numpy as np

from hotmill_schemas import Rules
from hotmill_solver import tuning
from hotmill_solver.kernels.jit import Array, Record, inline, rare, record
from hotmill_solver.problem.yard import NONE
from hotmill_solver.rules.groups import Members
from hotmill_solver.rules.limits import at_least
from hotmill_solver.rules.model import NO_LIMIT, ROOM, Model

ANY_PLACE = 1 << 30
ZONE = record(room=ROOM, cost="f8", hard="?")  # `room` is what the zone leaves to the slabs that it bars


def build_zones(rules: Rules, members: Members, slabs: Array) -> tuple[Array, Array]:
    """The zones, and which slabs each bars. It also narrows each slab's `room`."""
    zones, barred = np.zeros(len(rules.zones), ZONE), np.zeros((len(slabs), len(rules.zones)), bool)
    room = slabs["room"]
    room[:] = (0, ANY_PLACE, -NO_LIMIT, NO_LIMIT)
    for column, zone in enumerate(rules.zones):
        left = (
            zone.first_slabs or 0,
            ANY_PLACE if zone.after_slabs is None else zone.after_slabs - 1,
            at_least(zone.first_m) if zone.first_m else -NO_LIMIT,
            NO_LIMIT if zone.after_m is None else at_least(zone.after_m),
        )
        zones[column] = (left, zone.cost or 0, zone.cost is None)
        barred[:, column] = bars = members[zone.group] != (zone.only is not None)
        for name, edge in zip(ROOM.names or (), left, strict=True):
            room[name][bars] = (np.maximum if name.startswith("first") else np.minimum)(room[name][bars], edge)
    return zones, barred


def as_lists(barred: Array) -> Array:
    """For each slab the zones that bar it, and then NONE."""
    order = np.argsort(~barred, axis=1, kind="stable")
    return np.where(np.take_along_axis(barred, order, axis=1), order, NONE).astype(np.int16)


@rare
def _toll(model: Model, number: int, place: int, metres: float) -> tuple[float, float]:
    cost, excess, typical = 0.0, 0.0, model.terms.breach
    for index in range(number * model.terms.zones, (number + 1) * model.terms.zones):
        if model.barred[index] == NONE:
            break
        zone = model.zones[model.barred[index]]
        if not has_room(zone.room, place, metres):
            early = max((zone.room.first_place - place) * typical, zone.room.first_m - metres)
            late = max((place - zone.room.last_place) * typical, metres - zone.room.last_m)
            # The deeper a slab is in the zone the more it counts, so that the search feels each step out of it.
            weight = tuning.HEAD_BREACH if early > 0 else tuning.TAIL_BREACH
            excess += zone.hard * weight * (typical + tuning.BREACH_DEPTH * max(early, late))
            cost += zone.cost
    return cost, excess


@inline
def has_room(room: Record, place: int, metres: float) -> bool:
    return room.first_place <= place <= room.last_place and room.first_m <= metres <= room.last_m


@inline
def zone_toll(model: Model, number: int, place: int, metres: float) -> tuple[float, float]:
    """The price and the excess of a slab that has so many slabs and metres before it."""
    if model.terms.zones and not has_room(model.slabs[number].room, place, metres):
        return _toll(model, number, place, metres)
    return 0.0, 0.0
