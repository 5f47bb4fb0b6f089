"""Step tables: what a jump between two neighbours costs."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, SerializationInfo, SerializerFunctionWrapHandler, model_serializer

from hotmill_schemas import limits
from hotmill_schemas.base import Amount, Input, Price


def _ascending(table: list[tuple[float, float]]) -> list[tuple[float, float]]:
    for (before, _), (after, _) in pairwise(table):
        if after <= before:
            raise ValueError(f"the limits of a step table must rise, but {after:g} follows {before:g}")
    return table


StepTable = Annotated[list[tuple[Amount, Price]], Field(max_length=limits.MAX_STEPS), AfterValidator(_ascending)]

_EITHER_WAY = "The prices of a step in either direction; absent, any step is free."


class _Tables(Input):
    width_drop: StepTable | None = Field(
        default=None, description="The prices of a step to a narrower strip, in mm; absent, any step is free."
    )
    width_rise: StepTable | None = Field(default=None, description="The prices of a step to a wider strip, in mm.")
    thickness_up: StepTable | None = Field(
        default=None,
        description="The prices of a step to a thicker or a thinner strip, in mm; absent, any step is free.",
    )
    thickness_down: StepTable | None = Field(
        default=None,
        description="The prices of a step to a thicker or a thinner strip, in mm; absent, any step is free.",
    )
    hardness: StepTable | None = Field(default=None, description=_EITHER_WAY)
    roughing_temp: StepTable | None = Field(default=None, description=_EITHER_WAY)
    finishing_temp: StepTable | None = Field(default=None, description=_EITHER_WAY)
    coiling_temp: StepTable | None = Field(default=None, description=_EITHER_WAY)


class Steps(_Tables):
    """Tables of `[up_to, cost]`. A jump past the last step is forbidden; an absent table allows any jump."""

    width_rise: StepTable | None = Field(
        default=[],
        description="The prices of a step to a wider strip, in mm; absent, none is allowed, and null makes any step "
        "free.",
    )

    @model_serializer(mode="wrap")
    def _keeps_a_free_rise(self, write: SerializerFunctionWrapHandler, info: SerializationInfo) -> dict[str, Any]:
        # An absent `width_rise` forbids what null allows, so this null stays even where others are left out.
        if info.exclude_none and self.width_rise is None:
            return write(self) | {"width_rise": None}
        return write(self)


class SomeSteps(_Tables):
    """Step tables for some links only. A table that is given as null allows any jump."""

    def given(self) -> dict[str, list[tuple[float, float]] | None]:
        return {name: table for name, table in self if name in self.model_fields_set}

    @model_serializer(mode="wrap")
    def _only_given(self, write: SerializerFunctionWrapHandler, info: SerializationInfo) -> dict[str, Any]:
        # In a warm-up section an absent table keeps the general one, so it must not come back as null.
        tables = {name: table for name, table in write(self).items() if name in self.model_fields_set}
        # Likewise a table that was given as null must not come back absent.
        if info.exclude_none:
            tables |= {name: None for name, table in self.given().items() if table is None}
        return tables
