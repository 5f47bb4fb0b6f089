"""The field types and the base model that every format shares."""

import re
from collections.abc import Collection
from datetime import UTC, datetime
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticUseDefault

from hotmill_schemas import limits

# RFC 3339 allows a leap second, which Python refuses.
_LEAP_SECOND = re.compile(r"(?<=[T ]\d\d:\d\d):60")
# Python would read the offset +01:75 as +02:15.
_BAD_OFFSET = re.compile(r":\d\d(?:[.,]\d+)?[+-]\d\d:?[6-9]\d$")


def _read_time(text: str) -> datetime:
    readable = text.upper()
    if ":60" in readable:
        readable = _LEAP_SECOND.sub(":59", readable)
    try:
        time = datetime.fromisoformat(readable)
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not an RFC 3339 time such as 2026-03-04T06:00:00Z") from None
    if time.tzinfo is not UTC and _BAD_OFFSET.search(text):
        raise ValueError(f"{text[:40]!r} has an offset of more than 59 minutes past the hour")
    return time


def _utc_second(value: object) -> datetime:
    """A time in UTC, rounded to a whole second."""
    time = _read_time(value) if isinstance(value, str) else value
    if not isinstance(time, datetime):
        raise ValueError("a time is RFC 3339 text such as 2026-03-04T06:00:00Z")
    if time.utcoffset() is None:
        raise ValueError(f"{time.isoformat()} has no time zone: add Z or an offset such as +01:00")
    _check_year(time)
    if time.tzinfo is not UTC or time.microsecond:
        time = datetime.fromtimestamp(round(time.timestamp()), UTC)
        _check_year(time)
    return time


def _check_year(time: datetime) -> None:
    if not limits.FIRST_YEAR <= time.year <= limits.LAST_YEAR:
        raise ValueError(f"the year {time.year} is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}")


def _no_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false")
    return value


def _in_tonnes(value: object) -> object:
    if isinstance(value, int | float) and value > limits.MAX_SLAB_T:
        raise ValueError(f"no slab weighs more than {limits.MAX_SLAB_T} t: if this weight is in kg, divide it by 1000")
    return value


def _plain_value(value: object) -> object:
    if isinstance(value, dict | list):
        raise ValueError("`extra` is flat: a value is text, a number, true, false or null")
    if isinstance(value, str) and len(value) > limits.MAX_EXTRA_CHARS:
        raise ValueError(f"the text is longer than the limit of {limits.MAX_EXTRA_CHARS} characters")
    return value


def _null_is_absent(value: object) -> object:
    if value is None:
        raise PydanticUseDefault
    return value


def is_none(value: object) -> bool:
    """With `exclude_if`, this leaves an absent field out of the JSON."""
    return value is None


T = TypeVar("T")
# For a field of this type, null means the default.
Defaulted = Annotated[T, BeforeValidator(_null_is_absent)]
# Whole numbers are not strict, since JSON does not tell 5 from 5.0, but true and false are still refused.
WHOLE = BeforeValidator(_no_flag)
Time = Annotated[datetime, BeforeValidator(_utc_second)]
Id = Annotated[str, Field(min_length=1, max_length=limits.MAX_ID_CHARS)]
Texts = Annotated[list[Id], Field(max_length=limits.MAX_TEXTS)]
Seconds = Annotated[int, Field(ge=0, le=limits.MAX_DURATION_S), WHOLE]
Size = Annotated[float, Field(gt=0, le=limits.MAX_MEASURE, strict=True)]
Amount = Annotated[float, Field(ge=0, le=limits.MAX_MEASURE, strict=True)]
Measure = Annotated[float, Field(ge=-limits.MAX_MEASURE, le=limits.MAX_MEASURE, strict=True)]
Price = Annotated[float, Field(ge=0, le=limits.MAX_PRICE, strict=True)]
Weight = Annotated[float, Field(ge=0, le=limits.MAX_SLAB_T, strict=True), BeforeValidator(_in_tonnes)]
Plain = Annotated[str | bool | int | float | None, BeforeValidator(_plain_value)]
Extra = Annotated[dict[Id, Plain], Field(max_length=limits.MAX_EXTRA_FIELDS)]

# Each format's field names are worked out once, since they are needed for every slab.
_NAMES: dict[type, frozenset[str]] = {}


class UnknownFields(ValueError):
    """Input has fields that its format lacks. `foreign` holds those that do not look like a misspelling."""

    MOST_NAMED = 5

    def __init__(self, unknown: list[str], known: Collection[str]) -> None:
        self.foreign = []
        messages = []
        for name in unknown[: self.MOST_NAMED]:
            if meant := near_spelling(name, known):
                hint = f"did you mean {meant!r}?"
            else:
                hint = f"the fields are {', '.join(sorted(known))}"
                self.foreign.append(name)
            messages.append(f"unknown field {name[:80]!r}: {hint}")
        super().__init__("; ".join(messages))


class Input(BaseModel):
    """A format that people and plant systems write: an unknown field is an error, never dropped."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _suggest_names(cls, data: Any) -> Any:
        if cls not in _NAMES:
            _NAMES[cls] = frozenset(field.alias or name for name, field in cls.model_fields.items())
        names = _NAMES[cls]
        if isinstance(data, dict) and not names.issuperset(data):
            raise UnknownFields([str(name) for name in data if name not in names], names)
        return data


def near_spelling(name: str, names: Collection[str]) -> str | None:
    """The name that was surely meant, but for a slip of the keys or a missing ending such as a unit."""
    name = name[:80].lower()
    if close := get_close_matches(name, names, n=1, cutoff=0.85):
        return close[0]
    alike = []
    for known in names:
        has_the_same_letters = sorted(known) == sorted(name)
        is_cut_short = len(name) > 3 and known.startswith(name)
        if has_the_same_letters or is_cut_short:
            alike.append(known)
    return alike[0] if len(alike) == 1 else None
