"""The rules for a running mill's head: what is rolled stands, and what is frozen keeps its place."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from hotmill_schemas import Finding, ScheduledSlab, Turn
from hotmill_solver.checker import faults
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.timeline import lay_out
from hotmill_solver.checker.walk import Walk


class _Fixed(NamedTuple):
    """A slab that the schedule marks as rolled or frozen, with the number of its turn."""

    turn: int
    row: ScheduledSlab


def head_faults(rulebook: Rulebook, turns: list[Turn]) -> list[Finding]:
    fixed = [_Fixed(number, row) for number, turn in enumerate(turns) for row in turn.slabs if row.status != "planned"]
    return [
        *_rolled_slabs_stand(rulebook, fixed),
        *_planned_slabs_come_later(rulebook, turns, len(fixed)),
        *_order_is_kept(rulebook, fixed),
        *_taking_out_has_a_cause(rulebook, {each.row.id for each in fixed}),
        *_firm_slabs_stay(rulebook, fixed),
        *_closed_turn_stays_closed(rulebook, turns),
    ]


def _rolled_slabs_stand(rulebook: Rulebook, fixed: list[_Fixed]) -> Iterator[Finding]:
    marked = {row.id: row.start.timestamp() for _, row in fixed if row.status == "rolled"}
    for name, start in rulebook.rolled.items():
        if marked.get(name) != start:
            yield faults.rolled_slab_moved(name, start)
    for name in marked:
        if name not in rulebook.rolled:
            yield faults.not_rolled(name)


def _planned_slabs_come_later(rulebook: Rulebook, turns: list[Turn], fixed_count: int) -> Iterator[Finding]:
    rows = [row for turn in turns for row in turn.slabs]
    for row in rows[:fixed_count]:
        if row.status == "planned":
            yield faults.ahead_of_frozen(row.id)
    notice_s = rulebook.horizon - rulebook.now
    if not notice_s:
        return
    for row in rows[fixed_count:]:
        # Starts that run backwards are a fault already, so the first slab with enough notice ends the search.
        if row.start.timestamp() >= rulebook.horizon:
            return
        if row.status == "planned":
            yield faults.too_little_notice(row.id, notice_s, rulebook.horizon)


def _order_is_kept(rulebook: Rulebook, fixed: list[_Fixed]) -> Iterator[Finding]:
    in_head = rulebook.in_head
    for _, row in fixed:
        if row.id not in in_head:
            yield faults.not_frozen(row.id)
    for first, second in pairwise(each for each in fixed if each.row.id in in_head):
        first_was = in_head[first.row.id]
        second_was = in_head[second.row.id]
        shared_a_turn = first_was.turn == second_was.turn
        if second_was.rank < first_was.rank:
            yield faults.frozen_order_changed(second.row.id, first.row.id)
        elif (first.turn == second.turn) != shared_a_turn:
            yield faults.frozen_turn_changed(second.row.id, first.row.id, shared_a_turn)


def _taking_out_has_a_cause(rulebook: Rulebook, kept: set[str]) -> Iterator[Finding]:
    """The first frozen slab to be taken out needs a cause: an event, or a rule that it would break."""
    upset = set(rulebook.upset) - rulebook.rolled.keys()
    so_far = []
    for name in rulebook.in_head:
        if name in upset or name not in rulebook.slabs:
            return
        so_far.append(name)
        if name not in kept and name not in rulebook.facts:
            sequence = [list(turn) for _, turn in groupby(so_far, key=lambda each: rulebook.in_head[each].turn)]
            had_it_stayed = lay_out(rulebook, sequence, kept | {name}, rulebook.rolled)
            if not Walk(rulebook, had_it_stayed).faults:
                yield faults.taken_out_without_cause(name)
            return


def _firm_slabs_stay(rulebook: Rulebook, fixed: list[_Fixed]) -> Iterator[Finding]:
    frozen = {row.id: row for turn, row in fixed if row.status == "frozen" and turn < len(rulebook.head)}
    for name, heated in rulebook.firm.items():
        if name not in frozen:
            yield faults.firm_slab_taken_out(name)
        elif rulebook.now <= frozen[name].start.timestamp() < heated:
            yield faults.not_heated(name, heated)


def _closed_turn_stays_closed(rulebook: Rulebook, turns: list[Turn]) -> Iterator[Finding]:
    if not (rulebook.rolls_out and rulebook.head and turns):
        return
    closed = set(rulebook.head[0])
    first = turns[0]
    added = [row.id for row in first.slabs if row.id not in closed]
    # A first turn with none of the closed turn's slabs is a new turn.
    if len(added) < len(first.slabs):
        for name in added:
            yield faults.rolls_out(name, first.id)
