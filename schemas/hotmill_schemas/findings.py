"""Faults and warnings as values, so that no program has to read their wording."""

from datetime import datetime
from enum import StrEnum, auto
from operator import not_
from typing import Literal

from pydantic import BaseModel, Field

from hotmill_schemas.base import is_none


class WarningKind(StrEnum):
    """The values of `Finding.kind` for warnings that are not faults. The checker has the kinds of fault."""

    TAKEN_OUT = auto()
    WARM_UP_SHORT = auto()
    DOUBTFUL_RULE = auto()

    # Only a running mill gives the rest. With the first few, an event did less than it asked for.
    PASSED_OVER = auto()
    ALREADY_FINISHED = auto()
    ID_REUSED = auto()
    FIELDS_KEPT = auto()

    # The plant's word is odd, or the mill has drawn a conclusion from it.
    TIME_IN_FUTURE = auto()
    REPORTED_AGAIN = auto()
    OUT_OF_PLACE = auto()
    SKIPPED = auto()
    SET_ASIDE = auto()
    TAKEN_AS_ROLLED = auto()
    BACK_IN_YARD = auto()
    LEFT_SCHEDULE = auto()
    STOPS_OVERLAP = auto()
    NO_STOP_KNOWN = auto()

    # Something that was frozen or decided no longer stands as it did.
    FIELDS_OVERWRITTEN = auto()
    PIN_LIFTED = auto()
    ROLL_CHANGE_MOVED = auto()
    STAND_IN = auto()
    LOCK_ENDED = auto()

    # The plan or the settings call for a look.
    LATE = auto()
    HEATED_BEFORE_FROZEN = auto()
    NOT_CONFIGURED = auto()
    SEARCH_TOO_SHORT = auto()
    SEARCH_FAILED = auto()
    TOO_MANY_WARNINGS = auto()


class Finding(BaseModel):
    """A fault or a warning. Later releases may add kinds and reword `text`."""

    kind: str = Field(description="What was found, such as `turn_too_long`.")
    text: str = Field(description="The finding in a planner's words.")
    slabs: list[str] = Field(
        default_factory=list,
        exclude_if=not_,
        description="The ids of the slabs that it concerns, beginning with the one at fault.",
    )
    turn: str | None = Field(default=None, exclude_if=is_none, description="The id of the turn that it concerns.")
    rule: str | None = Field(
        default=None, exclude_if=is_none, description="The field that sets the rule, such as `zones[2]`."
    )
    numbers: dict[str, float] = Field(
        default_factory=dict, exclude_if=not_, description="Measures and bounds by name, such as `length_m`."
    )
    times: dict[str, datetime] = Field(
        default_factory=dict, exclude_if=not_, description="The times that it concerns, by name."
    )
    stands_as: Literal["rolled", "frozen"] | None = Field(
        default=None, exclude_if=is_none, description="The status of a slab that breaks a rule and stands all the same."
    )

    @property
    def key(self) -> tuple[str | None, ...]:
        """What stays the same about a finding while its numbers and times move from one schedule to the next."""
        return (self.kind, self.rule, self.stands_as, *self.slabs)
