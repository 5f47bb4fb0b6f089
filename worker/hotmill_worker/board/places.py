"""Where slabs would fit as the plan stands, and what is against them elsewhere."""

from collections.abc import Iterator

from hotmill_solver.checker.walk import link_fault, start_faults
from hotmill_worker.board.actions import Place
from hotmill_worker.board.outlook import Outlook


class Places:
    """It judges one turn at a time, and moves no other slab. So it is a hint: a preview has the last word."""

    def __init__(self, plan: Outlook, moving: list[str]) -> None:
        self._plan, self._rules = plan, plan.rulebook
        self._moving, leaving = [plan.slabs[name] for name in moving], set(moving)
        turns = [[plan.slabs[name] for name in turn if name not in leaving] for turn in plan.turns]
        self._where = {slab.id: (turn, index) for turn in turns for index, slab in enumerate(turn)}

    def open(self) -> Iterator[Place]:
        """Every place behind the frozen slabs, in rolling order."""
        for name, (_, index) in self._where.items():
            planned = self._plan.rows[name].status == "planned"
            if planned and index == 0:
                yield Place(name, opens=True)
            if planned or name == self._plan.last_fixed:
                yield Place(name)

    def fits(self, place: Place) -> bool:
        """Most places fail on the release or on the first step, which is seen without putting it into words."""
        (staying, index), first = self._where[place.slab], self._moving[0]
        if first.earliest_start and first.earliest_start > self._plan.time_at(place):
            return False
        if not place.opens and not self._rules.links.between(staying[index], first, index + 2):
            return False
        return not any(self.objections(place))

    def fitting(self) -> dict[str, list[str]]:
        """The slabs that they can follow, and those ahead of which they can open a turn."""
        places = list(filter(self.fits, self.open()))
        return {
            "behind": [place.slab for place in places if not place.opens],
            "ahead": [place.slab for place in places if place.opens],
        }

    def objections(self, place: Place) -> Iterator[str]:
        rules = self._rules
        staying, index = self._where[place.slab]
        first = index + (not place.opens)
        turn, ours = [*staying[:first], *self._moving, *staying[first:]], range(first, first + len(self._moving))
        # Slabs that they push out of the warm-up section lose its wider steps.
        warm_up = rules.rules.warm_up.slabs if rules.rules.warm_up else 0
        for at in range(max(first, 1), min(max(ours.stop + 1, warm_up + len(ours)), len(turn))):
            if not rules.links.between(turn[at - 1], turn[at], at + 1):
                yield link_fault(rules, turn[at - 1], turn[at], at + 1).text
        start = self._plan.time_at(place).timestamp()
        for slab in self._moving:
            start = rules.stops.clear_from(start, slab.process_s)
            yield from (fault.text for fault in start_faults(rules, slab, start))
            start += slab.process_s
        for breach in rules.makeup(turn).breaches():
            yield from [breach.fault(at, "that turn").text for at in breach.indexes if at in ours][:1]
