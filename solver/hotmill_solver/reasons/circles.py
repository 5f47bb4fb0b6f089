"""Whether the slabs that may be rolled with a slab are enough for a turn."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from hotmill_schemas import Slab, Turn
from hotmill_solver.checker.links import Link, Profile
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.reasons.effort import StepAllowance
from hotmill_solver.reasons.front import Front

# The proofs for one schedule try at most this many pairs of profiles.
_MOST_PAIRS = 3_000


def link_at_some_place(rulebook: Rulebook, before: Profile, after: Profile) -> Link | None:
    """A link may be allowed only in the warm-up section, or only after it. Its set-up is the same in both."""
    links = rulebook.links
    link = links.price(before, after, False)
    if link is None and links.warm_up_slabs:
        return links.price(before, after, True)
    return link


class ShortCircle(NamedTuple):
    slabs: int
    length_m: float


class Circles:
    """A slab's circle is all the slabs that allowed links connect it to, directly or not. A turn stays within one."""

    def __init__(self, rulebook: Rulebook, front: Front, turns: list[Turn]) -> None:
        self._rulebook = rulebook
        self._front = front
        self._steps = StepAllowance(_MOST_PAIRS)
        self._last_fixed = self._profile(front.open_turn[-1]) if front.open_turn else None
        # A planned turn is long enough, so its slabs are in a circle that is not short.
        planned_turns = turns[front.begun_turns :]
        rows = planned_turns[0].slabs if planned_turns else []
        self._in_a_planned_turn = list(dict.fromkeys(self._profile(rulebook.slabs[row.id]) for row in rows))
        self._known: dict[Profile, ShortCircle | None] = dict.fromkeys(self._in_a_planned_turn)

    def short_circle(self, slab: Slab) -> ShortCircle | None:
        """The slab's circle, if that can neither fill a turn nor join the running one."""
        profile = self._profile(slab)
        if profile not in self._known:
            # The quick test spares most slabs a look at the whole yard.
            if any(self._are_linked(profile, other) for other in self._in_a_planned_turn):
                self._known[profile] = None
            else:
                self._gather(profile)
        return self._known[profile]

    def _profile(self, slab: Slab) -> Profile:
        return self._rulebook.cards.of(slab).profile

    def _gather(self, profile: Profile) -> None:
        members = []
        lengths: list[float] = []
        for member in self._connected(profile):
            members.append(member)
            lengths += self._lengths[member]
            # A short circle is always known whole, so a member that is known already is in one that is not short.
            if member in self._known or self._joins_front(member) or not self._rulebook.too_short(sum(lengths)):
                self._known |= dict.fromkeys(members)
                return
        self._known |= dict.fromkeys(members, ShortCircle(len(lengths), sum(lengths)))

    def _connected(self, profile: Profile) -> Iterator[Profile]:
        found = {profile}
        unexplored = [profile]
        yield profile
        while unexplored:
            member = unexplored.pop()
            for other in self._lengths:
                if other not in found and self._are_linked(member, other):
                    found.add(other)
                    unexplored.append(other)
                    yield other

    def _are_linked(self, one: Profile, other: Profile) -> bool:
        self._steps.spend()
        return bool(link_at_some_place(self._rulebook, one, other) or link_at_some_place(self._rulebook, other, one))

    def _joins_front(self, profile: Profile) -> bool:
        return self._last_fixed is not None and bool(link_at_some_place(self._rulebook, self._last_fixed, profile))

    @cached_property
    def _lengths(self) -> defaultdict[Profile, list[float]]:
        """The lengths of the available slabs of each profile."""
        lengths = defaultdict(list)
        for slab in self._front.available():
            lengths[self._profile(slab)].append(slab.length_m)
        return lengths
