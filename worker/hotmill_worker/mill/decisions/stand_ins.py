"""Finding a slab in the yard that can take the place of a locked slab that is lost."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from hotmill_schemas import Finding, Problem, Slab
from hotmill_solver.checker import FaultKind, Rulebook, faults_in_turn, findings_of_facts
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.decisions.head import head_at, problem_with
from hotmill_worker.mill.floor.line import all_slabs, without
from hotmill_worker.mill.plan import SlabTurns

# The mill waits this long for a stand-in to be heated, if the lock could not be kept without one.
PATIENCE = timedelta(minutes=10)
# Of the slabs that fit between a place's neighbours, this many are tried against the whole lock.
MOST_TRIED = 20
# These rules bound a sum over a turn, so the slab that answers for a breach changes when any slab does.
_SUMS = (FaultKind.TURN_TOO_LONG, FaultKind.TOO_MUCH_OF_ONE_WIDTH, FaultKind.LIMIT_PASSED)


def replaced(turns: SlabTurns, stand_ins: Mapping[str, str]) -> SlabTurns:
    """The turns with each stand-in moved from its own place to that of its lost slab."""
    moved = set(stand_ins.values()) - stand_ins.keys()
    return [[stand_ins.get(name, name) for name in turn if name not in moved] for turn in turns]


class LockedTurns:
    """The plan up to the end of the lock. A change is sound if it breaks no rule that was not broken before it."""

    def __init__(self, decisions: Decisions, turns: SlabTurns, lost: list[str]) -> None:
        self._decisions = decisions
        self._heated_at = decisions.context.now + decisions.context.notice
        self.head = head_at(decisions, decisions.context.now)
        self.vacant = set(lost)
        self.stand_ins: dict[str, str] = {}
        self.turns = without(turns, set(decisions.yard.cancelled).difference(lost))
        self._tolerated = {_gist(fault) for fault in findings_of_facts(self._problem(self.turns))}

    def fill(self, lost: str) -> None:
        """Give a lost slab's place to the most similar slab that fits there and can be heated in time."""
        is_needed = bool(self._new_faults(without(self.turns, {lost})))
        for tried, slab in enumerate(self._candidates(lost, PATIENCE if is_needed else timedelta())):
            if tried == MOST_TRIED:
                return
            turns = replaced(self.turns, {lost: slab.id})
            if not self._new_faults(turns, slab.id):
                self.turns = turns
                self.stand_ins[lost] = slab.id
                self.vacant.remove(lost)
                return

    def cannot_stay(self) -> list[str]:
        """The slabs from the first that breaks a rule once the vacant places are closed up."""
        turns = without(self.turns, self.vacant)
        at_fault = {fault.slabs[0] for fault in self._new_faults(turns)}
        order = all_slabs(turns)
        first = next((index for index, name in enumerate(order) if name in at_fault), len(order))
        return order[first:]

    def _candidates(self, lost: str, patience: timedelta) -> Iterator[Slab]:
        problem = self._problem(self.turns)
        rows = (row for turn in time_sequence(problem, self.turns).turns for row in turn.slabs)
        start = next(row.start for row in rows if row.id == lost)
        if self._heated_at > start + patience:
            return
        wanted = self._slab(lost)
        ranked = []
        for slab in self._free_slabs(lost):
            ready = max(start, self._heated_at, slab.window_opens(problem.rules) or start)
            if ready <= min(start + patience, slab.latest_start or ready):
                ranked.append((ready, _unlikeness(slab, wanted), slab.id))

        rulebook = Rulebook(problem)
        turn = [self._slab(name) for turn in self.turns if lost in turn for name in turn]
        index = turn.index(wanted)
        for *_, name in sorted(ranked):
            slab = self._decisions.yard.slabs[name]
            if _fits(rulebook, turn[:index], slab, turn[index + 1 : index + 2]):
                yield slab

    def _free_slabs(self, lost: str) -> Iterator[Slab]:
        """A slab that was returned may take its own place again."""
        decisions = self._decisions
        taken = {*all_slabs(self.turns), *self.head.slabs, *self.stand_ins, *decisions.floor.unconfirmed()}
        taken.update(*(pin.slabs for pin in decisions.record.pins))
        for name, slab in decisions.yard.slabs.items():
            if not slab.held and (name not in taken or name == lost):
                yield slab

    def _new_faults(self, turns: SlabTurns, *called: str) -> list[Finding]:
        faults = findings_of_facts(self._problem(turns, *called))
        movable = (fault for fault in faults if self._decisions.floor.waits_in_yard(fault.slabs[0]))
        return [fault for fault in movable if _gist(fault) not in self._tolerated]

    def _problem(self, turns: SlabTurns, *called: str) -> Problem:
        """A problem in which all these slabs stand, so that the checker names each rule that they break."""
        order = all_slabs(turns)
        running = self.head.running
        heated_at: dict[str, datetime] = dict.fromkeys([*self.stand_ins.values(), *called], self._heated_at)
        return problem_with(
            self._decisions,
            self.head,
            [self._slab(name) for name in order],
            head=turns,
            firm=[name for name in order if name not in running.rolled],
            heated_at=running.heated_at | heated_at,
        )

    def _slab(self, name: str) -> Slab:
        floor = self._decisions.floor
        if name in floor.yard.slabs:
            return floor.yard.slabs[name]
        return floor.rolled[name].slab if name in floor.rolled else floor.yard.cancelled[name].slab


def _fits(rulebook: Rulebook, ahead: list[Slab], slab: Slab, behind: list[Slab]) -> bool:
    """A quick look at a slab's two links and its own place, which rules out most of a yard."""
    place = len(ahead) + 1
    if ahead and not rulebook.links.between(ahead[-1], slab, place):
        return False
    if behind and not rulebook.links.between(slab, behind[0], place + 1):
        return False
    faults = faults_in_turn(rulebook, [*ahead, slab])
    return not any(fault.slabs[0] == slab.id and fault.kind not in _SUMS for fault in faults)


def _unlikeness(slab: Slab, wanted: Slab) -> tuple[float, ...]:
    return (
        abs(slab.width_mm - wanted.width_mm),
        abs((slab.thickness_mm or 0) - (wanted.thickness_mm or 0)),
        slab.grade != wanted.grade,
        abs((slab.hardness or 0) - (wanted.hardness or 0)),
        abs(slab.length_m - wanted.length_m),
    )


def _gist(fault: Finding) -> tuple[str | None, ...]:
    return (fault.kind, fault.rule) if fault.kind in _SUMS else fault.key
