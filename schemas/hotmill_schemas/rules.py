"""The mill's rules and prices."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from hotmill_schemas import limits
from hotmill_schemas.base import WHOLE, Amount, Defaulted, Input, Price, Seconds, Size


def _ascending(table: list[tuple[float, float]]) -> list[tuple[float, float]]:
    for (before, _), (after, _) in pairwise(table):
        if after <= before:
            raise ValueError(f"the limits of a step table must rise, but {after:g} follows {before:g}")
    return table


StepTable = Annotated[list[tuple[Amount, Price]], Field(max_length=limits.MAX_STEPS), AfterValidator(_ascending)]


class Steps(Input):
    """Tables of `[up_to, cost]`. A jump past the last step is forbidden; an absent table allows any jump."""

    width_drop: StepTable | None = None
    width_rise: StepTable | None = Field(default=[], description="Absent: no rise. Null: any rise, for free.")
    thickness_up: StepTable | None = None
    thickness_down: StepTable | None = None
    hardness: StepTable | None = None
    roughing_temp: StepTable | None = None
    finishing_temp: StepTable | None = None


class Costs(Input):
    """Prices, all in one unit of the plant's choosing."""

    turn: Defaulted[Price] = 0
    unused_per_km: Defaulted[Price] = 0
    unscheduled: Defaulted[Price] = 1000
    idle_per_min: Defaulted[Price] = 0
    late_per_min: Defaulted[Price] = 0
    cooling_per_min: Defaulted[Price] = 0
    broken_link: Defaulted[Price] = 0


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

    @model_validator(mode="after")
    def _bounds_leave_room(self) -> Self:
        if self.min_turn_m > self.max_turn_m:
            raise ValueError(f"min_turn_m ({self.min_turn_m:g}) is more than max_turn_m ({self.max_turn_m:g})")
        return self
