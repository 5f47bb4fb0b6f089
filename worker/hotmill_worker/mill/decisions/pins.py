"""Making pins, and lifting those that a planner takes back, that are done with, or that can no longer be kept."""

from datetime import datetime

from hotmill_schemas import Finding, Pin, Schedule, events
from hotmill_solver.checker import keeps_pin
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.decisions import splits
from hotmill_worker.mill.decisions.basis import check_basis
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.decisions.head import head_at, rearrange
from hotmill_worker.mill.floor.line import all_slabs, without
from hotmill_worker.mill.plan import SlabTurns
from hotmill_worker.mill.words import listed


def prepare_pin(decisions: Decisions, pinning: events.Pinning, now: datetime) -> Effect:
    check_basis(decisions, pinning, pinning.slabs, now)
    if gone := _out_of_schedule(decisions, pinning.slabs):
        raise Refusal(f"{listed(gone)} cannot be pinned: no longer in the schedule")
    pin = Pin(slabs=pinning.slabs, opens=pinning.opens, closes=pinning.closes)

    def take_effect() -> None:
        decisions.pin(pin)
        head = head_at(decisions, decisions.context.now)
        rearrange(decisions, _gathered(head.line.turns, pin, set(head.slabs)))

    return take_effect


def prepare_unpin(decisions: Decisions, unpinning: events.Unpinning, now: datetime) -> Effect:
    named = unpinning.slab_ids
    check_basis(decisions, unpinning, named or [], now)

    def take_effect() -> None:
        pins = decisions.record.pins
        ordered = decisions.plan.record.splits
        decisions.unpin(all_slabs(pin.slabs for pin in pins) if named is None else named)
        if decisions.record.pins == pins:
            decisions.burst.pass_over(warnings.not_pinned(named or []))
        # Pinning and then unpinning in one burst just moves a slab, which a search would move back.
        if decisions.plan.record.rearranged is None:
            decisions.burst.call_for_search()
        for after, follower in ordered.items():
            if after not in decisions.plan.record.splits:
                splits.rejoin(decisions, after, follower)

    return take_effect


def lift_hopeless(decisions: Decisions) -> None:
    """Before a replan: a pin must not keep sound slabs out for the sake of one that is held or gone."""
    yard = decisions.yard
    for pin in decisions.record.pins:
        if not any(name in yard.slabs or name in yard.cancelled for name in pin.slabs if decisions.floor.knows(name)):
            _finish(decisions, pin)
            continue
        held = [name for name in pin.slabs if _is_kept_out(decisions, name)]
        if gone := _out_of_schedule(decisions, pin.slabs):
            _lift(decisions, pin, warnings.pin_lost_slabs(pin, gone))
        elif held and held != pin.slabs:
            _lift(decisions, pin, warnings.pin_has_held_slabs(pin, held))


def lift_unkept(decisions: Decisions, schedule: Schedule) -> bool:
    """Lift the pins that a schedule does not keep. Return whether a search is due, since one kept its slabs out."""
    if not decisions.record.pins:
        return False
    sequence = schedule.sequence()
    left_out = {row.id: row.reason for row in schedule.unscheduled}
    in_head = {row.id for turn in schedule.turns for row in turn.slabs if row.status != "planned"}
    kept_slabs_out = False
    for pin in decisions.record.pins:
        reasons = [left_out.get(name) for name in pin.slabs]
        if decisions.is_split(pin) and not (pin.slabs[-1] in in_head and keeps_pin(pin, sequence)):
            _lift(decisions, pin, warnings.roll_change_lifted(pin.slabs[-1]))
            kept_slabs_out |= all(reasons)
        elif all(reasons) and set(reasons) != {"held"}:
            _lift(decisions, pin, warnings.pin_has_no_place(pin))
            kept_slabs_out = True
        elif not keeps_pin(pin, sequence):
            could_be_split = (pin.closes and pin.slabs[-1] in in_head) or (pin.opens and pin.slabs[0] in in_head)
            _lift(decisions, pin, warnings.pin_does_not_fit(pin, could_be_split))
    return kept_slabs_out


def _out_of_schedule(decisions: Decisions, slabs: list[str]) -> list[str]:
    running = decisions.floor.running_ids
    return [name for name in slabs if name not in decisions.yard.slabs and name not in running]


def _is_kept_out(decisions: Decisions, slab: str) -> bool:
    if not decisions.floor.waits_in_yard(slab) or slab in decisions.overridden:
        return False
    return bool(decisions.yard.slabs[slab].held)


def _finish(decisions: Decisions, pin: Pin) -> None:
    """None of a pin's slabs is still to roll. It goes without a word if the floor has followed it."""
    floor = decisions.floor
    if forgotten := [name for name in pin.slabs if not floor.knows(name)]:
        _lift(decisions, pin, warnings.pin_lost_slabs(pin, forgotten))
    elif not keeps_pin(pin, [turn.ids for turn in floor.turns]):
        _lift(decisions, pin, warnings.pin_not_followed(pin))
    elif not pin.closes or _out_of_schedule(decisions, pin.slabs):
        decisions.unpin(pin.slabs)


def _lift(decisions: Decisions, pin: Pin, warning: Finding) -> None:
    decisions.unpin(pin.slabs)
    decisions.burst.warn(warning)
    decisions.burst.call_for_search()


def _gathered(turns: SlabTurns, pin: Pin, in_head: set[str]) -> SlabTurns:
    """The turns with a pin's slabs at the first one's place. Rolled and frozen slabs stay where they are."""
    movable = [name for name in pin.slabs if name not in in_head]
    order = all_slabs(turns)
    anchor = next((name for name in pin.slabs if name in order), None)
    if anchor is None:
        return [*turns, movable]
    if len(movable) < len(pin.slabs):
        # The nearest that the others can come to a frozen slab is right behind the head.
        anchor = next(name for name in reversed(order) if name in in_head)
        if anchor not in pin.slabs:
            return turns
    gathered = []
    for turn in turns:
        if anchor not in turn:
            gathered += without([turn], movable, keep_empty=True)
            continue
        cut = turn.index(anchor) + 1
        before, after = without([turn[:cut], turn[cut:]], movable, keep_empty=True)
        if pin.opens and before and anchor not in in_head:
            gathered += [before, list(movable)]
        else:
            gathered.append(before + movable)
        if pin.closes and after:
            gathered.append(after)
        else:
            gathered[-1] += after
    return gathered
