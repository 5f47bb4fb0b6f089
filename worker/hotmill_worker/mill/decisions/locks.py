"""Locking the plan, and keeping a lock whole when one of its slabs is lost."""

from datetime import datetime

from hotmill_schemas import events
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.decisions import splits
from hotmill_worker.mill.decisions.basis import check_basis
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.decisions.head import rearrange
from hotmill_worker.mill.decisions.stand_ins import LockedTurns, replaced
from hotmill_worker.mill.floor.line import all_slabs, line_up, without
from hotmill_worker.mill.plan import SlabTurns


def prepare_lock(decisions: Decisions, lock: events.Lock, now: datetime) -> Effect:
    through = lock.through
    check_basis(decisions, lock, [through] if through else [], now)
    if through in decisions.yard.cancelled:
        raise Refusal(f"the plan cannot be locked through slab {through!r}: it is cancelled")
    locked: list[str] = []
    if through in decisions.yard.slabs:
        order = line_up(decisions.floor).order
        if through not in order:
            raise Refusal(f"the plan cannot be locked through slab {through!r}: it is in no published turn")
        locked = order[: order.index(through) + 1]

    def take_effect() -> None:
        decisions.lock(locked)
        if through is not None and through not in decisions.yard.slabs:
            decisions.burst.warn(warnings.nothing_locked(through))

    return take_effect


def mend(decisions: Decisions) -> None:
    """Before a replan: fill the places of locked slabs that are lost, or end the lock where it cannot be kept."""
    plan = decisions.plan
    if not (decisions.record.locked or plan.record.splits):
        return
    lost = {name for name in plan.record.upset | plan.record.returned if _is_lost(decisions, name)}
    if not lost:
        return
    intended = plan.intended.turns
    stand_ins = _fill_places(decisions, lost)
    for after in [name for name in plan.record.splits if name in lost]:
        _move_split(decisions, after, replaced(intended, stand_ins), stand_ins.get(after), lost)


def _is_lost(decisions: Decisions, slab: str) -> bool:
    if slab in decisions.yard.cancelled:
        return True
    if not decisions.floor.waits_in_yard(slab):
        return False
    return slab in decisions.plan.record.returned or bool(decisions.yard.slabs[slab].held)


def _fill_places(decisions: Decisions, lost: set[str]) -> dict[str, str]:
    """Return the stand-in of each lost slab that has one."""
    line = line_up(decisions.floor, with_returned=True)
    by_planner = decisions.frozen_by_planner(line)
    # A slab that was lost from among the charged ones has left no place that another could still reach.
    turns = without(line.turns, lost & _ahead_of_last_charged(decisions), keep_empty=True)
    order = all_slabs(turns)
    end = max((index for index, name in enumerate(order, 1) if name in by_planner and name not in lost), default=0)
    # Behind the last sound slab of the lock there is nothing to keep, and the search fills the place.
    vacated = [name for name in order[:end] if name in lost and name in by_planner]
    if not vacated:
        return {}

    locked = LockedTurns(decisions, without(turns, set(order[end:])), vacated)
    for name in vacated:
        locked.fill(name)
    for name, stand_in in locked.stand_ins.items():
        _take_in(decisions, name, stand_in)
    freed = locked.cannot_stay()
    gone = {name for name in lost & decisions.plan.record.returned if locked.stand_ins.get(name) != name}
    if freed:
        gone |= _end_lock(decisions, locked, freed)
    if freed or locked.stand_ins:
        turns = replaced(turns, locked.stand_ins)
        rearrange(decisions, without(turns, gone - set(locked.stand_ins.values()), keep_empty=True))
        decisions.burst.call_for_search()
    return locked.stand_ins


def _ahead_of_last_charged(decisions: Decisions) -> set[str]:
    order = all_slabs(decisions.plan.intended.turns)
    end = max((index for index, name in enumerate(order) if name in decisions.floor.charges), default=0)
    return set(order[:end]) if any(name in decisions.yard.slabs for name in decisions.floor.charges) else set()


def _take_in(decisions: Decisions, lost: str, stand_in: str) -> None:
    was_locked = lost in decisions.record.locked
    decisions.release([lost])
    if was_locked:
        decisions.lock(decisions.record.locked | {stand_in})
    decisions.plan.call_for([stand_in], decisions.context.now + decisions.context.notice)
    if stand_in != lost:
        decisions.burst.warn(warnings.stand_in(lost, stand_in))


def _end_lock(decisions: Decisions, locked: LockedTurns, freed: list[str]) -> set[str]:
    """Return the lost slabs to take out of the line, so that the solver need not warn of each of them again."""
    order = all_slabs(locked.turns)
    ahead = order[: order.index(freed[0])]
    kept = [name for name in ahead if name not in locked.vacant and name in decisions.yard.slabs]
    decisions.release(decisions.record.locked.union(order).difference(kept))
    causes = [name for name in ahead if name in locked.vacant] or list(locked.stand_ins)
    decisions.burst.warn(warnings.lock_ended(causes, kept[-1] if kept else None, freed))
    for after in list(decisions.plan.record.splits):
        if after not in ahead and after not in decisions.floor.charges:
            splits.lift(decisions, after)
    return locked.vacant - locked.head.furnace


def _move_split(decisions: Decisions, after: str, turns: SlabTurns, stand_in: str | None, lost: set[str]) -> None:
    """A roll change was ordered at a place, so it stays there when the slab that marked the place is lost."""
    if stand_in == after:
        return
    turn = next((turn for turn in turns if after in turn), [after])
    in_line = set(line_up(decisions.floor).order)
    ahead = [name for name in turn[: turn.index(after)] if name in in_line and name not in lost]
    new = stand_in or next((name for name in reversed(ahead) if name not in decisions.yard.cancelled), None)
    if new is None:
        splits.lift(decisions, after)
        return
    follower = decisions.plan.record.splits[after]
    decisions.unpin([after])
    decisions.split(new, follower)
    decisions.burst.warn(warnings.roll_change_moved(after, new))
