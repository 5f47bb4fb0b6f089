"""The mill's rules and prices."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from difflib import get_close_matches
from operator import not_
from typing import Annotated, Self

from pydantic import Field, model_validator

from hotmill_schemas.base import WHOLE, Amount, Defaulted, Id, Input, Price, Seconds, Size, is_none
from hotmill_schemas.fuel import Fuel
from hotmill_schemas.limits import MAX_ENTRIES, MAX_GROUPS
from hotmill_schemas.practice import Group, Limit, Pair, WarmUp, Zone
from hotmill_schemas.steps import Steps


class Costs(Input):
    """Prices, all in one unit of the plant's choosing."""

    turn: Defaulted[Price] = Field(default=0, description="The price of one turn.")
    unused_per_km: Defaulted[Price] = Field(
        default=0, description="The price of 1 km by which a turn falls short of `max_turn_m`."
    )
    unscheduled: Defaulted[Price] = Field(default=1000, description="The price of one unscheduled slab.")
    idle_per_min: Defaulted[Price] = Field(default=0, description="The price of one idle minute.")
    late_per_min: Defaulted[Price] = Field(
        default=0, description="The price of one minute by which a slab ends after its `due`."
    )
    cooling_per_min: Defaulted[Price] = Field(
        default=0, description="The price of one minute that a slab waits before its `hot_until`."
    )
    broken_link: Defaulted[Price] = Field(
        default=0, description="The price of parting two neighbours of the previous schedule."
    )
    fuel_per_gj: Defaulted[Price] = Field(
        default=0,
        exclude_if=not_,
        description="The price of 1 GJ of heat that a slab has lost since `cut_at`; it needs the `fuel` table.",
    )
    heat_change: Defaulted[Price] = Field(
        default=0,
        exclude_if=not_,
        description="The price of two neighbours that both have that field and differ in it.",
    )
    order_change: Defaulted[Price] = Field(
        default=0,
        exclude_if=not_,
        description="The price of two neighbours that both have that field and differ in it.",
    )
    grade_change: Defaulted[Price] = Field(
        default=0,
        exclude_if=not_,
        description="The price of two neighbours that both have that field and differ in it.",
    )


class Rules(Input):
    """What a turn may hold and what a schedule costs. An absent limit does not bind."""

    max_turn_m: Size = Field(description="The most strip in one turn, in metres.")
    min_turn_m: Defaulted[Amount] = Field(default=0, description="The least strip in one turn, in metres.")
    max_same_width_m: Size | None = Field(
        default=None, description="The most strip of any one width in a turn, neighbours or not, in metres."
    )
    max_turns: Annotated[int, Field(ge=1, le=1_000_000), WHOLE] | None = Field(
        default=None, description="The most turns in the schedule."
    )
    roll_change_s: Defaulted[Seconds] = Field(
        default=0, description="The time from the end of one turn to the warm-up of the next, in seconds."
    )
    warm_up_s: Defaulted[Seconds] = Field(
        default=0, description="The time before the first slab of every turn, the first turn included, in seconds."
    )
    reheat_s_per_c: Defaulted[Annotated[float, Field(ge=0, le=3_600, strict=True)]] = Field(
        default=0,
        description="The set-up between neighbours for each degree of difference in `roughing_temp_c`, in seconds; "
        "the total is rounded up.",
    )
    steps: Defaulted[Steps] = Field(default=Steps(), description="How far neighbours may differ, and at what price.")
    costs: Defaulted[Costs] = Field(default=Costs(), description="The prices.")
    groups: Defaulted[Annotated[dict[Id, Group], Field(max_length=MAX_GROUPS)]] = Field(
        default={}, description="Named sets of slabs, of which `zones`, `pairs`, `limits` and `apart` speak."
    )
    warm_up: WarmUp | None = Field(default=None, description="Other step tables for a turn's first slabs.")
    zones: Defaulted[Annotated[list[Zone], Field(max_length=MAX_ENTRIES)]] = Field(
        default=[], description="Stretches of every turn that admit or bar a group."
    )
    pairs: Defaulted[Annotated[list[Pair], Field(max_length=MAX_ENTRIES)]] = Field(
        default=[], description="Further rules for neighbours from given groups."
    )
    limits: Defaulted[Annotated[list[Limit], Field(max_length=MAX_ENTRIES)]] = Field(
        default=[], description="The most that a turn may hold, of a group or of all slabs."
    )
    apart: Defaulted[Annotated[list[tuple[Id, Id]], Field(max_length=MAX_ENTRIES)]] = Field(
        default=[], description="Pairs of groups that may not share a turn."
    )
    heating_s: Defaulted[Seconds] = Field(
        default=0, exclude_if=not_, description="The time from a slab's charge to the start of its rolling, in seconds."
    )
    fuel: Fuel | None = Field(default=None, exclude_if=is_none, description="The fuel that it takes to heat a slab.")

    def charge_time(self, start: datetime) -> datetime:
        """When a slab must go into the furnace for its rolling to start then."""
        return start - timedelta(seconds=self.heating_s)

    @model_validator(mode="after")
    def _priced_fuel_has_a_table(self) -> Self:
        if self.costs.fuel_per_gj and self.fuel is None:
            raise ValueError("costs.fuel_per_gj puts a price on fuel, but there is no table: give `fuel.gj_per_t`")
        return self

    @model_validator(mode="after")
    def _bounds_leave_room(self) -> Self:
        if self.min_turn_m > self.max_turn_m:
            raise ValueError(f"min_turn_m ({self.min_turn_m:g}) is more than max_turn_m ({self.max_turn_m:g})")
        return self

    @model_validator(mode="after")
    def _groups_exist(self) -> Self:
        for where, name in self._group_names():
            if name is not None and name not in self.groups:
                raise ValueError(f"{where}: {name!r} is no group: {self._hint_for_group(name)}")
        return self

    def _group_names(self) -> Iterator[tuple[str, str | None]]:
        """Each place where a rule may name a group, and the name that stands there."""
        for row, zone in enumerate(self.zones):
            yield f"zones[{row}]", zone.group
        for row, pair in enumerate(self.pairs):
            yield f"pairs[{row}]", pair.before
            yield f"pairs[{row}]", pair.after
        for row, limit in enumerate(self.limits):
            yield f"limits[{row}]", limit.group
        for row, names in enumerate(self.apart):
            for name in names:
                yield f"apart[{row}]", name

    def _hint_for_group(self, name: str) -> str:
        if not self.groups:
            return "`groups` is empty"
        if close := get_close_matches(name, self.groups, n=1):
            return f"did you mean {close[0]!r}?"
        return f"the groups are {', '.join(sorted(self.groups))}"
