"""Why each unscheduled slab is unscheduled. A reason is given only when proved, within a bounded effort."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import takewhile

from hotmill_schemas import Problem, Slab, Turn, UnscheduledSlab
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import figure
from hotmill_solver.reasons.circles import Circles
from hotmill_solver.reasons.effort import OutOfSteps
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.obstacles import Explanation, Obstacles
from hotmill_solver.reasons.places import Insertions
from hotmill_solver.reasons.possible_turns import PossibleTurns, RulesKept
from hotmill_solver.reasons.reserve import Reserve
from hotmill_solver.reasons.zones import HardZones

Proof = Callable[[Slab], Explanation | None]

# A detail names at most this many of the rules that keep a slab out.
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
    rulebook = Rulebook(problem)
    inquiry = _Inquiry(rulebook, turns, optimal, is_running=problem.running is not None)
    found: dict[str, Explanation] = {}

    def unexplained() -> list[Slab]:
        return [rulebook.slabs[name] for name in left if name not in found]

    def try_proof(proof: Proof, slabs: Iterable[Slab]) -> None:
        with suppress(OutOfSteps):
            for slab in slabs:
                if explanation := proof(slab):
                    found[slab.id] = explanation

    for proof in inquiry.plain_proofs():
        try_proof(proof, unexplained())
    for proof in inquiry.deep_proofs():
        try_proof(proof, takewhile(lambda _: has_time(), unexplained()))
    for proof in inquiry.last_resorts():
        try_proof(proof, unexplained())
    return [UnscheduledSlab(id=name, reason=found[name].reason, detail=found[name].detail) for name in left]


class _Inquiry:
    """The proofs, with the most basic cause first. What a proof needs is built when it is first used."""

    def __init__(self, rulebook: Rulebook, turns: list[Turn], optimal: bool, is_running: bool) -> None:
        self._rulebook = rulebook
        self._turns = turns
        self._optimal = optimal
        self._is_running = is_running
        self._front = Front(rulebook, turns)
        zones = HardZones(rulebook)
        self._obstacles = Obstacles(rulebook, self._front, zones)
        self._reserve = Reserve(rulebook, self._front, turns, zones)
        # The prices of leaving the planned slabs out are read only until one is high enough.
        planned = (rulebook.slabs[row.id] for turn in turns for row in turn.slabs if row.status == "planned")
        self._unread_prices = map(rulebook.price_of_leaving, planned)
        self._highest_price = -1.0

    def plain_proofs(self) -> list[Proof]:
        return [self._obstacles.of_slab, self._obstacles.of_pin]

    def deep_proofs(self) -> list[Proof]:
        """Those that only a small problem can afford wait for a proved optimum."""
        in_this_schedule: list[Proof] = [self._no_room, self._barred_everywhere, self._dear_everywhere]
        if self._optimal:
            return [self._short_circle, self._no_possible_turn, *in_this_schedule, self._dear_at_optimum]
        return [self._short_circle, *in_this_schedule]

    def last_resorts(self) -> list[Proof]:
        return [self._no_warm_up, self._not_found]

    @cached_property
    def _circles(self) -> Circles:
        return Circles(self._rulebook, self._front, self._turns)

    @cached_property
    def _possible_turns(self) -> PossibleTurns:
        return PossibleTurns(self._rulebook, self._front)

    @cached_property
    def _insertions(self) -> Insertions:
        return Insertions(self._rulebook, self._front, self._turns, self._is_running)

    def _short_circle(self, slab: Slab) -> Explanation | None:
        if not self._rulebook.too_short(slab.length_m):
            return None
        circle = self._circles.short_circle(slab)
        if circle is None:
            return None
        metres = figure(circle.length_m)
        if circle.slabs == 1:
            return self._no_neighbour(f"No other slab may be rolled next to it, and it is only {metres} m long")
        return self._no_neighbour(
            f"It is one of {circle.slabs} slabs that may be rolled next to no others, {metres} m in all"
        )

    def _no_possible_turn(self, slab: Slab) -> Explanation | None:
        best = self._possible_turns.best(slab)
        if best == RulesKept.PRACTICE:
            return Explanation("pinned", "Every turn that could hold it would break a pin. Lift the pin.")
        if best == RulesKept.STEPS:
            detail = (
                "Every turn that could hold it would break a zone, a limit or `apart`. "
                "It needs other slabs to be rolled with, or wider rules."
            )
            return self._no_warm_up(slab) or Explanation("no_allowed_place", detail)
        if best == RulesKept.NONE and self._rulebook.too_short(slab.length_m) and self._front.allows_new_turn:
            return self._no_neighbour(
                "The slabs that may be rolled with it make no turn that is both valid and long enough"
            )
        return None

    def _no_neighbour(self, cause: str) -> Explanation:
        least = figure(self._rulebook.rules.min_turn_m)
        detail = f"{cause}: min_turn_m is {least}. It needs more slabs like it, or wider steps."
        return Explanation("no_neighbour", detail)

    def _no_room(self, slab: Slab) -> Explanation | None:
        if self._insertions.has_room(slab):
            return None
        remedy = "Widen its window or the limits"
        if self._priority_may_help(slab):
            remedy += ", or raise its unscheduled_cost to put it before other slabs"
        detail = (
            "Wherever it went in this schedule, it or another slab would miss its window, or a limit on turns "
            f"would be passed. {remedy}."
        )
        return Explanation("mill_full", detail)

    def _priority_may_help(self, slab: Slab) -> bool:
        """It cannot help a slab that no valid schedule rolls, or one that outranks every planned slab already."""
        with suppress(OutOfSteps):
            if self._optimal and self._possible_turns.best(slab) != RulesKept.ALL:
                return False
        price = self._rulebook.price_of_leaving(slab)
        while self._highest_price < price:
            other = next(self._unread_prices, None)
            if other is None:
                return False
            self._highest_price = max(self._highest_price, other)
        return True

    def _barred_everywhere(self, slab: Slab) -> Explanation | None:
        if self._is_pinned_to_others(slab):
            return None
        rules = self._insertions.barred_by(slab)
        if not rules:
            return None
        detail = (
            "At each place in this schedule that its steps and window allow, it or a slab behind it would break a "
            f"rule: {'; '.join(rules[:_RULES_NAMED])}. A longer search, a wider window or a wider rule may help."
        )
        return self._no_warm_up(slab) or Explanation("no_allowed_place", detail)

    def _is_pinned_to_others(self, slab: Slab) -> bool:
        """No place takes such a slab alone."""
        pin = self._rulebook.pin_of.get(slab.id)
        return pin is not None and len(pin.slabs) > 1

    def _dear_everywhere(self, slab: Slab) -> Explanation | None:
        if self._is_pinned_to_others(slab):
            return None
        price = self._rulebook.price_of_leaving(slab)
        least = self._insertions.least_cost_above(slab, price)
        if least is None:
            return None
        detail = (
            f"Any place in this schedule that takes it adds at least {figure(least)} to the cost, and leaving it "
            f"out costs {figure(price)}. Raise its unscheduled_cost to have it rolled."
        )
        return Explanation("too_dear", detail)

    def _dear_at_optimum(self, slab: Slab) -> Explanation | None:
        if self._possible_turns.best(slab) != RulesKept.ALL:
            return None
        detail = (
            "It could be rolled, but no schedule that rolls it is cheaper than this one, in which leaving it out "
            f"costs {figure(self._rulebook.price_of_leaving(slab))}. Raise its unscheduled_cost to have it rolled."
        )
        return Explanation("too_dear", detail)

    def _no_warm_up(self, slab: Slab) -> Explanation | None:
        if shortage := self._reserve.shortage(slab):
            return Explanation("no_warm_up", f"It is in none of the planned turns, and {shortage}.")
        return None

    def _not_found(self, slab: Slab) -> Explanation:
        remedies = ["A longer search", "a wider window"]
        if slab.id in self._rulebook.pin_of:
            remedies.append("lifting its pin")
        if self._priority_may_help(slab):
            remedies.append("a higher unscheduled_cost")
        choices = f"{', '.join(remedies[:-1])} or {remedies[-1]}"
        return Explanation("no_place_found", f"The search found no place for it. {choices} may find one.")
