"""What a mill hands over with each schedule, for those who keep its history."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from hotmill_schemas import Event, Slab

Basis = Literal["reported", "assumed", "inferred"]  # inferred: charged, and overtaken with no report of its own
Kind = Literal["taken_out", "rule_broken", "pin_lifted", "other"]


class Rolled(NamedTuple):
    id: str
    start: datetime
    opens: bool  # the rolls were changed before it
    basis: Basis
    slab: Slab | None  # None once the mill no longer holds its fields


class Notice(NamedTuple):
    """A warning, with what it is about."""

    kind: Kind
    text: str
    slabs: Sequence[str] = ()


class News(NamedTuple):
    """What has happened since the version before."""

    rolled: Sequence[Rolled] = ()  # new, or corrected
    unrolled: Sequence[str] = ()  # taken back, or returned
    notices: Sequence[Notice] = ()
    silent_since: datetime | None = None  # when the last report came, while the next is overdue and no stop is known
    applied: Sequence[Event] = ()  # in order, each with its `time`
    mended: Sequence[str] = ()  # texts of earlier `rule_broken` notices that later word has made untrue
