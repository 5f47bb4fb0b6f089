"""Brute force for problems of up to 8 slabs. It restates the rules, and uses neither the search nor the checker."""

import math
from collections import defaultdict
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from hotmill_schemas import Cost, Running, Schedule, ScheduledSlab, Turn, UnscheduledSlab


class Plan(NamedTuple):
    """Turns of ids so far, each slab as early as it can be. `spent` lacks the costs that only the end settles."""

    turns: tuple = ()
    starts: tuple = ()
    end: float = -math.inf
    spent: float = 0

    @property
    def ids(self):
        return [name for turn in self.turns for name in turn]


def front_of(schedule):
    """The rolled and frozen slabs of a schedule, by turn."""
    turns = ([row.id for row in turn.slabs if row.status != "planned"] for turn in schedule.turns)
    return [turn for turn in turns if turn]


def _second(time, default=None):
    return default if time is None else time.timestamp()


class Oracle:
    """Which frozen slabs stay is a judgement, so `front` says it. By default all of the head stays."""

    def __init__(self, problem, front=None):
        self.problem, self.rules, self.prices = problem, problem.rules, problem.rules.costs
        self.running = problem.running or Running(now=problem.start)
        self.slabs = {slab.id: slab for slab in problem.slabs}
        self.front = self.running.head if front is None else front
        self.fixed = {name for turn in self.front for name in turn}
        self.links = {(a.id, b.id): self._link(a, b) for a in problem.slabs for b in problem.slabs}
        self.stops = sorted((_second(stop.since), _second(stop.until)) for stop in problem.downtime)
        self.old_links = {
            (a, b)
            for turn in self.running.published
            for a, b in pairwise(turn)
            if a in self.slabs and b in self.slabs and b not in self.running.rolled
        }

    def plans(self):
        """Every valid plan. Up to about 6 slabs."""
        return self._search(lambda plan: True)

    def best(self):
        """The cheapest valid plan."""
        seen, idle = defaultdict(list), self.prices.idle_per_min / 60

        def is_promising(plan):
            # Of two plans with the same slabs and the same open turn, the earlier can always wait for the later.
            turn = plan.turns[-1]
            rivals = seen[frozenset(plan.ids), frozenset(turn), turn[-1], len(plan.turns) * bool(self.rules.max_turns)]
            if any(
                rival.end <= plan.end and rival.spent + idle * (plan.end - rival.end) <= plan.spent for rival in rivals
            ):
                return False
            rivals.append(plan)
            return True

        return min(self._search(is_promising), key=self.cost)

    def follow(self, turns):
        """The plan with just these turns, or None if it breaks a rule."""
        plan = self._roll(turns)
        return plan if plan and self._may_end_turn(plan) else None

    def cost(self, plan):
        placed = set(plan.ids)
        left = [slab for slab in self.problem.slabs if slab.id not in placed and not slab.held]
        return (
            plan.spent
            + self._unused(plan)
            + sum(self.prices.unscheduled if slab.unscheduled_cost is None else slab.unscheduled_cost for slab in left)
            + self.prices.broken_link * len(self.old_links)
        )

    def schedule(self, plan):
        starts = dict(zip(plan.ids, plan.starts, strict=True))

        def row(name):
            start, end = (datetime.fromtimestamp(starts[name] + s, UTC) for s in (0, self.slabs[name].process_s))
            status = "rolled" if name in self.running.rolled else "frozen" if name in self.fixed else "planned"
            return ScheduledSlab(id=name, start=start, end=end, status=status)

        return Schedule(
            turns=[Turn(id=f"T{n}", slabs=[row(name) for name in turn]) for n, turn in enumerate(plan.turns, 1)],
            unscheduled=[
                UnscheduledSlab(id=i, reason="no_place_found", detail="") for i in self.slabs if i not in starts
            ],
            cost=Cost(total=self.cost(plan)),
        )

    def successors(self, plan):
        for name in sorted(self.slabs.keys() - plan.ids):
            for new_turn in (False, True) if plan.turns else (True,):
                if longer := self._extend(plan, name, new_turn):
                    yield longer

    def _search(self, is_promising):
        level = [self._roll(self.front)]
        assert level[0], "the front breaks a rule"
        while level:
            yield from filter(self._may_end_turn, level)
            longer = sorted((new for plan in level for new in self.successors(plan)), key=lambda p: (p.end, p.spent))
            level = list(filter(is_promising, longer))

    def _roll(self, turns):
        plan = Plan()
        for turn in turns:
            for place, name in enumerate(turn):
                plan = plan and self._extend(plan, name, new_turn=place == 0)
        return plan

    def _extend(self, plan, name, new_turn):
        slab, rules, running = self.slabs[name], self.rules, self.running
        rolled, now = name in running.rolled, _second(running.now)
        if new_turn:
            if not self._may_end_turn(plan) or len(plan.turns) == rules.max_turns:
                return None
            turns, spent = (*plan.turns, (name,)), plan.spent + self._unused(plan) + self.prices.turn
            changed = max(plan.end, _second(running.rolls_out_at, now)) + rules.roll_change_s
            ready = (changed if plan.turns else _second(self.problem.start)) + rules.warm_up_s
        else:
            pair = plan.turns[-1][-1], name
            closed = running.rolls_out_at and plan.turns[-1][0] in running.head[0] and name not in running.head[0]
            if not rolled and (closed or not self.links[pair]):
                return None
            step, setup = self.links[pair] or (0, 0)
            turns, ready = (*plan.turns[:-1], (*plan.turns[-1], name)), plan.end + setup
            spent = plan.spent + step - self.prices.broken_link * (pair in self.old_links)
        if rolled:
            start = _second(running.rolled[name])
            return Plan(turns, (*plan.starts, start), start + slab.process_s, spent)

        same_width = [other for other in turns[-1] if self.slabs[other].width_mm == slab.width_mm]
        if self._length(turns[-1]) > rules.max_turn_m or self._length(same_width) > (
            rules.max_same_width_m or math.inf
        ):
            return None
        notice = 0 if name in self.fixed else running.freeze_s
        start = max(ready, now + notice, _second(slab.earliest_start, now))
        for since, until in self.stops:
            if start < until and start + slab.process_s > since:
                start = until
        if slab.held or start > _second(slab.latest_start, math.inf):
            return None
        end = start + slab.process_s
        minutes = (
            (self.prices.idle_per_min, start - max(ready, now)),
            (self.prices.late_per_min, end - _second(slab.due, end)),
            (self.prices.cooling_per_min, min(start, _second(slab.hot_until, 0)) - _second(slab.earliest_start, start)),
        )
        return Plan(turns, (*plan.starts, start), end, spent + sum(price * max(0, s) / 60 for price, s in minutes))

    def _length(self, names):
        return round(sum(self.slabs[name].length_m for name in names), 3)

    def _may_end_turn(self, plan):
        return (
            not plan.turns or plan.turns[-1][0] in self.fixed or self._length(plan.turns[-1]) >= self.rules.min_turn_m
        )

    def _unused(self, plan):
        spare = self.rules.max_turn_m - self._length(plan.turns[-1]) if plan.turns else 0
        return self.prices.unused_per_km * max(0, spare) / 1000

    def _link(self, a, b):
        if self.problem.transitions is not None:
            listed = (t for t in self.problem.transitions if (t.before, t.after) == (a.id, b.id))
            return next(((t.cost, t.setup_s) for t in listed), None)

        def up(field):
            old, new = getattr(a, field), getattr(b, field)
            return 0 if None in (old, new) else new - old

        steps, total = self.rules.steps, 0
        for table, jump in (
            (steps.width_rise, up("width_mm")),
            (steps.width_drop, -up("width_mm")),
            (steps.thickness_up, up("thickness_mm")),
            (steps.thickness_down, -up("thickness_mm")),
            (steps.hardness, abs(up("hardness"))),
            (steps.roughing_temp, abs(up("roughing_temp_c"))),
            (steps.finishing_temp, abs(up("finishing_temp_c"))),
        ):
            if table is not None and round(jump, 3) > 0:
                costs = [cost for up_to, cost in table if round(jump, 3) <= up_to]
                if not costs:
                    return None
                total += costs[0]
        return total, math.ceil(round(self.rules.reheat_s_per_c * abs(up("roughing_temp_c")), 3))
