"""The planner's piece of the state."""

from collections.abc import Iterable
from dataclasses import dataclass

from hotmill_schemas import Pin
from hotmill_worker.mill.common.part import SlabSet, StatePart
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.line import LineUp


@dataclass(frozen=True)
class DecisionsRecord:
    pins: tuple[Pin, ...] = ()
    locked: SlabSet = frozenset()
    # These slabs were imposed with `override`, so no rule takes them out until an event upsets them.
    overridden: SlabSet = frozenset()


class Decisions(StatePart[DecisionsRecord]):
    """A slab is in one pin at most. A split lasts as long as the pin that closes the turn at its slab."""

    def __init__(self, floor: MillFloor) -> None:
        super().__init__(DecisionsRecord())
        self.floor = floor
        self.context = floor.context
        self.burst = floor.burst
        self.plan = floor.plan
        self.yard = floor.yard

    @property
    def overridden(self) -> frozenset[str]:
        """The planner overrode the rules for a slab as it was, not as an event has since made it."""
        return self.record.overridden - self.plan.record.upset

    def frozen_by_planner(self, line: LineUp) -> frozenset[str]:
        """The locked slabs, and all those up to the last split."""
        splits = self.plan.record.splits
        if not splits:
            return self.record.locked
        order = line.order
        end = max((index for index, name in enumerate(order, 1) if name in splits), default=0)
        return self.record.locked.union(order[:end])

    def pin_of(self, slab: str) -> Pin | None:
        return next((pin for pin in self.record.pins if slab in pin.slabs), None)

    def is_split(self, pin: Pin) -> bool:
        return pin.slabs[-1] in self.plan.record.splits

    def pin(self, pin: Pin) -> None:
        self._set_pins([*self._pins_without(pin.slabs), pin])

    def unpin(self, slabs: Iterable[str]) -> None:
        """Lift the pins that hold these slabs."""
        self._set_pins(self._pins_without(slabs))

    def split(self, after: str, follower: str | None) -> None:
        """Close the turn at a slab. A pin that held the slab is cut there, and what is left of it still binds."""
        host = self.pin_of(after) or Pin(slabs=[after])
        index = host.slabs.index(after)
        ahead = host.slabs[:index]
        behind = host.slabs[index + 1 :]
        pins = self._pins_without([after])
        if len(ahead) > 1 or (ahead and host.opens):
            pins.append(Pin(slabs=ahead, opens=host.opens))
        pins.append(Pin(slabs=[after], opens=host.opens and not ahead, closes=True))
        if len(behind) > 1 or (behind and host.closes):
            pins.append(Pin(slabs=behind, closes=host.closes))
        self._set_pins(pins)
        self.plan.add_split(after, follower)
        self.burst.note_new_facts()

    def lock(self, slabs: Iterable[str]) -> None:
        """These slabs replace those that were locked."""
        self._update(locked=frozenset(slabs))

    def override(self, slabs: Iterable[str]) -> None:
        """These slabs replace those for which the rules were overridden."""
        self._update(overridden=frozenset(slabs))

    def release(self, slabs: Iterable[str]) -> None:
        released = set(slabs)
        self._update(locked=self.record.locked - released, overridden=self.record.overridden - released)

    def keep_only(self, frozen: set[str]) -> None:
        """Before a schedule is published: a lock or an override ends for a slab that it does not freeze."""
        self._update(locked=self.record.locked & frozen, overridden=self.overridden & frozen)

    def _pins_without(self, slabs: Iterable[str]) -> list[Pin]:
        named = set(slabs)
        return [pin for pin in self.record.pins if named.isdisjoint(pin.slabs)]

    def _set_pins(self, pins: list[Pin]) -> None:
        self._update(pins=tuple(pins))
        closing = {pin.slabs[-1] for pin in pins if pin.closes}
        for after in self.plan.record.splits.keys() - closing:
            self.plan.remove_split(after)
            self.burst.note_new_facts()
