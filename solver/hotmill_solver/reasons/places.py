"""The places where one more slab could go in a schedule, all the others keeping their order and their turns."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from hotmill_schemas import Slab, Turn
from hotmill_solver.checker.makeup import lengths_by_width
from hotmill_solver.checker.pins import keeps_pin
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.reasons.effort import Effort
from hotmill_solver.reasons.front import Front

# In steps of about a microsecond.
_EFFORT = 4_000
_EFFORT_WITH_PRACTICE = 16_000  # each place that the steps allow then has its whole turn judged
_STEPS_TO_PRICE = 2
_STEPS_TO_TIME = 6
_RANKS_PER_STEP = 20


class _Place(NamedTuple):
    """Ahead of the slab at `rank`. `before` and `after` are its neighbours there; with neither it is a new turn."""

    rank: int
    before: Slab | None
    after: Slab | None


class Places:
    def __init__(self, mill: Rulebook, front: Front, turns: list[Turn]) -> None:
        self._mill, self._front = mill, front
        self._has_practice = bool(mill.rules.zones or mill.rules.limits or mill.rules.apart)
        self._effort = Effort(_EFFORT_WITH_PRACTICE if self._has_practice else _EFFORT)
        self._by_turn = by_turn = [[mill.slabs[row.id] for row in turn.slabs] for turn in turns]
        self._slabs = [slab for slabs in by_turn for slab in slabs]
        self._turn_of = [number for number, slabs in enumerate(by_turn) for _ in slabs]
        self._index = [index for slabs in by_turn for index in range(len(slabs))]
        self._starts = [row.start.timestamp() for turn in turns for row in turn.slabs]
        self._ends = [start + slab.process_s for start, slab in zip(self._starts, self._slabs, strict=True)]
        self._lengths = [lengths_by_width(slabs) for slabs in by_turn]
        self._totals = [sum(lengths.values()) for lengths in self._lengths]
        self._old_links = {p for turn in mill.published for p in pairwise(turn)} if mill.rules.costs.broken_link else ()
        # By rank: the last start that keeps every window from there on, and the idle time from there on.
        self._latest = [math.inf] * (len(self._slabs) + 1)
        self._idle_s = [0.0] * (len(self._slabs) + 1)
        gap = 0.0
        for rank in reversed(range(len(front.ids), len(self._slabs))):
            slab = self._slabs[rank]
            latest = min(closes(slab), self._latest[rank + 1] - gap - slab.process_s)
            self._latest[rank] = mill.stops.clear_by(latest, slab.process_s)
            ready = self._ready(rank, self._slabs[rank - 1] if self._inside(rank) else None, slab)
            self._idle_s[rank] = self._idle_s[rank + 1] + self._starts[rank] - max(ready, mill.now)
            gap = ready - self._ends[rank - 1]
        self._slack_s = [latest - end for latest, end in zip(self._latest, [-math.inf, *self._ends], strict=True)]

    def has_room(self, slab: Slab) -> bool:
        """Whether any place has the time and the length for it, whatever the steps and min_turn_m say."""
        return any(self._delay_cost(slab, place) is not None for place in self._candidates(slab))

    def extra_costs(self, slab: Slab) -> Iterator[float]:
        """For each valid place, the least that it adds to the cost."""
        for place in self._candidates(slab):
            layout = self._layout_cost(slab, place)
            if layout is not None and (delay := self._delay_cost(slab, place)) is not None:
                rules, zones = self._practice(slab, place)
                if not rules:
                    yield layout + delay + zones

    def barred_by(self, slab: Slab) -> list[str]:
        """The zones, limits and `apart`s that shut it out of every place that is otherwise valid, commonest first."""
        causes = Counter[str]()
        for place in self._candidates(slab) if self._has_practice else ():
            if self._layout_cost(slab, place) is not None and self._delay_cost(slab, place) is not None:
                rules, _ = self._practice(slab, place)
                if not rules:
                    return []
                causes.update(rules)
        return [rule for rule, _ in causes.most_common()]

    def _with(self, slab: Slab, place: _Place) -> tuple[list[Slab], list[Slab], int]:
        """The place's turn without the slab and with it, and the slab's index there."""
        turn = self._turn(place)
        old = [] if turn is None else self._by_turn[turn]
        index = self._index[place.rank - 1] + 1 if place.before else 0
        return old, [*old[:index], slab, *old[index:]], index

    def _practice(self, slab: Slab, place: _Place) -> tuple[list[str], float]:
        """The hard rules of practice that the place breaks, and what it adds to the price of zones."""
        if not self._has_practice:
            return [], 0
        old, new, index = self._with(slab, place)
        self._effort.spend(len(new))
        makeup = self._mill.makeup(new)
        if rules := [breach.rule for breach in makeup.breaches() if breach.indexes[-1] >= index]:
            return list(dict.fromkeys(rules)), 0
        return [], makeup.zone_cost() - self._mill.makeup(old).zone_cost()

    def _inside(self, rank: int) -> bool:
        return 0 < rank < len(self._slabs) and self._turn_of[rank - 1] == self._turn_of[rank]

    def _ready(self, rank: int, before: Slab | None, slab: Slab) -> float:
        if before:
            return self._ends[rank - 1] + self._mill.setup_s(before, slab, self._index[rank - 1] + 2)
        return self._mill.turn_ready(self._ends[rank - 1] if rank else None)

    def _candidates(self, slab: Slab) -> Iterator[_Place]:
        """The places with length to spare, less those that plainly lack the time."""
        mill, fixed, needed_s = self._mill, len(self._front.ids), slab.process_s
        first = bisect_left(self._latest, self._mill.opens(slab) + needed_s, lo=fixed)
        ranks = range(first, bisect_right(self._ends, closes(slab), lo=fixed) + 1)
        self._effort.spend(1 + len(ranks) // _RANKS_PER_STEP)
        for rank in [rank for rank in ranks if self._slack_s[rank] >= needed_s]:
            for place in self._places_at(rank):
                self._effort.spend()
                turn = self._turn(place)
                if turn is None or not (
                    mill.too_long(self._totals[turn] + slab.length_m)
                    or mill.grooves(self._lengths[turn][slab.width_mm] + slab.length_m)
                ):
                    yield place

    def _places_at(self, rank: int) -> Iterator[_Place]:
        if self._inside(rank):
            yield _Place(rank, self._slabs[rank - 1], self._slabs[rank])
            return
        if rank > len(self._front.ids) or self._front.open_end:
            yield _Place(rank, self._slabs[rank - 1], None)
        if rank < len(self._slabs):
            yield _Place(rank, None, self._slabs[rank])
        if self._mill.allows_turns(len(self._totals) + 1):
            yield _Place(rank, None, None)

    def _turn(self, place: _Place) -> int | None:
        if place.before:
            return self._turn_of[place.rank - 1]
        return self._turn_of[place.rank] if place.after else None

    def _delay_cost(self, slab: Slab, place: _Place) -> float | None:
        """A lower bound on the added cost of idling, lateness and cooling; None if a window would be missed."""
        self._effort.spend(_STEPS_TO_TIME)
        mill, rank = self._mill, place.rank
        ready = self._ready(rank, place.before, slab)
        start = mill.first_start(slab, ready)
        if start > closes(slab):
            return None
        idle_s = start - max(ready, mill.now)
        if rank < len(self._slabs):
            follower, end = self._slabs[rank], start + slab.process_s
            ready = end + mill.setup_s(slab, follower, self._index[rank] + 2) if place.after else mill.turn_ready(end)
            pushed_to = mill.first_start(follower, ready)
            if pushed_to > self._latest[rank]:
                return None
            push = pushed_to - self._starts[rank]
            if push < 0:
                return -math.inf  # it saves a long set-up, and whatever that made late
            idle_s += pushed_to - ready - self._idle_s[rank] + max(0, self._idle_s[rank + 1] - push)
        return (
            mill.rules.costs.idle_per_min * idle_s / 60 + mill.late_cost(slab, start) + mill.cooling_cost(slab, start)
        )

    def _layout_cost(self, slab: Slab, place: _Place) -> float | None:
        """The added cost of steps, turns, unused length and broken links; None if steps or pins forbid the place."""
        self._effort.spend(_STEPS_TO_PRICE)
        mill, turn = self._mill, self._turn(place)
        if turn is None:
            return None if mill.too_short(slab.length_m) else mill.rules.costs.turn + mill.unused_cost(slab.length_m)
        cost = 0.0
        for sign, first, second, second_place in self._changed_links(slab, place, self._by_turn[turn]):
            link = mill.links.between(first, second, second_place)
            if link is None:
                return None
            mended = (first.id, second.id) in self._old_links
            cost += sign * (link.cost - mended * mill.rules.costs.broken_link)
        if mill.pins and not self._keeps_pins(slab, place):
            return None
        return cost + mill.unused_cost(self._totals[turn] + slab.length_m) - mill.unused_cost(self._totals[turn])

    def _changed_links(self, slab: Slab, place: _Place, turn: list[Slab]) -> Iterator[tuple[int, Slab, Slab, int]]:
        """Each link that comes (1) or goes (-1), with the place of its second slab."""
        _, before, after = place
        own = self._index[place.rank - 1] + 2 if before else 1
        if before:
            yield 1, before, slab, own
        if after:
            yield 1, slab, after, own + 1
        if before and after:
            yield -1, before, after, own
        edge = self._mill.links.warm_up_slabs
        if own < edge <= len(turn):  # the last link of the warm-up section is pushed out of it
            yield 1, turn[edge - 2], turn[edge - 1], edge + 1
            yield -1, turn[edge - 2], turn[edge - 1], edge

    def _keeps_pins(self, slab: Slab, place: _Place) -> bool:
        pin_of, (_, turn, _) = self._mill.pin_of, self._with(slab, place)
        pins = [pin_of[near.id] for near in (place.before, slab, place.after) if near and near.id in pin_of]
        return all(keeps_pin(pin, [[member.id for member in turn]]) for pin in pins)
