"""What keeps a slab out of every schedule, whatever the other slabs do. These proofs are cheap enough for all."""

from itertools import pairwise
from typing import NamedTuple

from hotmill_schemas import Slab
from hotmill_schemas.schedule import Reason
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.checker.walk import link_fault
from hotmill_solver.checker.words import figure, moment
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.zones import HardZones


class Explanation(NamedTuple):
    reason: Reason
    detail: str


class Obstacles:
    def __init__(self, rulebook: Rulebook, front: Front, zones: HardZones) -> None:
        self._rulebook = rulebook
        self._front = front
        self._zones = zones
        # What is wrong with a pin is remembered under its first slab.
        self._pin_troubles: dict[str, str | None] = {}

    def of_slab(self, slab: Slab) -> Explanation | None:
        if slab.held:
            return Explanation("held", "It is on hold. Clear `held` to have it planned.")
        return self._too_long(slab) or self._window(slab) or self._shut_out(slab) or self._behind_front(slab)

    def of_pin(self, slab: Slab) -> Explanation | None:
        pin = self._rulebook.pin_of.get(slab.id)
        if pin is None:
            return None
        first = pin.slabs[0]
        if first not in self._pin_troubles:
            self._pin_troubles[first] = self._pin_trouble([self._rulebook.slabs[name] for name in pin.slabs])
        if trouble := self._pin_troubles[first]:
            return Explanation("pinned", f"Its pin cannot be kept: {trouble}. Mend that, or lift the pin.")
        return None

    def _too_long(self, slab: Slab) -> Explanation | None:
        rulebook = self._rulebook
        if rulebook.too_long(slab.length_m):
            limit = f"max_turn_m is {figure(rulebook.rules.max_turn_m)}"
        elif rulebook.grooves(slab.length_m):
            limit = f"max_same_width_m is {figure(rulebook.rules.max_same_width_m or 0)}"
        else:
            return None
        detail = f"It rolls to {figure(slab.length_m)} m, and {limit}. Cut the slab or raise the limit."
        return Explanation("too_long", detail)

    def _window(self, slab: Slab) -> Explanation | None:
        if slab.latest_start is None:
            return None
        last = closes(slab)
        if cause := self._why_closed(slab):
            detail = f"Its window closes at {moment(last)}, {cause}. It needs a later latest_start."
            return Explanation("window_closed", detail)
        clear = self._rulebook.first_start(slab, self._rulebook.turn_ready(None))
        if clear > last:
            detail = (
                f"Every start up to {moment(last)}, when its window closes, would run into downtime. "
                f"The first clear start is {moment(clear)}."
            )
            return Explanation("window_in_downtime", detail)
        return None

    def _why_closed(self, slab: Slab) -> str | None:
        rulebook = self._rulebook
        first = rulebook.opens(slab)
        last = closes(slab)
        if last < first and slab.window_opens(rulebook.rules) != slab.earliest_start:
            return f"before it can be cut and heated, which is at {moment(first)}"
        if last < first:
            return f"before it opens at {moment(first)}"
        if last < rulebook.now:
            return "which has passed"
        if last < rulebook.horizon:
            return f"and the furnace cannot have it ready before {moment(rulebook.horizon)}"
        warmed_up = rulebook.turn_ready(None)
        if last < warmed_up:
            return f"and the mill is not warmed up before {moment(warmed_up)}"
        return None

    def _shut_out(self, slab: Slab) -> Explanation | None:
        if rule := self._zones.shut_out(slab):
            detail = f"No turn can have a place for it: {rule}. Change the slab or the rule."
            return Explanation("no_allowed_place", detail)
        return None

    def _behind_front(self, slab: Slab) -> Explanation | None:
        front = self._front
        if not front.open_turn and not front.allows_new_turn:
            return Explanation("mill_full", "The rolls are out of the running turn, and max_turns allows no other.")
        if slab.latest_start is None or not front.ids:
            return None
        start = self._rulebook.first_start(slab, front.free_at)
        if start <= closes(slab):
            return None
        detail = (
            f"Behind the rolled and frozen slabs it cannot start before {moment(start)}, "
            f"and its window closes at {moment(closes(slab))}."
        )
        return Explanation("mill_full", detail)

    def _pin_trouble(self, pinned: list[Slab]) -> str | None:
        rulebook = self._rulebook
        for slab in pinned:
            if obstacle := self.of_slab(slab):
                return f"{slab.id} cannot be rolled ({obstacle.reason})"
        # Each link is tried at its earliest place, and past the warm-up section, where other steps may apply.
        for place, (before, slab) in enumerate(pairwise(pinned), 2):
            places = (place, place + rulebook.links.warm_up_slabs)
            if not any(rulebook.links.between(before, slab, each) for each in places):
                return link_fault(rulebook, before, slab, place).text
        length_m = sum(slab.length_m for slab in pinned)
        if rulebook.too_long(length_m):
            return f"its slabs roll to {figure(length_m)} m, and max_turn_m is {figure(rulebook.rules.max_turn_m)}"
        return None
