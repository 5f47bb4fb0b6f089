"""One pass along the turns: every rule and cost that does not depend on an earlier schedule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from hotmill_schemas import Finding, ScheduledSlab, Slab, Turn
from hotmill_solver.checker import faults
from hotmill_solver.checker.cards import Card
from hotmill_solver.checker.makeup import Makeup
from hotmill_solver.checker.rulebook import Rulebook, closes


class Walk:
    """Rolled and firm slabs are facts: they count towards limits and prices, and what they break is no fault."""

    def __init__(self, rulebook: Rulebook, turns: list[Turn]) -> None:
        self._rulebook = rulebook
        self.faults: list[Finding] = []
        self.costs: defaultdict[str, float] = defaultdict(float)
        self._count_turns(turns)
        end = None
        for turn in turns:
            end = self._follow_turn(turn, rulebook.turn_ready(end))

    def _count_turns(self, turns: list[Turn]) -> None:
        most = self._rulebook.rules.max_turns
        if most is None:
            return
        if any(not turn.slabs or turn.slabs[0].id not in self._rulebook.facts for turn in turns[most:]):
            self.faults.append(faults.too_many_turns(len(turns), most))

    def _follow_turn(self, turn: Turn, free: float) -> float:
        """Judge a turn that is warmed up at the time `free`, and return when it ends."""
        rulebook = self._rulebook
        rows = turn.slabs
        slabs = rulebook.slabs
        cards = rulebook.cards.of_all([slabs[row.id] for row in rows])
        starts = [row.start.timestamp() for row in rows]
        faults_before = len(self.faults)
        end = self._follow_slabs(rows, cards, starts, free)
        self._price_times(cards, starts)
        self._judge_makeup(turn, Makeup(rulebook.rules, rulebook.groups, cards, starts))
        for fault in self.faults[faults_before:]:
            fault.turn = turn.id
        return end

    def _follow_slabs(self, rows: list[ScheduledSlab], cards: list[Card], starts: list[float], free: float) -> float:
        """Judge each link and each start. This loop runs for every slab of every plan, so it calls little."""
        rulebook = self._rulebook
        links = rulebook.links
        link_costs = 0.0
        idle_s = 0.0
        before = None
        for place, (row, card, start) in enumerate(zip(rows, cards, starts, strict=True), 1):
            if before is not None:
                link = links.price(before.profile, card.profile, place <= links.warm_up_slabs)
                if link is None:
                    self._note_forbidden_link(before, card, place)
                else:
                    link_costs += link.cost + links.cost_of_labels(before.labels, card.labels)
                    free += link.setup_s
            if not start.is_integer():
                self.faults.append(faults.fraction_of_a_second(card.id))
            if row.end - row.start != card.duration:
                self.faults.append(faults.wrong_end(rulebook.slabs[card.id], start))
            if card.id not in rulebook.rolled:
                ready = free if free > rulebook.now else rulebook.now
                if start < ready:
                    self.faults.append(faults.mill_not_ready(card.id, start, ready))
                else:
                    idle_s += start - ready
                hits_a_stop = rulebook.stops.hit(start, card.process_s)
                if hits_a_stop or card.held or not card.opens <= start <= card.closes:
                    self.faults += start_faults(rulebook, rulebook.slabs[card.id], start)
            free = start + card.process_s
            before = card
        self.costs["transitions"] += link_costs
        self.costs["idle"] += rulebook.rules.costs.idle_per_min * idle_s / 60
        return free

    def _note_forbidden_link(self, before: Card, card: Card, place: int) -> None:
        rulebook = self._rulebook
        if card.id not in rulebook.facts:
            self.faults.append(link_fault(rulebook, rulebook.slabs[before.id], rulebook.slabs[card.id], place))

    def _price_times(self, cards: list[Card], starts: list[float]) -> None:
        rolled = self._rulebook.rolled
        late = 0.0
        cooling = 0.0
        fuel = 0.0
        for card, start in zip(cards, starts, strict=True):
            if card.id not in rolled:
                late += card.late_cost(start)
                cooling += card.cooling_cost(start)
                fuel += card.fuel_cost(start)
        self.costs["late"] += late
        self.costs["cooling"] += cooling
        self.costs["fuel"] += fuel

    def _judge_makeup(self, turn: Turn, makeup: Makeup) -> None:
        rulebook = self._rulebook
        in_words = f"turn {turn.id}"
        self.costs["turns"] += rulebook.rules.costs.turn
        self.costs["unused"] += rulebook.unused_cost(makeup.length_m)
        self.costs["zones"] += makeup.zone_cost()
        if not turn.slabs:
            self.faults.append(faults.turn_empty(in_words))
        elif rulebook.too_short(makeup.length_m) and all(row.status == "planned" for row in turn.slabs):
            self.faults.append(faults.turn_too_short(in_words, makeup.length_m, rulebook.rules.min_turn_m))
        for breach in makeup.breaches():
            at_fault = [index for index in breach.indexes if turn.slabs[index].id not in rulebook.facts]
            if at_fault:
                self.faults.append(breach.fault(at_fault[0], in_words))


def faults_in_turn(rulebook: Rulebook, slabs: Sequence[Slab], in_words: str = "that turn") -> Iterator[Finding]:
    """What is against these slabs as one turn, whatever their times, with a finding for every slab at fault."""
    for place, (before, slab) in enumerate(pairwise(slabs), 2):
        if not rulebook.links.between(before, slab, place):
            yield link_fault(rulebook, before, slab, place)
    for breach in rulebook.makeup(slabs).breaches():
        for index in breach.indexes:
            yield breach.fault(index, in_words)


def link_fault(rulebook: Rulebook, before: Slab, slab: Slab, place: int) -> Finding:
    """The fault of a link that is known to be forbidden."""
    return faults.forbidden_link(before.id, slab.id, rulebook.links.objections(before, slab, place))


def start_faults(rulebook: Rulebook, slab: Slab, start: float) -> Iterator[Finding]:
    """What is against rolling a slab at this time. A firm slab answers only for what waiting would mend."""
    is_firm = slab.id in rulebook.firm
    if slab.held and not is_firm:
        yield faults.held(slab.id)
    if start < rulebook.opens(slab):
        yield faults.before_window(slab, start, rulebook.opens(slab))
    if start > closes(slab) and not is_firm:
        yield faults.after_window(slab.id, start, closes(slab))
    if stop := rulebook.stops.hit(start, slab.process_s):
        since, until = stop
        yield faults.in_downtime(slab.id, since, until)
