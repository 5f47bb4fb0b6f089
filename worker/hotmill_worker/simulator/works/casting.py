"""The caster: it gives each slab a heat, an id and a cutting time early enough for its start in the reference."""

from dataclasses import dataclass
from itertools import count
from random import Random

from hotmill_worker.simulator.plant import HOUR, MINUTE, Json
from hotmill_worker.simulator.works.order_book import Campaign
from hotmill_worker.simulator.works.shape import PlantShape

# No slab of the reference lies longer than this between its cut and the furnace.
LONGEST_WAIT_S = 120 * HOUR
# The caster cuts a slab this often, which is more slowly than the mill rolls them.
CUT_EVERY_S = 170
SMALLEST_HEAT_SLABS = 7
LARGEST_HEAT_SLABS = 11
# A hot slab is cast about this many places before or after its place in the turn.
CASTING_SCATTER = 4
# This share of the yard's slabs is the last of an old heat.
LEFTOVER_SHARE = 0.08


@dataclass
class _YardHeat:
    """A heat in the yard, of which later turns may take more slabs."""

    name: str
    first_cut_at: int
    size: int
    taken: int = 0


class Casting:
    """Takes campaigns in their order of rolling. Their slabs must have a `start`."""

    def __init__(self, rng: Random, shape: PlantShape) -> None:
        self._rng = rng
        self._shape = shape
        self._heat_numbers = count(1)
        self._yard: dict[str, _YardHeat] = {}

    def supply(self, campaign: Campaign) -> None:
        if campaign.hot:
            self._cast_just_in_time(campaign.slabs)
        else:
            for slab in campaign.slabs:
                self._take_from_yard(slab)

    def _cast_just_in_time(self, slabs: list[Json]) -> None:
        rng = self._rng
        places = sorted(range(len(slabs)), key=lambda place: place + rng.gauss(0, CASTING_SCATTER))
        as_cast = [slabs[place] for place in places]
        latest_first_cut = min(self._charged_at(slab) - rank * CUT_EVERY_S for rank, slab in enumerate(as_cast))
        cut_at = latest_first_cut - min(6 * HOUR, int(rng.expovariate(1 / (30 * MINUTE))))
        while as_cast:
            size = rng.randint(SMALLEST_HEAT_SLABS, LARGEST_HEAT_SLABS)
            heat = self._next_heat_name()
            for number, slab in enumerate(as_cast[:size], 1):
                slab |= _origin(heat, number, cut_at)
                cut_at += CUT_EVERY_S
            del as_cast[:size]

    def _take_from_yard(self, slab: Json) -> None:
        charged_at = self._charged_at(slab)
        heat = self._yard.get(slab["grade"])
        if self._rng.random() < LEFTOVER_SHARE:
            heat = self._old_heat(charged_at, 3 * self._shape.yard_wait_h)
        elif heat is None or heat.taken == heat.size or charged_at - heat.first_cut_at > LONGEST_WAIT_S:
            heat = self._old_heat(charged_at, self._shape.yard_wait_h)
            self._yard[slab["grade"]] = heat
        heat.taken += 1
        slab |= _origin(heat.name, heat.taken, heat.first_cut_at + (heat.taken - 1) * CUT_EVERY_S)

    def _old_heat(self, needed_at: int, median_wait_h: float) -> _YardHeat:
        size = self._rng.randint(SMALLEST_HEAT_SLABS, LARGEST_HEAT_SLABS)
        wait_s = size * CUT_EVERY_S + int(median_wait_h * HOUR * self._rng.lognormvariate(0, 0.8))
        return _YardHeat(self._next_heat_name(), needed_at - min(wait_s, LONGEST_WAIT_S), size)

    def _charged_at(self, slab: Json) -> int:
        return slab["start"] - self._shape.heating_s

    def _next_heat_name(self) -> str:
        return f"H{next(self._heat_numbers):04}"


def _origin(heat: str, number: int, cut_at: int) -> Json:
    return {"id": f"{heat}-{number:02}", "heat": heat, "cut_at": cut_at}
