"""One piece of a mill's state, which anyone may read and only its own methods change."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import PlainSerializer

from hotmill_worker.mill.common.table import PagedTable

EPOCH = datetime.fromtimestamp(0, UTC)

# A set is stored sorted, so that the same state is always the same bytes.
SlabSet = Annotated[frozenset[str], PlainSerializer(sorted, list[str])]

Record = TypeVar("Record", bound=Any)


class StatePart(Generic[Record]):
    """A part has one small record, which is a frozen dataclass, and may have tables for what grows large.

    Records and rows are stored as they are, so changing one changes the stored format.
    """

    def __init__(self, record: Record, *tables: PagedTable[Any]) -> None:
        self._record = record
        self.tables = tables

    @property
    def record(self) -> Record:
        return self._record

    def restore(self, record: Record) -> None:
        self._record = record

    def copy_from(self, other: Self) -> None:
        self._record = other._record
        for table, source in zip(self.tables, other.tables, strict=True):
            table.copy_from(source)

    def _update(self, **changes: Any) -> None:
        self._record = replace(self._record, **changes)
