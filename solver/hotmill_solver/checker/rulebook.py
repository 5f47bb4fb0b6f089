"""A problem in the form that the checker reads: what each rule allows and costs. Times are seconds since 1970."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from hotmill_schemas import Pin, Problem, Rules, Running, Slab
from hotmill_solver.checker.cards import Cards
from hotmill_solver.checker.groups import Groups
from hotmill_solver.checker.links import Links
from hotmill_solver.checker.makeup import Makeup
from hotmill_solver.checker.stops import Stops

_DAY_S = 86_400
_REMEMBERED_RULES = 8


def closes(slab: Slab) -> float:
    return slab.latest_start.timestamp() if slab.latest_start else math.inf


class HeadPlace(NamedTuple):
    """Where a slab stands in a running mill's head: the number of its turn, and its rank in the whole head."""

    turn: int
    rank: int


@dataclass(frozen=True)
class _RulesKey:
    """Rules cannot be hashed, so their JSON stands for them."""

    text: str
    rules: Rules = field(compare=False)


@lru_cache(_REMEMBERED_RULES)
def _remembered(key: _RulesKey) -> tuple[Groups, Links, Cards]:
    groups = Groups(key.rules.groups)
    links = Links(key.rules, groups)
    return groups, links, Cards(key.rules, groups, links)


def look_ups(rules: Rules) -> tuple[Groups, Links, Cards]:
    """These remember what they work out, so equal rules share them. A live mill asks again many times a second."""
    return _remembered(_RulesKey(rules.model_dump_json(), rules))


class Rulebook:
    """The rules and prices of one problem, and what has already happened in it."""

    def __init__(self, problem: Problem) -> None:
        running = problem.running or Running(now=problem.start)
        self.rules = problem.rules
        self.slabs = {slab.id: slab for slab in problem.slabs}
        self.groups, self.links, self.cards = look_ups(self.rules)
        if problem.transitions is not None:
            self.links = self.links.listing(problem.transitions)
            self.cards = Cards(self.rules, self.groups, self.links)
        self.stops = Stops(problem.downtime)

        self.start = problem.start.timestamp()
        self.now = running.now.timestamp()
        # No planned slab starts before the horizon.
        self.horizon = self.now + running.freeze_s
        self.rolls_out = running.rolls_out_at is not None
        self._first_roll_change = (running.rolls_out_at or running.now).timestamp() if problem.running else -math.inf

        self.head = running.head
        self.upset = running.upset
        self.published = running.published
        self.in_head: dict[str, HeadPlace] = {}
        for number, turn in enumerate(self.head):
            for name in turn:
                self.in_head[name] = HeadPlace(number, len(self.in_head))
        self.rolled = {name: start.timestamp() for name, start in running.rolled.items()}
        # Each firm slab is given with the time at which it is heated.
        self.firm = {
            name: running.heated_at.get(name, running.now).timestamp()
            for name in running.firm
            if name in self.in_head and name in self.slabs and name not in self.rolled
        }
        # Facts are the slabs that stand whatever rule they break.
        self.facts = self.rolled.keys() | self.firm.keys()
        # A pin that has reached the furnace does not bind, since hard rules may have left no way to finish it.
        self.pins = [pin for pin in problem.pins if self.in_head.keys().isdisjoint(pin.slabs)]

    @cached_property
    def pin_of(self) -> dict[str, Pin]:
        return {name: pin for pin in self.pins for name in pin.slabs}

    def opens(self, slab: Slab) -> float:
        """When a slab's window opens, heating included."""
        return self.cards.of(slab).opens

    def turn_ready(self, last_end: float | None) -> float:
        """When a turn is warmed up, given when the turn before it ends, or None for the first turn."""
        if last_end is None:
            return self.start + self.rules.warm_up_s
        return max(last_end, self._first_roll_change) + self.rules.roll_change_s + self.rules.warm_up_s

    def setup_s(self, before: Slab, after: Slab, place: int) -> int:
        """A forbidden link has no set-up."""
        link = self.links.between(before, after, place)
        return link.setup_s if link else 0

    def first_start(self, slab: Slab, ready: float, frozen: bool = False) -> float:
        """The earliest start once the mill is ready, whether or not the slab's window is still open then."""
        heated = max(self.now, self.firm.get(slab.id, self.now)) if frozen else self.horizon
        return self.stops.clear_from(max(ready, heated, self.opens(slab)), slab.process_s)

    def makeup(self, slabs: Sequence[Slab], starts: Sequence[float] = ()) -> Makeup:
        return Makeup(self.rules, self.groups, self.cards.of_all(slabs), starts)

    def too_long(self, turn_m: float) -> bool:
        return round(turn_m, 3) > self.rules.max_turn_m

    def too_short(self, turn_m: float) -> bool:
        return round(turn_m, 3) < self.rules.min_turn_m

    def grooves(self, same_width_m: float) -> bool:
        """Whether so much strip of one width would wear a groove into the rolls."""
        return round(same_width_m, 3) > (self.rules.max_same_width_m or math.inf)

    def allows_turns(self, count: int) -> bool:
        return count <= (self.rules.max_turns or math.inf)

    def unused_cost(self, length_m: float) -> float:
        unused_m = max(0, self.rules.max_turn_m - round(length_m, 3))
        return self.rules.costs.unused_per_km * unused_m / 1000

    def late_cost(self, slab: Slab, start: float) -> float:
        return self.cards.of(slab).late_cost(start)

    def cooling_cost(self, slab: Slab, start: float) -> float:
        return self.cards.of(slab).cooling_cost(start)

    def fuel_cost(self, slab: Slab, start: float) -> float:
        return self.cards.of(slab).fuel_cost(start)

    def price_of_leaving(self, slab: Slab) -> float:
        """All that a slab pays for being left out."""
        return self.unscheduled_cost(slab) + self.overdue_cost(slab) + self.cold_fuel_cost(slab)

    def unscheduled_cost(self, slab: Slab) -> float:
        if slab.held:
            return 0
        return self.rules.costs.unscheduled if slab.unscheduled_cost is None else slab.unscheduled_cost

    def overdue_cost(self, slab: Slab) -> float:
        """A slab that is left out pays for lateness as though it ended a day after the whole yard."""
        if slab.held or slab.due is None:
            return 0
        end = max(self.now, self.opens(slab)) + self._yard_s + _DAY_S
        return self.late_cost(slab, end - slab.process_s)

    def cold_fuel_cost(self, slab: Slab) -> float:
        """A slab that is left out pays for fuel as though it went cold."""
        return 0 if slab.held else self.fuel_cost(slab, math.inf)

    @cached_property
    def _yard_s(self) -> int:
        """The time that it takes to roll every slab that is neither rolled nor held."""
        return sum(slab.process_s for name, slab in self.slabs.items() if name not in self.rolled and not slab.held)
