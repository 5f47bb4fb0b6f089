"""Why each unscheduled slab is unscheduled. A reason is given only when proved, within a bounded effort."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise, takewhile

from hotmill_schemas import Problem, Slab, Turn, UnscheduledSlab
from hotmill_schemas.schedule import Reason
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.checker.walk import link_fault
from hotmill_solver.checker.words import figure, moment
from hotmill_solver.reasons.company import Chains, Families, Heed
from hotmill_solver.reasons.effort import Spent
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.places import Places
from hotmill_solver.reasons.reserve import Reserve
from hotmill_solver.reasons.zones import Zones

Finding = tuple[Reason, str]
Proof = Callable[[Slab], Finding | None]

_RULES_NAMED = 2


def explain(
    problem: Problem,
    turns: list[Turn],
    left: Sequence[str],
    optimal: bool = False,
    has_time: Callable[[], bool] = lambda: True,
) -> list[UnscheduledSlab]:
    """`turns` must be valid, with statuses, and each planned slab as early as it can be.

    Rolled and frozen slabs are fixed. The proofs that look past the slab itself are tried while `has_time` says so.
    """
    if not left:
        return []
    mill = Rulebook(problem)
    inquiry = _Inquiry(mill, turns, optimal)
    slabs, found = [mill.slabs[name] for name in left], dict[str, Finding]()
    for proof in inquiry.plain_proofs() + (deep := inquiry.deep_proofs()) + inquiry.last_resorts():
        with suppress(Spent):
            for slab in takewhile(lambda _: has_time(), slabs) if proof in deep else slabs:
                if finding := proof(slab):
                    found[slab.id] = finding
        slabs = [slab for slab in slabs if slab.id not in found]
    return [UnscheduledSlab(id=name, reason=found[name][0], detail=found[name][1]) for name in left]


class _Inquiry:
    def __init__(self, mill: Rulebook, turns: list[Turn], optimal: bool) -> None:
        self._mill, self._turns, self._optimal = mill, turns, optimal
        self._front, self._zones = Front(mill, turns), Zones(mill)
        self._reserve = Reserve(mill, self._front, turns)
        self._pin_troubles: dict[str, str | None] = {}  # by the pin's first slab

    @cached_property
    def _families(self) -> Families:
        return Families(self._mill, self._front)

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._mill, self._front)

    @cached_property
    def _places(self) -> Places:
        return Places(self._mill, self._front, self._turns)

    @cached_property
    def _top_price(self) -> float:
        """The most that it would cost to leave out one of the planned slabs."""
        planned = (row.id for turn in self._turns for row in turn.slabs if row.status == "planned")
        return max((self._mill.price_of_leaving(self._mill.slabs[name]) for name in planned), default=-math.inf)

    def plain_proofs(self) -> list[Proof]:
        """The most basic cause first."""
        return [self._by_itself, self._hopeless_pin]

    def deep_proofs(self) -> list[Proof]:
        """Those that only a small problem can afford wait for a proved optimum."""
        in_this_schedule: list[Proof] = [self._no_room, self._barred_everywhere, self._dear_everywhere]
        if self._optimal:
            return [self._short_family, self._no_chain, *in_this_schedule, self._dear_at_optimum]
        return [self._short_family, *in_this_schedule]

    def last_resorts(self) -> list[Proof]:
        return [self._no_warm_up, self._not_found]

    def _by_itself(self, slab: Slab) -> Finding | None:
        return self._held_or_too_long(slab) or self._window(slab) or self._shut_out(slab) or self._behind_front(slab)

    def _held_or_too_long(self, slab: Slab) -> Finding | None:
        mill = self._mill
        if slab.held:
            return "held", "It is on hold. Clear `held` to have it planned."
        if mill.too_long(slab.length_m):
            limit = f"max_turn_m is {figure(mill.rules.max_turn_m)}"
        elif mill.grooves(slab.length_m):
            limit = f"max_same_width_m is {figure(mill.rules.max_same_width_m or 0)}"
        else:
            return None
        return "too_long", f"It rolls to {figure(slab.length_m)} m, and {limit}. Cut the slab or raise the limit."

    def _window(self, slab: Slab) -> Finding | None:
        mill, first, last = self._mill, self._mill.opens(slab), closes(slab)
        warm = mill.turn_ready(None)
        if last < first:
            problem = f"before it opens at {moment(first)}"
        elif last < mill.now:
            problem = "which has passed"
        elif last < mill.horizon:
            problem = f"and the furnace cannot have it ready before {moment(mill.horizon)}"
        elif last < warm:
            problem = f"and the mill is not warmed up before {moment(warm)}"
        elif (clear := mill.first_start(slab, warm)) > last:
            return "window_in_downtime", (
                f"Every start up to {moment(last)}, when its window closes, would run into downtime. "
                f"The first clear start is {moment(clear)}."
            )
        else:
            return None
        return "window_closed", f"Its window closes at {moment(last)}, {problem}. It needs a later latest_start."

    def _shut_out(self, slab: Slab) -> Finding | None:
        if rule := self._zones.shut_out(slab):
            return "no_allowed_place", f"No turn can have a place for it: {rule}. Change the slab or the rule."
        return None

    def _behind_front(self, slab: Slab) -> Finding | None:
        if not self._front.open_end and not self._front.new_turn:
            return "mill_full", "The rolls are out of the running turn, and max_turns allows no other."
        if self._front.ids and (start := self._mill.first_start(slab, self._front.free)) > closes(slab):
            return "mill_full", (
                f"Behind the rolled and frozen slabs it cannot start before {moment(start)}, "
                f"and its window closes at {moment(closes(slab))}."
            )
        return None

    def _hopeless_pin(self, slab: Slab) -> Finding | None:
        pin = self._mill.pin_of.get(slab.id)
        if pin is None:
            return None
        if pin.slabs[0] not in self._pin_troubles:
            self._pin_troubles[pin.slabs[0]] = self._pin_trouble([self._mill.slabs[name] for name in pin.slabs])
        if trouble := self._pin_troubles[pin.slabs[0]]:
            return "pinned", f"Its pin cannot be kept: {trouble}. Mend that, or lift the pin."
        return None

    def _pin_trouble(self, chain: list[Slab]) -> str | None:
        mill = self._mill
        for slab in chain:
            if finding := self._by_itself(slab):
                return f"{slab.id} cannot be rolled ({finding[0]})"
        # Here each link is at its earliest place. If it is forbidden there, only a place past the warm-up may differ.
        for place, (before, slab) in enumerate(pairwise(chain), 2):
            if not any(mill.links.between(before, slab, at) for at in (place, place + mill.links.warm_up_slabs)):
                return link_fault(mill, before, slab, place).text
        if mill.too_long(length := sum(slab.length_m for slab in chain)):
            return f"its slabs roll to {figure(length)} m, and max_turn_m is {figure(mill.rules.max_turn_m)}"
        return None

    def _short_family(self, slab: Slab) -> Finding | None:
        if not self._mill.too_short(slab.length_m) or not (family := self._families.short_family(slab)):
            return None
        count, length = family
        if count == 1:
            return self._lonely(f"No other slab may be rolled next to it, and it is only {figure(length)} m long")
        return self._lonely(
            f"It is one of {count} slabs that may be rolled next to no others, {figure(length)} m in all"
        )

    def _no_chain(self, slab: Slab) -> Finding | None:
        best = self._chains.best_turn(slab)
        if best == Heed.PRACTICE:
            return "pinned", "Every turn that could hold it would break a pin. Lift the pin."
        if best == Heed.STEPS:
            return self._no_warm_up(slab) or (
                "no_allowed_place",
                "Every turn that could hold it would break a zone, a limit or `apart`. "
                "It needs other slabs to be rolled with, or wider rules.",
            )
        if best is None and self._mill.too_short(slab.length_m) and self._front.new_turn:
            return self._lonely("The slabs that may be rolled with it make no turn that is both valid and long enough")
        return None

    def _lonely(self, cause: str) -> Finding:
        least = figure(self._mill.rules.min_turn_m)
        return "no_neighbour", f"{cause}: min_turn_m is {least}. It needs more slabs like it, or wider steps."

    def _no_room(self, slab: Slab) -> Finding | None:
        if self._places.has_room(slab):
            return None
        priority = ", or raise its unscheduled_cost to put it before other slabs" * self._priority_may_help(slab)
        return "mill_full", (
            "Wherever it went in this schedule, it or another slab would miss its window, or a limit on turns "
            f"would be passed. Widen its window or the limits{priority}."
        )

    def _priority_may_help(self, slab: Slab) -> bool:
        """Not if it outranks every planned slab already, or no valid schedule rolls it."""
        with suppress(Spent):
            if self._optimal and self._chains.best_turn(slab) != Heed.PINS:
                return False
        return self._mill.price_of_leaving(slab) <= self._top_price

    def _barred_everywhere(self, slab: Slab) -> Finding | None:
        if self._in_a_chain(slab) or not (rules := self._places.barred_by(slab)):
            return None
        return self._no_warm_up(slab) or (
            "no_allowed_place",
            "At each place in this schedule that its steps and window allow, it or a slab behind it would break a "
            f"rule: {'; '.join(rules[:_RULES_NAMED])}. A longer search, a wider window or a wider rule may help.",
        )

    def _in_a_chain(self, slab: Slab) -> bool:
        """Whether it is pinned to others, so that no place takes it alone."""
        pin = self._mill.pin_of.get(slab.id)
        return pin is not None and len(pin.slabs) > 1

    def _dear_everywhere(self, slab: Slab) -> Finding | None:
        if self._in_a_chain(slab):
            return None
        price, least = self._mill.price_of_leaving(slab), math.inf
        for extra in self._places.extra_costs(slab):
            if round(extra, 3) <= price:
                return None
            least = min(least, extra)
        if least == math.inf:
            return None
        return "too_dear", (
            f"Any place in this schedule that takes it adds at least {figure(least)} to the cost, and leaving it "
            f"out costs {figure(price)}. Raise its unscheduled_cost to have it rolled."
        )

    def _dear_at_optimum(self, slab: Slab) -> Finding | None:
        if self._chains.best_turn(slab) != Heed.PINS:
            return None
        return "too_dear", (
            "It could be rolled, but no schedule that rolls it is cheaper than this one, in which leaving it out "
            f"costs {figure(self._mill.price_of_leaving(slab))}. Raise its unscheduled_cost to have it rolled."
        )

    def _no_warm_up(self, slab: Slab) -> Finding | None:
        if shortage := self._reserve.shortage(slab):
            return "no_warm_up", f"It is in none of the planned turns, and {shortage}."
        return None

    def _not_found(self, slab: Slab) -> Finding:
        remedies = ["A longer search", "a wider window"]
        remedies += ["lifting its pin"] * (slab.id in self._mill.pin_of)
        remedies += ["a higher unscheduled_cost"] * self._priority_may_help(slab)
        *some, last = remedies
        return "no_place_found", f"The search found no place for it. {', '.join(some)} or {last} may find one."
