"""From the solver's answer to the next version: what is added to the schedule, and how the mill then stands."""

from collections.abc import Iterator
from datetime import datetime
from itertools import takewhile
from typing import NamedTuple

from hotmill_schemas import Changes, Cost, Figures, PublishedSchedule, Schedule, ScheduledSlab
from hotmill_worker.mill import warnings
from hotmill_worker.mill.floor import furnace, numbering
from hotmill_worker.mill.floor.furnace import Slot
from hotmill_worker.mill.floor.records import Dropped
from hotmill_worker.mill.news import News, notice_of
from hotmill_worker.mill.plan import Freezing
from hotmill_worker.mill.planning import broken_rules, caution, changes
from hotmill_worker.mill.planning.situation import Situation
from hotmill_worker.mill.planning.solving import Solved
from hotmill_worker.mill.state import MillState


class Masthead(NamedTuple):
    """What a published schedule says of its mill and of the stream."""

    mill: str
    cursor: str


def publish_empty(state: MillState, masthead: Masthead, now: datetime) -> PublishedSchedule:
    """The schedule of a mill that has no rules yet."""
    schedule = Schedule(turns=[], unscheduled=[], cost=Cost(), figures=Figures(), findings=[warnings.not_configured()])
    published = _with_masthead(state, schedule, masthead, now, Changes())
    state.plan.publish(published, 0, Freezing(), None)
    return published


def publish(
    state: MillState, situation: Situation, solved: Solved, masthead: Masthead
) -> tuple[PublishedSchedule, News]:
    floor = state.floor
    schedule = solved.schedule
    judgement = broken_rules.judge(state, situation)
    _name_turns(state, schedule)
    _flag_late(state, situation, schedule)
    caution.explain(floor, schedule)
    if situation.head.left_behind:
        state.burst.warn(warnings.frozen_left_behind(situation.head.left_behind))
    schedule.findings = state.burst.all_warnings() + schedule.findings
    difference = changes.difference(state.plan.schedule, schedule, list(state.burst.record.causes), floor.rolled)
    rolled, unrolled = floor.hand_over()

    freezing = _freeze(state, situation, schedule)
    published = _with_masthead(state, schedule, masthead, state.context.now, difference)
    first_turn = furnace.charged_turns(floor)[0].number
    state.plan.publish(published, first_turn, freezing, _change_at(situation, schedule))
    numbering.follow(floor, schedule)
    floor.retire()
    state.burst.end(needs_search=solved.fallback is not None, facts_judged=judgement.is_complete)

    overdue_since = situation.head.overdue_since
    news = News(
        rolled=rolled,
        unrolled=unrolled,
        notices=[notice_of(warning) for warning in schedule.findings],
        silent_since=overdue_since and (floor.record.reported_at or overdue_since),
        mended=[fault.text for fault in judgement.mended],
    )
    return published, news


def _with_masthead(
    state: MillState, schedule: Schedule, masthead: Masthead, now: datetime, difference: Changes
) -> PublishedSchedule:
    schedule.warnings = [warning.text for warning in schedule.findings]
    return PublishedSchedule.model_construct(
        **dict(schedule),
        mill=masthead.mill,
        version=state.plan.next_version,
        cursor=masthead.cursor,
        now=now,
        changes=difference,
        pins=list(state.decisions.record.pins),
    )


def _name_turns(state: MillState, schedule: Schedule) -> None:
    over = {name for turn in state.floor.turns[:-1] for name in turn.ids}
    ids = changes.inherit_ids((turn for turn in state.plan.turns if turn.slabs[0].id not in over), schedule.turns)
    for index, turn in enumerate(schedule.turns):
        turn.id = ids.get(index) or state.plan.new_turn_id()


def _flag_late(state: MillState, situation: Situation, schedule: Schedule) -> None:
    """Mark each slab that ends after its `due`, and warn of those that did not before."""
    due_of = {slab.id: slab.due for slab in situation.problem.slabs}
    late = []
    for row in _rows(schedule) if any(due_of.values()) else ():
        due = due_of[row.id]
        if due and row.end > due:
            row.late_s = int((row.end - due).total_seconds())
            late.append(row)
    were_late = {row.id for turn in state.plan.turns for row in turn.slabs if row.late_s} if late else set()
    newly_late = [row.id for row in late if row.status != "rolled" and row.id not in were_late]
    if newly_late:
        prices = [state.context.rules.costs.late_per_min, *(state.yard.slabs[name].late_per_min for name in newly_late)]
        state.burst.warn(warnings.late(newly_late, is_free=not any(prices)))


def _change_at(situation: Situation, schedule: Schedule) -> datetime | None:
    running = situation.running
    if running.rolls_out_at is None and len(schedule.turns) > 1:
        return max(running.now, schedule.turns[0].slabs[-1].end)
    return running.rolls_out_at


def _freeze(state: MillState, situation: Situation, schedule: Schedule) -> Freezing:
    """Work out what the new schedule freezes, and let go of what it no longer does."""
    frozen = set(_frozen(schedule))
    _remember_lost_places(state, situation, frozen)
    state.decisions.keep_only(frozen)
    in_furnace = situation.head.furnace & frozen
    heated_at = {name: time for name, time in situation.running.heated_at.items() if name in frozen}
    if state.context.is_tracked:
        _expect_next_slab(state, situation, next((row for row in _rows(schedule) if row.status != "rolled"), None))
        horizon = state.context.now + state.context.notice
        for row in _reached_at_pace(state, situation, schedule, in_furnace):
            if row.status == "planned" and situation.running.freeze_s:
                heated_at[row.id] = min(row.start, horizon)
            if charge := state.floor.charges.get(row.id):
                row.charged_at = charge.at
            row.status = "frozen"
            in_furnace.add(row.id)
    earlier = state.plan.record.freezing.frozen_in
    frozen_in = {name: earlier.get(name, state.plan.next_version) for name in _frozen(schedule)}
    return Freezing(frozenset(in_furnace), frozen_in, heated_at)


def _remember_lost_places(state: MillState, situation: Situation, frozen: set[str]) -> None:
    placed = state.plan.placed
    state.floor.note_dropped(
        {
            name: Dropped(placed[name].place, state.context.now)
            for name in [*situation.head.left_behind, *situation.head.slabs]
            if name not in frozen
            and name in state.yard.slabs
            and name in placed
            and name not in state.floor.record.dropped
        }
    )


def _expect_next_slab(state: MillState, situation: Situation, next_row: ScheduledSlab | None) -> None:
    if next_row is None:
        state.floor.expect_next_slab(None)
    elif situation.head.overdue_since and next_row.status == "frozen":
        state.floor.expect_next_slab(situation.head.overdue_since)
    else:
        state.floor.expect_next_slab(next_row.start)


def _reached_at_pace(
    state: MillState, situation: Situation, schedule: Schedule, in_furnace: set[str]
) -> Iterator[ScheduledSlab]:
    """What the floor has charged or is about to charge. It is frozen at once, and not only in the version after."""
    now = state.context.now
    slots = (Slot(row.id, index) for index, turn in enumerate(schedule.turns) for row in turn.slabs)
    paced = furnace.at_pace(state.floor, slots, now, situation.problem.downtime)
    for row in _rows(schedule):
        if row.status == "rolled":
            continue
        is_reached = row.id in state.floor.charges or row.id in paced or row.id in in_furnace
        if not is_reached and row.start >= now + state.context.notice:
            return
        yield row


def _frozen(schedule: Schedule) -> list[str]:
    head = takewhile(lambda row: row.status != "planned", _rows(schedule))
    return [row.id for row in head if row.status == "frozen"]


def _rows(schedule: Schedule) -> Iterator[ScheduledSlab]:
    return (row for turn in schedule.turns for row in turn.slabs)
