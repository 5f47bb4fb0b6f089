"""The parts of a mill's state, wired together. Each part knows only those that are made before it."""

from typing import Any, Self

from hotmill_worker.mill.common.burst import Burst
from hotmill_worker.mill.common.context import Context
from hotmill_worker.mill.common.part import StatePart
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.plan import PublishedPlan
from hotmill_worker.mill.yard import Inventory


class MillState:
    def __init__(self) -> None:
        self.context = Context()
        self.burst = Burst()
        self.plan = PublishedPlan()
        self.yard = Inventory(self.context, self.plan)
        self.floor = MillFloor(self.context, self.burst, self.plan, self.yard)
        self.decisions = Decisions(self.floor)

    @property
    def parts(self) -> tuple[StatePart[Any], ...]:
        return self.context, self.burst, self.plan, self.yard, self.floor, self.decisions

    def copy(self) -> Self:
        twin = type(self)()
        for part, source in zip(twin.parts, self.parts, strict=True):
            part.copy_from(source)
        return twin
