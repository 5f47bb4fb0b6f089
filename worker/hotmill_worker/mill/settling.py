"""From the solver's answer to the next version: what is added to the schedule, and how the floor then stands."""

from dataclasses import replace
from datetime import timedelta

from hotmill_schemas import Schedule, ScheduledSlab
from hotmill_worker.mill import changes, furnace, history
from hotmill_worker.mill.furnace import Slot
from hotmill_worker.mill.news import Notice, Rolled
from hotmill_worker.mill.records import Dropped, Place
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed


def name_turns(state: State, schedule: Schedule) -> None:
    core = state.core
    done = {name for run in state.runs[:-1] for name in run.ids}
    ids = changes.inherit_ids((turn for turn in state.turns if turn.slabs[0].id not in done), schedule.turns)
    for place, turn in enumerate(schedule.turns):
        core.turns_named += place not in ids
        turn.id = ids.get(place) or f"T{core.turns_named}"


def flag_late(state: State, stood: Standing, schedule: Schedule) -> None:
    """Mark each slab that ends after its `due`, and warn of those that did not before."""
    due = {slab.id: slab.due for slab in stood.problem.slabs if slab.due}
    newly = []
    for row in _rows(schedule) if due else ():
        if row.id in due and row.end > due[row.id]:
            row.late_s = int((row.end - due[row.id]).total_seconds())
            before = state.published.get(row.id)
            if row.status != "rolled" and not (before and before.row.late_s):
                newly.append(row.id)
    if newly:
        price = stood.problem.rules.costs.late_per_min
        is_free = not price and not any(state.slabs[name].late_per_min for name in newly)
        advice = ": being late costs nothing until the slab or the rules have a `late_per_min`" if is_free else ""
        state.core.burst.warn(f"{listed(newly)} will end after `due`{advice}")


def notices(state: State, stood: Standing, schedule: Schedule) -> list[Notice]:
    """The warnings of the burst, and then the solver's."""
    burst = state.core.burst
    if slabs := stood.passed_over:
        burst.warn(f"frozen {listed(slabs)} taken out: the mill has gone on to a later turn", "taken_out", slabs)
    found = list(burst.warnings)
    if burst.warnings_left_out:
        found.append(Notice("other", f"and {burst.warnings_left_out} more warnings"))
    head = [name for turn in stood.running.head for name in turn]
    for text in schedule.warnings:
        if text.startswith("frozen slab"):
            found.append(
                Notice("taken_out", text, [name for name in head if f" {name} " in text or f" {name}," in text])
            )
        else:
            found.append(Notice("other", text))
    return found


def hand_over(state: State) -> tuple[list[Rolled], list[str]]:
    """The slabs whose rolling is new or corrected, and those that are rolled no longer."""
    floor, touched = state.core.floor, state.core.burst.rolled
    openers = {run.slabs[0].slab_id for run in state.runs}
    changed = touched | (openers ^ floor.openers)
    floor.openers = openers
    rolled = (state.rolled[name] for run in state.runs for name in run.ids if name in changed)
    return (
        [Rolled(each.slab_id, each.at, each.slab_id in openers, each.basis, each.slab) for each in rolled],
        sorted(name for name in touched if name not in state.rolled),
    )


def settle(state: State, stood: Standing, schedule: Schedule) -> None:
    """Start the floor afresh from a new schedule, which is about to replace the published one."""
    core, floor, running = state.core, state.core.floor, stood.running
    waiting = [row for row in _rows(schedule) if row.status != "rolled"]
    frozen = {row.id for row in waiting if row.status == "frozen"}
    for name in [*stood.passed_over, *(name for turn in running.head for name in turn)]:
        if name in state.slabs and name in state.published and name not in frozen:
            floor.dropped.setdefault(name, Dropped(state.published[name].place, core.now))

    floor.first_turn = furnace.charged(state)[0].turn
    floor.furnace = stood.furnace & frozen
    floor.heated_at = {name: time for name, time in running.heated_at.items() if name in frozen}
    floor.locked &= frozen
    floor.overridden &= frozen
    floor.change_at = running.rolls_out_at
    if floor.change_at is None and len(schedule.turns) > 1:
        floor.change_at = max(running.now, schedule.turns[0].slabs[-1].end)
    if state.in_force.progress == "reported":
        is_overdue = stood.overdue_since and waiting and waiting[0].id in frozen
        floor.expected_at = stood.overdue_since if is_overdue else waiting[0].start if waiting else None
        _freeze_at_pace(state, stood, schedule)
        _adopt_fetched(state)
        _renumber_charges(state)
    if state.runs:
        _note_rolled_places(state, schedule)
    version = core.version + 1
    floor.frozen_in = {row.id: floor.frozen_in.get(row.id, version) for row in waiting if row.status == "frozen"}


def _freeze_at_pace(state: State, stood: Standing, schedule: Schedule) -> None:
    """Freeze at once what the floor is about to charge, and not only in the version after."""
    floor, settings, now = state.core.floor, state.in_force, state.core.now
    slots = (Slot(row.id, number) for number, turn in enumerate(schedule.turns) for row in turn.slabs)
    paced = furnace.at_pace(state, slots, now, stood.problem.downtime)
    horizon = now + timedelta(seconds=settings.freeze_s)
    for row in _rows(schedule):
        if row.status == "rolled":
            continue
        if charge := state.charges.get(row.id):
            row.charged_at = charge.at
        elif row.id not in paced and row.id not in floor.furnace and row.start >= horizon:
            return
        if row.status == "planned" and stood.running.freeze_s:
            floor.heated_at[row.id] = min(row.start, horizon)
        row.status = "frozen"
        floor.furnace.add(row.id)


def _adopt_fetched(state: State) -> None:
    """A slab that was charged from a later turn into the middle of this one no longer stands for a roll change."""
    before = furnace.last_out(state)
    for turn, charges in furnace.charged(state):
        for charge in charges:
            mid_turn = before and before.place and before.place.turn == turn and not before.place.last
            if mid_turn and charge.place and charge.place.turn > turn and charge.place.rank:
                state.charges[charge.slab_id] = replace(charge, place=Place(turn, charge.place.rank))
            before = state.charges[charge.slab_id]


def _renumber_charges(state: State) -> None:
    """A roll change that the floor adds or leaves out changes the numbers of the turns behind it."""
    for number, (turn, charges) in enumerate(furnace.charged(state), state.core.floor.first_turn):
        if turn == number or not charges or not charges[0].place or charges[0].place.turn != turn:
            continue
        for charge in charges:
            if charge.place and charge.place.turn == turn:
                state.charges[charge.slab_id] = replace(charge, place=charge.place._replace(turn=number))


def _note_rolled_places(state: State, schedule: Schedule) -> None:
    """The running turn's first slab keeps the turn's number, and its last whether a roll change is planned next."""
    turn, slabs = state.runs[-1]
    first = state.rolled[slabs[0].slab_id]
    if not first.place or first.place.turn != turn:
        placed = replace(first, place=Place(turn, first.place.rank if first.place else 1))
        if min([placed, *slabs[1:2]], key=history.in_order) is placed:  # places also sort slabs with the same start
            state.rolled[first.slab_id] = placed
    last = state.rolled[slabs[-1].slab_id]
    ends_turn = len(schedule.turns) > 1 and schedule.turns[0].slabs[-1].id == last.slab_id
    if last.place and last.place.last != ends_turn:
        state.rolled[last.slab_id] = replace(last, place=last.place._replace(last=ends_turn))


def _rows(schedule: Schedule) -> list[ScheduledSlab]:
    return [row for turn in schedule.turns for row in turn.slabs]
