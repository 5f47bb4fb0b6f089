"""A mill's plan, indexed for the questions that actions ask of it."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from itertools import groupby

from hotmill_schemas import Pin
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_worker.board.actions import CannotAct, Home, Place
from hotmill_worker.mill import Mill
from hotmill_worker.mill.words import listed

MOVABLE = ("planned", "unscheduled")
UNROLLED = ("frozen", *MOVABLE)


class Outlook:
    def __init__(self, mill: Mill, wall: datetime) -> None:
        assert mill.schedule and mill.settings
        self.mill, self.schedule, self.settings = mill, mill.schedule, mill.settings
        self.now = self.schedule.now if self.settings.clock == "events" else wall.replace(microsecond=0)
        self.horizon = self.now + timedelta(seconds=self.settings.freeze_s)
        self.problem = mill.problem()
        self.rulebook = Rulebook(self.problem)
        self.slabs = {slab.id: slab for slab in self.problem.slabs}
        self.rows = {row.id: row for turn in self.schedule.turns for row in turn.slabs}
        self.rank = {name: rank for rank, name in enumerate(self.rows)}
        self.turns = self.schedule.sequence()
        self.last_fixed = next((row.id for row in reversed(self.rows.values()) if row.status != "planned"), None)

    def status(self, name: str) -> str:
        if name not in self.slabs:
            return "no longer in the plan"
        if name in self.rows:
            return self.rows[name].status
        return "held" if self.slabs[name].held else "unscheduled"

    def those(self, names: Iterable[str], *statuses: str) -> tuple[list[str], list[str]]:
        """The slabs in one of these states, in rolling order, and a note on the others. There must be one."""
        names = sorted(dict.fromkeys(names), key=lambda name: self.rank.get(name, len(self.rank)))
        others = sorted((name for name in names if self.status(name) not in statuses), key=self.status)
        notes = [f"{listed(list(group))}: {status}" for status, group in groupby(others, self.status)]
        if len(others) == len(names):
            raise CannotAct(f"it cannot be done to {'; '.join(notes)}" if notes else "no slab is selected")
        passed = set(others)
        return [name for name in names if name not in passed], [f"passed over {note}" for note in notes]

    def time_at(self, place: Place) -> datetime:
        """When a slab that is put there could start."""
        row = self.rows[place.slab]
        return max(row.start if place.opens else row.end, self.horizon)

    def pins_of(self, names: Iterable[str]) -> list[Pin]:
        wanted = set(names)
        return [pin for pin in self.schedule.pins if wanted.intersection(pin.slabs)]

    def homes(self, names: Iterable[str]) -> list[Home]:
        """Where each run of these slabs stands now. A run that is a whole turn has no neighbour to go back to."""
        homes, inside = [], set(names).__contains__
        for turn in self.turns:
            for first, run in runs(turn, inside):
                if first:
                    homes.append(Home(slabs=run, place=Place(slab=turn[first - 1])))
                elif len(run) < len(turn):
                    homes.append(Home(slabs=run, place=Place(slab=turn[len(run)], opens=True)))
        return homes


def runs(names: list[str], inside: Callable[[str], bool]) -> list[tuple[int, list[str]]]:
    """Each unbroken run of slabs that are `inside`, with the index of its first."""
    groups = (list(group) for kept, group in groupby(enumerate(names), lambda pair: inside(pair[1])) if kept)
    return [(group[0][0], [name for _, name in group]) for group in groups]
