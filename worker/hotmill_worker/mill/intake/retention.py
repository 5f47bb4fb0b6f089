"""What a mill forgets once it is older than `retain_s`."""

from datetime import timedelta

from hotmill_worker.mill import warnings
from hotmill_worker.mill.floor import stops
from hotmill_worker.mill.intake.inbox import Inbox
from hotmill_worker.mill.state import MillState


def forget_ids(state: MillState, inbox: Inbox) -> None:
    before = state.context.forget_the_past()
    inbox.forget(before)
    state.floor.forget_finished(before)
    state.yard.forget_cancelled(before)


def clear_out(state: MillState) -> None:
    """Before a replan, remove the slabs whose windows closed long ago, and the stops that are history."""
    yard = state.yard
    before = state.context.now - timedelta(seconds=state.context.settings.retain_s)
    closed = [slab.id for slab in yard.oldest_first() if slab.latest_start and slab.latest_start < before]
    if closed := [name for name in closed if name not in state.floor.charges]:
        state.burst.warn(warnings.long_closed(closed))
        for name in closed:
            yard.take(name)
            yard.forget(name)
    stops.forget_past_stops(state.floor)
