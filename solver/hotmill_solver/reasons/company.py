"""Whether any turn at all could hold a slab."""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise

from hotmill_schemas import Slab
from hotmill_solver.checker.links import Link, Profile
from hotmill_solver.checker.makeup import lengths_by_width
from hotmill_solver.checker.pins import keeps_pin
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.reasons.effort import Effort
from hotmill_solver.reasons.front import Front

_PAIRS_OF_PROFILES = 3_000
_SLABS_TRIED = 10_000


def _available(mill: Rulebook, front: Front) -> list[Slab]:
    return [
        slab
        for slab in mill.slabs.values()
        if not slab.held and slab.id not in front.ids and closes(slab) >= front.free
    ]


def _may_link(mill: Rulebook, before: Profile, after: Profile) -> Link | None:
    """The link at some place in a turn. Its set-up is the same at every place that allows it."""
    links = mill.links
    return links.price(before, after, False) or (links.price(before, after, True) if links.warm_up_slabs else None)


class Families:
    """A family is the slabs that chains of allowed pairs connect. A turn never holds two families."""

    def __init__(self, mill: Rulebook, front: Front) -> None:
        self._mill, self._effort = mill, Effort(_PAIRS_OF_PROFILES)
        self._lengths: defaultdict[Profile, list[float]] = defaultdict(list)
        for slab in _available(mill, front):
            self._lengths[mill.links.profile(slab)].append(slab.length_m)
        self._last_fixed = mill.links.profile(front.open_end[-1]) if front.open_end else None
        self._known: dict[Profile, tuple[int, float] | None] = {}

    def short_family(self, slab: Slab) -> tuple[int, float] | None:
        """How many slabs its family has and their length, if they can neither fill a turn nor join the running one."""
        profile = self._mill.links.profile(slab)
        if profile not in self._known:
            self._gather(profile)
        return self._known[profile]

    def _gather(self, profile: Profile) -> None:
        members, count, length = [], 0, 0.0
        for member in self._connected(profile):
            members.append(member)
            count, length = count + len(self._lengths[member]), length + sum(self._lengths[member])
            joins = self._last_fixed is not None and _may_link(self._mill, self._last_fixed, member)
            # A short family is always known whole, so a member that is known already belongs to one that is not short.
            if joins or member in self._known or not self._mill.too_short(length):
                self._known |= dict.fromkeys(members)
                return
        self._known |= dict.fromkeys(members, (count, length))

    def _connected(self, profile: Profile) -> Iterator[Profile]:
        mill, found, frontier = self._mill, {profile}, [profile]
        yield profile
        while frontier:
            member = frontier.pop()
            for other in self._lengths:
                self._effort.spend()
                if other not in found and (_may_link(mill, member, other) or _may_link(mill, other, member)):
                    found.add(other)
                    frontier.append(other)
                    yield other


class Heed(IntEnum):
    """How many of the rules a turn must keep. Each level includes those before it."""

    STEPS = 0  # with lengths and windows
    PRACTICE = 1  # zones, limits and `apart`
    PINS = 2


class Chains:
    """Tries every turn through a slab, straight behind the front. Only a small problem can be exhausted."""

    def __init__(self, mill: Rulebook, front: Front) -> None:
        self._mill, self._front, self._effort = mill, front, Effort(_SLABS_TRIED)
        self._slabs = _available(mill, front)
        self._heeded: dict[str, Heed | None] = {}

    def best_turn(self, slab: Slab) -> Heed | None:
        """The most that a turn with this slab can keep. At `Heed.PINS`, some valid schedule rolls the slab."""
        if slab.id not in self._heeded:
            best = None
            for heeded in self._turns(slab):
                best = max(heeded, best or heeded)
                if best == Heed.PINS:
                    break
            self._heeded[slab.id] = best
        return self._heeded[slab.id]

    def _turns(self, slab: Slab) -> Iterator[Heed]:
        mill, front = self._mill, self._front
        chains = [([slab], True)]
        while chains:
            chain, grows_ahead = chains.pop()
            if not self._fits(chain, front.free, []):
                continue
            if self._follows_front(chain):
                yield from self._judge(front.open_end, chain)
            if self._makes_turn(chain):
                yield from self._judge([], chain)
            self._effort.spend(len(self._slabs))
            used = {member.id for member in chain}
            for other in (other for other in self._slabs if other.id not in used):
                # Growing ahead first and behind afterwards reaches each chain once.
                if grows_ahead and _link(mill, other, chain[0]):
                    chains.append(([other, *chain], True))
                if _link(mill, chain[-1], other):
                    chains.append(([*chain, other], False))

    def _judge(self, ahead: list[Slab], chain: list[Slab]) -> Iterator[Heed]:
        """The rules that depend on a slab's place, which is not known while a chain may still grow."""
        mill, turn = self._mill, ahead + chain
        links = enumerate(pairwise(turn), 2)
        if not all(mill.links.between(*pair, place) for place, pair in links if place > len(ahead)):
            return
        if any(breach.indexes[-1] >= len(ahead) for breach in mill.makeup(turn).breaches()):
            yield Heed.STEPS
        else:
            names = [[slab.id for slab in turn]]
            yield Heed.PINS if all(keeps_pin(pin, names) for pin in mill.pins) else Heed.PRACTICE

    def _follows_front(self, chain: list[Slab]) -> bool:
        front = self._front
        link = _link(self._mill, front.open_end[-1], chain[0]) if front.open_end else None
        return link is not None and self._fits(chain, front.free + link.setup_s, front.open_end)

    def _makes_turn(self, chain: list[Slab]) -> bool:
        long_enough = not self._mill.too_short(sum(slab.length_m for slab in chain))
        return self._front.new_turn and long_enough and self._fits(chain, self._mill.turn_ready(self._front.end), [])

    def _fits(self, chain: list[Slab], ready: float, ahead: list[Slab]) -> bool:
        mill, before = self._mill, None
        self._effort.spend(len(chain))
        for slab in chain:
            link = _link(mill, before, slab) if before else None
            start = mill.first_start(slab, ready + (link.setup_s if link else 0))
            if start > closes(slab):
                return False
            before, ready = slab, start + slab.process_s
        lengths = lengths_by_width(ahead + chain)
        return not mill.too_long(sum(lengths.values())) and not any(mill.grooves(lengths[s.width_mm]) for s in chain)


def _link(mill: Rulebook, before: Slab, after: Slab) -> Link | None:
    return _may_link(mill, mill.links.profile(before), mill.links.profile(after))
