"""The fuel that the furnaces burn to heat a slab, by how long it has cooled."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from hotmill_schemas import limits
from hotmill_schemas.base import Amount, Input


def _is_a_cooling_curve(table: list[tuple[float, float]]) -> list[tuple[float, float]]:
    first_hour, _ = table[0]
    if first_hour != 0:
        raise ValueError(f"a fuel table must begin at hour 0, but this one begins at hour {first_hour:g}")
    for (hour, fuel), (next_hour, next_fuel) in pairwise(table):
        if next_hour <= hour:
            raise ValueError(f"the hours of a fuel table must rise, but {next_hour:g} follows {hour:g}")
        if next_fuel < fuel:
            raise ValueError(
                f"a fuel table may not fall, since a colder slab needs more fuel, but this one falls from "
                f"{fuel:g} GJ/t at hour {hour:g} to {next_fuel:g} at hour {next_hour:g}"
            )
    return table


FuelTable = Annotated[
    list[tuple[Amount, Amount]],
    Field(min_length=1, max_length=limits.MAX_STEPS),
    AfterValidator(_is_a_cooling_curve),
]


class Fuel(Input):
    """What it takes to heat a slab. A slab without `cut_at` is cold, and takes the table's last value."""

    gj_per_t: FuelTable = Field(
        description="Points of `[hours from cut to charge, GJ per tonne]` that begin at hour 0 and never fall, "
        "joined by straight lines and flat after the last."
    )
    co2_kg_per_gj: Amount | None = Field(default=None, description="The CO₂ that the fuel gives off, in kg per GJ.")

    def gj_per_t_after(self, hours: float) -> float:
        """The fuel for one tonne that is charged so many hours after it was cut."""
        table = self.gj_per_t
        hour, fuel = table[0]
        if hours <= hour:
            return fuel
        for next_hour, next_fuel in table:
            if hours < next_hour:
                return fuel + (next_fuel - fuel) * (hours - hour) / (next_hour - hour)
            hour = next_hour
            fuel = next_fuel
        return fuel
