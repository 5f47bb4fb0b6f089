"""What would follow from an action, tried on a copy of the mill."""

import json
import uuid
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from hotmill_schemas import PublishedSchedule
from hotmill_schemas.events import MAX_REMARK_CHARS
from hotmill_schemas.findings import WarningKind
from hotmill_worker.board import editing, locking, pinning, rule_changes, rush, stops, uploads
from hotmill_worker.board.actions import Action, CannotAct, EventDraft, ProposedAction
from hotmill_worker.board.live_plan import MOVABLE, LivePlan
from hotmill_worker.board.picture import View, picture
from hotmill_worker.board.places import PlaceFinder
from hotmill_worker.mill import Mill

# An action takes two searches at most, and its preview is due within a second.
LONGEST_SEARCH_S = 0.25

Attempt = Callable[[list[EventDraft]], Mill]

PROPOSERS: dict[str, Callable[[LivePlan, Action], ProposedAction]] = {
    "move": pinning.move,
    "pin": pinning.pin,
    "unpin": pinning.unpin,
    "undo": pinning.undo,
    "change_rolls": locking.change_rolls,
    "lock": locking.lock,
    "unlock": locking.unlock,
    "hold": editing.hold,
    "release": editing.release,
    "edit": editing.edit,
    "unrush": rush.unrush,
    "stop": stops.report_stop,
    "correct_stop": stops.correct_stop,
    "cancel_stop": stops.cancel_stop,
    "resume": stops.resume,
    "change_rules": rule_changes.change_rules,
    "upload_rules": uploads.upload_rules,
    "upload_slabs": uploads.upload_slabs,
}


def preview(mill: Mill, action: Action, wall: datetime, behind: bool = False) -> dict[str, Any]:
    """`mill` is a private copy; `behind` says that it has taken in events since its schedule. Raises CannotAct."""
    assert mill.settings
    published_version = mill.version
    time_limit = min(mill.settings.solve_ms / 1000, LONGEST_SEARCH_S)
    # What would change anyway is no part of the difference.
    if behind or (mill.next_due() or wall) < wall:
        mill.replan(wall, time_limit=time_limit / 2)
    plan = LivePlan(mill, wall)
    if action.kind == "places":
        return PlaceFinder(plan, plan.choose(action.slabs, *MOVABLE).slabs).fitting()

    proposal, changed_mill = _try_out(plan, action, partial(_attempt, mill, wall, time_limit))
    before = plan.schedule
    after = _schedule_of(changed_mill)
    proposal.check(after)
    intent = _shortened(proposal.intent)
    return {
        "events": _enveloped(proposal.events, intent, published_version),
        "undo": proposal.undo.model_dump(mode="json") | {"intent": intent},
        "slabs": proposal.slabs,
        "notes": proposal.notes,
        "warnings": _new_warnings(before, after),
        # The links that the last version broke were paid for then, so their going is no saving.
        "cost_before": before.cost.model_dump() | {"stability": 0, "total": before.cost.total - before.cost.stability},
        "figures_before": before.figures and before.figures.model_dump(),
        "picture": picture(*View.of(changed_mill)),
    }


def _try_out(plan: LivePlan, action: Action, attempt: Attempt) -> tuple[ProposedAction, Mill]:
    if action.kind == "rush":
        proposal = rush.rush(plan, action, lambda events: _schedule_of(attempt(events)))
    else:
        proposal = PROPOSERS[action.kind](plan, action)
    try:
        return proposal, attempt(proposal.events)
    except CannotAct:
        if not action.undo.homes:
            raise
    # The old places have frozen or gone, but the rest can still be undone.
    the_rest = action.undo.model_copy(update={"homes": []})
    return _try_out(plan, action.model_copy(update={"undo": the_rest}), attempt)


def _attempt(mill: Mill, wall: datetime, time_limit: float, events: list[EventDraft]) -> Mill:
    """The mill as it would be after these events, in one burst."""
    copy = Mill.load(mill.name, mill.fields())
    arrived_ms = int(wall.timestamp() * 1000)
    for number, event in enumerate(events):
        outcome = copy.apply(f"{arrived_ms}-{number}", json.dumps(_with_id(event)).encode(), wall)
        if outcome.outcome == "rejected":
            raise CannotAct(outcome.reason)
    copy.replan(wall, time_limit=time_limit)
    return copy


def _schedule_of(mill: Mill) -> PublishedSchedule:
    assert mill.schedule
    return mill.schedule


def _new_warnings(before: PublishedSchedule, after: PublishedSchedule) -> list[str]:
    """A warning whose numbers have merely moved is not new, and the preview lists the late slabs by itself."""
    known = {finding.key for finding in before.findings}
    return [finding.text for finding in after.findings if finding.key not in known and finding.kind != WarningKind.LATE]


def _with_id(event: EventDraft) -> dict[str, Any]:
    """With its id fixed here, an event that is confirmed twice takes effect once."""
    return {"specversion": "1.0", "id": uuid.uuid4().hex} | event.model_dump()


def _enveloped(events: list[EventDraft], intent: str, published_version: int) -> list[dict[str, Any]]:
    """The events share their intent and an id for the action, so that the log has one line for them."""
    shared = {"intent": intent, "action": uuid.uuid4().hex}
    enveloped = [_with_id(event) | shared for event in events]
    for event in enveloped:
        # The copy of the mill may be at a version that was never published.
        if "based_on" in event["data"]:
            event["data"]["based_on"] = published_version
    return enveloped


def _shortened(intent: str) -> str:
    return intent if len(intent) <= MAX_REMARK_CHARS else intent[: MAX_REMARK_CHARS - 1] + "…"
