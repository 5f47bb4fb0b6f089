"""The slabs as numbers. A slab keeps its number from solve to solve, so only what changed is converted."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from operator import attrgetter

import numpy as np

from hotmill_schemas import Slab
from hotmill_solver.kernels.structs import Struct, Table, table

# This stands for no slab, no turn or no place.
NONE = -1
# This many seconds are far from any date, and from overflow.
FOREVER = 1 << 40
# This stands for a measure or a price that a slab lacks.
ABSENT = -1e18

MEASURES = (
    "width_mm",
    "thickness_mm",
    "hardness",
    "roughing_temp_c",
    "finishing_temp_c",
    "coiling_temp_c",
    "length_m",
    "weight_t",
    "process_s",
    "unscheduled_cost",
    "late_per_min",
)
# Each time has a value that stands for its absence.
TIMES = {
    "earliest_start": -FOREVER,
    "latest_start": FOREVER,
    "due": FOREVER,
    "hot_until": -FOREVER,
    "cut_at": -FOREVER,
}
NAMES = ("heat", "order", "grade")


class SlabFacts(Struct):
    """A slab's own fields. Times are in seconds since 1970, and each name is a digest, or 0 if it is absent."""

    width_mm: float
    thickness_mm: float
    hardness: float
    roughing_temp_c: float
    finishing_temp_c: float
    coiling_temp_c: float
    length_m: float
    weight_t: float
    process_s: float
    unscheduled_cost: float
    late_per_min: float
    earliest_start: int
    latest_start: int
    due: int
    hot_until: int
    cut_at: int
    heat: int
    order: int
    grade: int
    grade_and_tags: int
    held: int
    present: int


def seconds(time: datetime | None, default: int = 0) -> int:
    return default if time is None else int(time.timestamp())


@lru_cache(maxsize=16384)
def _digest(*words: str | None) -> int:
    if words == (None,):
        return 0
    return 1 + int.from_bytes(hashlib.blake2b(repr(words).encode(), digest_size=6).digest())


def _facts(slabs: Sequence[Slab]) -> Table[SlabFacts]:
    facts = table(SlabFacts, len(slabs))
    for name in MEASURES:
        facts[name] = [ABSENT if measure is None else measure for measure in map(attrgetter(name), slabs)]
    for name, absent in TIMES.items():
        facts[name] = [absent if time is None else time.timestamp() for time in map(attrgetter(name), slabs)]
    for name in NAMES:
        facts[name] = list(map(_digest, map(attrgetter(name), slabs)))
    facts["grade_and_tags"] = [_digest(slab.grade, *slab.tags or ()) for slab in slabs]
    facts["held"] = [bool(slab.held) for slab in slabs]
    facts["present"] = True
    return facts


class Yard:
    """`facts[number[id]]` describes a slab. The number of one that has left is given to a later arrival."""

    def __init__(self, ids: Sequence[str] = (), facts: Table[SlabFacts] | None = None) -> None:
        self.ids = list(ids)
        self.facts = table(SlabFacts, 0) if facts is None else facts
        self.number = {self.ids[number]: number for number in np.flatnonzero(self.facts["present"]).tolist()}
        self.slabs: dict[str, Slab] = {}
        # This is how long each slab of a schedule has lately taken to write and check, in seconds.
        self.finishing_s = 0.0

    def update(self, slabs: Sequence[Slab]) -> None:
        current = {slab.id: slab for slab in slabs}
        changed = [slab for slab in slabs if self.slabs.get(slab.id) is not slab]
        arrivals = [slab.id for slab in changed if slab.id not in self.number]
        if arrivals:
            self._admit(arrivals)
        if len(self.number) > len(slabs):
            departed = [self.number.pop(name) for name in self.number.keys() - current.keys()]
            self.facts["present"][departed] = False
        self.facts[[self.number[slab.id] for slab in changed]] = _facts(changed)
        self.slabs = current

    def _admit(self, names: list[str]) -> None:
        vacant = np.flatnonzero(self.facts["present"] == 0).tolist()
        lacking = len(names) - len(vacant)
        if lacking > 0:
            vacant += range(len(self.ids), len(self.ids) + lacking)
            self.ids += [""] * lacking
            larger = table(SlabFacts, len(self.ids))
            larger[: len(self.facts)] = self.facts
            self.facts = larger
        for name, number in zip(names, vacant, strict=False):
            self.ids[number] = name
            self.number[name] = number

    def numbers(self, turns: Sequence[Sequence[str]]) -> list[list[int]]:
        """Turns of ids as turns of numbers, with NONE for an unknown id."""
        number = self.number.get
        return [[number(name, NONE) for name in turn] for turn in turns]
