"""What the caster, the order book and the yard say of slabs."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from hotmill_schemas import Slab, events, limits
from hotmill_worker.mill import furnace
from hotmill_worker.mill.intake import Refusal
from hotmill_worker.mill.records import Cancelled
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed, stamp

Effect = Callable[[], None]
Fields = dict[str, Any]

REQUIRED = ("width_mm", "length_m", "process_s")
TEMPERATURES = ("roughing_temp_c", "finishing_temp_c", "coiling_temp_c")
PHYSICAL = (*REQUIRED, *TEMPERATURES, "thickness_mm", "hardness", "grade", "tags")
BLANK = Slab(id="?", width_mm=1, length_m=1, process_s=0)  # filling in a copy saves validating the fields twice
WHOLE = "*"  # in `State.told`, stands for every field
WAY_BACK = {
    "rolled": "If that report was wrong, send slab.returned",
    "cancelled": "To bring a slab back, send slab.returned",
}


def given(data: BaseModel) -> Fields:
    return {name: data.__dict__[name] for name in data.model_fields_set}


def must_know(state: State, slabs: Iterable[str], advice: str = "") -> None:
    if unknown := [repr(slab) for slab in slabs if not state.knows(slab)]:
        raise Refusal(f"unknown {listed(unknown)}{advice}")


def make_room(state: State, arrivals: int) -> None:
    if arrivals > 0 and (count := len(state.slabs) + arrivals) > limits.MAX_SLABS_PER_MILL:
        raise Refusal(f"the mill would have {count} slabs, over the limit of {limits.MAX_SLABS_PER_MILL} slabs")


def prepare_release(state: State, release: events.Release, time: datetime) -> Effect:
    changes, new = {}, []
    for row, slab in enumerate(release.slabs):
        if slab.id in state.cancelled and state.cancelled[slab.id].unlisted:
            new.append(state.cancelled[slab.id].slab.model_copy(update=given(slab)))
        elif state.knows(slab.id):
            changes[slab.id] = given(slab)
        else:
            new.append(_whole(slab, time, f"data.slabs[{row}]: unknown slab {slab.id!r}; a new one needs"))
    make_room(state, len(new))

    def take_in() -> None:
        change(state, changes, time)
        for slab in new:
            admit(state, slab, time)
        state.core.burst.causes[-1].passed_over &= not new

    return take_in


def prepare_order(state: State, selection: events.Selection, time: datetime) -> Effect:
    slabs, unknown = _selected(state, selection)
    if unknown and not selection.if_known:
        raise Refusal(f"unknown {unknown}. To have unknown ids passed over, add `if_known`")

    def take_in() -> None:
        if unknown:
            pass_over(state, f"unknown {unknown}", wholly=not slabs)
        if isinstance(selection, events.OrderChange):
            change(state, dict.fromkeys(slabs, given(selection.set)), time)
            return
        unlisted = {name for name in slabs if name in state.cancelled and state.cancelled[name].unlisted}
        for name in unlisted:
            state.cancelled[name] = state.cancelled[name]._replace(unlisted=False)
        for name in _still_open(state, [name for name in slabs if name not in unlisted]):
            _remove(state, name)

    return take_in


def prepare_listing(state: State, listing: events.Listing, time: datetime) -> Effect:
    if time < state.core.listed_at:
        return lambda: pass_over(state, f"its list: there is a newer one, of {stamp(state.core.listed_at)}")
    slabs = {
        slab.id: _whole(slab, time, f"data.slabs[{row}]: {slab.id!r} is listed without")
        for row, slab in enumerate(listing.slabs)
    }
    yard = [name for name in state.slabs if name not in state.charges]
    leaving = [name for name in yard if name not in slabs and not _told_after(state, name, time)]
    if 2 * len(leaving) > len(yard) and not listing.force:
        raise Refusal(
            f"the list lacks {len(leaving)} of the yard's {len(yard)} slabs, which is over half. "
            "If it is complete, send it with `force`"
        )
    new = [
        name for name in slabs if not state.knows(name) or (name in state.cancelled and state.cancelled[name].unlisted)
    ]
    make_room(state, len(new) - len(leaving))
    undated = {slab.id for slab in listing.slabs if "earliest_start" not in slab.model_fields_set}

    def take_in() -> None:
        core = state.core
        core.listed_at = time
        for name in new:
            admit(state, slabs.pop(name), time)
        for name in _still_open(state, slabs):
            if name in core.floor.dropped and core.floor.dropped[name].at < time:
                del core.floor.dropped[name]  # it was skipped, and is now known to be in the yard
            old, later = state.slabs[name], _told_after(state, name, time)
            if name in undated and (old.earliest_start or time) <= time:
                later.add("earliest_start")  # it is there, as it was before
            if WHOLE not in later:
                _replace(
                    state,
                    slabs[name].model_copy(update={key: getattr(old, key) for key in later & old.__dict__.keys()}),
                )
        core.burst.causes[-1].passed_over = False
        if gone := [name for name in leaving if name in state.slabs]:
            core.burst.warn(f"{listed(gone)} left the schedule: not in the list of the yard")
        if frozen := [name for name in gone if furnace.is_due(state, name, core.now)]:
            core.burst.warn(f"frozen {listed(frozen)} taken out: not in the list of the yard", "taken_out", frozen)
        for name in gone:
            _remove(state, name, unlisted=True)

    return take_in


def admit(state: State, slab: Slab, time: datetime) -> None:
    state.cancelled.discard(slab.id)
    state.slabs[slab.id] = slab
    state.told[slab.id] = {WHOLE: int(time.timestamp())}


def change(state: State, changes: dict[str, Fields], time: datetime) -> None:
    for name in _still_open(state, changes):
        _replace(state, state.slabs[name].model_copy(update=changes[name]))
        note_told(state, name, changes[name], time)


def note_told(state: State, slab: str, fields: Iterable[str], time: datetime) -> None:
    state.told[slab] = (state.told.get(slab) or {}) | dict.fromkeys(fields, int(time.timestamp()))


def pass_over(state: State, what: str, wholly: bool = True) -> None:
    """Say what the event that is taking effect could not do."""
    cause = state.core.burst.causes[-1]
    cause.passed_over = wholly
    state.core.burst.warn(f"event {cause.id} passed over {what}")


def _whole(slab: events.ReleasedSlab, time: datetime, refusal: str) -> Slab:
    fields = given(slab)
    if missing := [name for name in REQUIRED if name not in fields]:
        raise Refusal(f"{refusal} {', '.join(missing)}")
    return BLANK.model_copy(update={"earliest_start": time} | fields)


def _told_after(state: State, slab: str, time: datetime) -> set[str]:
    second = time.timestamp()
    return {field for field, told_at in (state.told.get(slab) or {}).items() if told_at > second}


def _selected(state: State, selection: events.Selection) -> tuple[list[str], str | None]:
    """The known slabs, and in words what is not known."""
    if selection.order is not None:
        tables = (state.slabs, state.rolled, state.finished, state.cancelled)
        slabs = [slab for table in tables for slab in table.in_order(selection.order)]
        return slabs, None if slabs else f"order {selection.order!r}"
    if (heat := selection.heat) is not None:
        slabs = [slab.id for slab in state.slabs.rows() if slab.heat == heat]
        slabs += [row.slab.id for row in state.rolled.rows() if row.slab.heat == heat]
        slabs += [row.slab.id for row in state.cancelled.rows() if row.slab.heat == heat]
        slabs += [name for name, row in zip(state.finished, state.finished.rows(), strict=True) if row.heat == heat]
        return slabs, None if slabs else f"heat {heat!r}"
    named = dict.fromkeys(selection.slab_ids or ())
    unknown = [repr(slab) for slab in named if not state.knows(slab)]
    return list(filter(state.knows, named)), listed(unknown) if unknown else None


def _still_open(state: State, slabs: Iterable[str]) -> list[str]:
    """Pass over the slabs that are rolled or cancelled, with a warning."""
    waiting: list[str] = []
    passed: dict[str, list[str]] = {"rolled": [], "cancelled": []}
    for slab in slabs:
        if slab in state.slabs:
            waiting.append(slab)
        else:
            passed["cancelled" if slab in state.cancelled else "rolled"].append(slab)
    for fate, names in passed.items():
        if names:
            pass_over(state, f"{listed(names)}: already {fate}. {WAY_BACK[fate]}", wholly=not waiting)
    return waiting


def _replace(state: State, new: Slab) -> None:
    old = state.slabs[new.id]
    if new.__dict__ == old.__dict__:  # an unchanged slab stays the same object, which the pool sees at once
        return
    state.slabs[new.id] = new
    state.core.burst.new_facts |= new.id in state.charges
    if (start := state.published_start(new.id)) and _upsets(old, new, start):
        state.core.burst.upset.add(new.id)
        state.core.floor.overridden.discard(new.id)  # the planner overrode the rules for the slab as it was


def _upsets(old: Slab, new: Slab, start: datetime) -> bool:
    return (
        bool(new.held)
        or any(getattr(old, name) != getattr(new, name) for name in PHYSICAL)
        or not (new.earliest_start or start) <= start <= (new.latest_start or start)
    )


def _remove(state: State, name: str, unlisted: bool = False) -> None:
    core = state.core
    state.cancelled[name] = Cancelled(int(core.now.timestamp()), state.take_from_yard(name), core.version + 1, unlisted)
    core.burst.new_facts |= name in state.charges
    state.charges.discard(name)
    if name in state.published:
        core.burst.upset.add(name)
