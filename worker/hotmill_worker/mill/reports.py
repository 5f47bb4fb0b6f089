"""What tracking reports: a slab was charged, rolled or returned. Each report is only filed here."""

from dataclasses import replace
from datetime import datetime, timedelta

from hotmill_schemas import Slab, events
from hotmill_worker.mill import furnace, yard
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.records import Place, Rolling, Sighting
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed, stamp
from hotmill_worker.mill.yard import Effect

CLOCK_SLACK = timedelta(minutes=5)
RETURNED = "returned"  # in `State.told`
RELEASE_FIRST = ". Release it with caster.released, then send the report again"


def prepare_rolled(state: State, report: events.Report, time: datetime) -> Effect:
    yard.must_know(state, [report.slab_id], RELEASE_FIRST)
    settings = state.in_force
    ahead = report.started_at - max(state.core.now, time)
    if settings.progress == "assumed" and ahead > timedelta(seconds=settings.max_jump_s):
        raise Refusal(
            f"data.started_at: {stamp(report.started_at)} is further in the future than the limit, "
            f"max_jump_s ({settings.max_jump_s} s)"
        )
    return lambda: _file_rolled(state, report, time)


def prepare_charged(state: State, charge: events.Charge, time: datetime) -> Effect:
    yard.must_know(state, [charge.slab_id], RELEASE_FIRST)
    return lambda: _file_charged(state, charge, time)


def prepare_returned(state: State, returned: events.Return, time: datetime) -> Effect:
    names, fields = list(dict.fromkeys(returned.slab_ids)), yard.given(returned.set) if returned.set else {}
    yard.must_know(state, names)
    yard.make_room(state, sum(name not in state.slabs for name in names))
    finished = [repr(name) for name in names if name in state.finished]
    if finished and (missing := [field for field in yard.REQUIRED if field not in fields]):
        raise Refusal(
            f"the mill no longer has the fields of {listed(finished)}, whose turn is over: "
            f"give them in `set`, with at least {', '.join(missing)}"
        )

    def take_back() -> None:
        overtaken = [name for name in names if _reported_after(state, name, time)]
        if overtaken:
            yard.pass_over(state, f"{listed(overtaken)}: reported again since", wholly=overtaken == names)
        back = [name for name in names if name not in overtaken]
        for name in back:
            _return(state, name, time)
        yard.change(state, dict.fromkeys(back, fields), time)

    return take_back


def _file_rolled(state: State, report: events.Report, time: datetime) -> None:
    burst, name = state.core.burst, report.slab_id
    known = state.rolled.get(name)
    if name in state.finished:
        return yard.pass_over(state, f"slab {name}: it was already rolled, and its turn has left the schedule")
    if _is_outdated(state, name, known, time):
        return None
    start = _not_in_future(state, name, report.started_at)
    if known:
        if known.basis == "reported" and known.at != start:
            burst.warn(f"slab {name} is reported again: it began at {stamp(start)}")
        new_turn = known.new_turn if report.new_turn is None else report.new_turn
        state.rolled[name] = replace(known, at=start, new_turn=new_turn, told_at=time, basis="reported")
    else:
        charge = state.charges.get(name)
        place = charge.place if charge else _planned_place(state, name, start)
        slab = _bring_in(state, name, "rolled", warn=not charge and not place)
        state.rolled[name] = Rolling(
            slab_id=name,
            at=start,
            process_s=slab.process_s,
            new_turn=charge.new_turn if charge and report.new_turn is None else report.new_turn,
            place=place,
            told_at=time,
            slab=state.take_from_yard(name),
            basis="reported",
            version=state.core.version + 1,
        )
    burst.rolled.add(name)
    return _heard(state, time)


def _file_charged(state: State, charge: events.Charge, time: datetime) -> None:
    name = charge.slab_id
    known, cancelled = state.charges.get(name), state.cancelled.get(name)
    if state.in_force.furnace != "reported":
        return yard.pass_over(state, f"slab {name}: slab.charged needs the setting `furnace: reported`")
    if name in state.finished:
        return yard.pass_over(state, f"slab {name}: already rolled")
    if cancelled and not cancelled.unlisted and charge.charged_at.timestamp() < cancelled.at:
        return yard.pass_over(state, f"slab {name}: cancelled since it was charged")
    if _is_outdated(state, name, known, time):
        return None
    at = _not_in_future(state, name, charge.charged_at)
    if rolled := state.rolled.get(name):
        slab, place = rolled.slab, rolled.place
        if rolled.new_turn is None:
            state.rolled[name] = replace(rolled, new_turn=charge.new_turn)
    else:
        place = known.place if known else _planned_place(state, name, at, state.in_force.freeze_s)
        slab = _bring_in(state, name, "charged", warn=not known and not place)
    new_turn = known.new_turn if known and charge.new_turn is None else charge.new_turn
    state.charges[name] = Sighting(
        slab_id=name, at=at, process_s=slab.process_s, new_turn=new_turn, place=place, told_at=time
    )
    state.core.burst.charged.add(name)
    state.core.burst.new_facts = True
    return None


def _planned_place(state: State, slab: str, time: datetime, lead_s: int = 0) -> Place | None:
    """Where the floor had a slab from: the place that it lost, or its new one, whichever is nearer in time."""
    dropped, published = state.core.floor.dropped.get(slab), state.published.get(slab)
    if dropped and (not published or time - dropped.at <= published.row.start - timedelta(seconds=lead_s) - time):
        return dropped.place
    return published.place if published else None


def _is_outdated(state: State, slab: str, known: Sighting | None, time: datetime) -> bool:
    """Of two reports on one slab, the later `time` counts, not the later arrival."""
    returned_at = (state.told.get(slab) or {}).get(RETURNED, 0)
    outdated = time.timestamp() < returned_at or (known is not None and time < known.told_at)
    if outdated:
        yard.pass_over(state, f"slab {slab}: there is newer word of it")
    return outdated


def _reported_after(state: State, slab: str, time: datetime) -> bool:
    return any(report and report.told_at > time for report in (state.rolled.get(slab), state.charges.get(slab)))


def _not_in_future(state: State, slab: str, time: datetime) -> datetime:
    now = state.core.now
    if state.in_force.progress == "assumed" or time <= now + CLOCK_SLACK:
        return time
    state.core.burst.warn(
        f"the report of slab {slab} gives {stamp(time)}, which is in the future: taken as now, {stamp(now)}. "
        "Check the sender's clock and time zone"
    )
    return now


def _bring_in(state: State, name: str, verb: str, warn: bool) -> Slab:
    """A fact stands, even for a slab that had left."""
    burst = state.core.burst
    if name in state.cancelled:
        cancelled = state.cancelled.pop(name)
        state.slabs[name] = cancelled.slab
        burst.warn(
            f"slab {name} was {verb} although it had {'left the yard' if cancelled.unlisted else 'been cancelled'}"
        )
    elif warn and state.schedule and any(row.id == name for row in state.schedule.unscheduled):
        burst.warn(f"slab {name} was {verb} although it was unscheduled")
    return state.slabs[name]


def _heard(state: State, time: datetime) -> None:
    floor = state.core.floor
    floor.expected_at, floor.reported_at = None, max(time, floor.reported_at or time)
    state.core.burst.new_facts = True


def _return(state: State, name: str, time: datetime) -> None:
    burst, floor = state.core.burst, state.core.floor
    if name in state.rolled:
        state.slabs[name] = state.rolled.pop(name).slab
        burst.rolled.add(name)
    elif name in state.finished:
        was = state.finished.pop(name)
        state.slabs[name] = yard.BLANK.model_copy(update={"id": name, "order": was.order, "heat": was.heat})
        burst.rolled.add(name)
    elif name in state.cancelled:
        state.slabs[name] = state.cancelled.pop(name).slab
    state.charges.discard(name)
    floor.dropped.pop(name, None)
    yard.note_told(state, name, [RETURNED], time)
    if name in burst.rolled | burst.charged or name in floor.frozen_in or furnace.is_due(state, name, state.core.now):
        burst.off_plan.add(name)
    burst.new_facts = True
