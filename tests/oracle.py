"""Brute force for problems of up to 8 slabs. It restates the rules, and uses neither the search nor the checker."""

import math
import re
from collections import defaultdict
from datetime import UTC, datetime
from itertools import pairwise, takewhile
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


def _belongs(slab, group):
    for field, wanted in group.model_dump(exclude_none=True).items():
        value = getattr(slab, field)
        if value is None:
            meets = False
        elif field == "grade":
            meets = any(re.fullmatch(re.escape(name).replace(r"\*", ".*"), value) for name in wanted)
        elif field == "tags":
            meets = any(tag in wanted for tag in value)
        else:
            meets = wanted.get("min", value) <= value <= wanted.get("max", value)
            meets = meets and value < wanted.get("below", math.inf)
        if not meets:
            return False
    return True


def _or_no_limit(bound):
    return math.inf if bound is None else bound


class Oracle:
    """Which frozen slabs stay is a judgement, so `front` says it. By default all of the head stays.

    A pin with a slab in the running mill's head does not bind.
    """

    def __init__(self, problem, front=None):
        self.problem = problem
        self.rules = problem.rules
        self.prices = problem.rules.costs
        self.running = problem.running or Running(now=problem.start)
        self.now = _second(self.running.now)
        self.slabs = {slab.id: slab for slab in problem.slabs}
        self.front = self.running.head if front is None else front
        self.fixed = {name for turn in self.front for name in turn}
        self.facts = {*self.running.rolled, *self.running.firm}
        self.members = {
            name: {slab.id for slab in problem.slabs if _belongs(slab, group)}
            for name, group in self.rules.groups.items()
        }
        self.members[None] = set(self.slabs)
        self.links = {
            (a.id, b.id, warm): self._link(a, b, warm)
            for a in problem.slabs
            for b in problem.slabs
            for warm in (False, True)
        }
        in_head = {name for turn in self.running.head for name in turn}
        self.pins = {name: pin for pin in problem.pins if in_head.isdisjoint(pin.slabs) for name in pin.slabs}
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
        seen = defaultdict(list)
        idle = self.prices.idle_per_min / 60
        minds_stops = any(zone.after_stop_s is not None for zone in self.rules.zones)

        def is_no_worse(rival, plan):
            if minds_stops and rival.end != plan.end:
                # Ending sooner lengthens the gap before the next slab, and no slab is held back to hide a gap.
                return False
            return rival.end <= plan.end and rival.spent + idle * (plan.end - rival.end) <= plan.spent

        def is_promising(plan):
            # Two plans are rivals if they have the same slabs and the same open turn.
            turn = plan.turns[-1]
            runs = tuple(frozenset(self._counted(limit, turn)) for limit in self.rules.limits)
            turns = len(plan.turns) * bool(self.rules.max_turns)
            rivals = seen[frozenset(plan.ids), frozenset(turn), turn[-1], runs, turns]
            if any(is_no_worse(rival, plan) for rival in rivals):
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
            + sum(map(self._overdue, left))
            + sum(self._fuel(slab, math.inf) for slab in left)
            + self.prices.broken_link * len(self.old_links)
        )

    def schedule(self, plan):
        starts = dict(zip(plan.ids, plan.starts, strict=True))

        def row(name):
            start = datetime.fromtimestamp(starts[name], UTC)
            end = datetime.fromtimestamp(starts[name] + self.slabs[name].process_s, UTC)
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
        """The plan with one more slab, or None if that slab would break a rule."""
        placing = self._open_turn(plan, name) if new_turn else self._join_turn(plan, name)
        if placing is None:
            return None
        turns, ready, spent = placing
        slab = self.slabs[name]
        start = self._start(slab, ready)
        zones = self._zones_broken(turns[-1], stood_s=-math.inf if new_turn else start - plan.end)
        if name not in self.facts:
            if slab.held or start > _second(slab.latest_start, math.inf):
                return None
            if any(zone.cost is None for zone in zones) or not self._may_hold(turns[-1]):
                return None
        spent += sum(zone.cost or 0 for zone in zones)
        if name not in self.running.rolled:
            spent += self._cost_of_time(slab, ready, start)
        return Plan(turns, (*plan.starts, start), start + slab.process_s, spent)

    def _open_turn(self, plan, name):
        """The turns, when the mill is ready for the slab, and what is spent by then."""
        rules = self.rules
        if not self._may_end_turn(plan):
            return None
        if len(plan.turns) >= _or_no_limit(rules.max_turns) and name not in self.facts:
            return None
        if plan.turns:
            rolls_in = max(plan.end, _second(self.running.rolls_out_at, self.now)) + rules.roll_change_s
        else:
            rolls_in = _second(self.problem.start)
        return (*plan.turns, (name,)), rolls_in + rules.warm_up_s, plan.spent + self._unused(plan) + self.prices.turn

    def _join_turn(self, plan, name):
        """The same three values as `_open_turn` gives."""
        running = self.running
        *earlier, turn = plan.turns
        pair = turn[-1], name
        closed = running.rolls_out_at and turn[0] in running.head[0] and name not in running.head[0]
        in_warm_up = bool(self.rules.warm_up) and len(turn) < self.rules.warm_up.slabs
        link = self.links[*pair, in_warm_up]
        if name not in self.facts and (closed or not link):
            return None
        cost, setup = link or (0, 0)
        saved = self.prices.broken_link * (pair in self.old_links)
        return (*earlier, (*turn, name)), plan.end + setup, plan.spent + cost - saved

    def _start(self, slab, ready):
        running = self.running
        if slab.id in running.rolled:
            return _second(running.rolled[slab.id])
        notice = 0 if slab.id in self.fixed else running.freeze_s
        start = max(ready, self.now + notice, self._opens(slab))
        if slab.id in self.facts:
            start = max(start, _second(running.heated_at.get(slab.id), self.now))
        for since, until in self.stops:
            if start < until and start + slab.process_s > since:
                start = until
        return start

    def _opens(self, slab):
        heated = _second(slab.cut_at, -math.inf) + self.rules.heating_s
        return max(_second(slab.earliest_start, -math.inf), heated)

    def _cost_of_time(self, slab, ready, start):
        end = start + slab.process_s
        priced_seconds = (
            (self.prices.idle_per_min, start - max(ready, self.now)),
            (self._late_price(slab), end - _second(slab.due, end)),
            (self.prices.cooling_per_min, min(start, _second(slab.hot_until, 0)) - _second(slab.earliest_start, start)),
        )
        return sum(price * max(0, seconds) / 60 for price, seconds in priced_seconds) + self._fuel(slab, start)

    def _fuel(self, slab, start):
        """The price of the rise along each piece of the fuel table, as far as the slab has come by its charge."""
        if not (self.rules.fuel and slab.cut_at):
            return 0
        hours = (start - self.rules.heating_s - _second(slab.cut_at)) / 3600
        lost = 0
        for (since, low), (until, high) in pairwise(self.rules.fuel.gj_per_t):
            share = (hours - since) / (until - since)
            lost += (high - low) * min(1, max(0, share))
        return self.prices.fuel_per_gj * (slab.weight_t or 0) * lost

    def _zones_broken(self, turn, stood_s):
        """The zones that the turn's last slab breaks, if the mill has stood for so long before it."""
        place = len(turn)
        metres = self._length(turn[:-1])
        return [
            zone
            for zone in self.rules.zones
            if (turn[-1] in self.members[zone.group]) == bool(zone.never)
            and (
                place <= (zone.first_slabs or 0)
                or metres < (zone.first_m or 0)
                or place > _or_no_limit(zone.after_slabs)
                or metres >= _or_no_limit(zone.after_m)
                or stood_s >= _or_no_limit(zone.after_stop_s)
            )
        ]

    def _may_hold(self, turn):
        """Whether lengths, limits, `apart` and pins let the turn's last slab follow the others."""
        rules = self.rules
        *ahead, name = turn
        same_width = [other for other in turn if self.slabs[other].width_mm == self.slabs[name].width_mm]
        if self._length(turn) > rules.max_turn_m or self._length(same_width) > _or_no_limit(rules.max_same_width_m):
            return False
        for limit in (limit for limit in rules.limits if name in self.members[limit.group]):
            counted = self._counted(limit, turn)
            if len(counted) > _or_no_limit(limit.max_slabs) or self._length(counted) > _or_no_limit(limit.max_m):
                return False
            if round(sum(self.slabs[each].weight_t or 0 for each in counted), 3) > _or_no_limit(limit.max_t):
                return False
        for own, other in [*rules.apart, *map(reversed, rules.apart)]:
            if name in self.members[own] and self.members[other].intersection(ahead):
                return False
        return self._pins_allow(ahead[-1] if ahead else None, name)

    def _pins_allow(self, before, name):
        if follower := self._next_in_pin(before):
            return name == follower
        if before in self.pins and self.pins[before].closes:
            return False
        pin = self.pins.get(name)
        return not pin or (name == pin.slabs[0] and not (before and pin.opens))

    def _next_in_pin(self, name):
        return dict(pairwise(self.pins[name].slabs)).get(name) if name in self.pins else None

    def _counted(self, limit, turn):
        members = self.members[limit.group]
        return list((takewhile if limit.in_a_row else filter)(members.__contains__, reversed(turn)))

    def _late_price(self, slab):
        return self.prices.late_per_min if slab.late_per_min is None else slab.late_per_min

    def _overdue(self, slab):
        waiting = [other for other in self.problem.slabs if not other.held and other.id not in self.running.rolled]
        end = max(self.now, self._opens(slab)) + sum(other.process_s for other in waiting) + 86_400
        return self._late_price(slab) * max(0, end - _second(slab.due, end)) / 60

    def _length(self, names):
        return round(sum(self.slabs[name].length_m for name in names), 3)

    def _may_end_turn(self, plan):
        if not plan.turns:
            return True
        turn = plan.turns[-1]
        long_enough = turn[0] in self.fixed or self._length(turn) >= self.rules.min_turn_m
        return long_enough and not self._next_in_pin(turn[-1])

    def _unused(self, plan):
        spare = self.rules.max_turn_m - self._length(plan.turns[-1]) if plan.turns else 0
        return self.prices.unused_per_km * max(0, spare) / 1000

    def _link(self, a, b, warm):
        """The cost and the set-up, or None."""
        if self.problem.transitions is None:
            replaced = self.rules.warm_up.steps.given() if warm and self.rules.warm_up else {}
            costs = _step_costs(a, b, dict(self.rules.steps) | replaced)
            setup = math.ceil(round(self.rules.reheat_s_per_c * abs(_up(a, b, "roughing_temp_c")), 3))
        else:
            listed = [t for t in self.problem.transitions if (t.before, t.after) == (a.id, b.id)]
            if not listed:
                return None
            costs = [listed[0].cost]
            setup = listed[0].setup_s
        for pair in self.rules.pairs:
            if a.id in self.members[pair.before] and b.id in self.members[pair.after]:
                costs += [None if pair.forbidden else pair.cost, *_step_costs(a, b, dict(pair.steps))]
                setup += pair.setup_s
        for field in ("heat", "order", "grade"):
            values = {getattr(a, field), getattr(b, field)}
            if len(values - {None}) == 2:
                costs.append(getattr(self.prices, f"{field}_change"))
        return None if None in costs else (sum(costs), setup)


def _up(a, b, field):
    old = getattr(a, field)
    new = getattr(b, field)
    return 0 if None in (old, new) else new - old


def _step_costs(a, b, tables):
    """The price of each jump, with None for one that is forbidden."""
    jumps = {
        "width_rise": _up(a, b, "width_mm"),
        "width_drop": -_up(a, b, "width_mm"),
        "thickness_up": _up(a, b, "thickness_mm"),
        "thickness_down": -_up(a, b, "thickness_mm"),
        "hardness": abs(_up(a, b, "hardness")),
        "roughing_temp": abs(_up(a, b, "roughing_temp_c")),
        "finishing_temp": abs(_up(a, b, "finishing_temp_c")),
        "coiling_temp": abs(_up(a, b, "coiling_temp_c")),
    }
    return [
        next((cost for up_to, cost in tables[name] if round(jump, 3) <= up_to), None)
        for name, jump in jumps.items()
        if tables[name] is not None and round(jump, 3) > 0
    ]
