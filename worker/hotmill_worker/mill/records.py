"""The records that a mill's state is made of. Changing one changes the stored format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Annotated, NamedTuple

from pydantic import PlainSerializer

from hotmill_schemas import Cause, Pin, Slab
from hotmill_worker.mill.news import Basis, Kind, Notice

MAX_WARNINGS = 200
EPOCH = datetime.fromtimestamp(0, UTC)

SlabIds = Annotated[set[str], PlainSerializer(sorted, list[str])]  # the same state is always the same bytes


class Place(NamedTuple):
    """Where a slab stood in the plan. Turns are numbered on from the running one, so the numbers outlast a replan."""

    turn: int
    rank: int  # from 0, rolled slabs included
    last: bool = False  # a roll change was planned behind it


@dataclass(frozen=True, kw_only=True)
class Sighting:
    """A slab went into the furnace, or onto the mill."""

    slab_id: str
    at: datetime
    process_s: int
    new_turn: bool | None = None  # as the report had it
    place: Place | None = None  # None for a slab that was in no turn
    told_at: datetime = EPOCH  # the `time` of the report

    @property
    def end(self) -> datetime:
        return self.at + timedelta(seconds=self.process_s)


@dataclass(frozen=True, kw_only=True)
class Rolling(Sighting):
    slab: Slab
    basis: Basis
    version: int = 0  # the first that showed it as rolled


class Finished(NamedTuple):
    """What is left of a slab that was rolled some time ago."""

    at: int
    order: str | None
    heat: str | None = None
    version: int = 0


class Cancelled(NamedTuple):
    """Kept whole, since mill tracking may yet report it rolled."""

    at: int
    slab: Slab
    version: int = 0  # the first without it
    unlisted: bool = False  # only missing from a list of the yard, so it may be released again


class Dropped(NamedTuple):
    """A slab that was skipped or taken out of the furnace. A late report of it is read against its old place."""

    place: Place
    at: datetime
    unconfirmed: bool = False  # the reports around it leave the time for it, so its own is probably lost
    set_aside: bool = False  # unconfirmed, and not planned: it was skipped again, or others were to rely on it


@dataclass(frozen=True)
class Halt:
    """A stop, as it was reported."""

    since: datetime
    until: datetime | None
    reason: str | None = None
    broke_down_by: datetime | None = None  # of a breakdown, the time of its report


class Draft(NamedTuple):
    """The published plan, as this burst's decisions have rearranged it."""

    first_turn: int
    turns: list[list[str]]


@dataclass
class Floor:
    """How the published schedule stands to the floor."""

    first_turn: int = 0  # the number of its first turn
    furnace: SlabIds = field(default_factory=set)  # frozen because their time is near
    locked: SlabIds = field(default_factory=set)  # frozen by a planner
    overridden: SlabIds = field(default_factory=set)  # imposed against the rules
    frozen_in: dict[str, int] = field(default_factory=dict)  # the version in which each froze
    heated_at: dict[str, datetime] = field(default_factory=dict)  # when a frozen slab has had its notice
    dropped: dict[str, Dropped] = field(default_factory=dict)
    change_at: datetime | None = None  # when the published roll change after the first turn begins
    expected_at: datetime | None = None  # when the next slab is to start, or was, if its report is overdue
    reported_at: datetime | None = None  # when tracking was last heard
    openers: SlabIds = field(default_factory=set)  # of the rolled turns, as last handed over
    broken_rules: list[str] = field(default_factory=list)  # by slabs that stand all the same, and already warned of


@dataclass
class Burst:
    """What events have done since the last schedule."""

    causes: list[Cause] = field(default_factory=list)
    upset: SlabIds = field(default_factory=set)
    rolled: SlabIds = field(default_factory=set)  # or corrected, or taken back
    charged: SlabIds = field(default_factory=set)
    off_plan: SlabIds = field(default_factory=set)  # skipped or returned: their published place is void
    draft: Draft | None = None
    warnings: list[Notice] = field(default_factory=list)
    warnings_left_out: int = 0
    needs_search: bool = False
    new_facts: bool = False
    new_rules: bool = False

    def warn(self, text: str, kind: Kind = "other", slabs: Sequence[str] = ()) -> None:
        if len(self.warnings) < MAX_WARNINGS:
            self.warnings.append(Notice(kind, text, list(slabs)))
        else:
            self.warnings_left_out += 1


@dataclass
class Core:
    """The small part of the state, written at every commit."""

    version: int = 0
    cursor: str = "0-0"
    start: datetime = EPOCH
    now: datetime = EPOCH
    heard_at: datetime = EPOCH  # when the last applied event reached the stream
    forgotten_before: datetime = EPOCH
    listed_at: datetime = EPOCH  # the time of the newest list of the yard
    resumed_at: datetime = EPOCH
    turns_named: int = 0
    stops: list[Halt] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)
    floor: Floor = field(default_factory=Floor)
    burst: Burst = field(default_factory=Burst)
    parts: int = 0  # rows and fields stored beside this one, so that a lost field is noticed
