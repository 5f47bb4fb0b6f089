"""A planner's locks and pins."""

from collections.abc import Iterable
from datetime import datetime

from hotmill_schemas import Pin, events
from hotmill_worker.mill import standing, yard
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.records import Draft
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed
from hotmill_worker.mill.yard import Effect


def check_basis(state: State, decision: events.Decision, slabs: list[str], now: datetime) -> None:
    """Refuse a decision that the floor has overtaken since the planner looked."""
    yard.must_know(state, slabs)
    core, seen = state.core, decision.based_on
    if seen is None:
        return
    if seen > core.version:
        raise Refusal(f"data.based_on: there is no version {seen}; the newest is {core.version}")
    frozen = {name for turn in standing.standing(state, now).running.head for name in turn}
    since: dict[str, list[str]] = {"frozen": [], "rolled": [], "left the schedule": []}
    for name in slabs:
        if gone := state.cancelled.get(name):
            fate, version = "left the schedule", gone.version
        elif rolled := state.rolled.get(name) or state.finished.get(name):
            fate, version = "rolled", rolled.version
        else:
            fate, version = "frozen", core.floor.frozen_in.get(name, core.version + 1) if name in frozen else 0
        if version > seen:
            since[fate].append(name)
    if changes := [
        f"{listed(names)} {'has' if len(names) == 1 else 'have'} {fate}" for fate, names in since.items() if names
    ]:
        raise Refusal(f"since version {seen}, {', and '.join(changes)}: look at the plan again")


def prepare_lock(state: State, lock: events.Lock, now: datetime) -> Effect:
    through = lock.through
    check_basis(state, lock, [through] if through else [], now)
    locked: list[str] = []
    if through is not None and through in state.cancelled:
        raise Refusal(f"the plan cannot be locked through slab {through!r}: it is cancelled")
    if through is not None and through in state.slabs:
        order = [name for turn in standing.line_up(state).turns for name in turn]
        if through not in order:
            raise Refusal(f"the plan cannot be locked through slab {through!r}: it is in no published turn")
        locked = order[: order.index(through) + 1]

    def take_effect() -> None:
        state.core.floor.locked = set(locked)
        if through is not None and through not in state.slabs:
            state.core.burst.warn(f"nothing is locked: slab {through} has already been rolled")

    return take_effect


def prepare_pin(state: State, pinning: events.Pinning, now: datetime) -> Effect:
    check_basis(state, pinning, pinning.slabs, now)
    running = state.runs[-1].ids if state.runs else []
    if gone := [name for name in pinning.slabs if name not in state.slabs and name not in running]:
        raise Refusal(f"{listed(gone)} cannot be pinned: no longer in the schedule")
    pin = Pin(slabs=pinning.slabs, opens=pinning.opens, closes=pinning.closes)

    def take_effect() -> None:
        state.core.pins = [*_without(state.core.pins, pin.slabs), pin]
        fixed = {name for turn in standing.standing(state, state.core.now).running.head for name in turn}
        redraft(state, _gathered(standing.line_up(state).turns, pin, fixed))

    return take_effect


def prepare_unpin(state: State, unpinning: events.Unpinning, now: datetime) -> Effect:
    slabs = unpinning.slab_ids
    check_basis(state, unpinning, slabs or [], now)

    def take_effect() -> None:
        core = state.core
        kept = [] if slabs is None else _without(core.pins, slabs)
        if kept == core.pins:
            yard.pass_over(state, f"{listed(slabs)}: in no pin" if slabs else "the pins: there are none")
        core.pins = kept
        core.burst.needs_search |= core.burst.draft is None  # pinning and then unpinning just moves a slab

    return take_effect


def redraft(state: State, turns: list[list[str]]) -> None:
    """Put a rearranged line in the published plan's place, until the next schedule."""
    line, burst = standing.line_up(state), state.core.burst
    state.core.floor.furnace |= standing.standing(state, state.core.now).furnace
    placed = {name for turn in turns for name in turn}
    burst.off_plan -= placed
    behind = [[name for name in turn if name not in placed] for turn in line.left_behind[:-1]]
    burst.draft = Draft(line.front - line.front_index, turns + [turn for turn in behind if turn])


def _without(pins: list[Pin], slabs: Iterable[str]) -> list[Pin]:
    named = set(slabs)
    return [pin for pin in pins if named.isdisjoint(pin.slabs)]


def _gathered(turns: list[list[str]], pin: Pin, fixed: set[str]) -> list[list[str]]:
    """The turns with a pin's slabs at the first one's place. Rolled and frozen slabs stay where they are."""
    movable = [name for name in pin.slabs if name not in fixed]
    order = [name for turn in turns for name in turn]
    anchor = next((name for name in pin.slabs if name in order), None)
    if anchor is None:
        return [*turns, movable]
    if len(movable) < len(pin.slabs):  # the nearest that the others can come is behind the frozen slabs
        anchor = next(name for name in reversed(order) if name in fixed)
        if anchor not in pin.slabs:
            return turns
    gathered = []
    for turn in turns:
        if anchor not in turn:
            gathered.append([name for name in turn if name not in movable])
            continue
        cut = turn.index(anchor) + 1
        before, after = ([name for name in part if name not in movable] for part in (turn[:cut], turn[cut:]))
        parts = [before, movable] if pin.opens and before and anchor not in fixed else [before + movable]
        gathered += [*parts, after] if pin.closes and after else [*parts[:-1], parts[-1] + after]
    return gathered
