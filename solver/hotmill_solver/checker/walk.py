"""One pass along the turns: every rule and cost that does not depend on an earlier schedule."""

from collections.abc import Iterator

from hotmill_schemas import ScheduledSlab, Slab, Turn
from hotmill_solver.checker.links import Profile
from hotmill_solver.checker.mill import Mill, closes, opens
from hotmill_solver.checker.words import figure, moment, span


class Walk:
    """Rolled and firm slabs are facts: they count towards limits and prices, and what they break is no fault."""

    def __init__(self, mill: Mill, turns: list[Turn]) -> None:
        self._mill = mill
        self.faults: list[str] = []
        self.costs = dict.fromkeys(("transitions", "turns", "unused", "idle", "late", "cooling", "zones"), 0.0)
        extra = turns[mill.rules.max_turns or len(turns) :]
        if any(not turn.slabs or turn.slabs[0].id not in mill.facts for turn in extra):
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
        before, last_profile, steps, idle_s = None, Profile(), 0.0, 0.0
        profiles, warm_up_slabs = map(mill.links.profile, slabs), mill.links.warm_up_slabs
        for place, (row, slab, profile) in enumerate(zip(rows, slabs, profiles, strict=True), 1):
            at, process_s = row.start, slab.process_s
            start = at.timestamp()
            if before is not None:
                if link := price(last_profile, profile, place <= warm_up_slabs):
                    steps += link.cost
                    free += link.setup_s
                elif row.id not in mill.facts:
                    self.faults.append(link_fault(mill, before, slab, place))
            if at.microsecond:
                self.faults.append(f"{row.id} does not start on a whole second")
            if (row.end - at).total_seconds() != process_s:
                self.faults.append(f"{row.id} takes {span(process_s)}, so it must end at {moment(start + process_s)}")
            if row.id not in rolled:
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
        mill, makeup = self._mill, self._mill.makeup(slabs)
        self.costs["turns"] += mill.rules.costs.turn
        self.costs["unused"] += mill.unused_cost(makeup.length_m)
        self.costs["zones"] += makeup.zone_cost()
        if not slabs:
            self.faults.append(f"turn {turn.id} is empty")
        elif mill.too_short(makeup.length_m) and all(row.status == "planned" for row in turn.slabs):
            least = figure(mill.rules.min_turn_m)
            self.faults.append(f"turn {turn.id} is {figure(makeup.length_m)} m long, and min_turn_m is {least}")
        for breach in makeup.breaches():
            if at_fault := [index for index in breach.indexes if slabs[index].id not in mill.facts]:
                self.faults.append(breach.words(at_fault[0], f"turn {turn.id}"))


def link_fault(mill: Mill, before: Slab, slab: Slab, place: int) -> str:
    return f"{slab.id} may not follow {before.id}: {mill.links.objection(before, slab, place)}"


def start_faults(mill: Mill, slab: Slab, start: float) -> Iterator[str]:
    """A firm slab answers only for what waiting would mend."""
    firm = slab.id in mill.firm
    if slab.held and not firm:
        yield f"{slab.id} is held"
    if start < opens(slab):
        yield f"{slab.id} starts {span(opens(slab) - start)} before its window opens, at {moment(opens(slab))}"
    if start > closes(slab) and not firm:
        yield f"{slab.id} starts {span(start - closes(slab))} after its window closes, at {moment(closes(slab))}"
    if stop := mill.stops.hit(start, slab.process_s):
        since, until = map(moment, stop)
        yield f"{slab.id} rolls during the downtime from {since} until {until}"
