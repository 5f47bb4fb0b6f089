"""The action that changes the rules and prices, and what the log says of it."""

from collections.abc import Iterator
from typing import Any

from pydantic_core import to_jsonable_python

from hotmill_schemas import Rules
from hotmill_worker.board.actions import Action, CannotAct, EventDraft, ProposedAction, Undo, draft
from hotmill_worker.board.live_plan import LivePlan
from hotmill_worker.board.vocabulary import TERMS

# The words for the fields of these parts make sense without the part's own name.
_OPEN_PARTS = ("costs", "steps", "fuel")


def change_rules(plan: LivePlan, action: Action) -> ProposedAction:
    if action.rules is None:
        raise CannotAct("no rules were given")
    if action.replaces is not None and _differ(action.replaces, plan.settings.rules):
        raise CannotAct("somebody has changed the rules since you began. Discard your changes, and make them again")
    return replace_rules(plan, action.rules, "changed the rules")


def replace_rules(plan: LivePlan, rules: Rules, deed: str) -> ProposedAction:
    old = plan.settings.rules
    changes = list(_differences(old, rules))
    if not changes:
        raise CannotAct("these are the rules in force")
    back = Undo(events=[_configured(old)])
    return ProposedAction(f"{deed}: {'; '.join(changes)}", [_configured(rules)], back, notes=changes)


def _configured(rules: Rules) -> EventDraft:
    return draft("mill.configured", rules=rules.model_dump(mode="json"))


def _differ(one: object, other: object) -> bool:
    """Models are compared as JSON, in which a step table that is null differs from one that is not given."""
    return to_jsonable_python(one) != to_jsonable_python(other)


def _differences(old: Any, new: Any) -> Iterator[str]:
    """Each field in which two sets of rules, or two of their parts, differ."""
    for (name, before), (_, after) in zip(old, new, strict=True):
        if not _differ(before, after):
            continue
        if name in _OPEN_PARTS and before and after:
            yield from _differences(before, after)
        elif all(isinstance(value, int | float | None) for value in (before, after)):
            yield f"{TERMS[name].words} from {_amount(name, before)} to {_amount(name, after)}"
        else:
            yield f"{TERMS[name].words} changed"


def _amount(name: str, value: float | None) -> str:
    if value is None:
        return "none"
    term = TERMS[name]
    return f"{value / term.scale:,.10g} {term.unit}".strip()
