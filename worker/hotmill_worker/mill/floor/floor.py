"""The floor's piece of the state. A known slab is in the yard, cancelled, rolled or finished, and never in two."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from hotmill_schemas import Finding
from hotmill_worker.mill.common.burst import Burst
from hotmill_worker.mill.common.context import Context
from hotmill_worker.mill.common.part import StatePart
from hotmill_worker.mill.common.refusal import Refusal
from hotmill_worker.mill.common.table import PagedTable
from hotmill_worker.mill.floor.records import Dropped, Finished, FloorRecord, Halt, Rolling, Sighting
from hotmill_worker.mill.floor.turns import FloorTurn, rolled_turns
from hotmill_worker.mill.news import Basis, Rolled
from hotmill_worker.mill.plan import PlanPlace, PublishedPlan
from hotmill_worker.mill.words import listed
from hotmill_worker.mill.yard import BLANK, Inventory

# The reports of a turn that is over are kept whole for this long, so that later ones can still correct them.
CORRECTABLE = timedelta(hours=8)


class MillFloor(StatePart[FloorRecord]):
    def __init__(self, context: Context, burst: Burst, plan: PublishedPlan, yard: Inventory) -> None:
        self.context = context
        self.burst = burst
        self.plan = plan
        self.yard = yard
        self._rolled = PagedTable("rolled", dict[str, Rolling], 16, lambda row: row.slab.order)
        self._finished = PagedTable("finished", dict[str, Finished], 128, lambda row: row.order)
        self._charges = PagedTable("charges", dict[str, Sighting], 32)
        super().__init__(FloorRecord(), self._rolled, self._finished, self._charges)
        # The slabs of the last few turns are rolled, and those of earlier turns are finished.
        self.rolled: Mapping[str, Rolling] = self._rolled.rows
        self.finished: Mapping[str, Finished] = self._finished.rows
        # A slab keeps its charge while it is in the yard or rolled.
        self.charges: Mapping[str, Sighting] = self._charges.rows
        self._turns: list[FloorTurn] = []
        self._turns_rest_on: object = None

    @property
    def turns(self) -> list[FloorTurn]:
        """The rolled slabs, turn by turn. The last is the running turn."""
        rests_on = (self._rolled.edits, self.context.settings_json, self.plan.record.first_turn)
        if rests_on != self._turns_rest_on:
            self._turns = rolled_turns(self.rolled.values(), self.plan.record.first_turn, self.context.settings)
            self._turns_rest_on = rests_on
        return self._turns

    @property
    def running_ids(self) -> list[str]:
        """The rolled slabs of the running turn."""
        return self.turns[-1].ids if self.rolled else []

    @property
    def running_number(self) -> int:
        """The number of the plan's turn that the mill is on."""
        return self.turns[-1].number if self.rolled else self.plan.record.first_turn

    @property
    def last_rolled(self) -> Sighting | None:
        return self.turns[-1].slabs[-1] if self.rolled else None

    @property
    def has_reports(self) -> bool:
        return any(each.basis == "reported" for each in self.rolled.values())

    def waits_in_yard(self, slab: str) -> bool:
        return slab in self.yard.slabs and slab not in self.charges

    def knows(self, slab: str) -> bool:
        return slab in self.yard.slabs or slab in self.rolled or slab in self.finished or slab in self.yard.cancelled

    def check_known(self, slabs: Iterable[str], advice: str = "") -> None:
        if unknown := [repr(slab) for slab in slabs if not self.knows(slab)]:
            raise Refusal(f"unknown {listed(unknown)}{advice}")

    def is_inferred(self, slab: str) -> bool:
        if slab in self.rolled:
            return self.rolled[slab].basis == "inferred"
        return slab in self.finished and self.finished[slab].inferred

    def of_order(self, order: str) -> list[str]:
        """The rolled and finished slabs of a customer's order."""
        return self._finished.of_order(order) + self._rolled.of_order(order)

    def unconfirmed(self) -> dict[str, Dropped]:
        """The slabs that were skipped but have probably been rolled or charged, with the report lost."""
        return {
            name: dropped
            for name, dropped in self.record.dropped.items()
            if dropped.unconfirmed and self.waits_in_yard(name)
        }

    def roll(self, sighting: Sighting, basis: Basis) -> None:
        """A slab of the yard has been rolled."""
        slab = self.yard.take(sighting.slab_id)
        self._rolled.put(slab.id, Rolling(**vars(sighting), slab=slab, basis=basis, version=self.plan.next_version))
        self._note_newly_rolled(slab.id)

    def correct_rolling(self, slab: str, **changes: Any) -> None:
        self.annotate_rolling(slab, **changes)
        self._note_newly_rolled(slab)

    def annotate_rolling(self, slab: str, **changes: Any) -> None:
        """Change how a rolled slab stands to the plan, which is no news of the slab itself."""
        self._rolled.put(slab, replace(self.rolled[slab], **changes))

    def unroll(self, slab: str) -> None:
        """A slab was not rolled after all. Of a finished one, only the order and the heat come back."""
        if slab in self.rolled:
            self.yard.put_back(self._rolled.pop(slab).slab)
        else:
            finished = self._finished.pop(slab)
            self.yard.put_back(BLANK.model_copy(update={"id": slab, "order": finished.order, "heat": finished.heat}))
        self._note_newly_rolled(slab)

    def charge(self, sighting: Sighting) -> None:
        self._charges.put(sighting.slab_id, sighting)
        self._update(newly_charged=self.record.newly_charged | {sighting.slab_id})
        self.burst.note_new_facts()

    def move_charge(self, slab: str, place: PlanPlace) -> None:
        self._charges.put(slab, replace(self.charges[slab], place=place))

    def discharge(self, slabs: Iterable[str]) -> None:
        for name in [name for name in slabs if name in self.charges]:
            self._charges.pop(name)
            self.burst.note_new_facts()

    def note_dropped(self, dropped: Mapping[str, Dropped]) -> None:
        if dropped:
            self._update(dropped={**self.record.dropped, **dropped})

    def forget_dropped(self, slabs: Iterable[str]) -> None:
        if found := self.record.dropped.keys() & slabs:
            self._update(dropped={name: each for name, each in self.record.dropped.items() if name not in found})

    def set_aside(self, slabs: list[str]) -> None:
        """Stop planning these unconfirmed slabs, until there is word of them."""
        self.note_dropped({name: self.record.dropped[name]._replace(set_aside=True) for name in slabs})
        self.plan.void_places(slabs)

    def note_report(self, time: datetime) -> None:
        self._update(expected_at=None, reported_at=max(time, self.record.reported_at or time))
        self.burst.note_new_facts()

    def expect_next_slab(self, time: datetime | None) -> None:
        self._update(expected_at=time)

    def set_stops(self, stops: Iterable[Halt]) -> None:
        self._update(stops=tuple(sorted(stops, key=lambda stop: stop.since)), expected_at=None)
        self.burst.note_new_facts()

    def forget_stops(self, over: list[Halt]) -> None:
        if over:
            self._update(stops=tuple(stop for stop in self.record.stops if stop not in over))

    def note_resumed(self, time: datetime) -> None:
        self._update(resumed_at=max(self.record.resumed_at, time))

    def note_broken_rules(self, broken: Iterable[Finding]) -> None:
        self._update(broken_rules=tuple(broken))

    def hand_over(self) -> tuple[list[Rolled], list[str]]:
        """End the burst. Return the slabs whose rolling is new or corrected, and those that are rolled no longer."""
        touched = self.record.newly_rolled
        openers = frozenset(turn.slabs[0].slab_id for turn in self.turns)
        changed = touched | (openers ^ self.record.openers)
        rows = [self.rolled[name] for turn in self.turns for name in turn.ids if name in changed]
        self._update(openers=openers, newly_rolled=frozenset(), newly_charged=frozenset())
        rolled = [Rolled(row.slab_id, row.at, row.slab_id in openers, row.basis, row.slab) for row in rows]
        return rolled, sorted(name for name in touched if name not in self.rolled)

    def retire(self) -> None:
        """Keep only the ids of turns that no report will correct any more, and forget old places."""
        open_from = max(self.context.now - CORRECTABLE, self.context.record.forgotten_before)
        for turn in self.turns[:-1]:
            if self.context.is_tracked and turn.slabs[-1].end >= open_from:
                break
            for name in turn.ids:
                self._finish(name)
        self.forget_dropped([name for name in self.record.dropped if not self._may_be_reported(name, open_from)])

    def forget_finished(self, before: datetime) -> None:
        second = before.timestamp()
        self._finished.drop_oldest(lambda row: row.at < second)

    def _finish(self, slab: str) -> None:
        row = self._rolled.pop(slab)
        ended = int(min(row.end, self.context.now).timestamp())
        self._finished.put(slab, Finished(ended, row.slab.order, row.slab.heat, row.version, row.basis == "inferred"))
        self._charges.discard(slab)
        self.yard.forget(slab)

    def _may_be_reported(self, slab: str, open_from: datetime) -> bool:
        dropped = self.record.dropped[slab]
        if self.waits_in_yard(slab):
            return dropped.unconfirmed or dropped.at >= open_from
        return self.yard.is_unlisted(slab) and dropped.at >= open_from

    def _note_newly_rolled(self, slab: str) -> None:
        self._update(newly_rolled=self.record.newly_rolled | {slab})
