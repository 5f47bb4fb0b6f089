"""One pass along the turns: every rule and cost that does not depend on an earlier schedule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from hotmill_schemas import Finding, ScheduledSlab, Slab, Turn
from hotmill_solver.checker import faults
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
        faults_before = len(self.faults)
        slabs = [rulebook.slabs[row.id] for row in turn.slabs]
        starts = [row.start.timestamp() for row in turn.slabs]
        for index, (row, slab, start) in enumerate(zip(turn.slabs, slabs, starts, strict=True)):
            if index > 0:
                free += self._follow_link(slabs[index - 1], slab, index + 1)
            self._judge_row(row, slab, start)
            if slab.id not in rulebook.rolled:
                self._judge_start(slab, start, max(free, rulebook.now))
            free = start + slab.process_s
        self._judge_makeup(turn, rulebook.makeup(slabs, starts))
        for fault in self.faults[faults_before:]:
            fault.turn = turn.id
        return free

    def _follow_link(self, before: Slab, slab: Slab, place: int) -> int:
        """Judge and price a link, and return its set-up."""
        link = self._rulebook.links.between(before, slab, place)
        if link is not None:
            self.costs["transitions"] += link.cost
            return link.setup_s
        if slab.id not in self._rulebook.facts:
            self.faults.append(link_fault(self._rulebook, before, slab, place))
        return 0

    def _judge_row(self, row: ScheduledSlab, slab: Slab, start: float) -> None:
        if row.start.microsecond:
            self.faults.append(faults.fraction_of_a_second(slab.id))
        if (row.end - row.start).total_seconds() != slab.process_s:
            self.faults.append(faults.wrong_end(slab, start))

    def _judge_start(self, slab: Slab, start: float, ready: float) -> None:
        rulebook = self._rulebook
        if start < ready:
            self.faults.append(faults.mill_not_ready(slab.id, start, ready))
        else:
            self.costs["idle"] += rulebook.rules.costs.idle_per_min * (start - ready) / 60
        self.faults += start_faults(rulebook, slab, start)
        self.costs["late"] += rulebook.late_cost(slab, start)
        self.costs["cooling"] += rulebook.cooling_cost(slab, start)
        self.costs["fuel"] += rulebook.fuel_cost(slab, start)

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
