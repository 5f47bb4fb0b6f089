"""Writing a mill's parts to the fields of one hash, and reading them back."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from hotmill_worker.mill.common.burst import BurstRecord
from hotmill_worker.mill.common.context import ContextRecord
from hotmill_worker.mill.common.table import PagedTable, codec
from hotmill_worker.mill.decisions.decisions import DecisionsRecord
from hotmill_worker.mill.floor.records import FloorRecord
from hotmill_worker.mill.intake.inbox import Inbox, InboxRecord
from hotmill_worker.mill.plan import PlanRecord
from hotmill_worker.mill.state import MillState
from hotmill_worker.mill.storing import migration
from hotmill_worker.mill.yard import InventoryRecord

FORMAT = 3


class NewerFormat(Exception):
    """The mill was stored by a later release."""


class DamagedState(Exception):
    """The stored mill cannot be read."""


@dataclass(frozen=True)
class Core:
    """The record of every part. This field is small, and is written at every commit."""

    cursor: str
    heard_at: datetime
    context: ContextRecord
    burst: BurstRecord
    plan: PlanRecord
    yard: InventoryRecord
    floor: FloorRecord
    decisions: DecisionsRecord
    # This counts the rows and the fields that are stored beside this one, so that a lost field is noticed.
    parts: int


class StoredMill:
    """A mill's parts, and what was last stored of them."""

    def __init__(self) -> None:
        self.state = MillState()
        self.inbox = Inbox(self.state.context)
        self._tables: list[PagedTable[Any]] = [
            table for part in (*self.state.parts, self.inbox) for table in part.tables
        ]
        # These are the fields outside the tables, as they were last stored.
        self._stored: dict[bytes, bytes] = {}

    def fields(self) -> dict[bytes, bytes]:
        fields = self._outside_tables()
        for table in self._tables:
            fields |= table.fields()
        return fields

    def take_changes(self) -> tuple[dict[bytes, bytes], list[bytes]]:
        current = self._outside_tables()
        written = {name: value for name, value in current.items() if self._stored.get(name) != value}
        deleted = []
        self._stored = current
        for table in self._tables:
            pages, emptied = table.take_changes()
            written |= pages
            deleted += emptied
        return written, deleted

    def reload(self, fields: Mapping[bytes, bytes]) -> None:
        try:
            self._read(fields or StoredMill().fields())
        except (KeyError, TypeError, ValueError) as error:
            cause = f"it has no field {error}" if isinstance(error, KeyError) else str(error)[:300]
            raise DamagedState(f"the stored state is damaged ({cause}): restore the mill from a backup") from error
        self._stored = {name: fields[name] for name in (b"format", b"core", b"settings", b"schedule") if name in fields}

    def _whole_fields(self) -> dict[bytes, bytes]:
        fields = {
            b"format": b"%d" % FORMAT,
            b"settings": self.state.context.settings_json,
            b"schedule": self.state.plan.schedule_json,
        }
        return {name: value for name, value in fields.items() if value is not None}

    def _count_parts(self) -> int:
        return len(self._whole_fields()) + sum(len(table.rows) for table in self._tables)

    def _outside_tables(self) -> dict[bytes, bytes]:
        state = self.state
        core = Core(
            cursor=self.inbox.record.cursor,
            heard_at=self.inbox.record.heard_at,
            context=state.context.record,
            burst=state.burst.record,
            plan=state.plan.record,
            yard=state.yard.record,
            floor=state.floor.record,
            decisions=state.decisions.record,
            parts=self._count_parts(),
        )
        return self._whole_fields() | {b"core": codec(Core).dump_json(core)}

    def _read(self, fields: Mapping[bytes, bytes]) -> None:
        stored_format = int(fields[b"format"])
        if stored_format > FORMAT:
            raise NewerFormat(
                f"the stored state has format {stored_format}, newer than format {FORMAT}, the last that this release "
                "reads: upgrade hotmill"
            )
        text = (
            fields[b"core"] if stored_format == FORMAT else migration.core_in_format_3(fields[b"core"], stored_format)
        )
        core: Core = codec(Core).validate_json(text)
        state = self.state
        self.inbox.restore(InboxRecord(core.cursor, core.heard_at))
        state.context.restore(core.context)
        state.burst.restore(core.burst)
        state.plan.restore(core.plan)
        state.yard.restore(core.yard)
        state.floor.restore(core.floor)
        state.decisions.restore(core.decisions)
        state.context.restore_settings(fields.get(b"settings"))
        state.plan.restore_schedule(fields.get(b"schedule"))
        for table in self._tables:
            table.reload(fields)
        if self._count_parts() != core.parts:
            raise ValueError(f"it has {self._count_parts()} of its {core.parts} parts")
        if stored_format == 1:
            migration.roll_slabs_of_format_1(fields[b"core"], state.floor)
