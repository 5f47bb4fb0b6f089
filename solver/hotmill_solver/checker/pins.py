"""Pins: slabs that a planner has tied together."""

from collections.abc import Sequence

from hotmill_schemas import Pin
from hotmill_solver.checker.mill import Mill
from hotmill_solver.checker.words import pin_rule


def keeps_pin(pin: Pin, sequence: Sequence[Sequence[str]]) -> bool:
    """Whether turns of slab ids hold the pin's slabs as it asks, or hold none of them."""
    for turn in sequence:
        if pin.slabs[0] in turn:
            first = turn.index(pin.slabs[0])
            end = first + len(pin.slabs)
            at_its_ends = (first == 0 or not pin.opens) and (end == len(turn) or not pin.closes)
            return at_its_ends and list(turn[first:end]) == pin.slabs
    return all(map(set(pin.slabs).isdisjoint, sequence))


def pin_faults(mill: Mill, sequence: Sequence[Sequence[str]]) -> list[str]:
    return [f"a pin is not kept: {pin_rule(pin)}" for pin in mill.pins if not keeps_pin(pin, sequence)]
