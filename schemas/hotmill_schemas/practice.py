"""The rules that make a turn rollable: groups of slabs, and where and how much of each a turn may hold."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from hotmill_schemas import limits
from hotmill_schemas.base import WHOLE, Amount, Defaulted, Id, Input, Measure, Price, Seconds, Texts, is_none
from hotmill_schemas.steps import SomeSteps

Count = Annotated[int, Field(ge=0, le=limits.MAX_COUNT), WHOLE]

_IN_RANGE = "The slab's value lies in this range."


class Range(Input):
    """The values that meet every bound given."""

    min: Measure | None = Field(default=None, description="The least value, itself included.")
    max: Measure | None = Field(default=None, description="The greatest value, itself included.")
    below: Measure | None = Field(default=None, description="A bound that the value must stay under.")


class Group(Input):
    """A member meets every condition. A slab that lacks a named field is no member."""

    grade: Texts | None = Field(
        default=None, description="The slab's grade is one of these, in which `*` stands for any text; case matters."
    )
    tags: Texts | None = Field(default=None, description="The slab has any of these tags.")
    width_mm: Range | None = Field(default=None, description=_IN_RANGE)
    thickness_mm: Range | None = Field(default=None, description=_IN_RANGE)
    length_m: Range | None = Field(default=None, description=_IN_RANGE)
    process_s: Range | None = Field(default=None, description=_IN_RANGE)
    hardness: Range | None = Field(default=None, description=_IN_RANGE)
    roughing_temp_c: Range | None = Field(default=None, description=_IN_RANGE)
    finishing_temp_c: Range | None = Field(default=None, description=_IN_RANGE)
    coiling_temp_c: Range | None = Field(default=None, description=_IN_RANGE)
    unscheduled_cost: Range | None = Field(default=None, description=_IN_RANGE)


class WarmUp(Input):
    """For links into a turn's first `slabs` slabs, these tables replace those of the same name."""

    slabs: Count = Field(description="How many slabs at the start of a turn make up its warm-up section.")
    steps: Defaulted[SomeSteps] = Field(
        default=SomeSteps(),
        description="Tables for the links into those slabs, each in place of the general one of its name; null allows"
        " any step.",
    )


class Zone(Input):
    """A stretch of every turn that admits `only` one group, or `never` a group. Given several, it covers them all."""

    name: Id | None = Field(default=None, description="A name that messages quote.")
    first_slabs: Count | None = Field(
        default=None, description="The zone holds this many slabs at the start of a turn."
    )
    first_m: Amount | None = Field(
        default=None,
        description="The zone holds a slab with less than this many metres of strip before it in its turn.",
    )
    after_slabs: Count | None = Field(
        default=None, description="The zone holds a slab with this many slabs or more before it in its turn."
    )
    after_m: Amount | None = Field(
        default=None, description="The zone holds a slab with this many metres of strip or more before it in its turn."
    )
    after_stop_s: Seconds | None = Field(
        default=None,
        exclude_if=is_none,
        description="The zone holds any slab, but a turn's first, that starts this many seconds or more after the "
        "slab before it ended.",
    )
    only: Id | None = Field(default=None, description="The one group that the zone admits.")
    never: Id | None = Field(default=None, description="The group that the zone bars.")
    cost: Price | None = Field(
        default=None, description="The price at which a slab may break the zone; absent, none may."
    )

    @property
    def group(self) -> str:
        return self.only or self.never or ""

    @model_validator(mode="after")
    def _says_where_and_what(self) -> Self:
        edges = (self.first_slabs, self.first_m, self.after_slabs, self.after_m, self.after_stop_s)
        if all(edge is None for edge in edges):
            raise ValueError("a zone needs `first_slabs`, `first_m`, `after_slabs`, `after_m` or `after_stop_s`")
        if (self.only is None) == (self.never is None):
            raise ValueError("a zone needs either `only` or `never`")
        return self


class Pair(Input):
    """A rule for two neighbours from given groups, which applies on top of all others."""

    name: Id | None = Field(default=None, description="A name that messages quote.")
    before: Id | None = Field(default=None, alias="from", description="The group of the first slab; absent, any slab.")
    after: Id | None = Field(default=None, alias="to", description="The group of the second slab; absent, any slab.")
    steps: Defaulted[SomeSteps] = Field(
        default=SomeSteps(), description="Further step tables that the link must pass and pay."
    )
    cost: Defaulted[Price] = Field(default=0, description="A price that is added to the link's.")
    setup_s: Defaulted[Seconds] = Field(default=0, description="A time that is added to the link's set-up, in seconds.")
    forbidden: Defaulted[StrictBool] = Field(default=False, description="True forbids the link.")


class Limit(Input):
    """The most that one turn may hold or, with `in_a_row`, one unbroken run of a group."""

    name: Id | None = Field(default=None, description="A name that messages quote.")
    group: Id | None = Field(default=None, description="The group that is counted; absent, every slab.")
    max_m: Amount | None = Field(default=None, description="The most strip, in metres.")
    max_slabs: Count | None = Field(default=None, description="The most slabs.")
    max_t: Amount | None = Field(default=None, exclude_if=is_none, description="The most weight, in tonnes.")
    in_a_row: Defaulted[StrictBool] = Field(
        default=False, description="True limits each unbroken run of the group, and not the whole turn."
    )

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.max_m is None and self.max_slabs is None and self.max_t is None:
            raise ValueError("a limit needs `max_m`, `max_slabs` or `max_t`")
        return self
