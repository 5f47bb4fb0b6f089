"""The actions that fix the plan as far as a slab: a lock, and a roll change behind the slab."""

from hotmill_worker.board.actions import Action, CannotAct, ProposedAction, Undo, draft
from hotmill_worker.board.live_plan import LivePlan
from hotmill_worker.mill.words import stamp


def lock(plan: LivePlan, action: Action) -> ProposedAction:
    last = plan.choose(action.slabs, "frozen", "planned").slabs[-1]
    locked = draft("plan.locked", through=last, based_on=plan.schedule.version)
    return ProposedAction(
        f"locked the plan through {last}", [locked], _old_lock(plan), [last], [_frozen_note(plan, last)]
    )


def unlock(plan: LivePlan, action: Action) -> ProposedAction:
    if not plan.mill.locked_through:
        raise CannotAct("the plan is not locked")
    return ProposedAction("unlocked the plan", [draft("plan.locked", through=None)], _old_lock(plan))


def change_rolls(plan: LivePlan, action: Action) -> ProposedAction:
    """The turn ends behind the last of the slabs, where that slab stands."""
    last = plan.choose(action.slabs, "rolled", "frozen", "planned").slabs[-1]
    if last in plan.splits:
        raise CannotAct(f"a roll change has been ordered after slab {last} already")
    turn = plan.turn_of(last)
    behind = [name for name in turn[turn.index(last) + 1 :] if plan.status(name) == "planned"]
    split = draft("plan.split", after=last, based_on=plan.schedule.version)
    back = Undo(events=[draft("plan.unpinned", slab_ids=[last])], homes=plan.homes(behind), pins=plan.pins_of([last]))
    notes = [_frozen_note(plan, last)] if plan.status(last) == "planned" else []
    return ProposedAction(f"ordered a roll change after {last}", [split], back, [last], notes)


def _frozen_note(plan: LivePlan, last: str) -> str:
    return f"the plan is frozen up to {stamp(plan.rows[last].end)}"


def _old_lock(plan: LivePlan) -> Undo:
    return Undo(events=[draft("plan.locked", through=plan.mill.locked_through)])
