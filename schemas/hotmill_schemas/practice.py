"""The rules that make a turn rollable: groups of slabs, and where and how much of each a turn may hold."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from hotmill_schemas import limits
from hotmill_schemas.base import WHOLE, Amount, Defaulted, Id, Input, Measure, Price, Seconds, Texts, is_none
from hotmill_schemas.steps import SomeSteps

Count = Annotated[int, Field(ge=0, le=limits.MAX_COUNT), WHOLE]


class Range(Input):
    """`min` and `max` are included; `below` is not."""

    min: Measure | None = None
    max: Measure | None = None
    below: Measure | None = None


class Group(Input):
    """A member meets every condition. A slab that lacks a named field is no member."""

    grade: Texts | None = Field(default=None, description="Any of these names, in which `*` is any text.")
    tags: Texts | None = Field(default=None, description="Any of these.")
    width_mm: Range | None = None
    thickness_mm: Range | None = None
    length_m: Range | None = None
    process_s: Range | None = None
    hardness: Range | None = None
    roughing_temp_c: Range | None = None
    finishing_temp_c: Range | None = None
    coiling_temp_c: Range | None = None
    unscheduled_cost: Range | None = None


class WarmUp(Input):
    """For links into a turn's first `slabs` slabs, these tables replace those of the same name."""

    slabs: Count
    steps: Defaulted[SomeSteps] = SomeSteps()


class Zone(Input):
    """A stretch at the head or the tail of every turn, with `only` or `never` a group."""

    name: Id | None = None
    first_slabs: Count | None = None
    first_m: Amount | None = None
    after_slabs: Count | None = None
    after_m: Amount | None = None
    after_stop_s: Seconds | None = Field(
        default=None,
        exclude_if=is_none,
        description="The zone holds any slab, but a turn's first, that starts this many seconds or more after the "
        "slab before it ended.",
    )
    only: Id | None = None
    never: Id | None = None
    cost: Price | None = Field(default=None, description="A slab may break the zone at this price.")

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
    """Applies to two neighbours in these groups, on top of all else. An absent side matches every slab."""

    name: Id | None = None
    before: Id | None = Field(default=None, alias="from")
    after: Id | None = Field(default=None, alias="to")
    steps: Defaulted[SomeSteps] = SomeSteps()
    cost: Defaulted[Price] = 0
    setup_s: Defaulted[Seconds] = 0
    forbidden: Defaulted[StrictBool] = False


class Limit(Input):
    """The most of a group in one turn or, with `in_a_row`, in one unbroken run."""

    name: Id | None = None
    group: Id | None = None
    max_m: Amount | None = None
    max_slabs: Count | None = None
    max_t: Amount | None = Field(default=None, exclude_if=is_none, description="The most weight, in tonnes.")
    in_a_row: Defaulted[StrictBool] = False

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.max_m is None and self.max_slabs is None and self.max_t is None:
            raise ValueError("a limit needs `max_m`, `max_slabs` or `max_t`")
        return self
