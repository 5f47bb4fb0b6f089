"""Pins: slabs that a planner has tied together."""

from collections.abc import Sequence

from hotmill_schemas import Finding, Pin
from hotmill_solver.checker import faults
from hotmill_solver.checker.rulebook import Rulebook


def keeps_pin(pin: Pin, sequence: Sequence[Sequence[str]]) -> bool:
    """Whether turns of slab ids hold the pin's slabs as it asks, or hold none of them."""
    for turn in sequence:
        if pin.slabs[0] in turn:
            first = turn.index(pin.slabs[0])
            end = first + len(pin.slabs)
            opens_as_asked = first == 0 or not pin.opens
            closes_as_asked = end == len(turn) or not pin.closes
            return opens_as_asked and closes_as_asked and list(turn[first:end]) == pin.slabs
    pinned = set(pin.slabs)
    return all(pinned.isdisjoint(turn) for turn in sequence)


def pin_faults(rulebook: Rulebook, sequence: Sequence[Sequence[str]]) -> list[Finding]:
    return [faults.pin_not_kept(pin) for pin in rulebook.pins if not keeps_pin(pin, sequence)]
