"""Whether one slab may be rolled straight after another, at what cost and with what set-up."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple, Self

from hotmill_schemas import Pair, Rules, Slab, Transition
from hotmill_solver.checker.groups import Groups

StepTable = Sequence[tuple[float, float]] | None

# A profile holds all that decides a slab's steps: its measures, then the groups that `pairs` asks about if there
# are any, and then its id if the problem lists transitions.
Profile = tuple[Any, ...]

# A slab's labels are its heat, order and grade.
Labels = tuple[str | None, str | None, str | None]
labels_of: Callable[[Slab], Labels] = attrgetter("heat", "order", "grade")

# Each measure has one table for a rise and one for a fall.
_TABLES = {
    "width_mm": ("width_rise", "width_drop"),
    "thickness_mm": ("thickness_up", "thickness_down"),
    "hardness": ("hardness", "hardness"),
    "roughing_temp_c": ("roughing_temp", "roughing_temp"),
    "finishing_temp_c": ("finishing_temp", "finishing_temp"),
    "coiling_temp_c": ("coiling_temp", "coiling_temp"),
}
MEASURES = tuple(_TABLES)
_measures = attrgetter(*MEASURES)

# These are positions in a profile.
_ROUGHING = MEASURES.index("roughing_temp_c")
_GROUPS = len(MEASURES)
_ID = -1

_REMEMBERED_PAIRS = 32_768


class Link(NamedTuple):
    cost: float
    setup_s: int


class MeasureJump(NamedTuple):
    """A measure that differs between two neighbours, and the name of the table that prices it."""

    field: str
    table: str
    old: float
    new: float

    def cost(self, table: StepTable) -> float | None:
        """None means that the table forbids the jump."""
        size = round(abs(self.new - self.old), 3)
        if table is None or size == 0:
            return 0
        return next((cost for up_to, cost in table if size <= up_to), None)


class Objection(NamedTuple):
    """One reason why a link is forbidden. With a `jump`, `most` is the largest that the rule allows, if any."""

    rule: str
    pair: Pair | None = None
    jump: MeasureJump | None = None
    most: float | None = None
    is_past_warm_up: bool = False


class Links:
    """`price` takes the profiles of two slabs, and whether the second is among its turn's first `warm_up_slabs`.

    It gives None for a forbidden link. It leaves out the changes of heat, order and grade, which `between` adds.
    """

    profile: Callable[[Slab], Profile]
    price: Callable[..., Link | None]

    def __init__(self, rules: Rules, groups: Groups) -> None:
        self._rules = rules
        self._groups = groups
        self._listed: dict[tuple[str, str], Link] | None = None
        self._tables = dict(rules.steps)
        self._warm_up_tables = rules.warm_up.steps.given() if rules.warm_up else {}
        self._pair_tables = [pair.steps.given() for pair in rules.pairs]
        self._paired_groups = sum(
            {groups.bit[name] for pair in rules.pairs for name in (pair.before, pair.after) if name}
        )
        self._change_prices = (rules.costs.heat_change, rules.costs.order_change, rules.costs.grade_change)
        self._prices_changes = any(self._change_prices)
        self.warm_up_slabs = rules.warm_up.slabs if rules.warm_up else 0
        self.profile = self._profile_with_groups if rules.pairs else _measures
        # A live mill's next schedule has nearly the same neighbours as its last.
        self.price = lru_cache(_REMEMBERED_PAIRS)(self._price)

    def listing(self, transitions: list[Transition]) -> Self:
        """These links with a list of transitions in place of `steps` and `warm_up`."""
        links = copy(self)
        links._listed = {(each.before, each.after): Link(each.cost, each.setup_s) for each in transitions}
        links.warm_up_slabs = 0
        links.price = links._price
        links.profile = lambda slab: (*self.profile(slab), slab.id)
        return links

    def between(self, before: Slab, after: Slab, place: int) -> Link | None:
        """The link at its whole cost, or None if it is forbidden. `place` is that of `after` in its turn, from 1."""
        link = self.price(self.profile(before), self.profile(after), place <= self.warm_up_slabs)
        if link is None or not self._prices_changes:
            return link
        return Link(link.cost + self.change_cost(before, after), link.setup_s)

    def change_cost(self, before: Slab, after: Slab) -> float:
        """What two neighbours pay for differing in heat, order or grade."""
        return self.cost_of_labels(labels_of(before), labels_of(after))

    def cost_of_labels(self, before: Labels, after: Labels) -> float:
        """The same as `change_cost`, for labels that have been read already."""
        if before == after or not self._prices_changes:
            return 0.0
        old_heat, old_order, old_grade = before
        heat, order, grade = after
        heat_price, order_price, grade_price = self._change_prices
        cost = 0.0
        if heat != old_heat and heat and old_heat:
            cost += heat_price
        if order != old_order and order and old_order:
            cost += order_price
        if grade != old_grade and grade and old_grade:
            cost += grade_price
        return cost

    def objections(self, before: Slab, after: Slab, place: int) -> list[Objection]:
        """Why a forbidden link is forbidden."""
        old = self.profile(before)
        new = self.profile(after)
        jumps = _jumps(old, new)
        found: list[Objection] = []
        if self._listed is None:
            found += self._objections_of_steps(jumps, place <= self.warm_up_slabs)
        elif (before.id, after.id) not in self._listed:
            found.append(Objection("transitions"))
        for number, pair in self._pairs_that_apply(old, new):
            rule = f"pairs[{number}]"
            if pair.forbidden:
                found.append(Objection(rule, pair))
            found += [Objection(rule, pair, jump, most) for jump, most in _too_large(jumps, self._pair_tables[number])]
        return found

    def _objections_of_steps(self, jumps: list[MeasureJump], in_warm_up: bool) -> Iterator[Objection]:
        for jump, most in _too_large(jumps, self._tables_at(in_warm_up)):
            has_own_warm_up_table = jump.table in self._warm_up_tables
            if has_own_warm_up_table and in_warm_up:
                yield Objection(f"warm_up.steps.{jump.table}", jump=jump, most=most)
            else:
                yield Objection(f"steps.{jump.table}", jump=jump, most=most, is_past_warm_up=has_own_warm_up_table)

    def _profile_with_groups(self, slab: Slab) -> Profile:
        return (*_measures(slab), self._groups.of(slab) & self._paired_groups)

    def _tables_at(self, in_warm_up: bool) -> Mapping[str, StepTable]:
        return self._tables | self._warm_up_tables if in_warm_up else self._tables

    def _price(self, before: Profile, after: Profile, in_warm_up: bool = False) -> Link | None:
        jumps = _jumps(before, after)
        if self._listed is None:
            cost = _cost_of_jumps(jumps, self._tables_at(in_warm_up))
            link = None if cost is None else Link(cost, self._reheating_s(before, after))
        else:
            link = self._listed.get((before[_ID], after[_ID]))
        for number, pair in self._pairs_that_apply(before, after):
            cost = _cost_of_jumps(jumps, self._pair_tables[number])
            if link is None or cost is None or pair.forbidden:
                return None
            link = Link(link.cost + cost + pair.cost, link.setup_s + pair.setup_s)
        return link

    def _reheating_s(self, before: Profile, after: Profile) -> int:
        old = before[_ROUGHING]
        new = after[_ROUGHING]
        if old is None or new is None:
            return 0
        # The time is rounded first, or float noise such as 3.0000000000000004 would add a second.
        return math.ceil(round(self._rules.reheat_s_per_c * abs(new - old), 3))

    def _pairs_that_apply(self, before: Profile, after: Profile) -> Iterator[tuple[int, Pair]]:
        bit = self._groups.bit
        for number, pair in enumerate(self._rules.pairs):
            before_matches = pair.before is None or before[_GROUPS] & bit[pair.before]
            after_matches = pair.after is None or after[_GROUPS] & bit[pair.after]
            if before_matches and after_matches:
                yield number, pair


def _jumps(before: Profile, after: Profile) -> list[MeasureJump]:
    jumps = []
    for field, old, new in zip(MEASURES, before, after, strict=False):
        if old != new and old is not None and new is not None:
            rise, fall = _TABLES[field]
            jumps.append(MeasureJump(field, rise if new > old else fall, old, new))
    return jumps


def _cost_of_jumps(jumps: list[MeasureJump], tables: Mapping[str, StepTable]) -> float | None:
    total = 0.0
    for jump in jumps:
        cost = jump.cost(tables.get(jump.table))
        if cost is None:
            return None
        total += cost
    return total


def _too_large(jumps: list[MeasureJump], tables: Mapping[str, StepTable]) -> Iterator[tuple[MeasureJump, float | None]]:
    """Each forbidden jump, with the largest that its table allows, or None if the table is empty."""
    for jump in jumps:
        table = tables.get(jump.table)
        if jump.cost(table) is None:
            yield jump, max((up_to for up_to, _ in table or ()), default=None)
