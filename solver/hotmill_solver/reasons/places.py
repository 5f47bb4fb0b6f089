"""The places where one more slab could go in a schedule, all the others keeping their order and their turns."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from hotmill_schemas import Slab, Turn
from hotmill_solver.checker.makeup import lengths_by_width
from hotmill_solver.checker.pins import keeps_pin
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.timeline import lay_out
from hotmill_solver.reasons.effort import StepAllowance
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.leeway import Insertion, Leeway

# A step takes about a microsecond. These are the steps that the proofs for one schedule may share.
_STEPS = 4_000
# Under rules of practice, each place has its whole turn judged. A running mill cannot wait for that many steps.
_STEPS_WITH_PRACTICE = 16_000
_STEPS_TO_PRICE = 2
_STEPS_TO_TIME = 6
_RANKS_PER_STEP = 20


class Insertions:
    def __init__(self, rulebook: Rulebook, front: Front, turns: list[Turn], is_running: bool) -> None:
        rules = rulebook.rules
        self._rulebook = rulebook
        self._front = front
        self._has_practice = bool(rules.zones or rules.limits or rules.apart)
        self._steps = StepAllowance(_STEPS_WITH_PRACTICE if self._has_practice and not is_running else _STEPS)
        self._leeway = Leeway(rulebook, front, turns)
        self._turns: list[list[Slab]] = []
        self._turn_at_rank: list[int] = []
        for number, turn in enumerate(turns):
            first = len(self._turn_at_rank)
            self._turns.append(self._leeway.slabs[first : first + len(turn.slabs)])
            self._turn_at_rank += [number] * len(turn.slabs)
        self._stop_zones = [zone for zone in rules.zones if zone.after_stop_s is not None]

    @cached_property
    def _lengths_by_width(self) -> list[defaultdict[float, float]]:
        return list(map(lengths_by_width, self._turns))

    @cached_property
    def _lengths(self) -> list[float]:
        return [sum(lengths.values()) for lengths in self._lengths_by_width]

    def has_room(self, slab: Slab) -> bool:
        """Whether any place has the time and the length for the slab, whatever the steps and min_turn_m say."""
        could_be_last = slab.latest_start is None and self._rulebook.allows_turns(len(self._turns) + 1)
        return could_be_last or any(self._cost_in_time(slab, place) is not None for place in self._candidates(slab))

    def barred_by(self, slab: Slab) -> list[str]:
        """The zones, limits and `apart`s that shut it out of every place that is otherwise valid, commonest first."""
        if not self._has_practice:
            return []
        causes = Counter[str]()
        for place, _ in self._places_but_for_practice(slab):
            broken = self._broken_rules(slab, place)
            if not broken:
                return []
            causes.update(broken)
        return [rule for rule, _ in causes.most_common()]

    def least_cost_above(self, slab: Slab, price: float) -> float | None:
        """The least that a valid place adds to the cost, if there are such places and each adds more than `price`."""
        least = math.inf
        for place, cost in self._places_but_for_practice(slab):
            if not self._broken_rules(slab, place):
                least = min(least, cost + self._cost_of_zones(slab, place))
                if round(least, 3) <= price:
                    return None
        if least == math.inf:
            return None
        # The slab may move or fill the waits that other slabs now pay for.
        least -= self._paid_after_stops
        return least if round(least, 3) > price else None

    def _places_but_for_practice(self, slab: Slab) -> Iterator[tuple[Insertion, float]]:
        """Each place that is valid if zones, limits and `apart` are ignored, with the least that it adds."""
        # Both proofs must see every place, so one that cannot is not begun.
        self._steps.require(len(self._leeway.ranks_in_window(slab)) * _STEPS_TO_PRICE)
        for place in self._candidates(slab):
            layout = self._cost_of_layout(slab, place)
            if layout is None:
                continue
            time = self._cost_in_time(slab, place)
            if time is not None:
                yield place, layout + time

    def _candidates(self, slab: Slab) -> Iterator[Insertion]:
        """The places with length to spare, less those that plainly lack the time."""
        ranks = self._leeway.ranks_in_window(slab)
        self._steps.spend(1 + len(ranks) // _RANKS_PER_STEP)
        for rank in ranks:
            if self._leeway.may_have_time(slab, rank):
                for place in self._places_at(rank):
                    self._steps.spend()
                    if self._has_length(slab, place):
                        yield place

    def _places_at(self, rank: int) -> Iterator[Insertion]:
        slabs = self._leeway.slabs
        if rank < len(slabs) and self._leeway.indexes[rank] > 0:
            yield Insertion(rank, slabs[rank - 1], slabs[rank])
            return
        if rank > len(self._front.ids) or self._front.open_turn:
            yield Insertion(rank, slabs[rank - 1], None)
        if rank < len(slabs):
            yield Insertion(rank, None, slabs[rank])
        if self._rulebook.allows_turns(len(self._turns) + 1):
            yield Insertion(rank, None, None)

    def _has_length(self, slab: Slab, place: Insertion) -> bool:
        turn = self._turn_number(place)
        if turn is None:
            return True
        turn_m = self._lengths[turn] + slab.length_m
        same_width_m = self._lengths_by_width[turn].get(slab.width_mm, 0) + slab.length_m
        return not self._rulebook.too_long(turn_m) and not self._rulebook.grooves(same_width_m)

    def _turn_number(self, place: Insertion) -> int | None:
        """None stands for a new turn."""
        if place.before:
            return self._turn_at_rank[place.rank - 1]
        return self._turn_at_rank[place.rank] if place.after else None

    def _index(self, place: Insertion) -> int:
        return self._leeway.indexes[place.rank - 1] + 1 if place.before else 0

    def _turn_without(self, place: Insertion) -> list[Slab]:
        turn = self._turn_number(place)
        return [] if turn is None else self._turns[turn]

    def _turn_with(self, slab: Slab, place: Insertion) -> list[Slab]:
        turn = list(self._turn_without(place))
        turn.insert(self._index(place), slab)
        return turn

    def _cost_in_time(self, slab: Slab, place: Insertion) -> float | None:
        self._steps.spend(_STEPS_TO_TIME)
        return self._leeway.cost_in_time(slab, place)

    def _broken_rules(self, slab: Slab, place: Insertion) -> list[str]:
        """The hard rules of practice that the slab, or one behind it, would break."""
        if not self._has_practice:
            return []
        turn = self._turn_with(slab, place)
        self._steps.spend(len(turn))
        breaches = self._rulebook.makeup(turn).breaches()
        broken = [breach.rule for breach in breaches if breach.indexes[-1] >= self._index(place)]
        if not broken and any(zone.cost is None for zone in self._stop_zones):
            broken = list(self._broken_after_stops(slab, place))
        return list(dict.fromkeys(broken))

    def _broken_after_stops(self, slab: Slab, place: Insertion) -> Iterator[str]:
        """The slab moves the waits in all later turns too, so the whole schedule is timed again."""
        rulebook = self._rulebook
        fixed = self._front.starts
        self._steps.spend(_STEPS_TO_TIME * len(self._leeway.slabs))
        turns = list(self._turns)
        number = self._turn_number(place)
        if number is None:
            turns.insert(len(set(self._turn_at_rank[: place.rank])), [slab])
        else:
            turns[number] = self._turn_with(slab, place)
        sequence = [[member.id for member in turn] for turn in turns]
        for slabs, timed in zip(turns, lay_out(rulebook, sequence, fixed, fixed), strict=True):
            starts = [row.start.timestamp() for row in timed.slabs]
            for breach in rulebook.makeup(slabs, starts).breaches():
                if slabs[breach.indexes[-1]].id not in fixed:
                    yield breach.rule

    def _cost_of_zones(self, slab: Slab, place: Insertion) -> float:
        """What the slab adds to the price of zones, leaving stops aside."""
        makeup = self._rulebook.makeup
        return makeup(self._turn_with(slab, place)).zone_cost() - makeup(self._turn_without(place)).zone_cost()

    @cached_property
    def _paid_after_stops(self) -> float:
        """What the schedule pays for zones only because slabs follow a stop."""
        if not any(zone.cost for zone in self._stop_zones):
            return 0
        makeup = self._rulebook.makeup
        starts = iter(self._leeway.starts)
        paid = 0.0
        for turn in self._turns:
            own_starts = [next(starts) for _ in turn]
            paid += makeup(turn, own_starts).zone_cost() - makeup(turn).zone_cost()
        return paid

    def _cost_of_layout(self, slab: Slab, place: Insertion) -> float | None:
        """The added cost of links, turns, unused length and broken links. None if steps or pins forbid the place."""
        self._steps.spend(_STEPS_TO_PRICE)
        rulebook = self._rulebook
        turn = self._turn_number(place)
        if turn is None:
            if rulebook.too_short(slab.length_m):
                return None
            return rulebook.rules.costs.turn + rulebook.unused_cost(slab.length_m)
        cost = 0.0
        for sign, first, second, second_place in self._changed_links(slab, place):
            link = rulebook.links.between(first, second, second_place)
            if link is None:
                return None
            cost += sign * link.cost
            if (first.id, second.id) in self._published_links:
                cost -= sign * rulebook.rules.costs.broken_link
        if rulebook.pins and not self._keeps_pins(slab, place):
            return None
        length_m = self._lengths[turn]
        return cost + rulebook.unused_cost(length_m + slab.length_m) - rulebook.unused_cost(length_m)

    def _changed_links(self, slab: Slab, place: Insertion) -> Iterator[tuple[int, Slab, Slab, int]]:
        """Each link that comes (1) or goes (-1), with its two slabs and the place of the second, counted from 1."""
        own_place = self._index(place) + 1
        if place.before:
            yield 1, place.before, slab, own_place
        if place.after:
            yield 1, slab, place.after, own_place + 1
        if place.before and place.after:
            yield -1, place.before, place.after, own_place
        # The last link of the warm-up section is pushed out of that section.
        turn = self._turn_without(place)
        last = self._rulebook.links.warm_up_slabs
        if own_place < last <= len(turn):
            yield 1, turn[last - 2], turn[last - 1], last + 1
            yield -1, turn[last - 2], turn[last - 1], last

    @cached_property
    def _published_links(self) -> set[tuple[str, str]]:
        if not self._rulebook.rules.costs.broken_link:
            return set()
        return {pair for turn in self._rulebook.published for pair in pairwise(turn)}

    def _keeps_pins(self, slab: Slab, place: Insertion) -> bool:
        pin_of = self._rulebook.pin_of
        names = [member.id for member in self._turn_with(slab, place)]
        pins = [pin_of[near.id] for near in (place.before, slab, place.after) if near and near.id in pin_of]
        return all(keeps_pin(pin, [names]) for pin in pins)
