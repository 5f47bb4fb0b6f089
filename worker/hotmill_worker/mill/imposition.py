"""A planner's own sequence, put behind the rolled and frozen slabs."""

from datetime import datetime, timedelta
from itertools import pairwise

from hotmill_schemas import events
from hotmill_solver.checker import check
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.mill import decisions, progress, standing, tracking
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed
from hotmill_worker.mill.yard import Effect

MOST_FAULTS = 10

Turns = list[list[str]]


def prepare(state: State, imposition: events.Imposition, now: datetime) -> Effect:
    named = [name for turn in imposition.turns for name in turn]
    decisions.check_basis(state, imposition, named, now)
    if cancelled := [name for name in named if name in state.cancelled]:
        raise Refusal(f"the sequence has {listed(cancelled)}, which left the schedule")

    # It is judged as of `now`, on a copy, since a rejected event moves no clock.
    trial = State()
    trial.reload(state.fields())
    progress.advance(trial, now)
    tracking.reconcile(trial)
    stood = standing.standing(trial, trial.core.now)
    given = [kept for turn in imposition.turns if (kept := _in_schedule(trial, stood, turn))]
    head = _head_that_stays(trial, stood, {name for turn in given for name in turn})
    ways = [(turns, _faults(stood, head, turns)) for turns in _ways_to_follow(stood, head, given)]
    turns, faults = next((way for way in ways if not way[1]), ways[0])
    if faults and not imposition.override:
        more = f"; and {len(faults) - MOST_FAULTS} more" if len(faults) > MOST_FAULTS else ""
        raise Refusal(
            f"the sequence breaks the rules: {'; '.join(faults[:MOST_FAULTS])}{more}. "
            "To roll it all the same, add `override`"
        )
    imposed = {name for turn in turns for name in turn}
    added = imposed - {name for turn in head for name in turn}

    def take_effect() -> None:
        floor = state.core.floor
        tracking.reconcile(state)
        rest = [[name for name in turn if name not in imposed] for turn in standing.line_up(state).turns]
        decisions.redraft(state, turns + [turn for turn in rest if turn])
        floor.locked = imposed
        floor.dropped = {name: each for name, each in floor.dropped.items() if name not in added}  # the planner knows
        floor.overridden = floor.overridden - added | (added if faults else set())
        floor.heated_at |= dict.fromkeys(added, state.core.now + timedelta(seconds=state.in_force.freeze_s))
        state.core.burst.upset -= added
        state.core.burst.new_facts = True

    return take_effect


def _in_schedule(state: State, stood: Standing, turn: list[str]) -> list[str]:
    """A list that was exported some time ago may begin with a turn that has since been rolled."""
    return [name for name in turn if name in state.slabs or name in stood.running.rolled]


def _head_that_stays(state: State, stood: Standing, named: set[str]) -> Turns:
    """The rolled slabs and the furnace. A lock stays too, up to where the sequence begins to repeat the plan."""
    head, repeats = [], False
    for turn in stood.running.head:
        kept = []
        for name in turn:
            repeats |= name in named
            if name in stood.running.rolled or name in stood.furnace or (name in state.slabs and not repeats):
                kept.append(name)
        head.append(kept)
    return [turn for turn in head if turn]


def _ways_to_follow(stood: Standing, head: Turns, given: Turns) -> list[Turns]:
    """The whole sequence. Unless it repeats a slab of the head, it may either carry the last turn on or open one."""
    old = {name: (number, rank) for number, turn in enumerate(head) for rank, name in enumerate(turn)}
    slots = [(name, number) for number, turn in enumerate(given) for name in turn]
    unrolled = [slot for slot in slots if slot[0] not in stood.running.rolled]
    for (before, turn), (name, next_turn) in pairwise(unrolled):
        if name in old and (before not in old or old[before] > old[name]):
            raise Refusal(f"slab {name} is frozen, and {before} cannot be put ahead of it")
        if name in old and (turn == next_turn) != (old[before][0] == old[name][0]):
            raise Refusal(f"slabs {before} and {name} are frozen, so the roll changes between them stay as they are")

    new = [kept for turn in given if (kept := [name for name in turn if name not in old])]
    if not head or not new:
        return [head + new]
    joined, apart = [*head[:-1], head[-1] + new[0], *new[1:]], head + new
    if repeated := [(name, number) for name, number in slots if name in old]:
        name, number = repeated[-1]
        return [joined if new[0][0] in given[number] and name in head[-1] else apart]
    ends_its_turn = any(turn[-1] == head[-1][-1] for turn in stood.previous)
    return [apart, joined] if ends_its_turn else [joined, apart]


def _faults(stood: Standing, head: Turns, turns: Turns) -> list[str]:
    """The rules that the new slabs break. The search may still fill the last turn, so that may be short."""
    running = stood.running.model_copy(
        update={
            "head": head,
            "upset": [],
            "firm": [name for turn in head for name in turn if name not in stood.running.rolled],
        }
    )
    problem = stood.problem.model_copy(update={"running": running, "pins": []})
    schedule = time_sequence(problem, turns)
    for turn in schedule.turns:
        turn.id = f"[{turn.slabs[0].id} ...]"
    last = f"turn {schedule.turns[-1].id} " if turns else ""
    return [
        fault for fault in check(problem, schedule).faults if not (fault.startswith(last) and "min_turn_m" in fault)
    ]
