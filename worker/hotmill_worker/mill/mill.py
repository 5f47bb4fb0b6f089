"""One mill: apply events, replan, and hand over what must be stored."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from time import perf_counter
from typing import Any, Literal, NamedTuple, Self

import hotmill_solver
from hotmill_schemas import Problem, PublishedSchedule
from hotmill_schemas.events import Event, PlanLocked, PlanPinned, PlanSplit, Settings, Stop
from hotmill_worker.errors import BadInput
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.decisions import locks, pins
from hotmill_worker.mill.decisions.head import head_at, problem_at
from hotmill_worker.mill.floor import inference, progress, stops
from hotmill_worker.mill.intake import decoding, effects, retention
from hotmill_worker.mill.intake.effects import Moment
from hotmill_worker.mill.news import News
from hotmill_worker.mill.planning import publishing, quiet_time, replanning, solving, waking
from hotmill_worker.mill.planning.publishing import Masthead
from hotmill_worker.mill.planning.replanning import NextPlan
from hotmill_worker.mill.planning.situation import situation_at
from hotmill_worker.mill.planning.solving import SearchLimits, Solved
from hotmill_worker.mill.storing.fields import StoredMill


class Outcome(NamedTuple):
    outcome: Literal["applied", "skipped", "rejected"]
    # This is a known event type or "unknown", so it is safe as a metric label.
    type: str = "unknown"
    event_id: str | None = None
    reason: str | None = None


class Replanned(NamedTuple):
    schedule: PublishedSchedule
    # This says why the repaired previous plan was used, if it was.
    fallback: warnings.Fallback | None = None
    # This is what the solver raised, for the log.
    error: Exception | None = None
    # A search has brought the pool up to date.
    searched: bool = False
    news: News = News()


class Mill:
    def __init__(self, name: str) -> None:
        self.name = name
        self._stored = StoredMill()
        self._state = self._stored.state
        self._inbox = self._stored.inbox
        # The next search leaves as long for publishing as the last schedule needed.
        self._publishing_s = 0.0
        self._applied_since_schedule: list[Event] = []

    @classmethod
    def load(cls, name: str, fields: Mapping[bytes, bytes]) -> Self:
        """Open a stored mill. Raises NewerFormat or DamagedState; no fields at all are a new mill."""
        mill = cls(name)
        mill.reload(fields)
        return mill

    def reload(self, fields: Mapping[bytes, bytes]) -> None:
        """Like `load`, but parses only what differs from this mill. After DamagedState, throw the mill away."""
        self._stored.reload(fields)
        self._applied_since_schedule = []

    def fields(self) -> dict[bytes, bytes]:
        """The whole mill, as `load` takes it."""
        return self._stored.fields()

    def take_changes(self) -> tuple[dict[bytes, bytes], list[bytes]]:
        """The hash fields to set and to delete since the mill was loaded, or since the last call."""
        return self._stored.take_changes()

    @property
    def version(self) -> int:
        return self._state.plan.record.version

    @property
    def cursor(self) -> str:
        return self._inbox.record.cursor

    @property
    def settings(self) -> Settings | None:
        context = self._state.context
        return context.settings if context.is_configured else None

    @property
    def schedule(self) -> PublishedSchedule | None:
        return self._state.plan.schedule

    @property
    def schedule_json(self) -> bytes | None:
        """The schedule as it is published, encoded once."""
        return self._state.plan.schedule_json

    @property
    def locked_through(self) -> str | None:
        """The last slab that a planner has locked."""
        locked = self._state.decisions.record.locked
        return next((name for name in reversed(list(self._state.plan.placed)) if name in locked), None)

    @property
    def splits(self) -> list[str]:
        """The slabs behind which a planner has ordered a roll change. Each also has a pin that closes its turn."""
        return sorted(self._state.plan.record.splits)

    @property
    def stops(self) -> list[Stop]:
        """The stops that still matter. `until` is None while the end of one is not known."""
        floor = self._state.floor
        return [
            Stop.model_construct(since=stop.since, until=stops.known_end(floor, stop), reason=stop.reason)
            for stop in floor.record.stops
        ]

    def kept(self, slab: str) -> list[str]:
        """The fields of a slab that were set with `keep`."""
        return sorted(self._state.yard.kept.get(slab, ()))

    def is_cancelled(self, slab: str) -> bool:
        """Whether a slab is remembered as cancelled. One that a list of the yard merely lacked is not."""
        yard = self._state.yard
        return slab in yard.cancelled and not yard.is_unlisted(slab)

    def is_finished(self, slab: str) -> bool:
        """Whether a release of a slab would be passed over, since it is rolled or cancelled."""
        floor = self._state.floor
        return slab in floor.rolled or slab in floor.finished or self.is_cancelled(slab)

    def rolled_of(self, order: str) -> list[str]:
        """The ids of the rolled slabs of a customer's order, as far back as `retain_s`."""
        return self._state.floor.of_order(order)

    def apply(self, entry_id: str, raw: bytes | None, wall: datetime) -> Outcome:
        """Take the next stream entry. Whatever it holds, the cursor passes it."""
        arrived = decoding.arrival(entry_id, wall)
        self._inbox.pass_entry(entry_id)
        if self._on_wall_clock:
            self._advance(arrived)
        try:
            document = decoding.decode(raw)
        except Refusal as refusal:
            return Outcome("rejected", reason=str(refusal))
        kind, event_id = decoding.label(document)
        fingerprint = decoding.fingerprint(document)
        digest = decoding.content_digest(document)
        if earlier := self._inbox.earlier(fingerprint):
            return self._skip(kind, event_id, is_other_event=earlier.digest not in (None, digest))
        try:
            event = self._validate(document)
            moment = self._moment_of(event, arrived)
            effect = effects.prepare(self._state, event, moment)
        except Refusal as refusal:
            return Outcome("rejected", kind, event_id, str(refusal))
        self._take_effect(event, effect, moment)
        self._inbox.remember(fingerprint, digest, moment.time, arrived)
        retention.forget_ids(self._state, self._inbox)
        return Outcome("applied", kind, event_id)

    def waits_for_plan(self, raw: bytes | None) -> bool:
        """Whether an entry must open a new burst: it decides on a slab that this burst may yet give a place."""
        state = self._state
        if not state.burst.record.causes or not raw or b"plan." not in raw:
            return False
        try:
            event = self._validate(decoding.decode(raw))
        except Refusal:
            return False
        slab = None
        if isinstance(event, PlanPinned) and state.burst.record.needs_search:
            slab = event.data.slabs[0]
        elif isinstance(event, PlanLocked):
            slab = event.data.through
        elif isinstance(event, PlanSplit):
            slab = event.data.after
        return slab in state.yard.slabs and slab not in state.plan.placed

    def reject(self, entry_id: str, reason: str) -> Outcome:
        """Pass an entry without reading it."""
        self._inbox.pass_entry(entry_id)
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
        if not state.context.is_configured:
            return Replanned(publishing.publish_empty(state, Masthead(self.name, self.cursor), _second(wall)))
        if search:
            solving.load_kernels()
        began = perf_counter()
        if self._on_wall_clock:
            self._advance(_second(wall))
        inference.draw_conclusions(state.floor)
        retention.clear_out(state)
        locks.mend(state.decisions)
        pins.lift_hopeless(state.decisions)
        situation = situation_at(state, state.context.now)

        if not search:
            return self._publish(NextPlan(situation, solving.fall_back(situation, "requested")))
        if time_limit is None and iterations is None:
            time_limit = state.context.settings.solve_ms / 1000
        if time_limit is not None:
            own_work = perf_counter() - began + self._publishing_s
            time_limit = replanning.search_time(state, situation, time_limit, own_work)
        allowance = SearchLimits(pool, time_limit, iterations, seed + self.version)
        return self._publish(replanning.next_plan(state, situation, allowance))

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
        state = self._state
        now = max(state.context.now, _second(wall))
        if not self._on_wall_clock or not self.schedule or self.schedule.cursor != self.cursor:
            return None
        if (due := self.next_due()) and due <= now:
            # The published plan is out of date, and must be replanned first.
            return None
        if not state.yard.slabs:
            return None
        situation = situation_at(state, now)
        found = quiet_time.better(situation, SearchLimits(pool, time_limit, iterations, seed), should_stop)
        if found is None or replanning.relied_on(state, situation, found):
            return None
        state.context.advance(now)
        return self._publish(NextPlan(situation, Solved(found), searched=True))

    def next_due(self) -> datetime | None:
        """On the wall clock, when a schedule is next due with no event."""
        return waking.next_due(self._state.floor) if self._on_wall_clock else None

    def problem(self) -> Problem:
        """The mill as of its last schedule."""
        state = self._state
        if not state.context.is_configured:
            raise BadInput(f"the mill {self.name!r} is not configured yet")
        return problem_at(state.decisions, head_at(state.decisions, state.context.now))

    @property
    def _on_wall_clock(self) -> bool:
        return self.settings is not None and self.settings.clock == "wall"

    def _advance(self, now: datetime) -> None:
        progress.advance(self._state.floor, now)
        retention.forget_ids(self._state, self._inbox)

    def _validate(self, document: dict[str, Any]) -> Event:
        return decoding.validate(document, self.settings.ignore_fields if self.settings else ())

    def _skip(self, kind: str, event_id: str | None, is_other_event: bool) -> Outcome:
        if not is_other_event:
            return Outcome("skipped", kind, event_id, "the event's id was seen before")
        self._state.burst.warn(warnings.id_reused(event_id or "", kind))
        reason = "the event's id was seen before, with another type or data: send it again under a new id"
        return Outcome("skipped", kind, event_id, reason)

    def _moment_of(self, event: Event, arrived: datetime) -> Moment:
        context = self._state.context
        settings = effects.settings_after(self._state, event)
        follows_events = settings.clock == "events"
        time = event.time or (context.now if context.is_configured and follows_events else arrived)
        self._inbox.check_time(settings, time, arrived)
        return Moment(time, max(context.now, time if follows_events else arrived))

    def _take_effect(self, event: Event, effect: Effect, moment: Moment) -> None:
        state = self._state
        if state.context.is_configured:
            progress.advance(state.floor, moment.now)
        else:
            state.context.begin(moment.time, moment.now)
        state.burst.begin_event(event.id, event.type)
        effect()
        if not isinstance(event, effects.QUIET_EVENTS):
            state.burst.call_for_search()
        self._applied_since_schedule.append(event if event.time else event.model_copy(update={"time": moment.time}))

    def _publish(self, plan: NextPlan) -> Replanned:
        began = perf_counter()
        masthead = Masthead(self.name, self.cursor)
        schedule, news = publishing.publish(self._state, plan.situation, plan.solved, masthead)
        retention.forget_ids(self._state, self._inbox)
        news = news._replace(applied=self._applied_since_schedule)
        self._applied_since_schedule = []
        self._publishing_s = perf_counter() - began
        return Replanned(schedule, plan.solved.fallback, plan.solved.error, plan.searched, news)


def _second(wall: datetime) -> datetime:
    return wall.astimezone(UTC).replace(microsecond=0)
