"""Warning, once each, of the rules that are broken by slabs which stand all the same."""

from datetime import timedelta
from typing import NamedTuple

from hotmill_schemas import Downtime, Finding, Problem, Running
from hotmill_solver.checker import FaultKind, findings_of_facts
from hotmill_worker.mill.common.part import EPOCH
from hotmill_worker.mill.floor import inference, stops
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.line import all_slabs
from hotmill_worker.mill.planning.situation import Situation
from hotmill_worker.mill.state import MillState

# The end of a stop is seldom given to the second.
STOP_JITTER = timedelta(minutes=1)
_OF_A_START = (FaultKind.MILL_NOT_READY, FaultKind.BEFORE_WINDOW, FaultKind.AFTER_WINDOW, FaultKind.IN_DOWNTIME)


class Judgement(NamedTuple):
    # This is false while a late report may yet explain what looks like a broken rule.
    is_complete: bool
    # Later word has made these earlier warnings untrue.
    mended: list[Finding]


def judge(state: MillState, situation: Situation) -> Judgement:
    floor = state.floor
    known = floor.record.broken_rules
    is_complete = not inference.awaits_reports(floor)
    # Time alone can make a firm slab miss its window, so those are judged for every schedule.
    if not (situation.running.firm or (is_complete and state.burst.record.new_facts)):
        return Judgement(is_complete, [])
    broken = _broken_rules(state, situation)
    if not is_complete:
        broken = [fault for fault in broken if fault.kind == FaultKind.AFTER_WINDOW and fault.stands_as == "frozen"]
    new = [fault for fault in broken if not any(_is_same(fault, old) for old in known)]
    for fault in new:
        state.burst.warn(fault)
    gone = [old for old in known if not any(_is_same(fault, old) for fault in broken)] if is_complete else []
    floor.note_broken_rules([*(old for old in known if old not in gone), *new])
    mended = [old for old in gone if old.stands_as == "rolled"] if _was_corrected(state) else []
    return Judgement(is_complete, mended)


def _is_same(fault: Finding, known: Finding) -> bool:
    """An earlier release stored only the text of what it had warned of."""
    return fault.key == known.key or fault.text == known.text


def _was_corrected(state: MillState) -> bool:
    """Whether a fault can have gone because of better word, and not since the mill or the rules have moved on."""
    floor = state.floor
    newly_rolled = floor.record.newly_rolled
    moved_on = bool(floor.rolled) and newly_rolled.issuperset(floor.running_ids)
    has_word = bool(newly_rolled) or state.burst.has_event("mill.stopped", "mill.resumed", "stop.cancelled")
    return state.context.is_tracked and has_word and not moved_on and not state.burst.record.new_rules


def _broken_rules(state: MillState, situation: Situation) -> list[Finding]:
    """The turn before the running one is still judged. A slab answers only to the rules that it was rolled under."""
    floor = state.floor
    problem = _facts(state, situation)
    changed_at = state.context.record.rules_changed_at
    excused = {name for name, rolling in floor.rolled.items() if rolling.at < changed_at}
    return [
        fault
        for fault in findings_of_facts(problem, excused)
        # The start of an inferred slab is our own guess, so the mill is not blamed for it.
        if not (fault.kind in _OF_A_START and floor.is_inferred(fault.slabs[0]))
    ]


def _facts(state: MillState, situation: Situation) -> Problem:
    floor = state.floor
    running = situation.running
    head = [turn.ids for turn in floor.turns[-2:-1]] + running.head
    order = all_slabs(head)
    rolled = {name: floor.rolled[name].at for name in order if name in floor.rolled}
    firm = running.firm
    if not stops.is_broken_down(floor, running.now):
        # The other firm slabs only seem to break a rule.
        firm = [name for name in firm if name in floor.charges or name in state.decisions.overridden]
    slabs = [floor.rolled[name].slab if name in rolled else state.yard.slabs.get(name) for name in order]
    return Problem.model_construct(
        # A mill that goes live has rolled before its start.
        start=EPOCH if rolled else state.context.record.start,
        rules=state.context.rules,
        slabs=list(filter(None, slabs)),
        downtime=_stood_still(floor, situation.problem.downtime),
        running=Running.model_construct(
            now=running.now, head=head, rolled=rolled, firm=firm, heated_at=running.heated_at
        ),
    )


def _stood_still(floor: MillFloor, downtime: list[Downtime]) -> list[Downtime]:
    """The stops, less the slab that was on the mill when each began, and one that started just before its end."""
    seen = [each for each in floor.rolled.values() if each.basis != "assumed"]
    spells = []
    for stop in downtime:
        since = max([stop.since, *(each.end for each in floor.rolled.values() if each.at < stop.since)])
        until = min([stop.until, *(each.at for each in seen if each.at > stop.until - STOP_JITTER)])
        if since < until:
            spells.append(stop.model_copy(update={"since": since, "until": until}))
    return spells
