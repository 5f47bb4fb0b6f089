"""Whether one slab may be rolled straight after another, at what cost and with what set-up."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple, Self

from hotmill_schemas import Pair, Rules, Slab, Transition
from hotmill_solver.checker.groups import Groups
from hotmill_solver.checker.words import figure, pair_rule

Table = Sequence[tuple[float, float]] | None
Profile = tuple[Any, ...]  # the measures, the groups that `pairs` asks about, and the id if transitions are listed

# For each measure: the table for a rise, and the table for a fall.
_TABLES = {
    "width_mm": ("width_rise", "width_drop"),
    "thickness_mm": ("thickness_up", "thickness_down"),
    "hardness": ("hardness", "hardness"),
    "roughing_temp_c": ("roughing_temp", "roughing_temp"),
    "finishing_temp_c": ("finishing_temp", "finishing_temp"),
    "coiling_temp_c": ("coiling_temp", "coiling_temp"),
}
MEASURES = tuple(_TABLES)
_ROUGHING, _GROUPS, _ID = MEASURES.index("roughing_temp_c"), len(MEASURES), -1
_measures = attrgetter(*MEASURES)
_REMEMBERED_PAIRS = 32_768


class Link(NamedTuple):
    cost: float
    setup_s: int


class _Jump(NamedTuple):
    field: str
    table: str
    old: float
    new: float

    def cost(self, table: Table) -> float | None:
        size = round(abs(self.new - self.old), 3)
        if table is None or size == 0:
            return 0
        return next((cost for up_to, cost in table if size <= up_to), None)


class Links:
    """`price` takes the `profile`s of two slabs, and whether the second is among its turn's first `warm_up_slabs`.

    It gives None for a forbidden pair.
    """

    profile: Callable[[Slab], Profile]
    price: Callable[..., Link | None]

    def __init__(self, rules: Rules, groups: Groups) -> None:
        self._rules, self._groups = rules, groups
        self._listed: dict[tuple[str, str], Link] | None = None
        self._warm_tables = rules.warm_up.steps.given() if rules.warm_up else {}
        self._tables = {False: dict(rules.steps), True: dict(rules.steps) | self._warm_tables}
        self.warm_up_slabs = rules.warm_up.slabs if rules.warm_up else 0
        asked = sum({groups.bit[name] for pair in rules.pairs for name in (pair.before, pair.after) if name})
        self.profile = (lambda slab: (*_measures(slab), groups.of(slab) & asked)) if rules.pairs else _measures
        # A live mill's next schedule has nearly the same neighbours as its last.
        self.price = lru_cache(_REMEMBERED_PAIRS)(self._price)

    def listing(self, transitions: list[Transition]) -> Self:
        """These links with a list of transitions in place of `steps` and `warm_up`."""
        links = copy(self)
        links._listed = {(pair.before, pair.after): Link(pair.cost, pair.setup_s) for pair in transitions}
        links.warm_up_slabs, links.price = 0, links._price
        links.profile = lambda slab: (*self.profile(slab), slab.id)
        return links

    def between(self, before: Slab, after: Slab, place: int) -> Link | None:
        """`place` is that of `after` in its turn, from 1."""
        return self.price(self.profile(before), self.profile(after), place <= self.warm_up_slabs)

    def objection(self, before: Slab, after: Slab, place: int) -> str:
        """Why a forbidden pair is forbidden."""
        old, new, warm = self.profile(before), self.profile(after), place <= self.warm_up_slabs
        causes: list[str] = []
        if self._listed is None:
            causes += _too_far(_jumps(old, new), self._tables[warm], lambda table: self._table_name(table, warm))
        elif (before.id, after.id) not in self._listed:
            causes.append("the pair is not among the transitions")
        for pair in self._pairs(old, new):
            rule = pair_rule(pair)
            if pair.forbidden:
                causes.append(f"{rule} forbids it")
            causes += _too_far(_jumps(old, new), pair.steps.given(), lambda _, rule=rule: rule)
        return "; ".join(causes)

    def _table_name(self, table: str, warm: bool) -> str:
        if table not in self._warm_tables:
            return f"steps.{table}"
        return f"warm_up.steps.{table}" if warm else f"after the warm-up section steps.{table}"

    def _price(self, before: Profile, after: Profile, warm: bool = False) -> Link | None:
        if self._listed is None:
            link = self._stepped(before, after, warm)
        else:
            link = self._listed.get((before[_ID], after[_ID]))
        for pair in self._pairs(before, after):
            steps = _step_costs(before, after, pair.steps.given())
            if link is None or steps is None or pair.forbidden:
                return None
            link = Link(link.cost + steps + pair.cost, link.setup_s + pair.setup_s)
        return link

    def _stepped(self, before: Profile, after: Profile, warm: bool) -> Link | None:
        cost = _step_costs(before, after, self._tables[warm])
        old, new = before[_ROUGHING], after[_ROUGHING]
        degrees = 0 if old is None or new is None else abs(new - old)
        # Rounded first, or float noise such as 3.0000000000000004 would add a second.
        return None if cost is None else Link(cost, math.ceil(round(self._rules.reheat_s_per_c * degrees, 3)))

    def _pairs(self, before: Profile, after: Profile) -> Iterator[Pair]:
        bit = self._groups.bit
        for pair in self._rules.pairs:
            sides = (pair.before, before), (pair.after, after)
            if all(name is None or profile[_GROUPS] & bit[name] for name, profile in sides):
                yield pair


def _jumps(before: Profile, after: Profile) -> Iterator[_Jump]:
    for (field, (rise, fall)), old, new in zip(_TABLES.items(), before, after, strict=False):
        if old != new and old is not None and new is not None:
            yield _Jump(field, rise if new > old else fall, old, new)


def _step_costs(before: Profile, after: Profile, tables: Mapping[str, Table]) -> float | None:
    total = 0.0
    for jump in _jumps(before, after):
        cost = jump.cost(tables.get(jump.table))
        if cost is None:
            return None
        total += cost
    return total


def _too_far(jumps: Iterator[_Jump], tables: Mapping[str, Table], name_of: Callable[..., str]) -> Iterator[str]:
    for jump in jumps:
        table = tables.get(jump.table)
        if jump.cost(table) is None:
            most = f"at most {figure(table[-1][0])}" if table else "no jump"
            change = f"{jump.field} goes from {figure(jump.old)} to {figure(jump.new)}"
            yield f"{change}, and {name_of(jump.table)} allows {most}"
