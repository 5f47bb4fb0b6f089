"""A problem in the form that the checker reads. Times are seconds since 1970."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property, lru_cache

from hotmill_schemas import Pin, Problem, Rules, Running, ScheduledSlab, Slab, Turn
from hotmill_schemas.schedule import Status
from hotmill_solver.checker.groups import Groups
from hotmill_solver.checker.links import Links
from hotmill_solver.checker.makeup import Makeup
from hotmill_solver.checker.stops import Stops

_DAY_S = 86_400
_REMEMBERED_RULES = 8


def opens(slab: Slab) -> float:
    return slab.earliest_start.timestamp() if slab.earliest_start else -math.inf


def closes(slab: Slab) -> float:
    return slab.latest_start.timestamp() if slab.latest_start else math.inf


@dataclass(frozen=True)
class _RulesKey:
    text: str
    rules: Rules = field(compare=False)


@lru_cache(_REMEMBERED_RULES)
def _rulebook(key: _RulesKey) -> tuple[Groups, Links]:
    """Both remember what they work out, and a live mill asks again many times a second."""
    groups = Groups(key.rules.groups)
    return groups, Links(key.rules, groups)


class Mill:
    def __init__(self, problem: Problem) -> None:
        running = problem.running or Running(now=problem.start)
        self.rules = problem.rules
        self.slabs = {slab.id: slab for slab in problem.slabs}
        self.groups, links = _rulebook(_RulesKey(self.rules.model_dump_json(), self.rules))
        self.links = links if problem.transitions is None else links.listing(problem.transitions)
        self.stops = Stops(problem.downtime)
        self.start = problem.start.timestamp()
        self.now = running.now.timestamp()
        self.horizon = self.now + running.freeze_s
        self.head, self.upset, self.published = running.head, running.upset, running.published
        self.rolled = {name: start.timestamp() for name, start in running.rolled.items()}
        self.in_head = {name for turn in self.head for name in turn}
        # A pin that has reached the furnace does not bind: hard rules may have left no way to finish it.
        self.pins = [pin for pin in problem.pins if self.in_head.isdisjoint(pin.slabs)]
        # For each firm slab, the time before which it is not heated.
        self.firm = {
            name: running.heated_at.get(name, running.now).timestamp()
            for name in running.firm
            if name in self.in_head and name in self.slabs and name not in self.rolled
        }
        self.facts = self.rolled.keys() | self.firm.keys()  # they stand, whatever rule they break
        self.rolls_out = running.rolls_out_at is not None
        self._change_from = (running.rolls_out_at or running.now).timestamp() if problem.running else -math.inf

    @cached_property
    def pin_of(self) -> dict[str, Pin]:
        return {name: pin for pin in self.pins for name in pin.slabs}

    def turn_ready(self, last_end: float | None) -> float:
        """When a turn is warmed up, given when the turn before it ends; None for the first turn."""
        if last_end is None:
            return self.start + self.rules.warm_up_s
        return max(last_end, self._change_from) + self.rules.roll_change_s + self.rules.warm_up_s

    def setup_s(self, before: Slab, after: Slab, place: int) -> int:
        """A forbidden pair has none."""
        link = self.links.between(before, after, place)
        return link.setup_s if link else 0

    def makeup(self, slabs: Sequence[Slab]) -> Makeup:
        return Makeup(self.rules, self.groups, slabs)

    def first_start(self, slab: Slab, ready: float, frozen: bool = False) -> float:
        """The earliest start once the mill is ready, whether or not the slab's window is still open then."""
        heated = max(self.now, self.firm.get(slab.id, self.now)) if frozen else self.horizon
        return self.stops.clear_from(max(ready, heated, opens(slab)), slab.process_s)

    def late_cost(self, slab: Slab, start: float) -> float:
        overdue = start + slab.process_s - slab.due.timestamp() if slab.due else 0
        price = self.rules.costs.late_per_min if slab.late_per_min is None else slab.late_per_min
        return price * max(0, overdue) / 60

    def overdue_cost(self, slab: Slab) -> float:
        """What a slab that is left out pays for lateness: as though it ended a day after the whole yard."""
        if slab.held or not slab.due:
            return 0
        return self.late_cost(slab, max(self.now, opens(slab)) + self._yard_s + _DAY_S - slab.process_s)

    @cached_property
    def _yard_s(self) -> int:
        return sum(slab.process_s for name, slab in self.slabs.items() if name not in self.rolled and not slab.held)

    def cooling_cost(self, slab: Slab, start: float) -> float:
        waited = min(start, slab.hot_until.timestamp()) - opens(slab) if slab.hot_until and slab.earliest_start else 0
        return self.rules.costs.cooling_per_min * max(0, waited) / 60

    def unused_cost(self, length_m: float) -> float:
        return self.rules.costs.unused_per_km * max(0, self.rules.max_turn_m - round(length_m, 3)) / 1000

    def unscheduled_cost(self, slab: Slab) -> float:
        if slab.held:
            return 0
        return self.rules.costs.unscheduled if slab.unscheduled_cost is None else slab.unscheduled_cost

    def price_of_leaving(self, slab: Slab) -> float:
        return self.unscheduled_cost(slab) + self.overdue_cost(slab)

    def too_long(self, turn_m: float) -> bool:
        return round(turn_m, 3) > self.rules.max_turn_m

    def too_short(self, turn_m: float) -> bool:
        return round(turn_m, 3) < self.rules.min_turn_m

    def grooves(self, same_width_m: float) -> bool:
        return round(same_width_m, 3) > (self.rules.max_same_width_m or math.inf)

    def allows_turns(self, count: int) -> bool:
        return count <= (self.rules.max_turns or math.inf)

    def lay_out(
        self, sequence: Sequence[Sequence[str]], frozen: Collection[str], starts: Mapping[str, float]
    ) -> list[Turn]:
        """Turns in which each slab starts as early as it can, unless `starts` says when."""
        turns: list[Turn] = []
        end = None
        for names in sequence:
            rows, before, ready = [], None, self.turn_ready(end)
            for place, name in enumerate(names, 1):
                slab = self.slabs[name]
                status: Status = "rolled" if name in self.rolled else "frozen" if name in frozen else "planned"
                ready += self.setup_s(before, slab, place) if before else 0
                start = starts[name] if name in starts else self.first_start(slab, ready, name in frozen)
                before, ready = slab, start + slab.process_s
                rows.append(ScheduledSlab(id=name, start=_time(start), end=_time(ready), status=status))
            end = ready
            turns.append(Turn(id=f"T{len(turns) + 1}", slabs=rows))
        return turns


def _time(second: float) -> datetime:
    return datetime.fromtimestamp(second, UTC)
