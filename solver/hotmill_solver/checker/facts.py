"""The rules that are broken by slabs which stand all the same: rolled ones, and firm ones."""

from collections.abc import Collection, Iterator

from hotmill_schemas import Finding, Problem, Slab, Turn
from hotmill_solver.checker import faults
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.checker.timeline import lay_out
from hotmill_solver.checker.walk import link_fault, start_faults

# No mill keeps the plan's pace to the second. A slab counts as early only if it is early by more than this time,
# and by more than this share of the time that should pass from the start of the slab before it.
_JITTER_S = 60
_JITTER_SHARE = 0.5


def findings_of_facts(problem: Problem, excused: Collection[str] = ()) -> list[Finding]:
    """What a running mill's rolled slabs did against the rules, and what its firm slabs will do against them.

    Other frozen slabs that lie ahead of a firm one are taken to keep their place. `excused` slabs, such as those
    rolled under earlier rules, count towards limits but are never at fault, so a later slab answers for a breach.
    """
    running = problem.running
    if running is None or not (running.rolled or running.firm):
        return []
    rulebook = Rulebook(problem)
    head = [[name for name in turn if name in rulebook.slabs] for turn in rulebook.head]
    turns = lay_out(rulebook, [turn for turn in head if turn], rulebook.in_head, rulebook.rolled)
    answerable = rulebook.facts.difference(excused)
    found = list(_slab_faults(rulebook, turns))
    for number, turn in enumerate(turns, 1):
        found += _turn_faults(rulebook, turn, number, answerable)
    return [
        faults.standing(fault, "rolled" if fault.slabs[0] in rulebook.rolled else "frozen")
        for fault in found
        if fault.slabs[0] in answerable
    ]


def broken_by_facts(problem: Problem) -> list[str]:
    """The text of each of `findings_of_facts`."""
    return [finding.text for finding in findings_of_facts(problem)]


def _slab_faults(rulebook: Rulebook, turns: list[Turn]) -> Iterator[Finding]:
    before = None
    last_start = rulebook.start
    for turn in turns:
        for place, row in enumerate(turn.slabs, 1):
            slab = rulebook.slabs[row.id]
            start = row.start.timestamp()
            if before and place > 1 and not rulebook.links.between(before, slab, place):
                yield link_fault(rulebook, before, slab, place)
            pace_s = _pace_s(rulebook, before, slab, place)
            early_s = last_start + pace_s - start
            if early_s > max(_JITTER_S, _JITTER_SHARE * pace_s):
                yield faults.ahead_of_pace(slab.id, early_s)
            yield from _faults_at_start(rulebook, slab, start)
            before = slab
            last_start = start


def _pace_s(rulebook: Rulebook, before: Slab | None, slab: Slab, place: int) -> int:
    """The time that should pass from the start of the slab before, or from the problem's start."""
    rules = rulebook.rules
    if before is None:
        return rules.warm_up_s
    if place == 1:
        return before.process_s + rules.roll_change_s + rules.warm_up_s
    return before.process_s + rulebook.setup_s(before, slab, place)


def _faults_at_start(rulebook: Rulebook, slab: Slab, start: float) -> Iterator[Finding]:
    if slab.id in rulebook.rolled:
        yield from start_faults(rulebook, slab, start)
        return
    if slab.held:
        yield faults.held(slab.id)
    if start > closes(slab):
        yield faults.will_miss_window(slab.id, closes(slab))


def _turn_faults(rulebook: Rulebook, turn: Turn, number: int, answerable: set[str]) -> Iterator[Finding]:
    opener = turn.slabs[0].id
    in_words = "the running turn" if opener in rulebook.rolled else f"the turn that {opener} opens"
    if opener in rulebook.firm and not rulebook.allows_turns(number):
        yield faults.one_turn_too_many(opener, in_words)
    last_fact = max((place for place, row in enumerate(turn.slabs, 1) if row.id in rulebook.facts), default=0)
    rows = turn.slabs[:last_fact]
    slabs = [rulebook.slabs[row.id] for row in rows]
    starts = [row.start.timestamp() for row in rows]
    for breach in rulebook.makeup(slabs, starts).breaches():
        at_fault = [index for index in breach.indexes if slabs[index].id in answerable]
        if at_fault:
            yield breach.fault(at_fault[0], in_words)
