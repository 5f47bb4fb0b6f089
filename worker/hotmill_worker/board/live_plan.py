"""A mill's plan, indexed for the questions that actions ask of it."""

from collections.abc import Container, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from hotmill_schemas import Pin
from hotmill_solver.checker import Rulebook
from hotmill_worker.board.actions import CannotAct, PlacedBlock, Spot
from hotmill_worker.mill import Mill
from hotmill_worker.mill.words import listed

MOVABLE = ("planned", "left out")
UNROLLED = ("frozen", *MOVABLE)
IN_THE_YARD = (*UNROLLED, "on hold")
MOST_NAMES = 3


class Chosen(NamedTuple):
    """The slabs that an action can touch, in rolling order, and notes on those that it passes over."""

    slabs: list[str]
    notes: list[str]


class LivePlan:
    def __init__(self, mill: Mill, wall: datetime) -> None:
        assert mill.schedule and mill.settings
        self.mill = mill
        self.schedule = mill.schedule
        self.settings = mill.settings
        self.now = self.schedule.now if self.settings.clock == "events" else wall.replace(microsecond=0)
        self.horizon = self.now + timedelta(seconds=self.settings.freeze_s)
        self.rulebook = Rulebook(mill.problem())
        self.slabs = self.rulebook.slabs
        self.rows = {row.id: row for turn in self.schedule.turns for row in turn.slabs}
        self.rank = {name: rank for rank, name in enumerate(self.rows)}
        self.turns = self.schedule.sequence()
        self.last_fixed = next((row.id for row in reversed(self.rows.values()) if row.status != "planned"), None)
        self.splits = mill.splits

    def status(self, name: str) -> str:
        if name not in self.slabs:
            return "no longer in the plan"
        if name in self.rows:
            return self.rows[name].status
        return "on hold" if self.slabs[name].held else "left out"

    def choose(self, names: Iterable[str], *statuses: str) -> Chosen:
        """The slabs that have one of these statuses. There must be one."""
        in_order = sorted(dict.fromkeys(names), key=lambda name: self.rank.get(name, len(self.rank)))
        if not in_order:
            raise CannotAct("no slab is selected")
        chosen = [name for name in in_order if self.status(name) in statuses]
        others = sorted((name for name in in_order if self.status(name) not in statuses), key=self.status)
        remarks = [f"{listed(list(group))}: {status}" for status, group in groupby(others, self.status)]
        if not chosen:
            raise CannotAct(f"it cannot be done to {'; '.join(remarks)}")
        return Chosen(chosen, [f"passed over {remark}" for remark in remarks])

    def name_of(self, names: list[str]) -> str:
        """What the log calls these slabs, such as "S1", "S1, S2, S3 and 4 more" or "order O3"."""
        for field in ("order", "heat"):
            shared = getattr(self.slabs[names[0]], field)
            kin = {name for name, slab in self.slabs.items() if getattr(slab, field) == shared}
            unrolled_kin = {name for name in kin if self.status(name) != "rolled"}
            if shared and len(names) > 1 and unrolled_kin == set(names):
                return f"{field} {shared}"
        first_names = ", ".join(names[:MOST_NAMES])
        return f"{first_names} and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else first_names

    def turn_of(self, name: str) -> list[str]:
        return next(turn for turn in self.turns if name in turn)

    def pins_of(self, names: Iterable[str]) -> list[Pin]:
        """A schedule lists an ordered roll change among its pins, but it is not one of these."""
        wanted = set(names)
        pins = [pin for pin in self.schedule.pins if wanted.intersection(pin.slabs)]
        return [pin for pin in pins if pin.slabs[-1] not in self.splits]

    def splits_of(self, names: Container[str]) -> list[str]:
        """Those of the slabs behind which a roll change has been ordered."""
        return [name for name in self.splits if name in names]

    def homes(self, names: Iterable[str]) -> list[PlacedBlock]:
        """Where these slabs stand now. Those that make up a whole turn have no neighbour to go back to."""
        wanted = set(names)
        homes = []
        for turn in self.turns:
            for block in blocks(turn, wanted):
                first = turn.index(block[0])
                if first > 0:
                    homes.append(PlacedBlock(slabs=block, place=Spot(turn[first - 1])))
                elif len(block) < len(turn):
                    homes.append(PlacedBlock(slabs=block, place=Spot(turn[len(block)], opens=True)))
        return homes


def blocks(names: list[str], wanted: Container[str]) -> Iterator[list[str]]:
    """The wanted slabs, in lists of those that are neighbours among `names`."""
    for is_wanted, block in groupby(names, lambda name: name in wanted):
        if is_wanted:
            yield list(block)
