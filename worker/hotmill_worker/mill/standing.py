"""Where a mill stands, put as a problem for the solver, and where it stands once the answer is published."""

from datetime import datetime, timedelta
from typing import NamedTuple

from hotmill_schemas import Problem, Running, Schedule, ScheduledSlab, Slab
from hotmill_solver.checker import broken_by_facts
from hotmill_worker.mill import progress
from hotmill_worker.mill.state import Floor, Run, State

SECOND = timedelta(seconds=1)
OVERDUE_PATIENCE = timedelta(seconds=60)


class Standing(NamedTuple):
    problem: Problem
    running: Running
    previous: list[list[str]]  # the published plan, rearranged around what has really rolled
    furnace: set[str]
    passed_over: list[str]  # frozen slabs of turns that the mill has left


def standing(state: State, now: datetime) -> Standing:
    floor, settings, place = state.core.floor, state.in_force, progress.running_turn(state)
    rolled = floor.runs[-1].slabs if floor.runs else []
    horizon = now + timedelta(seconds=settings.freeze_s)

    head, furnace, passed_over, heated_at = {place: list(rolled)}, set(), [], {}
    for turn, row in progress.unrolled(state):
        if row.start < horizon or row.id in floor.furnace:
            furnace.add(row.id)
        elif row.id not in floor.locked:
            break
        if turn >= place:
            head.setdefault(turn, []).append(row.id)
            if heated := _heated_at(state, row, now):
                heated_at[row.id] = heated
        elif row.id in state.slabs:
            passed_over.append(row.id)

    published = state.schedule.sequence() if state.schedule else []
    rest = [[slab for slab in turn if slab not in floor.rolled] for turn in published]
    previous = [rolled + (rest[place] if place < len(rest) else []), *rest[place + 1 :], *rest[:place]]
    # Every part was validated when it arrived.
    running = Running.model_construct(
        now=now,
        freeze_s=settings.freeze_s,
        head=[turn for turn in head.values() if turn],
        rolled={slab: floor.rolled[slab] for slab in rolled},
        heated_at=heated_at,
        upset=[
            slab
            for turn in head.values()
            for slab in turn
            if slab in state.core.burst.upset and slab not in floor.rolled
        ],
        rolls_out_at=progress.rolls_out_at(state, now),
        published=published,
    )
    problem = _problem(state, list(state.slabs.rows()), running)
    return Standing(problem, running, [turn for turn in previous if turn], furnace, passed_over)


def _heated_at(state: State, row: ScheduledSlab, now: datetime) -> datetime | None:
    """Notice runs from the last schedule that had the slab as planned. A mill that reports shows its own pace."""
    floor, schedule = state.core.floor, state.schedule
    if floor.reported or schedule is None:
        return None
    if row.status == "planned":
        return min(row.start, schedule.now + timedelta(seconds=state.in_force.freeze_s))
    return heated if (heated := floor.heated_at.get(row.id)) and heated > now else None


def settle(state: State, stood: Standing, schedule: Schedule) -> None:
    """Start the floor afresh from a new schedule."""
    floor, running = state.core.floor, stood.running
    frozen = {row.id for turn in schedule.turns[: len(running.head)] for row in turn.slabs if row.status == "frozen"}
    change_at = running.rolls_out_at
    if change_at is None and len(schedule.turns) > 1:
        change_at = max(running.now, schedule.turns[0].slabs[-1].end)
    state.core.floor = Floor(
        runs=[Run(0, list(running.rolled))] if running.rolled else [],
        rolled=dict(running.rolled),
        reported=floor.reported & running.rolled.keys(),
        furnace=stood.furnace & frozen,
        heated_at={slab: time for slab, time in running.heated_at.items() if slab in frozen},
        locked=floor.locked & frozen,
        change_at=change_at,
        last_turn_end=floor.last_turn_end,
        broken_rules=floor.broken_rules,
    )


def warn_of_broken_rules(state: State) -> None:
    """Name each rule that the rolled slabs break, once."""
    floor = state.core.floor
    head = [run.slabs for run in floor.runs]
    rolled = {slab: floor.rolled[slab] for run in head for slab in run}
    running = Running.model_construct(now=state.core.now, head=head, rolled=rolled)
    broken = broken_by_facts(_problem(state, [state.slabs[slab] for slab in rolled], running))
    state.core.burst.warn(*(rule for rule in broken if rule not in floor.broken_rules))
    floor.broken_rules = broken


def next_due(state: State) -> datetime | None:
    """The first second at which time alone changes the schedule."""
    floor, settings = state.core.floor, state.in_force
    due = []
    for number, (_, row) in enumerate(progress.unrolled(state)):
        if number == 0:
            # A report that is overdue shifts the plan, which need not be published every second.
            waits = settings.progress == "reported"
            due.append(max(row.start, state.core.now + OVERDUE_PATIENCE) if waits else row.start)
        if row.id not in floor.furnace:
            due.append(row.start - timedelta(seconds=settings.freeze_s))
            break
    unscheduled = state.schedule.unscheduled if state.schedule else []
    left = (state.slabs[row.id] for row in unscheduled if row.id in state.slabs)
    if closes := min((slab.latest_start for slab in left if slab.latest_start), default=None):
        due.append(closes + timedelta(seconds=settings.retain_s))
    return max(min(due), state.core.now) + SECOND if due else None


def _problem(state: State, slabs: list[Slab], running: Running) -> Problem:
    return Problem.model_construct(
        start=state.core.start, rules=state.in_force.rules, slabs=slabs, downtime=state.core.downtime, running=running
    )
