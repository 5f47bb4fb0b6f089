"""Which slabs are in each of the rules' named groups."""

import re
from functools import lru_cache

import numpy as np

from hotmill_schemas import Group, Rules, Slab
from hotmill_solver.kernels.jit import Array
from hotmill_solver.problem.yard import ABSENT, MEASURES, Yard

Members = dict[str | None, Array]  # a mask over the slabs for each group; None stands for all


def members_of(rules: Rules, yard: Yard) -> Members:
    present = yard.facts["present"] > 0
    members: Members = {None: present}
    if rules.groups:
        _, first, which = np.unique(np.where(present, yard.facts["words"], -1), return_index=True, return_inverse=True)
        samples = [yard.slabs.get(yard.ids[number]) for number in first]
        for name, group in rules.groups.items():
            worded = np.array([slab is not None and _has_words(group, slab) for slab in samples], np.bool_)
            members[name] = present & worded[which] & _has_measures(group, yard.facts)
    return members


def _has_measures(group: Group, facts: Array) -> Array:
    meets = np.ones(len(facts), bool)
    for name in MEASURES:
        if bounds := getattr(group, name, None):
            meets &= facts[name] != ABSENT
            for bound, holds in ((bounds.min, np.greater_equal), (bounds.max, np.less_equal), (bounds.below, np.less)):
                meets &= bound is None or holds(facts[name], bound)
    return meets


def _has_words(group: Group, slab: Slab) -> bool:
    grade, tags = slab.grade, slab.tags
    if group.grade is not None and not (grade and any(_pattern(name).fullmatch(grade) for name in group.grade)):
        return False
    return group.tags is None or not set(group.tags).isdisjoint(tags or ())


@lru_cache(maxsize=4096)
def _pattern(name: str) -> re.Pattern[str]:
    # Atomic groups take each piece at its first place, so that many stars cannot make matching slow.
    first, *rest = map(re.escape, name.split("*"))
    return re.compile(
        first + "".join(f"(?>.*?{piece})" for piece in rest[:-1]) + (f".*{rest[-1]}" if rest else ""), re.S
    )
