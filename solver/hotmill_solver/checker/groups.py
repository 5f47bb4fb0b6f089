"""Which of the rules' groups a slab belongs to."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import lru_cache
from operator import attrgetter
from typing import Any

from hotmill_schemas import Group, Slab

_REMEMBERED_KINDS = 32_768


class Groups:
    """A set of groups is a whole number, in which each group has its own `bit`."""

    def __init__(self, groups: Mapping[str, Group]) -> None:
        self.bit = {name: 1 << number for number, name in enumerate(groups)}
        self._conditions = {
            name: {field: wanted for field, wanted in group if wanted is not None} for name, group in groups.items()
        }
        named = {field for conditions in self._conditions.values() for field in conditions}
        # With fewer than two fields attrgetter would give no tuple, so two are always read.
        # Tags are read apart, since a list cannot be part of a key.
        self._fields = sorted(named - {"tags"} | {"grade", "held"})
        self._values = attrgetter(*self._fields)
        self._of_kind = lru_cache(_REMEMBERED_KINDS)(self._work_out)

    def of(self, slab: Slab) -> int:
        return self._of_kind(self._values(slab), tuple(slab.tags) if slab.tags else None)

    def has(self, name: str | None, slab: Slab) -> bool:
        """Every slab is in the group None."""
        return name is None or bool(self.of(slab) & self.bit[name])

    def _work_out(self, values: tuple[Any, ...], tags: tuple[str, ...] | None) -> int:
        kind = dict(zip(self._fields, values, strict=True), tags=tags)
        return sum(
            self.bit[name]
            for name, conditions in self._conditions.items()
            if all(_meets(field, kind[field], wanted) for field, wanted in conditions.items())
        )


def _meets(field: str, value: Any, wanted: Any) -> bool:
    if value is None:
        return False
    if field == "tags":
        return not set(wanted).isdisjoint(value)
    if field == "grade":
        # Only `*` is a wildcard: a grade's name may hold a bracket or a question mark.
        return any(fnmatchcase(value, re.sub(r"[?[]", r"[\g<0>]", name)) for name in wanted)
    return (
        (wanted.min is None or value >= wanted.min)
        and (wanted.max is None or value <= wanted.max)
        and (wanted.below is None or value < wanted.below)
    )
