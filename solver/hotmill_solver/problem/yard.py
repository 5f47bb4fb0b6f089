"""The slabs as numbers. A slab keeps its number from solve to solve, so only what changed is converted."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from operator import attrgetter

import numpy as np

from hotmill_schemas import Slab
from hotmill_solver.kernels.jit import Array, record

NONE = -1  # no slab, turn or place
FOREVER = 1 << 40  # seconds; far from any date and from overflow
ABSENT = -1e18  # a measure or a price that the slab lacks

MEASURES = (
    *("width_mm", "thickness_mm", "hardness", "roughing_temp_c", "finishing_temp_c", "coiling_temp_c"),
    *("length_m", "process_s", "unscheduled_cost", "late_per_min"),
)
FACTS = record(
    **dict.fromkeys(MEASURES, "f8"),
    **dict.fromkeys(("early", "late", "due", "hot_until", "held", "present"), "i8"),
    words="i8",  # a digest of the grade and the tags
)
TIMES = {
    "early": ("earliest_start", -FOREVER),
    "late": ("latest_start", FOREVER),
    "due": ("due", FOREVER),
    "hot_until": ("hot_until", -FOREVER),
}


def seconds(time: datetime | None, default: int = 0) -> int:
    return default if time is None else int(time.timestamp())


@lru_cache(maxsize=4096)
def _digest(*words: str | None) -> int:
    return int.from_bytes(hashlib.blake2b(repr(words).encode(), digest_size=7).digest())


def _facts(slabs: Sequence[Slab]) -> Array:
    facts = np.ones(len(slabs), FACTS)
    for name in MEASURES:
        facts[name] = [ABSENT if measure is None else measure for measure in map(attrgetter(name), slabs)]
    for name, (field, default) in TIMES.items():
        facts[name] = [default if time is None else time.timestamp() for time in map(attrgetter(field), slabs)]
    facts["hot_until"][facts["early"] == -FOREVER] = -FOREVER
    facts["held"] = [bool(slab.held) for slab in slabs]
    facts["words"] = [_digest(slab.grade, *slab.tags or ()) for slab in slabs]
    return facts


class Yard:
    """`facts[number[id]]` describes a slab. The number of one that has left is given to a later arrival."""

    def __init__(self, ids: Sequence[str] = (), facts: Array = None) -> None:
        self.ids = list(ids)
        self.facts: Array = np.zeros(0, FACTS) if facts is None else facts
        self.number = {name: n for n, name in enumerate(self.ids) if self.facts["present"][n]}
        self.finishing_s = 0.0  # how long each slab of a schedule has lately taken to write and check
        self.slabs: dict[str, Slab] = {}

    def update(self, slabs: Sequence[Slab]) -> None:
        seen, current = self.slabs, {slab.id: slab for slab in slabs}
        fresh = [slab for slab in slabs if seen.get(slab.id) is not slab]
        if arrivals := [slab.id for slab in fresh if slab.id not in self.number]:
            self._admit(arrivals)
        if len(self.number) > len(slabs):
            self.facts["present"][[self.number.pop(name) for name in self.number.keys() - current.keys()]] = False
        self.facts[[self.number[slab.id] for slab in fresh]] = _facts(fresh)
        self.slabs = current

    def _admit(self, names: list[str]) -> None:
        vacant = np.flatnonzero(self.facts["present"] == 0).tolist()
        if (short := len(names) - len(vacant)) > 0:
            vacant += range(len(self.ids), len(self.ids) + short)
            self.ids += [""] * short
            self.facts = np.concatenate([self.facts, np.zeros(short, FACTS)])
        for name, number in zip(names, vacant, strict=False):
            self.ids[number], self.number[name] = name, number

    def numbers(self, turns: Sequence[Sequence[str]]) -> list[list[int]]:
        """Turns of ids as turns of numbers, with NONE for an unknown id."""
        number = self.number.get
        return [[number(name, NONE) for name in turn] for turn in turns]
