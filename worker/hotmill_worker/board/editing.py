"""The actions that set fields of slabs: holds, dates and priorities. They stand against the plant's later lists."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from hotmill_worker.board.actions import Action, CannotAct, EventDraft, ProposedAction, Undo, draft
from hotmill_worker.board.live_plan import IN_THE_YARD, UNROLLED, LivePlan
from hotmill_worker.board.vocabulary import TERMS

Fields = Mapping[str, Any]


def hold(plan: LivePlan, action: Action) -> ProposedAction:
    slabs, notes = plan.choose(action.slabs, *UNROLLED)
    back = Undo(
        events=restoring(plan, dict.fromkeys(slabs, ("held",))),
        homes=plan.homes(slabs),
        pins=plan.pins_of(slabs),
        splits=plan.splits_of(slabs),
    )
    return ProposedAction(
        f"put {plan.name_of(slabs)} on hold", deciding(plan, slabs, {"held": True}), back, slabs, notes
    )


def release(plan: LivePlan, action: Action) -> ProposedAction:
    slabs, notes = plan.choose(action.slabs, "on hold")
    if any("held" not in plan.mill.kept(name) for name in slabs):
        notes.append("the hold was the plant's. The release stands, whatever the plant's yard lists say from now on")
    back = Undo(events=restoring(plan, dict.fromkeys(slabs, ("held",))))
    return ProposedAction(f"released {plan.name_of(slabs)}", deciding(plan, slabs, {"held": None}), back, slabs, notes)


def edit(plan: LivePlan, action: Action) -> ProposedAction:
    slabs, notes = plan.choose(action.slabs, *IN_THE_YARD)
    fields = action.fields.model_dump(mode="json", exclude_unset=True)
    if not fields:
        raise CannotAct("nothing was changed")
    edited = [plan.slabs[name].model_copy(update=action.fields.model_dump(exclude_unset=True)) for name in slabs]
    for slab in edited:
        if slab.earliest_start and slab.latest_start and slab.latest_start < slab.earliest_start:
            raise CannotAct(f"the latest start of slab {slab.id} would be before its earliest start")
    lateness_has_price = plan.settings.rules.costs.late_per_min or any(slab.late_per_min for slab in edited)
    if action.fields.due and not lateness_has_price:
        notes.append("the plan will not try to keep this date until you give points for each minute late")
    changes = ", ".join(_change_in_words(field, value) for field, value in fields.items())
    planned = [name for name in slabs if plan.status(name) == "planned"]
    back = Undo(events=restoring(plan, dict.fromkeys(slabs, fields)), homes=plan.homes(planned))
    intent = f"changed {plan.name_of(slabs)}: {changes}"
    return ProposedAction(intent, deciding(plan, slabs, fields), back, slabs, [changes, *notes])


def _change_in_words(field: str, value: str | float | None) -> str:
    words = TERMS[field].words
    if value is None:
        return f"no {words}"
    return f"{words} {value}" if isinstance(value, str) else f"{words} {value:,.10g}"


def deciding(plan: LivePlan, slabs: list[str], fields: Fields) -> list[EventDraft]:
    """Events that set these fields and keep them.

    Clearing a value that a planner has set hands the field back to the plant. Otherwise a slab that was once held and
    released could never be held by the plant's list.
    """
    changes = _Changes()
    for name in slabs:
        kept = plan.mill.kept(name)
        handed_back = [field for field, value in fields.items() if value is None and field in kept]
        changes.add(name, fields, keep=[field for field in fields if field not in handed_back])
    return changes.events()


def restoring(plan: LivePlan, fields_by_slab: Mapping[str, Iterable[str]]) -> list[EventDraft]:
    """Events that give these fields of these slabs the values that they have now, kept or not as they are now."""
    changes = _Changes()
    for name, fields in fields_by_slab.items():
        values = plan.slabs[name].model_dump(mode="json")
        changes.add(name, {field: values.get(field) for field in fields}, keep=plan.mill.kept(name))
    return changes.events()


class _Changes:
    """Collects changes of slabs, so that the slabs that get the same change share an event."""

    def __init__(self) -> None:
        self._events: dict[str, EventDraft] = {}

    def add(self, name: str, fields: Fields, keep: list[str]) -> None:
        by_keeping: dict[bool, dict[str, Any]] = defaultdict(dict)
        for field, value in fields.items():
            by_keeping[field in keep][field] = value
        for is_kept, values in by_keeping.items():
            fresh = draft("order.changed", slab_ids=[], set=values, keep=is_kept)
            event = self._events.setdefault(fresh.model_dump_json(), fresh)
            event.data["slab_ids"].append(name)

    def events(self) -> list[EventDraft]:
        return list(self._events.values())
