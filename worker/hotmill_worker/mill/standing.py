"""Where a mill stands, put as a problem for the solver."""

from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from hotmill_schemas import Pin, Problem, Running, ScheduledSlab
from hotmill_worker.mill import doubts, furnace, progress, stops
from hotmill_worker.mill.furnace import Slot
from hotmill_worker.mill.state import State

SECOND = timedelta(seconds=1)
OVERDUE_PATIENCE = timedelta(seconds=60)


class Line(NamedTuple):
    """The plan, rearranged around what has really been rolled and charged."""

    turns: list[list[str]]  # the first begins with the running turn's rolled slabs, and may be empty
    front: int  # the number of the plan's turn that carries on from the last rolled or charged slab
    front_index: int  # where that turn is in `turns`
    left_behind: list[list[str]]  # of turns that the floor has left, or skipped


class Standing(NamedTuple):
    problem: Problem
    running: Running
    previous: list[list[str]]  # the warm start
    furnace: set[str]
    passed_over: list[str]  # frozen slabs of turns that the mill has left
    overdue_since: datetime | None  # when the next slab should have started, if that has passed
    cautious: Problem  # what the solver is given: `problem`, allowing for reports that are probably lost


def line_up(state: State) -> Line:
    burst = state.core.burst
    charged = furnace.charged(state)
    turns = [run.ids for run in charged]
    turns[0] = (state.runs[-1].ids if state.runs else []) + turns[0]
    shown = (state.published.get(name) for name in charged[-1].ids)
    front = max([charged[-1].turn, *(each.place.turn for each in shown if each and each.row.charged_at)])
    first, plan = burst.draft or (state.core.floor.first_turn, state.schedule.sequence() if state.schedule else [])
    placed = {*state.rolled, *state.charges, *burst.off_plan}
    rest = [[name for name in turn if name not in placed] for turn in plan]
    ahead = max(front - first, 0)
    if front >= first and ahead < len(rest):
        turns[-1] += rest.pop(ahead)
    skipped = [name for turn in plan for name in turn if name in burst.off_plan and _waits(state, name)]
    return Line(turns + [turn for turn in rest[ahead:] if turn], front, len(turns) - 1, [*rest[:ahead], skipped])


def _waits(state: State, slab: str) -> bool:
    return slab in state.slabs and slab not in state.charges


def standing(state: State, now: datetime) -> Standing:
    settings, burst = state.in_force, state.core.burst
    line, downtime = line_up(state), stops.downtime(state, now)
    rolled = {each.slab_id: each.at for each in state.runs[-1].slabs} if state.runs else {}
    slots = [Slot(name, number) for number, turn in enumerate(line.turns) for name in turn][len(rolled) :]
    paced = furnace.at_pace(state, slots, now, downtime) if settings.progress == "reported" else {}

    def in_furnace(name: str) -> bool:
        return name in paced or name in state.charges or furnace.is_due(state, name, now)

    head: dict[int, list[str]] = {0: list(rolled)}
    for name, number in slots:
        if not in_furnace(name) and name not in state.core.floor.locked and name in state.slabs:
            break
        head.setdefault(number, []).append(name)
    frozen = [name for turn in head.values() for name in turn][len(rolled) :]
    heating = [name for name in frozen if name in state.slabs]
    passed_over = [name for turn in line.left_behind[:-1] for name in turn if name in state.slabs]
    next_start = next(iter(paced.values()), now)
    could_start = paced if next_start < now else {}
    if stops.is_broken_down(state, now):
        could_start = dict.fromkeys(heating, now)

    # Every part was validated when it arrived.
    running = Running.model_construct(
        now=now,
        freeze_s=0 if _shows_full_furnace(state) else settings.freeze_s,
        head=[turn for turn in head.values() if turn],
        rolled=rolled,
        heated_at=_heated_at(state, heating, now),
        upset=[name for name in frozen if name in burst.upset],
        firm=_firm(state, head, heating, could_start),
        rolls_out_at=progress.rolls_out_at(state, now) if len(line.turns[0]) == len(rolled) else None,
        published=state.schedule.sequence() if state.schedule else [],
    )
    problem = Problem.model_construct(
        start=state.core.start,
        rules=settings.rules,
        slabs=[*(state.rolled[name].slab for name in rolled), *state.slabs.rows()],
        downtime=downtime,
        pins=[pin for pin in state.core.pins if _is_whole(state, pin, rolled)],
        running=running,
    )
    return Standing(
        problem,
        running,
        previous=[turn for turn in (*line.turns, *line.left_behind) if turn],
        furnace=set(takewhile(in_furnace, heating)),
        passed_over=[name for name in passed_over if in_furnace(name) or name in state.core.floor.locked],
        overdue_since=next_start if next_start < now else None,
        cautious=doubts.cautious(state, problem, running),
    )


def _is_whole(state: State, pin: Pin, rolled: dict[str, datetime]) -> bool:
    return all(name in state.slabs or name in rolled for name in pin.slabs)


def _shows_full_furnace(state: State) -> bool:
    """A slab has just been reported rolling, and no reports of charging say what is behind it."""
    if state.in_force.progress != "reported" or not state.runs:
        return False
    just_reported = state.runs[-1].slabs[-1].slab_id in state.core.burst.rolled
    return just_reported and not any(name in state.slabs for name in state.charges)


def _heated_at(state: State, frozen: list[str], now: datetime) -> dict[str, datetime]:
    """When each frozen slab has had its notice. A mill that reports shows its own pace."""
    settings, floor = state.in_force, state.core.floor
    notice = timedelta(seconds=settings.freeze_s)
    if settings.progress == "assumed":
        sets_the_pace = any(each.basis == "reported" for each in state.rolled.rows())
    else:
        sets_the_pace = _shows_full_furnace(state)
    if sets_the_pace or state.schedule is None:
        return {name: charge.at + notice for name in frozen if (charge := state.charges.get(name))}
    waits_for_charging = settings.furnace == "reported" and (not state.runs or any(n in state.charges for n in frozen))
    heated = {}
    for name in frozen:
        published = state.published.get(name)
        if charge := state.charges.get(name):
            heated[name] = charge.at + notice
        elif waits_for_charging:
            heated[name] = now + notice
        elif name in floor.heated_at:
            heated[name] = floor.heated_at[name]
        elif published and published.row.status == "planned":  # its notice runs from that schedule
            heated[name] = min(published.row.start, state.schedule.now + notice)
    return {name: time for name, time in heated.items() if time > now}


def _firm(state: State, head: dict[int, list[str]], frozen: list[str], could_start: dict[str, datetime]) -> list[str]:
    """The frozen slabs that no rule takes out: facts, a planner's override, and those that only seem to break one."""
    burst = state.core.burst
    firm = {name for name in frozen if name in state.charges or name in state.core.floor.overridden}
    if not burst.new_rules:
        in_order = (name for turn in head.values() for name in turn)
        sound = set(takewhile(lambda name: name not in burst.upset or name in state.rolled, in_order))
        # A slab does not miss its window only because reports are overdue, or a breakdown's end is guessed late.
        in_time = (
            name
            for name, start in could_start.items()
            if (closes := state.slabs[name].latest_start) and start <= closes
        )
        firm |= sound & {*in_time, *doubts.out_of_step(state, list(head.values()))}
    return [name for name in frozen if name in firm]


def next_due(state: State) -> datetime | None:
    """The first second at which time alone changes the schedule."""
    floor, settings, now = state.core.floor, state.in_force, state.core.now
    notice = timedelta(seconds=settings.freeze_s)
    rows: list[ScheduledSlab] = [row for row, _ in progress.unrolled(state)]
    # What only moves with the clock, such as a plan whose next report is overdue, is not published every second.
    moving = [stop.since for stop in state.core.stops if rows and stops.known_end(state, stop) is None]
    due = []
    if rows and settings.progress == "assumed":
        due.append(rows[0].start)
    elif rows:
        moving.append(rows[0].start)
    if settings.furnace == "reported":
        moving += [row.start - notice for row in rows if not row.charged_at][:1]
    due += [row.start - notice for row in rows if row.id not in floor.furnace][:1]
    due += [max(time, now + OVERDUE_PATIENCE) for time in moving]
    unscheduled = state.schedule.unscheduled if state.schedule else []
    left = (state.slabs[row.id] for row in unscheduled if row.id in state.slabs)
    if closes := min((slab.latest_start for slab in left if slab.latest_start), default=None):
        due.append(closes + timedelta(seconds=settings.retain_s))
    return max(min(due), now) + SECOND if due else None
