"""The head of the plan: the slabs that are rolled, in the furnace or frozen by a planner."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import takewhile
from typing import NamedTuple

from hotmill_schemas import Downtime, Problem, Rules, Running, Slab
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.floor import furnace, progress, stops
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.furnace import Slot
from hotmill_worker.mill.floor.line import LineUp, all_slabs, line_up, without
from hotmill_worker.mill.plan import Rearranged, SlabTurns


class PlanHead(NamedTuple):
    line: LineUp
    running: Running
    downtime: list[Downtime]
    # These slabs of the head are frozen because their time is near, whatever a planner decided.
    furnace: set[str]
    # These slabs were frozen in turns that the mill has left.
    left_behind: list[str]
    # This is when the next slab should have started, if that has passed.
    overdue_since: datetime | None

    @property
    def slabs(self) -> list[str]:
        return all_slabs(self.running.head)


def head_at(decisions: Decisions, now: datetime) -> PlanHead:
    floor = decisions.floor
    line = line_up(floor)
    downtime = stops.downtime(floor, now)
    rolled = {name: floor.rolled[name].at for name in floor.running_ids}
    paced = furnace.at_pace(floor, _slots(line, len(rolled)), now, downtime) if floor.context.is_tracked else {}
    by_planner = decisions.frozen_by_planner(line)

    def in_furnace(name: str) -> bool:
        return name in paced or name in floor.charges or furnace.is_due(floor, name, now)

    def is_frozen(name: str) -> bool:
        return name in by_planner or in_furnace(name)

    turns: dict[int, list[str]] = {0: list(rolled)}
    for slot in _slots(line, len(rolled)):
        # A cancelled slab keeps its place for the solver, to which it is the cause of what follows.
        if slot.slab in floor.yard.slabs and not is_frozen(slot.slab):
            break
        turns.setdefault(slot.turn, []).append(slot.slab)
    order = all_slabs(turns.values())
    frozen = [name for name in order if name in floor.yard.slabs]
    next_start = next(iter(paced.values()), now)
    overdue_since = next_start if next_start < now else None
    could_start = paced if overdue_since else {}
    if stops.is_broken_down(floor, now):
        could_start = dict.fromkeys(frozen, now)

    # Every part was validated when it arrived.
    running = Running.model_construct(
        now=now,
        freeze_s=0 if _shows_full_furnace(floor) else floor.context.settings.freeze_s,
        head=list(filter(None, turns.values())),
        rolled=rolled,
        heated_at=_heated_at(floor, frozen, now),
        upset=[name for name in order if name in floor.plan.record.upset and name not in rolled],
        firm=_firm(decisions, list(turns.values()), could_start),
        rolls_out_at=progress.rolls_out_at(floor, now) if len(line.turns[0]) == len(rolled) else None,
        published=floor.plan.sequence,
    )
    left_behind = [name for name in all_slabs(line.left_behind) if name in floor.yard.slabs and is_frozen(name)]
    return PlanHead(line, running, downtime, set(takewhile(in_furnace, frozen)), left_behind, overdue_since)


def problem_at(decisions: Decisions, head: PlanHead) -> Problem:
    """The whole mill as a problem for the solver."""
    rolled = head.running.rolled
    slabs = [decisions.floor.rolled[name].slab for name in rolled] + decisions.yard.oldest_first()
    in_problem = [
        pin
        for pin in decisions.record.pins
        if all(name in decisions.yard.slabs or name in rolled for name in pin.slabs)
    ]
    return problem_with(decisions, head, slabs).model_copy(update={"pins": in_problem})


def problem_with(decisions: Decisions, head: PlanHead, slabs: list[Slab], /, **running: object) -> Problem:
    """A problem of only these slabs and no pins, in which some fields of `running` are replaced."""
    return Problem.model_construct(
        start=decisions.context.record.start,
        rules=decisions.context.rules,
        slabs=slabs,
        downtime=head.downtime,
        running=head.running.model_copy(update=running) if running else head.running,
    )


def rearrange(decisions: Decisions, turns: SlabTurns) -> None:
    """Put these turns in the place of the line's, until the next schedule."""
    head = head_at(decisions, decisions.context.now)
    line = head.line
    placed = set(all_slabs(turns))
    rearranged = Rearranged(line.front_number - line.front_index, turns + without(line.left_behind, placed))
    decisions.plan.rearrange(rearranged, head.furnace, placed)


def places_that_count(rules: Rules) -> int:
    """How many of a turn's first places have rules of their own."""
    edges = [max(zone.first_slabs or 0, zone.after_slabs or 0) for zone in rules.zones]
    return max([rules.warm_up.slabs if rules.warm_up else 0, *edges])


def _slots(line: LineUp, rolled: int) -> Iterator[Slot]:
    for index, turn in enumerate(line.turns):
        for name in turn[rolled:] if index == 0 else turn:
            yield Slot(name, index)


def _shows_full_furnace(floor: MillFloor) -> bool:
    """A slab has just been reported rolling, and no reports of charging say what is behind it."""
    last = floor.last_rolled
    if not floor.context.is_tracked or last is None:
        return False
    return last.slab_id in floor.record.newly_rolled and not any(name in floor.yard.slabs for name in floor.charges)


def _heated_at(floor: MillFloor, frozen: list[str], now: datetime) -> dict[str, datetime]:
    """When each frozen slab has had its notice, for those that are still owed some."""
    context = floor.context
    sets_the_pace = _shows_full_furnace(floor) if context.is_tracked else floor.has_reports
    any_charged = any(name in floor.charges for name in frozen)
    waits_for_charging = context.settings.furnace == "reported" and (any_charged or not floor.rolled)
    heated = {}
    for name in frozen:
        time: datetime | None
        if charge := floor.charges.get(name):
            time = charge.at + context.notice
        elif sets_the_pace:
            # A mill that reports shows its own pace, for all but the slabs that it has only now been given.
            time = (
                None if name in floor.plan.record.freezing.frozen_in else floor.plan.record.freezing.heated_at.get(name)
            )
        elif waits_for_charging and floor.plan.schedule:
            time = now + context.notice
        else:
            time = _end_of_notice(floor, name)
        if time and time > now:
            heated[name] = time
    return heated


def _end_of_notice(floor: MillFloor, slab: str) -> datetime | None:
    plan = floor.plan
    if slab in plan.record.freezing.heated_at:
        return plan.record.freezing.heated_at[slab]
    placed = plan.placed.get(slab)
    if plan.schedule and placed and placed.row.status == "planned":
        # Its notice runs from the last schedule that had it as planned.
        return min(placed.row.start, plan.schedule.now + floor.context.notice)
    return None


def _firm(decisions: Decisions, turns: SlabTurns, could_start: dict[str, datetime]) -> list[str]:
    """The frozen slabs that no rule takes out: facts, a planner's override, and those that only seem to break one."""
    floor = decisions.floor
    order = all_slabs(turns)
    firm = {*floor.charges, *decisions.overridden}
    if not decisions.burst.record.new_rules:
        untouched = set(takewhile(lambda name: name not in floor.plan.record.upset or name in floor.rolled, order))
        firm |= untouched & {*_in_time(floor, could_start), *_out_of_step(floor, turns)}
    return [name for name in order if name in firm and name in floor.yard.slabs]


def _in_time(floor: MillFloor, could_start: dict[str, datetime]) -> Iterable[str]:
    """A slab does not miss its window only because reports are overdue, or a breakdown's end is guessed late."""
    for name, start in could_start.items():
        closes = floor.yard.slabs[name].latest_start
        if closes and start <= closes:
            yield name


def _out_of_step(floor: MillFloor, turns: SlabTurns) -> Iterable[str]:
    """These slabs seem to stand one place too early for a zone, because a slab before them is not counted."""
    reach = places_that_count(floor.context.rules)
    for dropped in floor.unconfirmed().values():
        index = dropped.place.turn - floor.running_number
        if dropped.place.rank < reach and 0 <= index < len(turns):
            yield from turns[index][:reach]
