"""The slab fields that have a unit, and the other units in which a plant may keep them."""

import unicodedata
from typing import NamedTuple

from hotmill_worker.files.fields import ALL_FIELDS


class Unit(NamedTuple):
    """So many of the base unit, counted from `zero`."""

    size: float
    zero: float = 0


def _table(*units: tuple[str, Unit]) -> dict[str, Unit]:
    return {name: unit for names, unit in units for name in names.split()}


_LENGTH = _table(
    ("mm millimetre millimetres millimeter millimeters", Unit(1)),
    ("cm", Unit(10)),
    ("m metre metres meter meters", Unit(1000)),
    ("km", Unit(1_000_000)),
    ("in inch inches", Unit(25.4)),
    ("ft feet", Unit(304.8)),
)
_DURATION = _table(
    ("s sec secs second seconds", Unit(1)),
    ("min mins minute minutes", Unit(60)),
    ("h hr hour hours", Unit(3600)),
    ("d days", Unit(86_400)),
)
_TEMPERATURE = _table(
    ("c degc celsius", Unit(1)),
    ("f degf fahrenheit", Unit(5 / 9, 32)),
    ("k", Unit(1, 273.15)),
)
_WEIGHT = _table(
    ("t tonne tonnes", Unit(1000)),
    ("kg", Unit(1)),
    ("lb lbs", Unit(0.45359237)),
)
_BY_SUFFIX = {"t": _WEIGHT, "mm": _LENGTH, "m": _LENGTH, "s": _DURATION, "c": _TEMPERATURE}

# Keyboards differ in how they type the letters yeh and kaf.
_ARABIC_AS_PERSIAN = str.maketrans("\u064a\u0643", "\u06cc\u06a9")


def squeezed(text: str) -> str:
    """Letters and digits alone, so that "Width (mm)", "WIDTH_MM" and "Width Mm" are one name."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(_ARABIC_AS_PERSIAN)
    return "".join(filter(str.isalnum, text))


def own_unit(field: str) -> str | None:
    """The unit that ends the field's name."""
    suffix = field.rpartition("_")[2]
    return suffix if suffix in _BY_SUFFIX and field in ALL_FIELDS else None


def units_of(field: str) -> dict[str, Unit]:
    return _BY_SUFFIX.get(own_unit(field) or "", {})


def unit_names(field: str) -> str:
    shortest = {unit: name for name, unit in reversed(units_of(field).items())}
    return ", ".join(reversed(shortest.values()))


def to_own_unit(value: float, unit: str | None, field: str) -> float:
    if unit is None:
        return value
    units = units_of(field)
    given = units[unit]
    own = units[own_unit(field) or ""]
    if given == own:
        return value
    return round((value - given.zero) * given.size / own.size, 6)
