"""Searching on while no event waits. People have made ready for the next hours, so those are disturbed last."""

from collections.abc import Callable
from datetime import timedelta

import hotmill_solver
from hotmill_schemas import Schedule
from hotmill_worker.mill.planning import solving
from hotmill_worker.mill.planning.situation import Situation
from hotmill_worker.mill.planning.solving import SearchLimits

# Quiet time changes the plan only to save this share of the cost of its turns.
WORTHWHILE_GAIN = 0.002
# It reorders this much of the plan, from now, only to save the larger share or to place more slabs.
CALM = timedelta(hours=4)
LARGE_GAIN = 0.05


def better(situation: Situation, allowance: SearchLimits, should_stop: Callable[[], bool]) -> Schedule | None:
    """A schedule that is clearly cheaper than the published one, its broken links paid for."""
    kept = hotmill_solver.repair(situation.cautious, situation.previous)
    turns_cost = kept.cost.total - kept.cost.unscheduled

    def gains(found: Schedule, share: float) -> bool:
        return kept.cost.total - found.cost.total > max(share * turns_cost, 1e-6)

    found = _solve_behind_calm(situation, kept, allowance.share(0.5), should_stop)
    if not (found and gains(found, WORTHWHILE_GAIN)):
        found = solving.solve(situation.cautious, situation, allowance.share(0.5), should_stop)
        places_more = len(found.unscheduled) < len(kept.unscheduled)
        if not gains(found, WORTHWHILE_GAIN if places_more else LARGE_GAIN):
            return None
    if should_stop():
        return None
    found = solving.without_caution(situation, found)
    return found if solving.keeps_pins(situation, found) else None


def _solve_behind_calm(
    situation: Situation, kept: Schedule, allowance: SearchLimits, should_stop: Callable[[], bool]
) -> Schedule | None:
    running = situation.cautious.running or situation.running
    status = {row.id: row.status for turn in kept.turns for row in turn.slabs}
    calm = [
        [row.id for row in turn.slabs if row.status != "planned" or row.start < running.now + CALM]
        for turn in kept.turns
    ]
    # Frozen slabs may start at once, so those that are only calm are held to their notice.
    horizon = running.now + timedelta(seconds=running.freeze_s)
    heated_at = {name: horizon for turn in calm for name in turn if status[name] == "planned"} | running.heated_at
    running = running.model_copy(update={"head": list(filter(None, calm)), "heated_at": heated_at})
    found = solving.solve(situation.cautious.model_copy(update={"running": running}), situation, allowance, should_stop)
    for turn in found.turns:
        for row in turn.slabs:
            row.status = status.get(row.id, "planned")
    found.solve.optimal = False
    return None if hotmill_solver.check(situation.cautious, found).faults else found
