"""A list of the whole yard, as of the event's time."""

from datetime import datetime
from itertools import islice

from hotmill_schemas import Slab, events
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.floor import furnace, progress, reports
from hotmill_worker.mill.floor.records import Dropped
from hotmill_worker.mill.intake import slabs
from hotmill_worker.mill.intake.precedence import PlantsWord
from hotmill_worker.mill.state import MillState
from hotmill_worker.mill.yard import WHOLE

# If a list misses one of this many slabs that are next to be charged, the slab is probably on a crane.
NEXT_TO_CHARGE = 30


def prepare_list(state: MillState, listing: events.Listing, time: datetime) -> Effect:
    yard = state.yard
    if time < yard.record.listed_at:
        return lambda: state.burst.pass_over(warnings.stale_list(yard.record.listed_at))
    listed = {
        slab.id: slabs.whole_slab(slab, time, f"data.slabs[{row}]: {slab.id!r} is listed without")
        for row, slab in enumerate(listing.slabs)
    }
    waiting = [slab.id for slab in yard.oldest_first() if slab.id not in state.floor.charges]
    missing = [name for name in waiting if name not in listed and not yard.told_after(name, time)]
    if 2 * len(missing) > len(waiting) and not listing.force:
        raise Refusal(
            f"the list lacks {len(missing)} of the yard's {len(waiting)} slabs, which is over half. "
            "If it is complete, send it with `force`"
        )
    absent = [name for name in listed if name not in yard.slabs]
    not_rolled = [name for name in absent if _was_wrongly_inferred(state, name, time)]
    reassigned = [name for name in absent if _is_reassigned(state, listed[name], time)]
    arrivals = [name for name in absent if yard.is_unlisted(name) or not state.floor.knows(name)] + reassigned
    yard.check_room(len(arrivals) + len(not_rolled) - len(missing))
    given = {slab.id: slab.model_fields_set for slab in listing.slabs}

    def take_effect() -> None:
        word = PlantsWord(state)
        yard.note_list(time)
        for name in not_rolled:
            reports.return_to_yard(state.floor, name, time)
        for name in arrivals:
            slabs.admit(state, word, listed.pop(name), given[name], time)
        if not_rolled:
            state.burst.warn(warnings.not_rolled_after_all(not_rolled))
        if reassigned:
            state.burst.warn(warnings.reassigned(reassigned))
        present = slabs.still_in_yard(state, listed, said_to_be_in_yard=True)
        slabs.replace(state, [_as_listed(state, word, listed[name], given[name], time) for name in present])
        word.warn()
        # A slab that was skipped before the list was made is now known to be in the yard.
        dropped = state.floor.record.dropped
        state.floor.forget_dropped([name for name in present if name in dropped and dropped[name].at < time])
        state.burst.note_effect()
        _remove(state, [name for name in missing if name in yard.slabs], time)

    return take_effect


def _was_wrongly_inferred(state: MillState, slab: str, time: datetime) -> bool:
    """A list from before a slab was charged says nothing of where it is now."""
    floor = state.floor
    if not floor.is_inferred(slab):
        return False
    if charge := floor.charges.get(slab):
        return time > charge.at
    return slab in floor.rolled or time.timestamp() > floor.finished[slab].at


def _is_reassigned(state: MillState, slab: Slab, time: datetime) -> bool:
    cancelled = state.yard.cancelled.get(slab.id)
    if cancelled is None or cancelled.unlisted:
        return False
    is_later = time.timestamp() > (cancelled.told_at or cancelled.at)
    return is_later and slab.order is not None and slab.order != cancelled.slab.order


def _as_listed(state: MillState, word: PlantsWord, listed: Slab, given: set[str], time: datetime) -> Slab:
    """A listed slab replaces its fields whole, but what an event with a later time said of it stands."""
    old = state.yard.slabs[listed.id]
    standing = state.yard.told_after(old.id, time)
    if WHOLE in standing:
        return old
    if "earliest_start" not in given and (old.earliest_start or time) <= time:
        # The list says only that the slab is there, as it was before.
        standing.add("earliest_start")
    if standing:
        listed = listed.model_copy(update={field: getattr(old, field) for field in standing & old.__dict__.keys()})
    return word.settled(old, listed, given)


def _remove(state: MillState, gone: list[str], time: datetime) -> None:
    if not gone:
        return
    floor = state.floor
    now = state.context.now
    state.burst.warn(warnings.unlisted(gone))
    if frozen := [name for name in gone if furnace.is_due(floor, name, now)]:
        state.burst.warn(warnings.frozen_unlisted(frozen))
    uncharged = (placed for placed in progress.unrolled(floor) if placed.row.id not in floor.charges)
    on_cranes = {row.id: place for row, place in islice(uncharged, NEXT_TO_CHARGE) if row.id in gone}
    floor.note_dropped({name: Dropped(place, now) for name, place in on_cranes.items()})
    state.yard.cancel(gone, time, unlisted=True)
