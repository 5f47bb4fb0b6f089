"""Whether one slab may be rolled straight after another, at what cost and with what set-up."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, NamedTuple

from hotmill_schemas import Problem, Slab
from hotmill_solver.checker.words import figure

Table = tuple[tuple[float, float], ...]
Profile = tuple[Any, ...]

_FIELDS = ("width_mm", "thickness_mm", "hardness", "roughing_temp_c", "finishing_temp_c")
_ROUGHING = _FIELDS.index("roughing_temp_c")
# For each field: the table for a rise, and the table for a fall.
_TABLES = (
    ("width_rise", "width_drop"),
    ("thickness_up", "thickness_down"),
    ("hardness", "hardness"),
    ("roughing_temp", "roughing_temp"),
    ("finishing_temp", "finishing_temp"),
)
_REMEMBERED_PAIRS = 32_768
_REMEMBERED_RULES = 4


class Link(NamedTuple):
    cost: float
    setup_s: int


class Links:
    """`price` takes the `profile`s of two slabs, and gives None for a forbidden pair."""

    profile: Callable[[Slab], Any]
    price: Callable[[Any, Any], Link | None]

    def __init__(self, problem: Problem) -> None:
        self._listed = problem.transitions is not None
        self._tables = {name: tuple(table) for name, table in problem.rules.steps if table is not None}
        if problem.transitions is None:
            self.profile = attrgetter(*_FIELDS)
            self.price = _remembering(tuple(self._tables.items()), problem.rules.reheat_s_per_c)
        else:
            allowed = {(pair.before, pair.after): Link(pair.cost, pair.setup_s) for pair in problem.transitions}
            self.profile = attrgetter("id")
            self.price = lambda before, after: allowed.get((before, after))

    def between(self, before: Slab, after: Slab) -> Link | None:
        return self.price(self.profile(before), self.profile(after))

    def objection(self, before: Slab, after: Slab) -> str:
        """Why a forbidden pair is forbidden."""
        if self._listed:
            return "the pair is not among the transitions"
        causes = []
        for field, name, jump in _jumps(self.profile(before), self.profile(after)):
            table = self._tables.get(name)
            if _step_cost(table, jump) is None:
                most = f"at most {figure(table[-1][0])}" if table else "no jump"
                change = f"from {figure(getattr(before, field))} to {figure(getattr(after, field))}"
                causes.append(f"{field} goes {change}, and steps.{name} allows {most}")
        return "; ".join(causes)


@lru_cache(maxsize=_REMEMBERED_RULES)
def _remembering(tables: tuple[tuple[str, Table], ...], reheat: float) -> Callable[[Profile, Profile], Link | None]:
    # A live mill's next schedule has nearly the same neighbours as its last.
    return lru_cache(maxsize=_REMEMBERED_PAIRS)(partial(_price, dict(tables), reheat))


def _price(tables: dict[str, Table], reheat: float, before: Profile, after: Profile) -> Link | None:
    total = 0.0
    for _, name, jump in _jumps(before, after):
        cost = _step_cost(tables.get(name), jump)
        if cost is None:
            return None
        total += cost
    old, new = before[_ROUGHING], after[_ROUGHING]
    degrees = 0 if old is None or new is None else abs(new - old)
    # Rounded first, or float noise such as 3.0000000000000004 would add a second.
    return Link(total, math.ceil(round(reheat * degrees, 3)))


def _jumps(before: Profile, after: Profile) -> Iterator[tuple[str, str, float]]:
    for field, (rise, fall), old, new in zip(_FIELDS, _TABLES, before, after, strict=True):
        if old != new and old is not None and new is not None:
            yield field, rise if new > old else fall, round(abs(new - old), 3)


def _step_cost(table: Table | None, jump: float) -> float | None:
    if table is None or jump == 0:
        return 0
    for up_to, cost in table:
        if jump <= up_to:
            return cost
    return None
