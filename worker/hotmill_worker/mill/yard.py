"""The slabs that are still to be rolled, charged ones included, and those that left without being rolled."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import BaseModel

from hotmill_schemas import Slab, limits
from hotmill_worker.mill.common.context import Context
from hotmill_worker.mill.common.part import EPOCH, StatePart
from hotmill_worker.mill.common.refusal import Refusal
from hotmill_worker.mill.common.table import PagedTable
from hotmill_worker.mill.plan import PublishedPlan

Fields = dict[str, Any]

REQUIRED = ("width_mm", "length_m", "process_s")
TEMPERATURES = ("roughing_temp_c", "finishing_temp_c", "coiling_temp_c")
PHYSICAL = (*REQUIRED, *TEMPERATURES, "thickness_mm", "hardness", "grade", "tags")

# Filling in a copy of this slab saves validating the fields a second time.
BLANK = Slab(id="?", width_mm=1, length_m=1, process_s=0)

# In `Inventory.told`, these stand for the event that gave every field, and for the slab's last return to the yard.
WHOLE = "*"
RETURNED = "returned"


class Cancelled(NamedTuple):
    """A slab that left is kept whole, since mill tracking may yet report it rolled."""

    at: int
    slab: Slab
    version: int = 0  # This is the first version without it.
    unlisted: bool = False  # It was only missing from a list of the yard, so it may be released again.
    told_at: int | None = None  # This is the `time` of the event that cancelled it.


@dataclass(frozen=True)
class InventoryRecord:
    # This is the time of the newest list of the yard.
    listed_at: datetime = EPOCH


def given_fields(data: BaseModel) -> Fields:
    """The fields that an event gave, as opposed to those that have their defaults."""
    return {name: data.__dict__[name] for name in data.model_fields_set}


class Inventory(StatePart[InventoryRecord]):
    def __init__(self, context: Context, plan: PublishedPlan) -> None:
        self._context = context
        self._plan = plan
        self._slabs = PagedTable("slabs", dict[str, Slab], 32, lambda slab: slab.order)
        self._cancelled = PagedTable("cancelled", dict[str, Cancelled], 32, lambda row: row.slab.order)
        self._told = PagedTable("told", dict[str, dict[str, int]], 128)
        self._kept = PagedTable("kept", dict[str, dict[str, str]], 128)
        super().__init__(InventoryRecord(), self._slabs, self._cancelled, self._told, self._kept)
        self.slabs: Mapping[str, Slab] = self._slabs.rows
        self.cancelled: Mapping[str, Cancelled] = self._cancelled.rows
        # For each slab, this has the second in which an event last set each field.
        self.told: Mapping[str, Mapping[str, int]] = self._told.rows
        # For each slab, this has the fields that were set with `keep`. Each field has the last other value that the
        # plant gave for it, as text, so that a list which repeats that value is warned of only once.
        self.kept: Mapping[str, Mapping[str, str]] = self._kept.rows

    def oldest_first(self) -> list[Slab]:
        return list(self._slabs.oldest_first())

    def of_order(self, order: str) -> list[str]:
        """The slabs of a customer's order, cancelled ones included."""
        return self._slabs.of_order(order) + self._cancelled.of_order(order)

    def is_unlisted(self, slab: str) -> bool:
        return slab in self.cancelled and self.cancelled[slab].unlisted

    def told_after(self, slab: str, time: datetime) -> set[str]:
        """The fields that an event with a later time than this has set."""
        second = time.timestamp()
        return {field for field, told_at in self.told.get(slab, {}).items() if told_at > second}

    def check_room(self, arrivals: int) -> None:
        count = len(self.slabs) + arrivals
        if arrivals > 0 and count > limits.MAX_SLABS_PER_MILL:
            raise Refusal(f"the mill would have {count} slabs, over the limit of {limits.MAX_SLABS_PER_MILL} slabs")

    def admit(self, slab: Slab, time: datetime) -> None:
        self._cancelled.discard(slab.id)
        self._slabs.put(slab.id, slab)
        self._told.put(slab.id, {WHOLE: int(time.timestamp())})

    def replace(self, slabs: Iterable[Slab]) -> list[str]:
        """Give slabs new fields, and return the ids of those that differ from before."""
        changed = []
        upset = []
        for new in slabs:
            old = self.slabs[new.id]
            # An unchanged slab stays the same object, which the solver's pool sees at once.
            if new.__dict__ == old.__dict__:
                continue
            self._slabs.put(new.id, new)
            changed.append(new.id)
            if self._upsets(old, new):
                upset.append(new.id)
        self._plan.upset(upset)
        return changed

    def note_told(self, slab: str, fields: Iterable[str], time: datetime) -> None:
        self._told.put(slab, {**self.told.get(slab, {}), **dict.fromkeys(fields, int(time.timestamp()))})

    def forget_told(self, slab: str, field: str) -> None:
        self._told.put(slab, {name: second for name, second in self.told[slab].items() if name != field})

    def note_list(self, time: datetime) -> None:
        self._update(listed_at=time)

    def keep(self, slab: str, fields: Iterable[str]) -> None:
        self._set_kept(slab, {**dict.fromkeys(sorted(fields), ""), **self.kept.get(slab, {})})

    def stop_keeping(self, slab: str, fields: Iterable[str]) -> None:
        ended = set(fields)
        self._set_kept(slab, {field: value for field, value in self.kept.get(slab, {}).items() if field not in ended})

    def note_overruled(self, slab: str, field: str, value: object) -> bool:
        """The plant gave another value for a kept field. Return whether that value is news."""
        is_news = self.kept[slab][field] != str(value)
        self._set_kept(slab, {**self.kept[slab], field: str(value)})
        return is_news

    def take(self, slab: str) -> Slab:
        """A slab leaves. What was kept of it is remembered until `forget`, since it may yet come back."""
        self._told.discard(slab)
        return self._slabs.pop(slab)

    def put_back(self, slab: Slab) -> None:
        self._cancelled.discard(slab.id)
        self._slabs.put(slab.id, slab)

    def cancel(self, slabs: list[str], time: datetime, unlisted: bool = False) -> None:
        """Slabs that had only been missing from a list can be cancelled too, which makes their leaving final."""
        now_s = int(self._context.now.timestamp())
        told_at = int(time.timestamp())
        self._plan.upset(name for name in slabs if name in self.slabs)
        for name in slabs:
            if name in self.slabs:
                row = Cancelled(now_s, self.take(name), self._plan.next_version, unlisted, told_at)
            else:
                row = self.cancelled[name]._replace(unlisted=unlisted, told_at=told_at)
            self._cancelled.put(name, row)

    def forget(self, slab: str) -> None:
        self._kept.discard(slab)

    def forget_cancelled(self, before: datetime) -> None:
        second = before.timestamp()
        for name in self._cancelled.drop_oldest(lambda row: row.at < second):
            self.forget(name)

    def _set_kept(self, slab: str, fields: dict[str, str]) -> None:
        if not fields:
            self._kept.discard(slab)
        elif fields != self.kept.get(slab):
            self._kept.put(slab, fields)

    def _upsets(self, old: Slab, new: Slab) -> bool:
        """Only a change upsets a slab. One that was imposed while held, or outside its window, is so on purpose."""
        if new.held and not old.held:
            return True
        if any(getattr(old, name) != getattr(new, name) for name in PHYSICAL):
            return True
        start = self._plan.start_of(new.id)
        if start is None:
            return False
        opens = new.window_opens(self._context.rules)
        if opens and start < opens and opens != old.window_opens(self._context.rules):
            return True
        return new.latest_start is not None and start > new.latest_start and new.latest_start != old.latest_start
