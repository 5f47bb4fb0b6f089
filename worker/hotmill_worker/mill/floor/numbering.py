"""Keeping the places of charged and rolled slabs in step with the turn numbers of a new schedule."""

from dataclasses import replace

from hotmill_schemas import Schedule
from hotmill_worker.mill.floor import furnace
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.turns import in_order
from hotmill_worker.mill.plan import PlanPlace


def follow(floor: MillFloor, schedule: Schedule) -> None:
    """The schedule has just been published."""
    if floor.charges:
        _adopt_fetched(floor)
        _renumber_charges(floor)
    if floor.rolled:
        _number_running_turn(floor)
        _note_planned_roll_change(floor, schedule)


def _adopt_fetched(floor: MillFloor) -> None:
    """A slab that was charged from a later turn into the middle of this one no longer stands for a roll change."""
    before = furnace.last_out(floor)
    for number, charges in furnace.charged_turns(floor):
        for charge in charges:
            mid_turn = before and before.place and before.place.turn == number and not before.place.last
            if mid_turn and charge.place and charge.place.turn > number and charge.place.rank:
                floor.move_charge(charge.slab_id, PlanPlace(number, charge.place.rank))
            before = floor.charges[charge.slab_id]


def _renumber_charges(floor: MillFloor) -> None:
    """A roll change that is added or left out changes the numbers of the turns behind it."""
    for number, turn in enumerate(furnace.charged_turns(floor), floor.plan.record.first_turn):
        opener = turn.slabs[0].place if turn.slabs else None
        if turn.number == number or opener is None or opener.turn != turn.number:
            continue
        for charge in turn.slabs:
            if charge.place and charge.place.turn == turn.number:
                floor.move_charge(charge.slab_id, charge.place._replace(turn=number))


def _number_running_turn(floor: MillFloor) -> None:
    """The running turn's first slab keeps the turn's number for when the turns before it are forgotten."""
    number, slabs = floor.turns[-1]
    first = slabs[0]
    if first.place and first.place.turn == number:
        return
    place = PlanPlace(number, first.place.rank if first.place else 1)
    # Places also sort slabs with the same start, and their order must not change.
    if len(slabs) == 1 or in_order(replace(first, place=place)) <= in_order(slabs[1]):
        floor.annotate_rolling(first.slab_id, place=place)


def _note_planned_roll_change(floor: MillFloor, schedule: Schedule) -> None:
    last = floor.turns[-1].slabs[-1]
    ends_turn = len(schedule.turns) > 1 and schedule.turns[0].slabs[-1].id == last.slab_id
    if last.place and last.place.last != ends_turn:
        floor.annotate_rolling(last.slab_id, place=last.place._replace(last=ends_turn))
