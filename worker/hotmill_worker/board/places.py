"""Where slabs would fit as the plan stands, and what is against them elsewhere."""

from collections.abc import Iterator

from hotmill_solver.checker.mill import Mill as Rulebook
from hotmill_solver.checker.walk import link_fault, start_faults
from hotmill_worker.board.actions import Place
from hotmill_worker.board.outlook import Outlook


class Places:
    """It judges one turn at a time, and moves no other slab. So it is a hint: a preview has the last word."""

    def __init__(self, plan: Outlook, moving: list[str]) -> None:
        self._plan, self._rules = plan, Rulebook(plan.problem)
        self._moving, leaving = [plan.slabs[name] for name in moving], set(moving)
        turns = [[plan.slabs[name] for name in turn if name not in leaving] for turn in plan.turns]
        self._where = {slab.id: (turn, index) for turn in turns for index, slab in enumerate(turn)}

    def leaders(self) -> list[str]:
        """The slabs behind which there is a place, in rolling order."""
        return [name for name in self._where if name == self._plan.last_fixed or self._plan.status(name) == "planned"]

    def fitting(self) -> dict[str, list[str]]:
        """The slabs that they can follow, and those ahead of which they can open a turn."""
        heads = [name for name, (_, index) in self._where.items() if not index and self._plan.status(name) == "planned"]
        return {
            "behind": [name for name in self.leaders() if not any(self.objections(Place(slab=name)))],
            "ahead": [name for name in heads if not any(self.objections(Place(slab=name, opens=True)))],
        }

    def objections(self, place: Place) -> Iterator[str]:
        rules, row = self._rules, self._plan.rows[place.slab]
        staying, index = self._where[place.slab]
        first = index + (not place.opens)
        turn, ours = [*staying[:first], *self._moving, *staying[first:]], range(first, first + len(self._moving))
        for at in range(max(first, 1), min(ours.stop + 1, len(turn))):
            if not rules.links.between(turn[at - 1], turn[at], at + 1):
                yield link_fault(rules, turn[at - 1], turn[at], at + 1)
        start = max(row.start if place.opens else row.end, self._plan.horizon).timestamp()
        for slab in self._moving:
            start = rules.stops.clear_from(start, slab.process_s)
            yield from start_faults(rules, slab, start)
            start += slab.process_s
        for breach in rules.makeup(turn).breaches():
            yield from [breach.words(at, "that turn") for at in breach.indexes if at in ours][:1]
