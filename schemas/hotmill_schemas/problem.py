"""A problem: slabs, rules and, for a running mill, what has already happened."""

import math
from collections import Counter
from datetime import datetime, timedelta
from typing import Self

from pydantic import Field, StrictBool, model_validator

from hotmill_schemas.base import Amount, Defaulted, Extra, Id, Input, Measure, Price, Seconds, Size, Texts, Time, Weight
from hotmill_schemas.figures import HOT_WITHIN_H
from hotmill_schemas.rules import Rules


class SlabOptions(Input):
    """The optional fields of a slab."""

    thickness_mm: Size | None = None
    hardness: Amount | None = None
    roughing_temp_c: Measure | None = None
    finishing_temp_c: Measure | None = None
    coiling_temp_c: Measure | None = None
    grade: Id | None = None
    tags: Texts | None = None
    earliest_start: Time | None = Field(default=None, description="The caster's release, actual or forecast.")
    latest_start: Time | None = None
    order: Id | None = None
    heat: Id | None = None
    unscheduled_cost: Price | None = Field(default=None, description="Replaces `costs.unscheduled`: priority.")
    due: Time | None = Field(default=None, description="Ending after it costs `late_per_min`.")
    late_per_min: Price | None = Field(default=None, description="Replaces `costs.late_per_min`: a rush.")
    hot_until: Time | None = Field(default=None, description="Waiting costs `cooling_per_min` up to this time.")
    held: StrictBool | None = Field(default=None, description="May not be scheduled; costs nothing.")
    weight_t: Weight | None = Field(default=None, description="The slab's weight, in tonnes; absent, it counts as 0.")
    cut_at: Time | None = Field(default=None, description="When the slab left the caster, actual or forecast.")
    extra: Extra | None = Field(default=None, description="The plant's own fields: kept and shown, never planned by.")


class Slab(SlabOptions):
    """One slab to roll."""

    id: Id
    width_mm: Size
    length_m: Size = Field(description="Rolled length.")
    process_s: Seconds

    def window_opens(self, rules: Rules) -> datetime | None:
        """The later of `earliest_start` and `cut_at` plus the rules' `heating_s`, or None if the slab has neither."""
        if self.cut_at is None:
            return self.earliest_start
        heated = self.cut_at + timedelta(seconds=rules.heating_s)
        if self.earliest_start is None:
            return heated
        return max(self.earliest_start, heated)

    def hours_to_charge(self, start_s: float, rules: Rules) -> float:
        """The hours from cut to charge, for a start in seconds since 1970. A slab without `cut_at` is long cold."""
        if self.cut_at is None:
            return math.inf
        return (start_s - rules.heating_s - self.cut_at.timestamp()) / 3600

    def is_charged_hot(self, start: datetime, rules: Rules) -> bool:
        """Whether the slab counts towards `hot_share` if its rolling starts then."""
        return self.hours_to_charge(start.timestamp(), rules) <= HOT_WITHIN_H


class Downtime(Input):
    """A spell in which no slab rolls. In Python, build one with `Downtime.between`."""

    since: Time = Field(alias="from")
    until: Time

    @classmethod
    def between(cls, since: object, until: object) -> Self:
        return cls.model_validate({"from": since, "until": until})

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.until < self.since:
            raise ValueError("`until` is before `from`")
        return self


class Transition(Input):
    """One allowed pair of neighbours."""

    before: Id = Field(alias="from")
    after: Id = Field(alias="to")
    cost: Price
    setup_s: Defaulted[Seconds] = 0


class Pin(Input):
    """Slabs that are neighbours in this order, or are all left out."""

    slabs: list[Id] = Field(min_length=1)
    opens: Defaulted[StrictBool] = Field(default=False, description="They begin their turn.")
    closes: Defaulted[StrictBool] = Field(default=False, description="They end their turn.")


class Running(Input):
    """Where a running mill stands. A problem without it is planned from its `start`, with nothing fixed."""

    now: Time
    freeze_s: Seconds = Field(default=0, description="A planned slab starts this long after `now` or later.")
    head: list[list[Id]] = Field(
        default=[],
        description="The rolled slabs of the running turn, then the frozen slabs, in order and split into turns. "
        "An id that is no longer among the slabs stands for a cancelled slab.",
    )
    rolled: dict[Id, Time] = Field(default={}, description="When each rolled slab of `head` began.")
    heated_at: dict[Id, Time] = Field(
        default={}, description="When frozen slabs have had their notice. They start sooner only to keep their place."
    )
    upset: list[Id] = Field(default=[], description="Frozen slabs that an event has upset; they may be taken out.")
    firm: list[Id] = Field(
        default=[],
        description="Frozen slabs that stand whatever rule they break, such as those known to be in the furnace. "
        "They still wait for the mill, for downtime, for `earliest_start` and for `heated_at`.",
    )
    rolls_out_at: Time | None = Field(
        default=None, description="When the roll change after the first turn began, if it has: that turn is closed."
    )
    published: list[list[Id]] = Field(
        default=[], description="The previous schedule's turns: the warm start, and the links that cost to break."
    )

    @model_validator(mode="after")
    def _rolled_slabs_lead(self) -> Self:
        ids = [slab for turn in self.head for slab in turn]
        if len(set(ids)) != len(ids):
            raise ValueError("a slab stands twice in `head`")
        if set(ids[: len(self.rolled)]) != self.rolled.keys():
            raise ValueError("the slabs in `rolled` must be the first in `head`")
        return self


class Problem(Input):
    """Everything that the solver needs."""

    start: Time
    rules: Rules
    slabs: list[Slab]
    downtime: Defaulted[list[Downtime]] = []
    transitions: list[Transition] | None = Field(
        default=None, description="When given, only these pairs may be neighbours; they replace `steps`."
    )
    pins: Defaulted[list[Pin]] = []
    running: Running | None = None

    @model_validator(mode="after")
    def _ids_agree(self) -> Self:
        ids = {slab.id for slab in self.slabs}
        if len(ids) != len(self.slabs):
            twice = [name for name, count in Counter(slab.id for slab in self.slabs).items() if count > 1]
            raise ValueError(f"slabs: the id {twice[0]!r} is used more than once")
        pairs = set()
        for row, link in enumerate(self.transitions or ()):
            for name in (link.before, link.after):
                if name not in ids:
                    raise ValueError(f"transitions[{row}]: {name!r} is not a slab of this problem")
            if (link.before, link.after) in pairs:
                raise ValueError(f"transitions[{row}]: {link.before!r} to {link.after!r} is given twice")
            pairs.add((link.before, link.after))
        pinned = set()
        for row, pin in enumerate(self.pins):
            for name in pin.slabs:
                if name not in ids:
                    raise ValueError(f"pins[{row}]: {name!r} is not a slab of this problem")
                if name in pinned:
                    raise ValueError(f"pins[{row}]: {name!r} is pinned twice")
                pinned.add(name)
        if self.running and (lost := self.running.rolled.keys() - ids):
            raise ValueError(f"running.rolled: {min(lost)!r} is not a slab of this problem")
        return self
