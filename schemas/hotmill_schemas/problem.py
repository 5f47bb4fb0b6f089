"""A problem: slabs, rules and, for a running mill, what has already happened."""

from collections import Counter
from datetime import datetime, timedelta
from typing import Self

from pydantic import Field, StrictBool, model_validator

from hotmill_schemas.base import Amount, Defaulted, Extra, Id, Input, Measure, Price, Seconds, Size, Texts, Time, Weight
from hotmill_schemas.figures import HOT_WITHIN_H
from hotmill_schemas.rules import Rules

_COMPARED = "Compared between neighbours that both have it; temperatures are in °C."


class SlabOptions(Input):
    """The optional fields of a slab."""

    thickness_mm: Size | None = Field(default=None, description="The strip's thickness, in mm.")
    hardness: Amount | None = Field(default=None, description=_COMPARED)
    roughing_temp_c: Measure | None = Field(default=None, description=_COMPARED)
    finishing_temp_c: Measure | None = Field(default=None, description=_COMPARED)
    coiling_temp_c: Measure | None = Field(default=None, description=_COMPARED)
    grade: Id | None = Field(default=None, description="The steel grade, by which groups choose slabs.")
    tags: Texts | None = Field(default=None, description="Labels such as `exposed`, by which groups choose slabs.")
    earliest_start: Time | None = Field(default=None, description="The earliest start of rolling, not of heating.")
    latest_start: Time | None = Field(default=None, description="The latest start of rolling.")
    order: Id | None = Field(default=None, description="The customer order that the slab is for.")
    heat: Id | None = Field(default=None, description="The heat that the slab was cast from.")
    unscheduled_cost: Price | None = Field(
        default=None,
        description="The slab's own price for being unscheduled; raise it to have the slab rolled in place of others.",
    )
    due: Time | None = Field(
        default=None, description="When rolling should be over; ending later costs, but is allowed."
    )
    late_per_min: Price | None = Field(
        default=None,
        description="The slab's own price for a minute past `due`; raise it to have the slab rolled sooner.",
    )
    hot_until: Time | None = Field(
        default=None,
        description="When a slab that is hot at `earliest_start` will have gone cold, for `cooling_per_min`.",
    )
    held: StrictBool | None = Field(default=None, description="True keeps the slab out of every turn, free of charge.")
    weight_t: Weight | None = Field(default=None, description="The slab's weight, in tonnes; absent, it counts as 0.")
    cut_at: Time | None = Field(
        default=None,
        description="When the slab left the caster, actual or forecast; it is rolled no sooner than `heating_s` later.",
    )
    extra: Extra | None = Field(
        default=None,
        description="A flat object of the plant's own fields, which hotmill keeps and shows but does not plan by.",
    )


class Slab(SlabOptions):
    """One slab to roll."""

    id: Id = Field(description="The slab's name, unique in the problem.")
    width_mm: Size = Field(description="The strip's width, in mm.")
    length_m: Size = Field(description="The strip's length once rolled, in metres.")
    process_s: Seconds = Field(description="How long the slab occupies the mill, in seconds; it may be 0.")

    def window_opens(self, rules: Rules) -> datetime | None:
        """The later of `earliest_start` and `cut_at` plus the rules' `heating_s`, or None if the slab has neither."""
        if self.cut_at is None:
            return self.earliest_start
        heated = self.cut_at + timedelta(seconds=rules.heating_s)
        if self.earliest_start is None:
            return heated
        return max(self.earliest_start, heated)

    def is_charged_hot(self, start: datetime, rules: Rules) -> bool:
        """Whether the slab counts towards `hot_share` if its rolling starts then."""
        return self.cut_at is not None and rules.charge_time(start) - self.cut_at <= timedelta(hours=HOT_WITHIN_H)


class Downtime(Input):
    """A stop, during which no slab rolls. In Python, build one with `Downtime.between`."""

    since: Time = Field(alias="from", description="When the stop begins; a slab may end at this time.")
    until: Time = Field(description="When the stop ends; a slab may start at this time.")

    @classmethod
    def between(cls, since: object, until: object) -> Self:
        return cls.model_validate({"from": since, "until": until})

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.until < self.since:
            raise ValueError("`until` is before `from`")
        return self


class Transition(Input):
    """One allowed link."""

    before: Id = Field(alias="from", description="The id of the first slab.")
    after: Id = Field(alias="to", description="The id of the slab that follows it.")
    cost: Price = Field(description="The price of the link.")
    setup_s: Defaulted[Seconds] = Field(default=0, description="The time needed between the two, in seconds.")


class Pin(Input):
    """Slabs that are neighbours in this order, or are all left out."""

    slabs: list[Id] = Field(min_length=1, description="The slabs' ids, in rolling order.")
    opens: Defaulted[StrictBool] = Field(default=False, description="True makes them begin their turn.")
    closes: Defaulted[StrictBool] = Field(default=False, description="True makes them end their turn.")


class Running(Input):
    """Where a running mill stands. A problem without it is planned from its `start`, with nothing fixed."""

    now: Time = Field(description="The mill's present time.")
    freeze_s: Seconds = Field(default=0, description="The least time from `now` to a planned slab's start, in seconds.")
    head: list[list[Id]] = Field(
        default=[],
        description="The ids of the running turn's rolled slabs and then of the frozen slabs, turn by turn. An id "
        "that is not among `slabs` stands for a cancelled slab.",
    )
    rolled: dict[Id, Time] = Field(default={}, description="When each rolled slab of `head` started.")
    heated_at: dict[Id, Time] = Field(
        default={},
        description="When each frozen slab will have had its notice. It starts sooner only to keep its place.",
    )
    upset: list[Id] = Field(default=[], description="The frozen slabs that an event has upset, which may be taken out.")
    firm: list[Id] = Field(
        default=[],
        description="The frozen slabs that stand whatever rule they break, such as charged ones. They still wait for "
        "the mill, for stops, for their window and for `heated_at`.",
    )
    rolls_out_at: Time | None = Field(
        default=None,
        description="When the roll change after the first turn began, if it has; no slab can then join that turn.",
    )
    published: list[list[Id]] = Field(
        default=[],
        description="The previous schedule's turns, from which the search starts and whose links cost to break.",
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

    start: Time = Field(description="When the first turn's warm-up may begin.")
    rules: Rules = Field(description="The mill's rules and prices.")
    slabs: list[Slab] = Field(description="The slabs to plan.")
    downtime: Defaulted[list[Downtime]] = Field(default=[], description="The stops, during which no slab rolls.")
    transitions: list[Transition] | None = Field(
        default=None,
        description="If given, the only links allowed; they replace `steps`, `warm_up` and `reheat_s_per_c`.",
    )
    pins: Defaulted[list[Pin]] = Field(
        default=[], description="Slabs that a planner has tied together; a slab may be in one pin at most."
    )
    running: Running | None = Field(default=None, description="What a running mill has already rolled and frozen.")

    @model_validator(mode="after")
    def _ids_agree(self) -> Self:
        ids = {slab.id for slab in self.slabs}
        if len(ids) != len(self.slabs):
            counts = Counter(slab.id for slab in self.slabs)
            repeated = next(name for name, count in counts.items() if count > 1)
            raise ValueError(f"slabs: the id {repeated!r} is used more than once")
        _check_transitions(self.transitions or [], ids)
        _check_pins(self.pins, ids)
        if self.running and (unknown := self.running.rolled.keys() - ids):
            raise ValueError(f"running.rolled: {min(unknown)!r} is not a slab of this problem")
        return self


def _check_transitions(transitions: list[Transition], ids: set[str]) -> None:
    seen = set()
    for row, transition in enumerate(transitions):
        link = (transition.before, transition.after)
        for name in link:
            if name not in ids:
                raise ValueError(f"transitions[{row}]: {name!r} is not a slab of this problem")
        if link in seen:
            raise ValueError(f"transitions[{row}]: {transition.before!r} to {transition.after!r} is given twice")
        seen.add(link)


def _check_pins(pins: list[Pin], ids: set[str]) -> None:
    pinned = set()
    for row, pin in enumerate(pins):
        for name in pin.slabs:
            if name not in ids:
                raise ValueError(f"pins[{row}]: {name!r} is not a slab of this problem")
            if name in pinned:
                raise ValueError(f"pins[{row}]: {name!r} is pinned twice")
            pinned.add(name)
