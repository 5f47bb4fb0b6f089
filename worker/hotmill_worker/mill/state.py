"""All that a mill remembers, and how it is stored in the fields of one hash."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer, TypeAdapter

from hotmill_schemas import Cause, Downtime, PublishedSchedule, Slab, Turn
from hotmill_schemas.events import Settings
from hotmill_worker.mill.table import Table

FORMAT = 1
MAX_WARNINGS = 200
EPOCH = datetime.fromtimestamp(0, UTC)

SlabIds = Annotated[set[str], PlainSerializer(sorted, list[str])]  # the same state is always the same bytes


class NewerFormat(Exception):
    """The mill was stored by a later release."""


class DamagedState(Exception):
    """The stored mill cannot be read."""


@dataclass
class Run:
    """Slabs rolled on one set of rolls, and the turn of the published schedule that carries on from them."""

    turn: int
    slabs: list[str]


@dataclass
class Floor:
    """What has become of the published schedule's slabs."""

    runs: list[Run] = field(default_factory=list)  # the last is the running turn; the others leave at the next replan
    rolled: dict[str, datetime] = field(default_factory=dict)
    reported: SlabIds = field(default_factory=set)  # rolled for a fact, not by assumption
    furnace: SlabIds = field(default_factory=set)
    heated_at: dict[str, datetime] = field(default_factory=dict)  # when a frozen slab has had its notice
    locked: SlabIds = field(default_factory=set)
    change_at: datetime | None = None  # when the published roll change after the first turn begins
    last_turn_end: datetime | None = None  # of the turn that left the schedule last
    broken_rules: list[str] = field(default_factory=list)  # by rolled slabs, and already warned of


@dataclass
class Burst:
    """What events have done since the last schedule."""

    causes: list[Cause] = field(default_factory=list)
    upset: SlabIds = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    warnings_left_out: int = 0
    needs_search: bool = False
    new_facts: bool = False

    def warn(self, *warnings: str) -> None:
        room = MAX_WARNINGS - len(self.warnings)
        self.warnings += warnings[:room]
        self.warnings_left_out += len(warnings[room:])


@dataclass
class Core:
    """The small part of the state, written at every commit."""

    version: int = 0
    cursor: str = "0-0"
    start: datetime = EPOCH
    now: datetime = EPOCH
    heard_at: datetime = EPOCH  # when the last applied event reached the stream
    forgotten_before: datetime = EPOCH
    turns_named: int = 0
    downtime: list[Downtime] = field(default_factory=list)
    floor: Floor = field(default_factory=Floor)
    burst: Burst = field(default_factory=Burst)
    parts: int = 0  # rows and fields stored beside this one, so that a lost field is noticed


class Finished(NamedTuple):
    """A rolled slab whose turn has left the schedule."""

    at: int
    order: str | None


class Cancelled(NamedTuple):
    """Kept whole, since mill tracking may yet report it rolled."""

    at: int
    slab: Slab


_CORE = TypeAdapter(Core)
_SLABS = TypeAdapter(dict[str, Slab])
_FINISHED = TypeAdapter(dict[str, Finished])
_CANCELLED = TypeAdapter(dict[str, Cancelled])
_SEEN = TypeAdapter(dict[str, int])


class State:
    def __init__(self) -> None:
        self.core = Core()
        self.settings: Settings | None = None
        self.schedule: PublishedSchedule | None = None
        self.slabs = Table("slabs", _SLABS, 32, lambda slab: slab.order)
        self.finished = Table("finished", _FINISHED, 128, lambda row: row.order)
        self.cancelled = Table("cancelled", _CANCELLED, 32, lambda row: row.slab.order)
        self.seen = Table("seen", _SEEN, 128)  # an event's fingerprint, and the second from which its age counts
        self._tables: tuple[Table[Any], ...] = (self.slabs, self.finished, self.cancelled, self.seen)
        self._current = {b"format": b"%d" % FORMAT}  # the fields outside the core and the tables, encoded
        self._stored: dict[bytes, bytes] = {}
        self._starts: dict[str, datetime] | None = None

    @property
    def turns(self) -> list[Turn]:
        return self.schedule.turns if self.schedule else []

    @property
    def in_force(self) -> Settings:
        assert self.settings, "only a configured mill has settings"
        return self.settings

    @property
    def schedule_json(self) -> bytes | None:
        return self._current.get(b"schedule")

    def set_settings(self, settings: Settings) -> None:
        self.settings, self._current[b"settings"] = settings, settings.model_dump_json().encode()

    def set_schedule(self, schedule: PublishedSchedule) -> None:
        self.schedule, self._current[b"schedule"] = schedule, schedule.model_dump_json().encode()
        self._starts = None

    def published_start(self, slab: str) -> datetime | None:
        if self._starts is None:
            self._starts = {row.id: row.start for turn in self.turns for row in turn.slabs}
        return self._starts.get(slab)

    def knows(self, slab: str) -> bool:
        return slab in self.slabs or slab in self.finished or slab in self.cancelled

    def fields(self) -> dict[bytes, bytes]:
        fields = self._outside_tables()
        for table in self._tables:
            fields |= table.fields()
        return fields

    def take_changes(self) -> tuple[dict[bytes, bytes], list[bytes]]:
        current = self._outside_tables()
        written = {name: value for name, value in current.items() if self._stored.get(name) != value}
        self._stored, deleted = current, []
        for table in self._tables:
            pages, emptied = table.take_changes()
            written |= pages
            deleted += emptied
        return written, deleted

    def reload(self, fields: Mapping[bytes, bytes]) -> None:
        try:
            self._read(fields or State().fields())
        except (KeyError, ValueError) as error:
            cause = f"it has no field {error}" if isinstance(error, KeyError) else str(error)[:300]
            raise DamagedState(f"the stored state is damaged ({cause}): restore the mill from a backup") from error
        if not fields:
            self._stored = {}

    def _parts(self) -> int:
        return len(self._current) + sum(map(len, self._tables))

    def _outside_tables(self) -> dict[bytes, bytes]:
        self.core.parts = self._parts()
        return self._current | {b"core": _CORE.dump_json(self.core)}

    def _read(self, fields: Mapping[bytes, bytes]) -> None:
        if (found := int(fields[b"format"])) > FORMAT:
            raise NewerFormat(
                f"the stored state has format {found}, newer than format {FORMAT}, the last that this release reads: "
                "upgrade hotmill"
            )
        self.core = _CORE.validate_json(fields[b"core"])
        if (settings := fields.get(b"settings")) != self._current.get(b"settings"):
            self.settings = Settings.model_validate_json(settings) if settings else None
        if (schedule := fields.get(b"schedule")) != self.schedule_json:
            self.schedule = PublishedSchedule.model_validate_json(schedule) if schedule else None
            self._starts = None
        for table in self._tables:
            table.reload(fields)
        self._current = {name: fields[name] for name in (b"format", b"settings", b"schedule") if name in fields}
        self._stored = self._current | {b"core": fields[b"core"]}
        if self._parts() != self.core.parts:
            raise ValueError(f"it has {self._parts()} of its {self.core.parts} parts")
