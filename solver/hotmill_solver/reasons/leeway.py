"""How far the planned slabs of a schedule can be pushed back, and what a slab that pushes them costs in time."""

import math
from bisect import bisect_left, bisect_right
from functools import cached_property
from typing import NamedTuple

from hotmill_schemas import Slab, Turn
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.reasons.front import Front


class Insertion(NamedTuple):
    """A place ahead of the slab at `rank`, with its neighbours in the turn. With neither, it is a new turn."""

    rank: int
    before: Slab | None
    after: Slab | None


class Leeway:
    """A slab's rank counts from 0 through the whole schedule. Its index counts from 0 within its turn."""

    def __init__(self, rulebook: Rulebook, front: Front, turns: list[Turn]) -> None:
        self._rulebook = rulebook
        self._fixed = len(front.ids)
        self._rows = [row for turn in turns for row in turn.slabs]
        self.slabs = [rulebook.slabs[row.id] for row in self._rows]
        self.indexes = [index for turn in turns for index in range(len(turn.slabs))]

    @cached_property
    def starts(self) -> list[float]:
        return [row.start.timestamp() for row in self._rows]

    @cached_property
    def _ends(self) -> list[float]:
        return [start + slab.process_s for start, slab in zip(self.starts, self.slabs, strict=True)]

    def ranks_in_window(self, slab: Slab) -> range:
        """Outside these ranks, the slab would miss its own window or make another miss its."""
        earliest_end = self._rulebook.opens(slab) + slab.process_s
        first = bisect_left(self._latest_starts, earliest_end, lo=self._fixed)
        last = bisect_right(self._ends, closes(slab), lo=self._fixed) if slab.latest_start else len(self.slabs)
        return range(first, last + 1)

    def may_have_time(self, slab: Slab, rank: int) -> bool:
        return rank == 0 or self._latest_starts[rank] - self._ends[rank - 1] >= slab.process_s

    def cost_in_time(self, slab: Slab, place: Insertion) -> float | None:
        """A lower bound on the added cost of idling, lateness, cooling and fuel. None if a window would be missed."""
        rulebook = self._rulebook
        rank = place.rank
        ready = self._ready(rank, place.before, slab)
        start = rulebook.first_start(slab, ready)
        if start > closes(slab):
            return None
        idle_s = start - max(ready, rulebook.now)
        if rank < len(self.slabs):
            follower = self.slabs[rank]
            end = start + slab.process_s
            if place.after:
                follower_ready = end + rulebook.setup_s(slab, follower, self.indexes[rank] + 2)
            else:
                follower_ready = rulebook.turn_ready(end)
            pushed_to = rulebook.first_start(follower, follower_ready)
            if pushed_to > self._latest_starts[rank]:
                return None
            push_s = pushed_to - self.starts[rank]
            if push_s < 0:
                # The slab saves a long set-up, and with it whatever that made late.
                return -math.inf
            # At best, the push takes the place of idle time further on.
            idle_behind_s = max(0, self._idle_from_s[rank + 1] - push_s)
            idle_s += pushed_to - follower_ready + idle_behind_s - self._idle_from_s[rank]
        own_cost = (
            rulebook.late_cost(slab, start) + rulebook.cooling_cost(slab, start) + rulebook.fuel_cost(slab, start)
        )
        return own_cost + rulebook.rules.costs.idle_per_min * idle_s / 60

    def _ready(self, rank: int, before: Slab | None, slab: Slab) -> float:
        """When the mill is ready for a slab at this rank. With no slab `before` it, it opens a turn."""
        if before:
            return self._ends[rank - 1] + self._rulebook.setup_s(before, slab, self.indexes[rank - 1] + 2)
        return self._rulebook.turn_ready(self._ends[rank - 1] if rank else None)

    def _ready_as_planned(self, rank: int) -> float:
        if self.indexes[rank] == 0:
            return self._ready(rank, None, self.slabs[rank])
        # A slab that follows without a pause has no set-up to look up.
        if self.starts[rank] == self._ends[rank - 1]:
            return self.starts[rank]
        return self._ready(rank, self.slabs[rank - 1], self.slabs[rank])

    @cached_property
    def _latest_starts(self) -> list[float]:
        """For each rank, the last start that keeps every window from there on."""
        latest = [math.inf] * (len(self.slabs) + 1)
        ranks = range(self._fixed, len(self.slabs))
        last_with_deadline = max((rank for rank in ranks if self.slabs[rank].latest_start), default=-1)
        latest_end = math.inf
        for rank in range(last_with_deadline, self._fixed - 1, -1):
            slab = self.slabs[rank]
            start = min(closes(slab), latest_end - slab.process_s)
            latest[rank] = self._rulebook.stops.clear_by(start, slab.process_s)
            pause_s = self._ready_as_planned(rank) - self._ends[rank - 1]
            latest_end = latest[rank] - pause_s
        return latest

    @cached_property
    def _idle_from_s(self) -> list[float]:
        """For each rank, the idle time before that slab and all later ones."""
        idle_s = [0.0] * (len(self.slabs) + 1)
        now = self._rulebook.now
        for rank in reversed(range(self._fixed, len(self.slabs))):
            idle_s[rank] = idle_s[rank + 1] + self.starts[rank] - max(self._ready_as_planned(rank), now)
        return idle_s
