"""A planner's own sequence, put behind the rolled and frozen slabs."""

from itertools import pairwise

from hotmill_schemas import Finding, events
from hotmill_solver.checker import FaultKind, check
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.decisions import splits
from hotmill_worker.mill.decisions.basis import check_basis
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.decisions.head import PlanHead, head_at, problem_with, rearrange
from hotmill_worker.mill.floor.inference import draw_conclusions
from hotmill_worker.mill.floor.line import all_slabs, line_up, without
from hotmill_worker.mill.plan import SlabTurns
from hotmill_worker.mill.words import listed

MOST_FAULTS = 10


def prepare(decisions: Decisions, imposition: events.Imposition, as_of_now: Decisions) -> Effect:
    """`as_of_now` belongs to a copy of the mill whose clock this event has already moved."""
    named = all_slabs(imposition.turns)
    check_basis(decisions, imposition, named, as_of_now.context.now)
    if cancelled := [name for name in named if name in decisions.yard.cancelled]:
        raise Refusal(f"the sequence has {listed(cancelled)}, which left the schedule")

    head = head_at(as_of_now, as_of_now.context.now)
    # A list that was exported some time ago may begin with a turn that has since been rolled.
    over = {name for name in named if name not in as_of_now.yard.slabs and name not in head.running.rolled}
    given = without(imposition.turns, over)
    staying = _head_that_stays(as_of_now, head, set(named))
    new_splits = _roll_changes_in_head(head, staying, given, imposition.override)
    staying = _cut(staying, new_splits)
    ways = [(turns, _faults(as_of_now, head, staying, turns)) for turns in _ways_to_follow(head, staying, given)]
    turns, faults = next((way for way in ways if not way[1]), ways[0])
    if faults and not imposition.override:
        raise Refusal(_refusal_for(faults))

    def take_effect() -> None:
        draw_conclusions(decisions.floor)
        for after in new_splits:
            splits.add(decisions, after)
        _impose(decisions, turns, set(all_slabs(staying)))
        if imposition.override:
            decisions.override(decisions.overridden | _concerned(turns, staying, new_splits))

    return take_effect


def _impose(decisions: Decisions, turns: SlabTurns, staying: set[str]) -> None:
    imposed = set(all_slabs(turns))
    added = imposed - staying
    last_slabs = {turn[-1] for turn in turns}
    for after in list(decisions.plan.record.splits):
        if after not in last_slabs:
            splits.lift(decisions, after)
    rearrange(decisions, turns + without(line_up(decisions.floor).turns, imposed))
    decisions.lock(imposed)
    decisions.override(decisions.overridden - added)
    # The planner has seen these slabs in the yard, even if they were skipped.
    decisions.floor.forget_dropped(added)
    decisions.plan.call_for(sorted(added), decisions.context.now + decisions.context.notice)
    decisions.burst.note_new_facts()


def _concerned(turns: SlabTurns, staying: SlabTurns, new_splits: list[str]) -> set[str]:
    """The slabs from the first place at which the sequence differs from the head."""
    order = all_slabs(turns)
    first = order.index(new_splits[0]) + 1 if new_splits else len(all_slabs(staying))
    return set(order[first:])


def _head_that_stays(decisions: Decisions, head: PlanHead, named: set[str]) -> SlabTurns:
    """The rolled slabs and the furnace. A lock stays too, up to where the sequence begins to repeat the plan."""
    dropped = set()
    repeats = False
    for name in head.slabs:
        repeats |= name in named
        is_fixed = name in head.running.rolled or name in head.furnace
        if not is_fixed and (repeats or name not in decisions.yard.slabs):
            dropped.add(name)
    return without(head.running.head, dropped)


def _roll_changes_in_head(head: PlanHead, staying: SlabTurns, given: SlabTurns, override: bool) -> list[str]:
    """The slabs of the head behind which the sequence adds a roll change. Whatever else it changes there is refused."""
    rolled = head.running.rolled
    rank = {name: index for index, name in enumerate(all_slabs(staying))}
    old_turn = _turn_of(staying)
    new_turn = _turn_of(given)
    for before, name in pairwise(name for name in new_turn if name not in rolled):
        if name in rank and (before not in rank or rank[before] > rank[name]):
            raise Refusal(f"slab {name} is frozen, and {before} cannot be put ahead of it")

    added = []
    for before, name in pairwise(name for name in new_turn if name in rank):
        wants_change = new_turn[before] != new_turn[name]
        if wants_change == (old_turn[before] != old_turn[name]):
            continue
        if name in rolled:
            # A list from some time ago need not agree with what the floor has done since, but an override cannot stand.
            if override:
                raise Refusal(f"slab {name} has been rolled, so no roll change can be put ahead of it")
        elif override and wants_change and rank[name] == rank[before] + 1:
            added.append(before)
        else:
            advice = ". To add one, send plan.split, or add `override`" if wants_change and not override else ""
            raise Refusal(
                f"slabs {before} and {name} are frozen, so the roll changes between them stay as they are{advice}"
            )
    return added


def _turn_of(turns: SlabTurns) -> dict[str, int]:
    return {name: index for index, turn in enumerate(turns) for name in turn}


def _cut(turns: SlabTurns, behind: list[str]) -> SlabTurns:
    cut: SlabTurns = []
    for turn in turns:
        cut.append([])
        for name in turn:
            cut[-1].append(name)
            if name in behind:
                cut.append([])
    return cut


def _ways_to_follow(head: PlanHead, staying: SlabTurns, given: SlabTurns) -> list[SlabTurns]:
    """The whole sequence. Unless it repeats a slab of the head, it may either carry the last turn on or open one."""
    in_head = set(all_slabs(staying))
    new = without(given, in_head)
    apart = staying + new
    if not staying or not new:
        return [apart]
    joined = [*staying[:-1], staying[-1] + new[0], *new[1:]]
    turn_of = _turn_of(given)
    if repeated := [name for name in turn_of if name in in_head]:
        carries_on = turn_of[repeated[-1]] == turn_of[new[0][0]] and repeated[-1] in staying[-1]
        return [joined if carries_on else apart]
    ends_its_turn = any(turn[-1:] == staying[-1][-1:] for turn in head.line.turns)
    return [apart, joined] if ends_its_turn else [joined, apart]


def _faults(decisions: Decisions, head: PlanHead, staying: SlabTurns, turns: SlabTurns) -> list[Finding]:
    """The rules that the new slabs break. The search may still fill the last turn, so that may be short."""
    rolled = head.running.rolled
    slabs = [
        decisions.floor.rolled[name].slab if name in rolled else decisions.yard.slabs[name] for name in all_slabs(turns)
    ]
    firm = [name for name in all_slabs(staying) if name not in rolled]
    problem = problem_with(decisions, head, slabs, head=staying, firm=firm, upset=[])
    schedule = time_sequence(problem, turns)
    for turn in schedule.turns:
        turn.id = f"[{turn.slabs[0].id} ...]"
    return [
        fault
        for fault in check(problem, schedule).findings
        if not (fault.kind == FaultKind.TURN_TOO_SHORT and fault.turn == schedule.turns[-1].id)
    ]


def _refusal_for(faults: list[Finding]) -> str:
    named = "; ".join(fault.text for fault in faults[:MOST_FAULTS])
    more = f"; and {len(faults) - MOST_FAULTS} more" if len(faults) > MOST_FAULTS else ""
    return f"the sequence breaks the rules: {named}{more}. To roll it all the same, add `override`"
