"""One mill: apply events, replan, and hand over what must be stored."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from time import perf_counter
from typing import Any, Literal, NamedTuple, Self

import hotmill_solver
from hotmill_schemas import Cause, Changes, Cost, Problem, PublishedSchedule, Schedule
from hotmill_schemas.events import Event, PlanLocked, PlanPinned, Settings, Stop
from hotmill_worker.errors import BadInput
from hotmill_worker.mill import (
    changes,
    doubts,
    effects,
    intake,
    pins,
    planning,
    progress,
    replanning,
    retention,
    settling,
    standing,
    stops,
    tracking,
)
from hotmill_worker.mill.news import News
from hotmill_worker.mill.records import Burst
from hotmill_worker.mill.state import State
from hotmill_worker.mill.yard import Effect


class Outcome(NamedTuple):
    outcome: Literal["applied", "skipped", "rejected"]
    type: str = "unknown"  # a known event type or "unknown": safe as a metric label
    event_id: str | None = None
    reason: str | None = None


class Replanned(NamedTuple):
    schedule: PublishedSchedule
    fallback: planning.Fallback | None = None  # why the repaired previous plan was used
    error: Exception | None = None  # what the solver raised, for the log
    searched: bool = False  # whether the pool was brought up to date
    news: News = News()


class Mill:
    def __init__(self, name: str) -> None:
        self.name = name
        self._state = State()
        self._publishing_s = 0.0
        self._applied: list[Event] = []  # since the last schedule

    @classmethod
    def load(cls, name: str, fields: Mapping[bytes, bytes]) -> Self:
        """Open a stored mill. Raises NewerFormat or DamagedState; no fields at all are a new mill."""
        mill = cls(name)
        mill.reload(fields)
        return mill

    def reload(self, fields: Mapping[bytes, bytes]) -> None:
        """Like `load`, but parses only what differs from this mill. After DamagedState, throw the mill away."""
        self._state.reload(fields)
        self._applied = []

    def fields(self) -> dict[bytes, bytes]:
        """The whole mill, as `load` takes it."""
        return self._state.fields()

    def take_changes(self) -> tuple[dict[bytes, bytes], list[bytes]]:
        """The hash fields to set and to delete since the mill was loaded, or since the last call."""
        return self._state.take_changes()

    @property
    def version(self) -> int:
        return self._state.core.version

    @property
    def cursor(self) -> str:
        return self._state.core.cursor

    @property
    def settings(self) -> Settings | None:
        return self._state.settings

    @property
    def schedule(self) -> PublishedSchedule | None:
        return self._state.schedule

    @property
    def schedule_json(self) -> bytes | None:
        """The schedule as it is published, encoded once."""
        return self._state.schedule_json

    @property
    def locked_through(self) -> str | None:
        """The last slab that a planner has locked."""
        locked = self._state.core.floor.locked
        return next((name for name in reversed(self._state.published) if name in locked), None)

    @property
    def stops(self) -> list[Stop]:
        """The stops that still matter. `until` is None while the end of one is not known."""
        return [
            Stop.model_construct(since=stop.since, until=stops.known_end(self._state, stop), reason=stop.reason)
            for stop in self._state.core.stops
        ]

    def rolled_of(self, order: str) -> list[str]:
        """The ids of the rolled slabs of a customer's order, as far back as `retain_s`."""
        return self._state.finished.in_order(order) + self._state.rolled.in_order(order)

    def apply(self, entry_id: str, raw: bytes | None, wall: datetime) -> Outcome:
        """Take the next stream entry. Whatever it holds, the cursor passes it."""
        state, arrived = self._state, intake.arrival(entry_id, wall)
        state.core.cursor = entry_id
        if self._on_wall_clock:
            self._advance(arrived)
        kind, event_id = "unknown", None
        try:
            document = intake.decode(raw)
            kind, event_id = intake.label(document)
            fingerprint = intake.fingerprint(document)
            if retention.is_repeat(state, fingerprint):
                return Outcome("skipped", kind, event_id, "the event's id was seen before")
            event = self._validate(document)
            settings = effects.settings_after(state, event)
            time = event.time or (state.core.now if self.settings and settings.clock == "events" else arrived)
            retention.check_time(state, settings, time, arrived)
            now = max(state.core.now, time if settings.clock == "events" else arrived)
            effect = effects.prepare(state, event, time, now)
        except intake.Refusal as refusal:
            return Outcome("rejected", kind, event_id, str(refusal))
        self._take_effect(event, effect, time, now)
        state.core.heard_at = arrived
        retention.remember(state, fingerprint, time)
        retention.forget_ids(state)
        return Outcome("applied", kind, event_id)

    def waits_for_plan(self, raw: bytes | None) -> bool:
        """Whether an entry must open a new burst: it decides on a slab that this burst may yet give a place."""
        state = self._state
        if not state.core.burst.causes or not raw or b"plan." not in raw:
            return False
        try:
            event = self._validate(intake.decode(raw))
        except intake.Refusal:
            return False
        if isinstance(event, PlanPinned):
            slab = event.data.slabs[0] if state.core.burst.needs_search else None
        else:
            slab = event.data.through if isinstance(event, PlanLocked) else None
        return slab is not None and slab in state.slabs and slab not in state.published

    def reject(self, entry_id: str, reason: str) -> Outcome:
        """Pass an entry without reading it."""
        self._state.core.cursor = entry_id
        return Outcome("rejected", reason=reason)

    def replan(
        self,
        wall: datetime,
        *,
        pool: hotmill_solver.Pool | None = None,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        search: bool = True,
    ) -> Replanned:
        """Publish the next version. The order of the plan changes only where an event or a hard rule calls for it."""
        state = self._state
        if state.settings is None:
            warning = "the mill is not configured: it waits for a mill.configured event with `rules`"
            empty = Schedule(turns=[], unscheduled=[], cost=Cost(), warnings=[warning])
            return Replanned(self._publish(empty, _second(wall), Changes()))
        if search:
            planning.load_kernels()
        began = perf_counter()
        if self._on_wall_clock:
            self._advance(_second(wall))
        tracking.reconcile(state)
        retention.clear_out(state)
        pins.lift_hopeless(state)
        stood = standing.standing(state, state.core.now)

        if not search:
            return self._adopt(stood, planning.fall_back(stood, "requested"))
        if time_limit is None and iterations is None:
            time_limit = state.settings.solve_ms / 1000
        if time_limit is not None:
            own_work = perf_counter() - began + self._publishing_s
            time_limit = max(time_limit - own_work, replanning.LEAST_SEARCH_SHARE * time_limit)
        budget = planning.Budget(pool, time_limit, iterations, seed + self.version)
        return self._adopt(*replanning.next_plan(state, stood, budget))

    def improve(
        self,
        wall: datetime,
        *,
        pool: hotmill_solver.Pool | None = None,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Replanned | None:
        """Search on in quiet time. Nothing changes unless the gain is worth the links that it breaks."""
        state, now = self._state, max(self._state.core.now, _second(wall))
        if not self._on_wall_clock or not state.schedule or state.schedule.cursor != self.cursor:
            return None
        if (due := self.next_due()) and due <= now:
            return None  # the published plan is out of date: replan first
        stood = standing.standing(state, now)
        if len(stood.problem.slabs) == len(stood.running.rolled):
            return None
        found = planning.better(stood, planning.Budget(pool, time_limit, iterations, seed), should_stop)
        if found is None or replanning.relied_on(state, stood, found):
            return None
        state.core.now, state.core.burst.needs_search = now, False
        return self._adopt(stood, planning.Answer(found), searched=True)

    def next_due(self) -> datetime | None:
        """On the wall clock, when a schedule is next due with no event."""
        return standing.next_due(self._state) if self._on_wall_clock else None

    def problem(self) -> Problem:
        """The mill as of its last schedule."""
        if self.settings is None:
            raise BadInput(f"the mill {self.name!r} is not configured yet")
        return standing.standing(self._state, self._state.core.now).problem

    @property
    def _on_wall_clock(self) -> bool:
        return self.settings is not None and self.settings.clock == "wall"

    def _advance(self, now: datetime) -> None:
        progress.advance(self._state, now)
        retention.forget_ids(self._state)

    def _validate(self, document: dict[str, Any]) -> Event:
        return intake.validate(document, self.settings.ignore_fields if self.settings else ())

    def _take_effect(self, event: Event, effect: Effect, time: datetime, now: datetime) -> None:
        core = self._state.core
        if self.settings is None:
            core.start, core.now = time, now
        else:
            progress.advance(self._state, now)
        core.burst.causes.append(Cause(id=event.id, type=event.type))
        effect()
        core.burst.needs_search |= not isinstance(event, effects.QUIET_EVENTS)
        self._applied.append(event if event.time else event.model_copy(update={"time": time}))

    def _adopt(self, stood: standing.Standing, answer: planning.Answer, searched: bool = False) -> Replanned:
        began, state, schedule = perf_counter(), self._state, answer.schedule
        core, burst = state.core, state.core.burst
        judges = burst.new_facts and not tracking.awaits_reports(state)
        mended = tracking.warn_of_broken_rules(state, stood) if judges else []
        settling.name_turns(state, schedule)
        settling.flag_late(state, stood, schedule)
        notices = settling.notices(state, stood, schedule)
        schedule.warnings = [notice.text for notice in notices]
        difference = changes.difference(state.schedule, schedule, burst.causes, state.rolled)
        rolled, unrolled = settling.hand_over(state)
        settling.settle(state, stood, schedule)
        doubts.explain(state, schedule)
        retention.retire(state)
        silent_since = stood.overdue_since and (core.floor.reported_at or stood.overdue_since)
        news = News(rolled, unrolled, notices, silent_since, self._applied, mended)
        core.burst = Burst(needs_search=answer.fallback is not None, new_facts=burst.new_facts and not judges)
        published = self._publish(schedule, core.now, difference)
        self._publishing_s = perf_counter() - began
        return Replanned(published, answer.fallback, answer.error, searched, news)

    def _publish(self, schedule: Schedule, now: datetime, difference: Changes) -> PublishedSchedule:
        core = self._state.core
        core.version += 1
        about = {"mill": self.name, "version": core.version, "cursor": core.cursor, "now": now}
        published = PublishedSchedule.model_construct(
            **dict(schedule) | about, changes=difference, pins=list(core.pins)
        )
        self._state.set_schedule(published)
        self._applied = []
        return published


def _second(wall: datetime) -> datetime:
    return wall.astimezone(UTC).replace(microsecond=0)
