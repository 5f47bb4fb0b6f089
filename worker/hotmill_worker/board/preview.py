"""What would follow from an action, tried on a copy of the mill."""

import json
import uuid
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from hotmill_schemas import PublishedSchedule
from hotmill_worker.board import pinning, rush, steering
from hotmill_worker.board.actions import Action, CannotAct, Draft, Proposal
from hotmill_worker.board.outlook import MOVABLE, Outlook
from hotmill_worker.board.picture import View, picture
from hotmill_worker.board.places import Places
from hotmill_worker.mill import Mill

LONGEST_SEARCH_S = 0.25  # an action takes two searches at most, and its preview is due within a second

PROPOSERS: dict[str, Callable[[Outlook, Action], Proposal]] = {
    "move": pinning.move,
    "pin": pinning.pin,
    "unpin": pinning.unpin,
    "change_rolls": pinning.change_rolls,
    "undo": pinning.undo,
    "hold": steering.hold,
    "release": steering.release,
    "lock": steering.lock,
    "unlock": steering.unlock,
    "stop": steering.stop,
    "resume": steering.resume,
    "unrush": rush.unrush,
}


def preview(mill: Mill, action: Action, wall: datetime, behind: bool = False) -> dict[str, Any]:
    """`mill` is a private copy; `behind` says that it has taken in events since its schedule. Raises CannotAct."""
    assert mill.settings
    version, time_limit = mill.version, min(mill.settings.solve_ms / 1000, LONGEST_SEARCH_S)
    if behind or (mill.next_due() or wall) < wall:  # what would change anyway is no part of the difference
        mill.replan(wall, time_limit=time_limit / 2)
    plan, attempt = Outlook(mill, wall), partial(_attempt, mill, wall, time_limit)

    if action.kind == "places":
        return Places(plan, plan.those(action.slabs, *MOVABLE)[0]).fitting()
    if action.kind == "rush":
        proposal = rush.rush(plan, action, lambda events: _schedule(attempt(events)))
    else:
        proposal = PROPOSERS[action.kind](plan, action)
    try:
        after = attempt(proposal.events)
    except CannotAct:
        if not action.undo.homes:
            raise
        # The old places have frozen or gone. The rest can still be undone.
        proposal = pinning.undo(plan, action.model_copy(update={"undo": action.undo.model_copy(update={"homes": []})}))
        after = attempt(proposal.events)
    proposal.check(_schedule(after))

    before = plan.schedule.cost
    for event in proposal.events:
        if "based_on" in event.data:
            event.data["based_on"] = version  # the copy's own may not have been published
    return {
        "events": [_event(draft) for draft in proposal.events],
        "undo": proposal.undo.model_dump(mode="json"),
        "slabs": proposal.slabs,
        "notes": proposal.notes,
        "warnings": [warning for warning in _schedule(after).warnings if warning not in plan.schedule.warnings],
        # The links that the last version broke were paid for then: their going is no saving.
        "cost_before": before.model_dump() | {"stability": 0, "total": before.total - before.stability},
        "picture": picture(*View.of(after)),
    }


def _attempt(mill: Mill, wall: datetime, time_limit: float, events: list[Draft]) -> Mill:
    """The mill as it would be after these events, in one burst."""
    copy = Mill.load(mill.name, mill.fields())
    for number, draft in enumerate(events):
        outcome = copy.apply(f"{int(wall.timestamp() * 1000)}-{number}", json.dumps(_event(draft)).encode(), wall)
        if outcome.outcome == "rejected":
            raise CannotAct(outcome.reason)
    copy.replan(wall, time_limit=time_limit)
    return copy


def _schedule(mill: Mill) -> PublishedSchedule:
    assert mill.schedule
    return mill.schedule


def _event(draft: Draft) -> dict[str, Any]:
    """With its id fixed here, an event that is confirmed twice takes effect once."""
    return {"specversion": "1.0", "id": uuid.uuid4().hex} | draft.model_dump()
