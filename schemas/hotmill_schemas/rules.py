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

    turn: Defaulted[Price] = 0
    unused_per_km: Defaulted[Price] = 0
    unscheduled: Defaulted[Price] = 1000
    idle_per_min: Defaulted[Price] = 0
    late_per_min: Defaulted[Price] = 0
    cooling_per_min: Defaulted[Price] = 0
    broken_link: Defaulted[Price] = 0
    fuel_per_gj: Defaulted[Price] = Field(
        default=0, exclude_if=not_, description="The price of each GJ of heat that a slab has lost since `cut_at`."
    )
    heat_change: Defaulted[Price] = Field(
        default=0, exclude_if=not_, description="The price of two neighbours that differ in `heat`."
    )
    order_change: Defaulted[Price] = Field(
        default=0, exclude_if=not_, description="The price of two neighbours that differ in `order`."
    )
    grade_change: Defaulted[Price] = Field(
        default=0, exclude_if=not_, description="The price of two neighbours that differ in `grade`."
    )


class Rules(Input):
    """What a turn may hold and what a schedule costs. An absent limit does not bind."""

    max_turn_m: Size
    min_turn_m: Defaulted[Amount] = 0
    max_same_width_m: Size | None = None
    max_turns: Annotated[int, Field(ge=1, le=1_000_000), WHOLE] | None = None
    roll_change_s: Defaulted[Seconds] = 0
    warm_up_s: Defaulted[Seconds] = 0
    reheat_s_per_c: Defaulted[Annotated[float, Field(ge=0, le=3_600, strict=True)]] = 0
    steps: Defaulted[Steps] = Steps()
    costs: Defaulted[Costs] = Costs()
    groups: Defaulted[Annotated[dict[Id, Group], Field(max_length=MAX_GROUPS)]] = {}
    warm_up: WarmUp | None = None
    zones: Defaulted[Annotated[list[Zone], Field(max_length=MAX_ENTRIES)]] = []
    pairs: Defaulted[Annotated[list[Pair], Field(max_length=MAX_ENTRIES)]] = []
    limits: Defaulted[Annotated[list[Limit], Field(max_length=MAX_ENTRIES)]] = []
    apart: Defaulted[Annotated[list[tuple[Id, Id]], Field(max_length=MAX_ENTRIES)]] = []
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
                close = get_close_matches(name, self.groups, n=1)
                known = f"the groups are {', '.join(sorted(self.groups))}" if self.groups else "`groups` is empty"
                raise ValueError(f"{where}: {name!r} is no group: {f'did you mean {close[0]!r}?' if close else known}")
        return self

    def _group_names(self) -> Iterator[tuple[str, str | None]]:
        yield from ((f"zones[{row}]", zone.group) for row, zone in enumerate(self.zones))
        yield from (
            (f"pairs[{row}]", name) for row, pair in enumerate(self.pairs) for name in (pair.before, pair.after)
        )
        yield from ((f"limits[{row}]", limit.group) for row, limit in enumerate(self.limits))
        yield from ((f"apart[{row}]", name) for row, names in enumerate(self.apart) for name in names)
