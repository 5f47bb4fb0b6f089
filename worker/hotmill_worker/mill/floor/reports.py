"""Filing what tracking reports: a slab was charged or rolled. What the reports show together is in `inference`."""

from datetime import datetime, timedelta

from hotmill_schemas import Finding, Slab, events
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.context import CLOCK_SLACK
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.floor import furnace
from hotmill_worker.mill.floor.floor import MillFloor
from hotmill_worker.mill.floor.records import Sighting
from hotmill_worker.mill.plan import PlanPlace
from hotmill_worker.mill.words import stamp
from hotmill_worker.mill.yard import RETURNED

RELEASE_FIRST = ". Release it with caster.released, then send the report again"


def prepare_rolled(floor: MillFloor, report: events.Report, time: datetime) -> Effect:
    floor.check_known([report.slab_id], RELEASE_FIRST)
    max_jump_s = floor.context.settings.max_jump_s
    ahead = report.started_at - max(floor.context.now, time)
    if not floor.context.is_tracked and ahead > timedelta(seconds=max_jump_s):
        raise Refusal(
            f"data.started_at: {stamp(report.started_at)} is further in the future than the limit, "
            f"max_jump_s ({max_jump_s} s)"
        )
    return lambda: _file_rolled(floor, report, time)


def prepare_charged(floor: MillFloor, charge: events.Charge, time: datetime) -> Effect:
    floor.check_known([charge.slab_id], RELEASE_FIRST)
    return lambda: _file_charged(floor, charge, time)


def reported_after(floor: MillFloor, slab: str, time: datetime) -> bool:
    return any(report and report.told_at > time for report in (floor.rolled.get(slab), floor.charges.get(slab)))


def return_to_yard(floor: MillFloor, slab: str, time: datetime) -> None:
    """Whatever was known of a slab, it now waits in the yard. If it was frozen, it loses its place."""
    if slab in floor.rolled or slab in floor.finished:
        floor.unroll(slab)
    elif slab in floor.yard.cancelled:
        floor.yard.put_back(floor.yard.cancelled[slab].slab)
    floor.discharge([slab])
    floor.forget_dropped([slab])
    floor.yard.note_told(slab, [RETURNED], time)
    just_moved = slab in floor.record.newly_rolled or slab in floor.record.newly_charged
    if just_moved or slab in floor.plan.record.freezing.frozen_in or furnace.is_due(floor, slab, floor.context.now):
        floor.plan.void_place_of_returned(slab)
    floor.burst.note_new_facts()


def _file_rolled(floor: MillFloor, report: events.Report, time: datetime) -> None:
    name = report.slab_id
    known = floor.rolled.get(name)
    if name in floor.finished:
        floor.burst.pass_over(warnings.turn_is_over(name))
        return
    if _is_outdated(floor, name, known, time):
        floor.burst.pass_over(warnings.stale_report(name))
        return
    start = _not_in_future(floor, name, report.started_at)
    if known:
        if known.basis == "reported" and known.at != start:
            floor.burst.warn(warnings.reported_again(name, start))
        new_turn = known.new_turn if report.new_turn is None else report.new_turn
        floor.correct_rolling(name, at=start, new_turn=new_turn, told_at=time, basis="reported")
    else:
        charge = floor.charges.get(name)
        place = charge.place if charge else _planned_place(floor, name, start)
        slab = _bring_in(floor, name, "rolled", was_expected=bool(charge or place))
        new_turn = _new_turn_by_default(floor, name) if report.new_turn is None else report.new_turn
        sighting = Sighting(
            slab_id=name, at=start, process_s=slab.process_s, new_turn=new_turn, place=place, told_at=time
        )
        floor.roll(sighting, "reported")
    floor.note_report(time)


def _new_turn_by_default(floor: MillFloor, slab: str) -> bool | None:
    """A roll change that was ordered after a slab was charged outweighs what was said when it was charged."""
    charge = floor.charges.get(slab)
    if charge is None:
        return None
    return True if floor.plan.follows_split(slab) else charge.new_turn


def _file_charged(floor: MillFloor, charge: events.Charge, time: datetime) -> None:
    name = charge.slab_id
    if objection := _objection_to_charge(floor, charge, time):
        floor.burst.pass_over(objection)
        return
    at = _not_in_future(floor, name, charge.charged_at)
    known = floor.charges.get(name)
    if rolled := floor.rolled.get(name):
        slab = rolled.slab
        place = rolled.place
        if rolled.new_turn is None:
            floor.annotate_rolling(name, new_turn=charge.new_turn)
    else:
        place = known.place if known else _planned_place(floor, name, at, floor.context.notice)
        slab = _bring_in(floor, name, "charged", was_expected=bool(known or place))
    new_turn = known.new_turn if known and charge.new_turn is None else charge.new_turn
    floor.charge(Sighting(slab_id=name, at=at, process_s=slab.process_s, new_turn=new_turn, place=place, told_at=time))


def _objection_to_charge(floor: MillFloor, charge: events.Charge, time: datetime) -> Finding | None:
    name = charge.slab_id
    cancelled = floor.yard.cancelled.get(name)
    if floor.context.settings.furnace != "reported":
        return warnings.charge_not_wanted(name)
    if name in floor.finished:
        return warnings.charge_of_rolled(name)
    if cancelled and not cancelled.unlisted and charge.charged_at.timestamp() < cancelled.at:
        return warnings.charge_of_cancelled(name)
    if _is_outdated(floor, name, floor.charges.get(name), time):
        return warnings.stale_report(name)
    return None


def _planned_place(floor: MillFloor, slab: str, time: datetime, lead: timedelta = timedelta()) -> PlanPlace | None:
    """Where the floor had a slab from: the place that it lost, or its new one, whichever is nearer in time."""
    dropped = floor.record.dropped.get(slab)
    placed = floor.plan.placed.get(slab)
    if dropped and (not placed or time - dropped.at <= placed.row.start - lead - time):
        return dropped.place
    return placed.place if placed else None


def _is_outdated(floor: MillFloor, slab: str, known: Sighting | None, time: datetime) -> bool:
    """Of two reports on one slab, the later `time` counts, not the later arrival."""
    if RETURNED in floor.yard.told_after(slab, time):
        return True
    return known is not None and time < known.told_at


def _not_in_future(floor: MillFloor, slab: str, time: datetime) -> datetime:
    now = floor.context.now
    if not floor.context.is_tracked or time <= now + CLOCK_SLACK:
        return time
    floor.burst.warn(warnings.time_in_future(slab, time, now))
    return now


def _bring_in(floor: MillFloor, slab: str, report: warnings.Reported, was_expected: bool) -> Slab:
    """A fact stands, even for a slab that had left."""
    schedule = floor.plan.schedule
    if cancelled := floor.yard.cancelled.get(slab):
        floor.yard.put_back(cancelled.slab)
        floor.burst.warn(warnings.reported_after_leaving(slab, report, cancelled.unlisted))
    elif not was_expected and schedule and any(row.id == slab for row in schedule.unscheduled):
        floor.burst.warn(warnings.reported_unscheduled(slab, report))
    return floor.yard.slabs[slab]
