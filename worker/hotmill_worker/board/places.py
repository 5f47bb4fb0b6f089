"""Where slabs would fit as the plan stands, and what is against them elsewhere."""

from collections.abc import Iterator
from datetime import datetime

from hotmill_schemas import Finding, Slab
from hotmill_solver.checker import Timeline
from hotmill_solver.checker.walk import link_fault, start_faults
from hotmill_worker.board.actions import Spot
from hotmill_worker.board.live_plan import LivePlan


class PlaceFinder:
    """This judges one turn at a time, and moves no other slab. So it gives a hint, and a preview has the last word."""

    def __init__(self, plan: LivePlan, moving: list[str]) -> None:
        self._plan = plan
        self._rulebook = plan.rulebook
        self._moving = [plan.slabs[name] for name in moving]
        self._moving_if_ready = [_always_ready(slab) for slab in self._moving]
        leaving = set(moving)
        turns = [[plan.slabs[name] for name in turn if name not in leaving] for turn in plan.turns]
        self._turn_and_index = {slab.id: (turn, index) for turn in turns for index, slab in enumerate(turn)}

    def open(self) -> Iterator[Spot]:
        """Every place behind the frozen slabs, in rolling order."""
        plan = self._plan
        for name, (_, index) in self._turn_and_index.items():
            is_planned = plan.rows[name].status == "planned"
            if is_planned and index == 0:
                yield Spot(name, opens=True)
            if (is_planned or name == plan.last_fixed) and name not in plan.splits:
                yield Spot(name)

    def fits(self, place: Spot) -> bool:
        """Most places fail on the first step, which is seen without putting it into words."""
        first = self._moving[0]
        ahead, _ = self._around(place)
        if ahead and not self._rulebook.links.between(ahead[-1], first, len(ahead) + 1):
            return False
        return not any(self.objections(place))

    def fitting(self) -> dict[str, list[str]]:
        """The slabs that the moving ones can follow, and those ahead of which they can open a turn."""
        places = list(filter(self.fits, self.open()))
        return {
            "behind": [place.slab for place in places if not place.opens],
            "ahead": [place.slab for place in places if place.opens],
        }

    def objections(self, place: Spot) -> Iterator[Finding]:
        ahead, behind = self._around(place)
        turn = [*ahead, *self._moving, *behind]
        moved = range(len(ahead), len(ahead) + len(self._moving))
        yield from self._step_faults(turn, moved)
        yield from self._time_faults(place)
        for breach in self._rulebook.makeup(turn).breaches():
            at_fault = [index for index in breach.indexes if index in moved]
            if at_fault:
                yield breach.fault(at_fault[0], "that turn")

    def free_at(self, place: Spot) -> datetime:
        """When the mill is free at this place, as the plan stands."""
        row = self._plan.rows[place.slab]
        return max(row.start if place.opens else row.end, self._plan.horizon)

    def timeline_at(self, place: Spot, free: datetime) -> Timeline:
        """A timeline that goes on from this place."""
        ahead, _ = self._around(place)
        timeline = Timeline(self._rulebook)
        timeline.resume(free, ahead[-1] if ahead else None, len(ahead))
        return timeline

    def _around(self, place: Spot) -> tuple[list[Slab], list[Slab]]:
        """The slabs that stay in the place's turn: those ahead of the place, and those behind it."""
        turn, index = self._turn_and_index[place.slab]
        count_ahead = index if place.opens else index + 1
        return turn[:count_ahead], turn[count_ahead:]

    def _step_faults(self, turn: list[Slab], moved: range) -> Iterator[Finding]:
        # Slabs that the moving ones push out of the warm-up section lose its wider steps.
        warm_up = self._rulebook.rules.warm_up
        last_pushed = (warm_up.slabs if warm_up else 0) + len(moved) - 1
        last_affected = min(max(moved.stop, last_pushed), len(turn) - 1)
        for index in range(max(moved.start, 1), last_affected + 1):
            before = turn[index - 1]
            if not self._rulebook.links.between(before, turn[index], index + 1):
                yield link_fault(self._rulebook, before, turn[index], index + 1)

    def _time_faults(self, place: Spot) -> Iterator[Finding]:
        """The mill could wait for a slab that is not ready yet, but a place does not fit if it has to."""
        timeline = self.timeline_at(place, self.free_at(place))
        for slab, if_ready in zip(self._moving, self._moving_if_ready, strict=True):
            start = timeline.add(if_ready)
            yield from start_faults(self._rulebook, slab, start.timestamp())


def _always_ready(slab: Slab) -> Slab:
    return slab.model_copy(update={"earliest_start": None, "cut_at": None})
