"""What the caster and the order book say of slabs, and slabs that return to the yard."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from hotmill_schemas import Slab, events
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.floor import reports
from hotmill_worker.mill.intake.precedence import PlantsWord
from hotmill_worker.mill.state import MillState
from hotmill_worker.mill.words import listed
from hotmill_worker.mill.yard import BLANK, REQUIRED, Fields, given_fields


def prepare_release(state: MillState, release: events.Release, time: datetime) -> Effect:
    yard = state.yard
    corrections = {}
    arrivals = []
    for row, slab in enumerate(release.slabs):
        if yard.is_unlisted(slab.id):
            arrivals.append(yard.cancelled[slab.id].slab.model_copy(update=given_fields(slab)))
        elif state.floor.knows(slab.id):
            corrections[slab.id] = given_fields(slab)
        else:
            arrivals.append(whole_slab(slab, time, f"data.slabs[{row}]: unknown slab {slab.id!r}; a new one needs"))
    yard.check_room(len(arrivals))
    given = {slab.id: slab.model_fields_set for slab in release.slabs}

    def take_effect() -> None:
        word = PlantsWord(state)
        names = still_in_yard(state, corrections, said_to_be_in_yard=True)
        olds = [yard.slabs[name] for name in names]
        replace(state, [word.settled(old, old.model_copy(update=corrections[old.id]), given[old.id]) for old in olds])
        for name in names:
            yard.note_told(name, sorted(given[name]), time)
        for slab in arrivals:
            admit(state, word, slab, given[slab.id], time)
            if slab.held:
                yard.note_told(slab.id, ["held"], time)
        word.warn()
        if arrivals:
            state.burst.note_effect()

    return take_effect


def prepare_change(state: MillState, change: events.OrderChange, time: datetime) -> Effect:
    slabs, unknown = _selected(state, change)
    fields = given_fields(change.set)

    def take_effect() -> None:
        if unknown:
            state.burst.pass_over(warnings.unknown(unknown), wholly=not slabs)
        _set_fields(state, still_in_yard(state, slabs), fields, time, change.keep)

    return take_effect


def prepare_cancellation(state: MillState, selection: events.Selection, time: datetime) -> Effect:
    slabs, unknown = _selected(state, selection)

    def take_effect() -> None:
        if unknown:
            state.burst.pass_over(warnings.unknown(unknown), wholly=not slabs)
        unlisted = [name for name in slabs if state.yard.is_unlisted(name)]
        present = still_in_yard(state, [name for name in slabs if not state.yard.is_unlisted(name)])
        state.yard.cancel(unlisted + present, time)
        state.floor.discharge(present)

    return take_effect


def prepare_return(state: MillState, returned: events.Return, time: datetime) -> Effect:
    floor = state.floor
    names = list(dict.fromkeys(returned.slab_ids))
    fields = given_fields(returned.set) if returned.set else {}
    floor.check_known(names)
    state.yard.check_room(sum(name not in state.yard.slabs for name in names))
    finished = [repr(name) for name in names if name in floor.finished]
    if finished and (missing := [field for field in REQUIRED if field not in fields]):
        raise Refusal(
            f"the mill no longer has the fields of {listed(finished)}, whose turn is over: "
            f"give them in `set`, with at least {', '.join(missing)}"
        )

    def take_effect() -> None:
        stale = [name for name in names if reports.reported_after(floor, name, time)]
        if stale:
            state.burst.pass_over(warnings.stale_return(stale), wholly=stale == names)
        back = [name for name in names if name not in stale]
        for name in back:
            reports.return_to_yard(floor, name, time)
        _set_fields(state, back, fields, time, keep=False)

    return take_effect


def whole_slab(slab: events.ReleasedSlab, time: datetime, refusal: str) -> Slab:
    """A slab from all its fields. If some that it needs are missing, the refusal goes on to name them."""
    fields = given_fields(slab)
    if missing := [name for name in REQUIRED if name not in fields]:
        raise Refusal(f"{refusal} {', '.join(missing)}")
    return BLANK.model_copy(update={"earliest_start": time} | fields)


def admit(state: MillState, word: PlantsWord, slab: Slab, given: set[str], time: datetime) -> None:
    """A slab is new, or is back after it had left. What was kept of it still stands."""
    if left := state.yard.cancelled.get(slab.id):
        slab = word.settled(left.slab, slab, given)
        state.floor.forget_dropped([slab.id])
    state.yard.admit(slab, time)


def replace(state: MillState, slabs: Iterable[Slab]) -> None:
    if any(name in state.floor.charges for name in state.yard.replace(slabs)):
        state.burst.note_new_facts()


def still_in_yard(state: MillState, slabs: Iterable[str], said_to_be_in_yard: bool = False) -> list[str]:
    """Pass over the slabs that are rolled or cancelled, with a warning, and return the others."""
    present = []
    finished: Mapping[warnings.Fate, list[str]] = {"rolled": [], "cancelled": []}
    for name in slabs:
        if name in state.yard.slabs:
            present.append(name)
        else:
            finished["cancelled" if name in state.yard.cancelled else "rolled"].append(name)
    for fate, names in finished.items():
        if names:
            state.burst.pass_over(warnings.already_finished(names, fate, said_to_be_in_yard), wholly=not present)
    return present


def _set_fields(state: MillState, slabs: list[str], fields: Fields, time: datetime, keep: bool) -> None:
    yard = state.yard
    replace(state, [yard.slabs[name].model_copy(update=fields) for name in slabs])
    for name in slabs:
        yard.note_told(name, sorted(fields), time)
        if keep:
            yard.keep(name, fields)
        else:
            yard.stop_keeping(name, fields)


def _selected(state: MillState, selection: events.Selection) -> tuple[list[str], str | None]:
    """The known slabs, and in words what is not known. Without `if_known`, that is refused."""
    unknown: str | None
    if selection.order is not None:
        slabs = state.yard.of_order(selection.order) + state.floor.of_order(selection.order)
        unknown = None if slabs else f"order {selection.order!r}"
    elif selection.heat is not None:
        slabs = _of_heat(state, selection.heat)
        unknown = None if slabs else f"heat {selection.heat!r}"
    else:
        named = dict.fromkeys(selection.slab_ids or ())
        slabs = list(filter(state.floor.knows, named))
        strangers = [repr(name) for name in named if not state.floor.knows(name)]
        unknown = listed(strangers) if strangers else None
    if unknown and not selection.if_known:
        raise Refusal(f"unknown {unknown}. To have unknown ids passed over, add `if_known`")
    return slabs, unknown


def _of_heat(state: MillState, heat: str) -> list[str]:
    slabs = [name for name, slab in state.yard.slabs.items() if slab.heat == heat]
    slabs += [name for name, row in state.yard.cancelled.items() if row.slab.heat == heat]
    slabs += [name for name, row in state.floor.rolled.items() if row.slab.heat == heat]
    slabs += [name for name, row in state.floor.finished.items() if row.heat == heat]
    return sorted(slabs)
