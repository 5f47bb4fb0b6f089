"""Whether any turn at all could hold a slab. Only a small problem can be tried to the end."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise

from hotmill_schemas import Slab
from hotmill_solver.checker.links import Link
from hotmill_solver.checker.makeup import lengths_by_width
from hotmill_solver.checker.pins import keeps_pin
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.reasons.circles import link_at_some_place
from hotmill_solver.reasons.effort import StepAllowance
from hotmill_solver.reasons.front import Front

# The proofs for one schedule try at most this many slabs in a chain.
_MOST_SLABS_TRIED = 10_000


class RulesKept(IntEnum):
    """How many of the rules a turn keeps. Each level includes those before it."""

    # No turn keeps even the steps, the lengths and the windows.
    NONE = 0
    STEPS = 1
    # The turn keeps the limits, `apart`, and the zones that depend on a slab's place.
    PRACTICE = 2
    PINS = 3
    # It also keeps the zones after a stop. They come last, since the same turn may keep them if it is rolled later.
    ALL = 4


class PossibleTurns:
    """Tries every turn through a slab, straight behind the front."""

    def __init__(self, rulebook: Rulebook, front: Front) -> None:
        self._rulebook = rulebook
        self._front = front
        self._steps = StepAllowance(_MOST_SLABS_TRIED)
        self._slabs = front.available()
        self._best: dict[str, RulesKept] = {}

    def best(self, slab: Slab) -> RulesKept:
        """The most that a turn with this slab can keep. At `RulesKept.ALL`, some valid schedule rolls the slab."""
        if slab.id not in self._best:
            best = RulesKept.NONE
            for kept in self._try_turns(slab):
                best = max(best, kept)
                if best == RulesKept.ALL:
                    break
            self._best[slab.id] = best
        return self._best[slab.id]

    def _try_turns(self, slab: Slab) -> Iterator[RulesKept]:
        # A chain grows at its beginning first and at its end afterwards, which reaches each chain once.
        chains = [([slab], True)]
        while chains:
            chain, may_grow_ahead = chains.pop()
            if self._starts(chain, self._front.free_at, []) is None:
                continue
            yield self._behind_open_turn(chain)
            yield self._as_new_turn(chain)
            self._steps.spend(len(self._slabs))
            used = {member.id for member in chain}
            for other in self._slabs:
                if other.id in used:
                    continue
                if may_grow_ahead and self._link(other, chain[0]):
                    chains.append(([other, *chain], True))
                if self._link(chain[-1], other):
                    chains.append(([*chain, other], False))

    def _behind_open_turn(self, chain: list[Slab]) -> RulesKept:
        front = self._front
        link = self._link(front.open_turn[-1], chain[0]) if front.open_turn else None
        if link is None:
            return RulesKept.NONE
        return self._judge(front.open_turn, chain, front.free_at + link.setup_s)

    def _as_new_turn(self, chain: list[Slab]) -> RulesKept:
        if not self._front.allows_new_turn or self._rulebook.too_short(sum(slab.length_m for slab in chain)):
            return RulesKept.NONE
        return self._judge([], chain, self._rulebook.turn_ready(self._front.end))

    def _judge(self, fixed: list[Slab], chain: list[Slab], ready: float) -> RulesKept:
        """Judge a whole turn, in which the chain follows the `fixed` slabs. What those break is no fault."""
        rulebook = self._rulebook
        turn = fixed + chain
        starts = self._starts(chain, ready, fixed)
        links = enumerate(pairwise(turn), 2)
        if starts is None or not all(rulebook.links.between(*pair, at) for at, pair in links if at > len(fixed)):
            return RulesKept.NONE

        def breaks_a_rule(starts: list[float]) -> bool:
            return any(breach.indexes[-1] >= len(fixed) for breach in rulebook.makeup(turn, starts).breaches())

        if breaks_a_rule([]):
            return RulesKept.STEPS
        names = [[slab.id for slab in turn]]
        if not all(keeps_pin(pin, names) for pin in rulebook.pins):
            return RulesKept.PRACTICE
        fixed_starts = [self._front.starts[slab.id] for slab in fixed]
        return RulesKept.PINS if breaks_a_rule(fixed_starts + starts) else RulesKept.ALL

    def _starts(self, chain: list[Slab], ready: float, fixed: list[Slab]) -> list[float] | None:
        """The earliest starts, or None if the chain misses a window or is too long to follow the `fixed` slabs."""
        rulebook = self._rulebook
        self._steps.spend(len(chain))
        starts = []
        for index, slab in enumerate(chain):
            if index > 0 and (link := self._link(chain[index - 1], slab)):
                ready += link.setup_s
            start = rulebook.first_start(slab, ready)
            if start > closes(slab):
                return None
            starts.append(start)
            ready = start + slab.process_s
        lengths = lengths_by_width(fixed + chain)
        if rulebook.too_long(sum(lengths.values())) or any(rulebook.grooves(lengths[slab.width_mm]) for slab in chain):
            return None
        return starts

    def _link(self, before: Slab, after: Slab) -> Link | None:
        profile = self._rulebook.links.profile
        return link_at_some_place(self._rulebook, profile(before), profile(after))
