"""What is remembered of the floor. Changing one of these changes the stored format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from hotmill_schemas import Finding, Slab
from hotmill_worker.mill.common.part import EPOCH, SlabSet
from hotmill_worker.mill.news import Basis
from hotmill_worker.mill.plan import PlanPlace


@dataclass(frozen=True, kw_only=True)
class Sighting:
    """A slab went into the furnace, or onto the mill."""

    slab_id: str
    at: datetime
    process_s: int
    new_turn: bool | None = None  # This is as the report had it.
    place: PlanPlace | None = None  # This is None for a slab that was in no turn.
    told_at: datetime = EPOCH  # This is the `time` of the report.

    @property
    def end(self) -> datetime:
        return self.at + timedelta(seconds=self.process_s)


@dataclass(frozen=True, kw_only=True)
class Rolling(Sighting):
    slab: Slab
    basis: Basis
    version: int = 0  # This is the first version that showed it as rolled.


class Finished(NamedTuple):
    """What is left of a slab that was rolled some time ago."""

    at: int
    order: str | None
    heat: str | None = None
    version: int = 0
    inferred: bool = False


class Dropped(NamedTuple):
    """A slab that lost its place near the furnace. A late report of it is read against that place."""

    place: PlanPlace
    at: datetime
    # The reports around it leave the time for it, so its own report is probably lost.
    unconfirmed: bool = False
    # It is unconfirmed and no longer planned, as it was skipped again or other slabs were to rely on it.
    set_aside: bool = False


@dataclass(frozen=True)
class Halt:
    """A stop, as it was reported."""

    since: datetime
    until: datetime | None
    reason: str | None = None
    # Only a breakdown has this time. A slab that starts after it shows that the breakdown is over.
    broke_down_by: datetime | None = None


@dataclass(frozen=True)
class FloorRecord:
    stops: tuple[Halt, ...] = ()
    resumed_at: datetime = EPOCH
    dropped: Mapping[str, Dropped] = field(default_factory=dict)
    # This is when the next slab is to start, or was to start if its report is overdue.
    expected_at: datetime | None = None
    # This is when tracking was last heard.
    reported_at: datetime | None = None
    # These slabs opened the rolled turns, as the journal was last told.
    openers: SlabSet = frozenset()
    # Slabs that stand all the same break these rules, and each has been warned of.
    broken_rules: tuple[Finding, ...] = ()

    # In the present burst, the rolling of these slabs was reported, corrected or taken back.
    newly_rolled: SlabSet = frozenset()
    newly_charged: SlabSet = frozenset()
