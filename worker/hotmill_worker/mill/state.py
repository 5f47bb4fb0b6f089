"""All that a mill remembers, and how it is stored in the fields of one hash."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from pydantic import TypeAdapter

from hotmill_schemas import PublishedSchedule, ScheduledSlab, Slab, Turn
from hotmill_schemas.events import Settings
from hotmill_worker.mill import history, migration
from hotmill_worker.mill.records import Cancelled, Core, Finished, Place, Rolling, Sighting
from hotmill_worker.mill.table import Table

FORMAT = 2

T = TypeVar("T")
_CODECS: dict[type, TypeAdapter[Any]] = {}


class NewerFormat(Exception):
    """The mill was stored by a later release."""


class DamagedState(Exception):
    """The stored mill cannot be read."""


class Published(NamedTuple):
    row: ScheduledSlab
    place: Place


def _codec(kind: type[T]) -> TypeAdapter[T]:
    """Built on first use, since most commands load no mill."""
    if kind not in _CODECS:
        _CODECS[kind] = TypeAdapter(kind)
    return _CODECS[kind]


class State:
    """A known slab is in exactly one of `slabs`, `rolled`, `finished` and `cancelled`."""

    def __init__(self) -> None:
        self.core = Core()
        self.settings: Settings | None = None
        self.schedule: PublishedSchedule | None = None
        self.slabs = Table("slabs", _codec(dict[str, Slab]), 32, lambda slab: slab.order)
        self.rolled = Table("rolled", _codec(dict[str, Rolling]), 16, lambda row: row.slab.order)  # the last few turns
        self.finished = Table("finished", _codec(dict[str, Finished]), 128, lambda row: row.order)
        self.cancelled = Table("cancelled", _codec(dict[str, Cancelled]), 32, lambda row: row.slab.order)
        self.charges = Table("charges", _codec(dict[str, Sighting]), 32)  # of slabs in `slabs` or `rolled`
        # For a slab in `slabs`, the time of the event that last set each field.
        self.told = Table("told", _codec(dict[str, dict[str, int]]), 128)
        # An event's fingerprint, and the second from which its age counts.
        self.seen = Table("seen", _codec(dict[str, int]), 128)
        self._tables: tuple[Table[Any], ...] = (
            *(self.slabs, self.rolled, self.finished, self.cancelled),
            *(self.charges, self.told, self.seen),
        )
        self._current = {b"format": b"%d" % FORMAT}  # the fields outside the core and the tables, encoded
        self._stored: dict[bytes, bytes] = {}
        self._published: dict[str, Published] | None = None
        self._runs: tuple[object, list[history.Run]] = (None, [])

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

    @property
    def published(self) -> dict[str, Published]:
        """The slabs in the turns of the schedule, in their order."""
        if self._published is None:
            first, final = self.core.floor.first_turn, len(self.turns) - 1
            self._published = {
                row.id: Published(row, Place(first + number, rank, row is turn.slabs[-1] and number < final))
                for number, turn in enumerate(self.turns)
                for rank, row in enumerate(turn.slabs)
            }
        return self._published

    @property
    def runs(self) -> list[history.Run]:
        """The rolled slabs, turn by turn. The last is the running turn."""
        basis = (self.rolled.edits, self._current.get(b"settings"), self.core.floor.first_turn)
        if self._runs[0] != basis:
            self._runs = basis, history.runs(self.rolled.rows(), self.core.floor.first_turn, self.in_force)
        return self._runs[1]

    def set_settings(self, settings: Settings) -> None:
        self.settings, self._current[b"settings"] = settings, settings.model_dump_json().encode()

    def set_schedule(self, schedule: PublishedSchedule) -> None:
        self.schedule, self._current[b"schedule"] = schedule, schedule.model_dump_json().encode()
        self._published = None

    def published_start(self, slab: str) -> datetime | None:
        return self.published[slab].row.start if slab in self.published else None

    def knows(self, slab: str) -> bool:
        return slab in self.slabs or slab in self.rolled or slab in self.finished or slab in self.cancelled

    def take_from_yard(self, slab: str) -> Slab:
        self.told.discard(slab)
        return self.slabs.pop(slab)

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
        except (KeyError, TypeError, ValueError) as error:
            cause = f"it has no field {error}" if isinstance(error, KeyError) else str(error)[:300]
            raise DamagedState(f"the stored state is damaged ({cause}): restore the mill from a backup") from error
        if not fields:
            self._stored = {}

    def _parts(self) -> int:
        return len(self._current) + sum(map(len, self._tables))

    def _outside_tables(self) -> dict[bytes, bytes]:
        self.core.parts = self._parts()
        return self._current | {b"core": _codec(Core).dump_json(self.core)}

    def _read(self, fields: Mapping[bytes, bytes]) -> None:
        if (found := int(fields[b"format"])) > FORMAT:
            raise NewerFormat(
                f"the stored state has format {found}, newer than format {FORMAT}, the last that this release reads: "
                "upgrade hotmill"
            )
        core = fields[b"core"] if found == FORMAT else migration.core_1(fields[b"core"])
        self.core = _codec(Core).validate_json(core)
        if (settings := fields.get(b"settings")) != self._current.get(b"settings"):
            self.settings = Settings.model_validate_json(settings) if settings else None
        if (schedule := fields.get(b"schedule")) != self.schedule_json:
            self.schedule = PublishedSchedule.model_validate_json(schedule) if schedule else None
            self._published = None
        for table in self._tables:
            table.reload(fields)
        self._current = {name: fields[name] for name in (b"format", b"settings", b"schedule") if name in fields}
        self._stored = self._current | {b"core": fields[b"core"]}
        if self._parts() != self.core.parts:
            raise ValueError(f"it has {self._parts()} of its {self.core.parts} parts")
        if found < FORMAT:
            migration.move_rolled_1(fields[b"core"], self.slabs, self.rolled)
            self._current[b"format"] = b"%d" % FORMAT
