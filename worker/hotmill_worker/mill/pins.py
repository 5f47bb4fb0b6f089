"""Lifting the pins that a running mill is done with, or can no longer keep."""

from hotmill_schemas import Pin, Schedule
from hotmill_solver.checker import keeps_pin
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed


def lift_hopeless(state: State) -> None:
    """Before a replan: a pin must not keep sound slabs out for the sake of one that is held or gone."""
    running = state.runs[-1].ids if state.runs else []
    for pin in list(state.core.pins):
        waiting = [name for name in pin.slabs if name in state.slabs]
        held = [name for name in waiting if state.slabs[name].held and name not in state.charges]
        gone = [name for name in pin.slabs if name not in waiting and name not in running]
        if not waiting and not any(name in state.cancelled for name in gone):
            if gone or not pin.closes:  # it has been rolled, and no roll change is still to come
                state.core.pins.remove(pin)
        elif gone:
            _lift(state, pin, f"{listed(gone)} left the schedule")
        elif held and held != pin.slabs:
            _lift(state, pin, f"{listed(held)} cannot be rolled while held")


def lift_unkept(state: State, schedule: Schedule) -> bool:
    """Lift the pins that a schedule does not keep. True if slabs were left out for one, so that a search is due."""
    sequence, left = schedule.sequence(), {row.id: row.reason for row in schedule.unscheduled}
    freed = False
    for pin in list(state.core.pins):
        reasons = [left.get(name) for name in pin.slabs]
        if set(reasons) == {"held"}:
            continue
        if all(reasons):
            _lift(state, pin, "no place was found that keeps both the pin and the rules")
            freed = True
        elif not keeps_pin(pin, sequence):
            _lift(state, pin, "it does not fit with the rolled and frozen slabs and the rules")
    return freed


def _lift(state: State, pin: Pin, why: str) -> None:
    state.core.pins.remove(pin)
    state.core.burst.warn(f"the pin on {listed(pin.slabs)} is lifted: {why}", "pin_lifted", pin.slabs)
    state.core.burst.needs_search = True
