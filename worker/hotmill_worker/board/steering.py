"""The actions that need no pin: holds, locks and stops."""

from collections import defaultdict
from datetime import timedelta

from hotmill_worker.board.actions import Action, CannotAct, Draft, Proposal, Undo, draft
from hotmill_worker.board.outlook import UNROLLED, Outlook
from hotmill_worker.mill.words import stamp


def hold(plan: Outlook, action: Action) -> Proposal:
    slabs, notes = plan.those(action.slabs, *UNROLLED)
    back = Undo(events=restoring(plan, slabs, "held"), homes=plan.homes(slabs), pins=plan.pins_of(slabs))
    return Proposal([changing(slabs, held=True)], back, slabs, notes=notes)


def release(plan: Outlook, action: Action) -> Proposal:
    slabs, notes = plan.those(action.slabs, "held")
    return Proposal([changing(slabs, held=None)], Undo(events=restoring(plan, slabs, "held")), slabs, notes=notes)


def lock(plan: Outlook, action: Action) -> Proposal:
    last = plan.those(action.slabs, "frozen", "planned")[0][-1]
    locked = draft("plan.locked", through=last, based_on=plan.schedule.version)
    return Proposal([locked], _old_lock(plan), [last], notes=[f"the plan is frozen up to {stamp(plan.rows[last].end)}"])


def unlock(plan: Outlook, action: Action) -> Proposal:
    if not plan.mill.locked_through:
        raise CannotAct("the plan is not locked")
    return Proposal([draft("plan.locked", through=None)], _old_lock(plan))


def stop(plan: Outlook, action: Action) -> Proposal:
    since = action.since or plan.now
    data = {"from": stamp(since)} | ({"reason": action.reason} if action.reason else {})
    if action.lasts_s is None:
        end = f"until you report its end; the plan reckons with {plan.settings.stop_guess_s // 60} min from now"
    else:
        data["until"] = stamp(since + timedelta(seconds=action.lasts_s))
        end = f"until {data['until']}"
    replaced = [old.model_dump(mode="json") for old in plan.mill.stops if old.since == since]
    back = replaced[0] if replaced else {"from": stamp(since), "until": stamp(since)}
    notes = [f"the mill stands from {stamp(since)} {end}"]
    return Proposal([draft("mill.stopped", **data)], Undo(events=[draft("mill.stopped", **back)]), notes=notes)


def resume(plan: Outlook, action: Action) -> Proposal:
    begun = [old for old in plan.mill.stops if old.since <= plan.now and (not old.until or old.until > plan.now)]
    if not begun:
        raise CannotAct("the mill is not stopped")
    back = Undo(events=[draft("mill.stopped", **old.model_dump(mode="json")) for old in begun])
    return Proposal([draft("mill.resumed")], back)


def changing(slabs: list[str], **fields: object) -> Draft:
    return draft("order.changed", slab_ids=slabs, set=fields)


def restoring(plan: Outlook, slabs: list[str], *fields: str) -> list[Draft]:
    """Events that give these fields the values that they have now."""
    alike = defaultdict(list)
    for name in slabs:
        alike[tuple(plan.slabs[name].model_dump(mode="json", include=set(fields)).items())].append(name)
    return [changing(names, **dict(values)) for values, names in alike.items()]


def _old_lock(plan: Outlook) -> Undo:
    return Undo(events=[draft("plan.locked", through=plan.mill.locked_through)])
