"""One pass along the turns: every rule and cost that does not depend on an earlier schedule."""

from collections import defaultdict
from collections.abc import Iterator, Set

from hotmill_schemas import ScheduledSlab, Slab, Turn
from hotmill_solver.checker.mill import Mill, closes, opens
from hotmill_solver.checker.words import figure, moment, span


class Walk:
    """Rolled slabs are facts: they cost their steps and their length, and break no rule."""

    def __init__(self, mill: Mill, turns: list[Turn]) -> None:
        self._mill = mill
        self.faults: list[str] = []
        self.costs = dict.fromkeys(("transitions", "turns", "unused", "idle", "late", "cooling"), 0.0)
        if not mill.allows_turns(len(turns)):
            self.faults.append(f"there are {len(turns)} turns, and max_turns is {mill.rules.max_turns}")
        end = None
        for turn in turns:
            slabs = [mill.slabs[row.id] for row in turn.slabs]
            end = self._roll(turn.slabs, slabs, mill.turn_ready(end))
            self._measure(turn, slabs)

    def _roll(self, rows: list[ScheduledSlab], slabs: list[Slab], free: float) -> float:
        # The one hot loop: it only spots trouble, and leaves the words to `start_faults`.
        mill, costs = self._mill, self.costs
        price, rolled, now, stopped = mill.links.price, mill.rolled, mill.now, mill.stops.hit if mill.stops else None
        before, last_profile, steps, idle_s = None, None, 0.0, 0.0
        for row, slab, profile in zip(rows, slabs, map(mill.links.profile, slabs), strict=True):
            at, process_s, fact = row.start, slab.process_s, row.id in rolled
            start = at.timestamp()
            if before is not None:
                if link := price(last_profile, profile):
                    steps += link.cost
                    free += link.setup_s
                elif not fact:
                    self.faults.append(link_fault(mill, before, slab))
            if at.microsecond:
                self.faults.append(f"{row.id} does not start on a whole second")
            if (row.end - at).total_seconds() != process_s:
                self.faults.append(f"{row.id} takes {span(process_s)}, so it must end at {moment(start + process_s)}")
            if not fact:
                ready = free if free > now else now
                if start >= ready:
                    idle_s += start - ready
                else:
                    self.faults.append(
                        f"{row.id} starts {span(ready - start)} before the mill is ready, at {moment(ready)}"
                    )
                inside = (slab.earliest_start or at) <= at <= (slab.latest_start or at)
                if not inside or slab.held or (stopped and stopped(start, process_s)):
                    self.faults += start_faults(mill, slab, start)
                if slab.due:
                    costs["late"] += mill.late_cost(slab, start)
                if slab.hot_until:
                    costs["cooling"] += mill.cooling_cost(slab, start)
            before, last_profile, free = slab, profile, start + process_s
        costs["transitions"] += steps
        costs["idle"] += mill.rules.costs.idle_per_min * idle_s / 60
        return free

    def _measure(self, turn: Turn, slabs: list[Slab]) -> None:
        mill, by_width = self._mill, lengths_by_width(slabs)
        length = sum(by_width.values())
        self.costs["turns"] += mill.rules.costs.turn
        self.costs["unused"] += mill.unused_cost(length)
        if not slabs:
            self.faults.append(f"turn {turn.id} is empty")
        elif mill.too_short(length) and all(row.status == "planned" for row in turn.slabs):
            least = figure(mill.rules.min_turn_m)
            self.faults.append(f"turn {turn.id} is {figure(length)} m long, and min_turn_m is {least}")
        if mill.too_long(length) or mill.grooves(max(by_width.values(), default=0)):
            open_widths = {slab.width_mm for slab in slabs if slab.id not in mill.rolled}
            self.faults += length_faults(mill, f"turn {turn.id}", by_width, open_widths)


def lengths_by_width(slabs: list[Slab]) -> defaultdict[float, float]:
    lengths: defaultdict[float, float] = defaultdict(float)
    for slab in slabs:
        lengths[slab.width_mm] += slab.length_m
    return lengths


def link_fault(mill: Mill, before: Slab, slab: Slab) -> str:
    return f"{slab.id} may not follow {before.id}: {mill.links.objection(before, slab)}"


def start_faults(mill: Mill, slab: Slab, start: float) -> Iterator[str]:
    if slab.held:
        yield f"{slab.id} is held"
    if start < opens(slab):
        yield f"{slab.id} starts {span(opens(slab) - start)} before its window opens, at {moment(opens(slab))}"
    if start > closes(slab):
        yield f"{slab.id} starts {span(start - closes(slab))} after its window closes, at {moment(closes(slab))}"
    if stop := mill.stops.hit(start, slab.process_s):
        since, until = map(moment, stop)
        yield f"{slab.id} rolls during the downtime from {since} until {until}"


def length_faults(mill: Mill, turn: str, by_width: dict[float, float], answerable: Set[float]) -> Iterator[str]:
    """Only slabs of the `answerable` widths can be at fault."""
    length = sum(by_width.values())
    if answerable and mill.too_long(length):
        yield f"{turn} is {figure(length)} m long, and max_turn_m is {figure(mill.rules.max_turn_m)}"
    for width, metres in by_width.items():
        if width in answerable and mill.grooves(metres):
            most = figure(mill.rules.max_same_width_m or 0)
            yield f"{turn} has {figure(metres)} m at a width of {figure(width)} mm, and max_same_width_m is {most}"
