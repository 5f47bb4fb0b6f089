"""What a mill hands over with each schedule, for those who keep its journal."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from hotmill_schemas import Event, Finding, Slab
from hotmill_schemas.findings import WarningKind

# A slab is inferred to be rolled if it was charged, and later slabs have overtaken it with no report of its own.
Basis = Literal["reported", "assumed", "inferred"]
Kind = Literal[
    "taken_out",
    "rule_broken",
    "pin_lifted",
    "decision_changed",
    "still_listed",
    "id_reused",
    "other",
]

_KINDS: dict[str, Kind] = {
    WarningKind.TAKEN_OUT: "taken_out",
    WarningKind.PIN_LIFTED: "pin_lifted",
    WarningKind.FIELDS_OVERWRITTEN: "decision_changed",
    WarningKind.ROLL_CHANGE_MOVED: "decision_changed",
    WarningKind.STAND_IN: "decision_changed",
    WarningKind.LOCK_ENDED: "decision_changed",
    WarningKind.ALREADY_FINISHED: "still_listed",
    WarningKind.ID_REUSED: "id_reused",
}


class Rolled(NamedTuple):
    id: str
    start: datetime
    opens: bool  # The rolls were changed before it.
    basis: Basis
    slab: Slab | None  # This is None once the mill no longer holds the slab's fields.


class Notice(NamedTuple):
    """A warning, sorted by the heading that it has on the attention list. An `other` one is not listed there."""

    kind: Kind
    text: str
    slabs: Sequence[str] = ()


class News(NamedTuple):
    """What has happened since the version before."""

    # These slabs are newly rolled, or their rolling was corrected.
    rolled: Sequence[Rolled] = ()
    # These slabs were rolled, and have been taken back or returned.
    unrolled: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    # While the next report is overdue and no stop is known, this is when the last one came.
    silent_since: datetime | None = None
    # The events are in order, and each has its `time`.
    applied: Sequence[Event] = ()
    # These are the texts of earlier `rule_broken` notices that later word has made untrue.
    mended: Sequence[str] = ()


def notice_of(warning: Finding) -> Notice:
    kind = "rule_broken" if warning.stands_as else _KINDS.get(warning.kind, "other")
    return Notice(kind, warning.text, warning.slabs)
