"""Which slabs are in each of the rules' named groups."""

import re
from functools import lru_cache

import numpy as np

from hotmill_schemas import Group, Rules, Slab
from hotmill_solver.kernels.structs import Array, Table
from hotmill_solver.problem.yard import ABSENT, MEASURES, SlabFacts, Yard

# Each group has a mask over the slabs. None stands for all slabs.
Members = dict[str | None, Array]


def members_of(rules: Rules, yard: Yard) -> Members:
    present = yard.facts["present"] > 0
    members: Members = {None: present}
    if not rules.groups:
        return members
    # Grades and tags are matched once for each distinct combination of them.
    digests = np.where(present, yard.facts["grade_and_tags"], -1)
    _, firsts, sample_of = np.unique(digests, return_index=True, return_inverse=True)
    samples = [yard.slabs.get(yard.ids[number]) for number in firsts]
    for name, group in rules.groups.items():
        matches = np.array([slab is not None and _has_words(group, slab) for slab in samples], np.bool_)
        members[name] = present & matches[sample_of] & _has_measures(group, yard.facts)
    return members


def _has_measures(group: Group, facts: Table[SlabFacts]) -> Array:
    meets = np.ones(len(facts), bool)
    for name in MEASURES:
        bounds = getattr(group, name, None)
        if not bounds:
            continue
        meets &= facts[name] != ABSENT
        if bounds.min is not None:
            meets &= facts[name] >= bounds.min
        if bounds.max is not None:
            meets &= facts[name] <= bounds.max
        if bounds.below is not None:
            meets &= facts[name] < bounds.below
    return meets


def _has_words(group: Group, slab: Slab) -> bool:
    grade = slab.grade
    if group.grade is not None and not (grade and any(_pattern(name).fullmatch(grade) for name in group.grade)):
        return False
    return group.tags is None or not set(group.tags).isdisjoint(slab.tags or ())


@lru_cache(maxsize=4096)
def _pattern(name: str) -> re.Pattern[str]:
    # Atomic groups take each piece at its first place, so that many stars cannot make matching slow.
    first, *rest = map(re.escape, name.split("*"))
    middle = "".join(f"(?>.*?{piece})" for piece in rest[:-1])
    last = f".*{rest[-1]}" if rest else ""
    return re.compile(first + middle + last, re.S)
