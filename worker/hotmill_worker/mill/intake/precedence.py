"""Whose word on a slab's fields counts: the plant's, or a planner's."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from hotmill_schemas import Slab
from hotmill_worker.mill import warnings
from hotmill_worker.mill.state import MillState

# The plant's systems know nothing of holds and priorities, so they clear these fields without meaning to.
DECIDED = ("held", "late_per_min", "unscheduled_cost")


class PlantsWord:
    """The slabs of one list or release, set against what planners have decided for them."""

    def __init__(self, state: MillState) -> None:
        self._state = state
        self._overruled: dict[str, list[str]] = defaultdict(list)
        self._overwritten: dict[str, list[str]] = defaultdict(list)

    def settled(self, old: Slab, new: Slab, given: Collection[str]) -> Slab:
        """The slab as the plant has it, but for its kept fields. `given` names the fields that the event gave."""
        yard = self._state.yard
        kept = {field: getattr(old, field) for field in yard.kept.get(old.id, ())}
        for field, value in kept.items():
            plants_value = getattr(new, field)
            if field in given and _differ(value, plants_value) and yard.note_overruled(old.id, field, plants_value):
                self._overruled[field].append(old.id)
        for field in _cleared(old, new, yard.told.get(old.id, ())):
            if field not in kept:
                self._overwritten[field].append(old.id)
                yard.forget_told(old.id, field)
        return new.model_copy(update=kept) if kept else new

    def warn(self) -> None:
        """Neither side is overruled in silence."""
        burst = self._state.burst
        for field, slabs in self._overruled.items():
            burst.warn(warnings.field_kept(slabs, field))
        for field, slabs in self._overwritten.items():
            burst.warn(warnings.field_overwritten(slabs, field, burst.record.causes[-1].id))


def _differ(one: object, other: object) -> bool:
    """A flag that is false means the same as one that is absent."""
    return (None if one is False else one) != (None if other is False else other)


def _cleared(old: Slab, new: Slab, told: Collection[str]) -> Iterable[str]:
    """The holds and priorities that an event other than a list had set, and that are now gone."""
    for field in DECIDED:
        if field in told and _differ(getattr(old, field), None) and not _differ(getattr(new, field), None):
            yield field
