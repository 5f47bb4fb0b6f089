"""The published plan, and what has happened to it since it was published."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

from hotmill_schemas import PublishedSchedule, ScheduledSlab, Turn
from hotmill_worker.mill.common.part import SlabSet, StatePart

SlabTurns = list[list[str]]


class PlanPlace(NamedTuple):
    """Where a slab stood in the plan. Turns are numbered on from the running one, so the numbers outlast a replan."""

    turn: int
    rank: int  # It counts from 0, rolled slabs included.
    last: bool = False  # A roll change was planned behind it.


class Placed(NamedTuple):
    row: ScheduledSlab
    place: PlanPlace


class _Places(Mapping[str, Placed]):
    """A place is worked out only when it is asked for, since an event concerns few slabs of a long plan."""

    def __init__(self, turns: list[Turn], sequence: SlabTurns, first_turn: int) -> None:
        self._turns = turns
        self._sequence = sequence
        self._first_turn = first_turn
        self._turn_index: dict[str, int] = {}
        for index, names in enumerate(sequence):
            self._turn_index.update(dict.fromkeys(names, index))

    def __getitem__(self, slab: str) -> Placed:
        index = self._turn_index[slab]
        rows = self._turns[index].slabs
        rank = self._sequence[index].index(slab)
        last = rank == len(rows) - 1 and index < len(self._turns) - 1
        return Placed(rows[rank], PlanPlace(self._first_turn + index, rank, last))

    def __contains__(self, slab: object) -> bool:
        return slab in self._turn_index

    def __iter__(self) -> Iterator[str]:
        return iter(self._turn_index)

    def __len__(self) -> int:
        return len(self._turn_index)


class Rearranged(NamedTuple):
    """The published plan as the decisions of this burst have rearranged it."""

    first_turn: int
    turns: SlabTurns


@dataclass(frozen=True)
class Freezing:
    """Why, since when and for how long slabs are frozen."""

    # These slabs are frozen because their time is near, and not only by a planner.
    furnace: SlabSet = frozenset()
    # Each frozen slab has the version in which it froze.
    frozen_in: Mapping[str, int] = field(default_factory=dict)
    # A frozen slab that is still owed its notice has the time at which that is over.
    heated_at: Mapping[str, datetime] = field(default_factory=dict)


@dataclass(frozen=True)
class PlanRecord:
    version: int = 0
    # This is the number of the schedule's first turn.
    first_turn: int = 0
    turns_named: int = 0
    freezing: Freezing = Freezing()
    # This is when the roll change after the first turn begins.
    change_at: datetime | None = None
    # A planner ordered a roll change behind each of these slabs. Each has the slab that followed it in its turn.
    splits: Mapping[str, str | None] = field(default_factory=dict)

    # The rest describes the present burst, and is cleared by the next schedule.
    upset: SlabSet = frozenset()
    # These slabs were skipped or returned, so their published place is void.
    off_plan: SlabSet = frozenset()
    returned: SlabSet = frozenset()
    rearranged: Rearranged | None = None


class PublishedPlan(StatePart[PlanRecord]):
    def __init__(self) -> None:
        super().__init__(PlanRecord())
        self._schedule: PublishedSchedule | None = None
        self._schedule_json: bytes | None = None
        # These two are worked out from the schedule when they are first needed.
        self._sequence: SlabTurns | None = None
        self._placed: _Places | None = None

    @property
    def schedule(self) -> PublishedSchedule | None:
        return self._schedule

    @property
    def schedule_json(self) -> bytes | None:
        return self._schedule_json

    @property
    def turns(self) -> list[Turn]:
        return self._schedule.turns if self._schedule else []

    @property
    def sequence(self) -> SlabTurns:
        """The slab ids of each published turn. The lists are shared, and must not be changed."""
        if self._sequence is None:
            self._sequence = self._schedule.sequence() if self._schedule else []
        return self._sequence

    @property
    def placed(self) -> Mapping[str, Placed]:
        """The slabs in the published turns, in their order."""
        if self._placed is None:
            self._placed = _Places(self.turns, self.sequence, self.record.first_turn)
        return self._placed

    @property
    def intended(self) -> Rearranged:
        """The published turns, or what a planner has made of them since."""
        return self.record.rearranged or Rearranged(self.record.first_turn, self.sequence)

    @property
    def next_version(self) -> int:
        return self.record.version + 1

    def start_of(self, slab: str) -> datetime | None:
        placed = self.placed.get(slab)
        return placed.row.start if placed else None

    def has_place(self, slab: str) -> bool:
        """Whether a slab is in a published turn, or a decision of this burst has put it in one."""
        return slab in self.placed or slab in self.record.freezing.heated_at

    def follows_split(self, slab: str) -> bool:
        """Whether a slab is the first behind a roll change that a planner ordered."""
        if not self.record.splits:
            return False
        previous = None
        for turn in self.intended.turns:
            for name in turn:
                if name == slab:
                    return previous in self.record.splits
                previous = name
        return False

    def upset(self, slabs: Iterable[str]) -> None:
        if with_place := set(filter(self.has_place, slabs)):
            self._update(upset=self.record.upset | with_place)

    def void_places(self, slabs: Iterable[str]) -> None:
        self._update(off_plan=self.record.off_plan.union(slabs))

    def void_place_of_returned(self, slab: str) -> None:
        self._update(off_plan=self.record.off_plan | {slab}, returned=self.record.returned | {slab})

    def rearrange(self, rearranged: Rearranged, in_furnace: Iterable[str], newly_placed: Iterable[str]) -> None:
        """Put other turns in the published ones' place, until the next schedule."""
        freezing = self.record.freezing
        off_plan = self.record.off_plan.difference(newly_placed)
        self._update(
            rearranged=rearranged,
            freezing=Freezing(freezing.furnace.union(in_furnace), freezing.frozen_in, freezing.heated_at),
            off_plan=off_plan,
            returned=self.record.returned & off_plan,
        )

    def drop_rearrangement(self) -> None:
        self._update(rearranged=None)

    def call_for(self, slabs: Iterable[str], heated_at: datetime) -> None:
        """A planner's decision has given these slabs a place as they now are. They still need their notice."""
        freezing = self.record.freezing
        called = dict.fromkeys(slabs, heated_at)
        self._update(
            freezing=Freezing(freezing.furnace, freezing.frozen_in, {**freezing.heated_at, **called}),
            upset=self.record.upset.difference(called),
        )

    def add_split(self, after: str, follower: str | None) -> None:
        self._update(splits={after: follower, **self.record.splits})

    def remove_split(self, after: str) -> None:
        self._update(splits={name: follower for name, follower in self.record.splits.items() if name != after})

    def new_turn_id(self) -> str:
        self._update(turns_named=self.record.turns_named + 1)
        return f"T{self.record.turns_named}"

    def publish(
        self, schedule: PublishedSchedule, first_turn: int, freezing: Freezing, change_at: datetime | None
    ) -> None:
        self.restore(
            PlanRecord(
                version=schedule.version,
                first_turn=first_turn,
                turns_named=self.record.turns_named,
                freezing=freezing,
                change_at=change_at,
                splits=self.record.splits,
            )
        )
        self._set_schedule(schedule, schedule.model_dump_json().encode())

    def restore_schedule(self, stored: bytes | None) -> None:
        if stored != self._schedule_json:
            self._set_schedule(PublishedSchedule.model_validate_json(stored) if stored else None, stored)

    def copy_from(self, other: Self) -> None:
        super().copy_from(other)
        self._set_schedule(other._schedule, other._schedule_json)

    def _set_schedule(self, schedule: PublishedSchedule | None, encoded: bytes | None) -> None:
        self._schedule = schedule
        self._schedule_json = encoded
        self._sequence = None
        self._placed = None
