"""The scorecard: a schedule or a history in a plant's own units."""

from typing import Any

from pydantic import BaseModel, Field

from hotmill_schemas.base import is_none

HOT_WITHIN_H = 12


def _if_known(description: str) -> Any:
    return Field(default=None, exclude_if=is_none, description=description)


class Figures(BaseModel):
    """A schedule's figures count its slabs not yet rolled. Those that the slabs' fields cannot give are absent."""

    turns: int = Field(default=0, description="The number of turns.")
    unscheduled: int = Field(default=0, description="The number of slabs left out.")
    tonnes: float | None = _if_known("The weight of the slabs in the turns, in tonnes.")
    hours: float = Field(default=0, description="The time from the start to the last slab's end, in hours.")
    width_jumps_mm: float = Field(default=0, description="The sum of the jumps in width between neighbours, in mm.")
    thickness_jumps_mm: float | None = _if_known("The sum of the jumps in thickness between neighbours, in mm.")
    hardness_jumps: float | None = _if_known("The sum of the jumps in hardness between neighbours.")
    heat_changes: int | None = _if_known("The number of neighbours that differ in `heat`.")
    order_changes: int | None = _if_known("The number of neighbours that differ in `order`.")
    grade_changes: int | None = _if_known("The number of neighbours that differ in `grade`.")
    late_slabs: int | None = _if_known("The number of slabs that end after their `due`.")
    late_over_an_hour: int | None = _if_known("The number of slabs that end more than an hour after their `due`.")
    most_late_h: float | None = _if_known("The longest that any slab ends after its `due`, in hours.")
    hot_share: float | None = _if_known(
        f"The share of the slabs that are charged within {HOT_WITHIN_H} hours of `cut_at`, from 0 to 1."
    )
    fuel_gj: float | None = _if_known("All the fuel that heats the slabs, by the fuel table, in GJ.")
    co2_t: float | None = _if_known("The CO₂ from that fuel, in tonnes.")
