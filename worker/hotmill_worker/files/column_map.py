"""The --columns flag: a plant's own headers and units."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.decoding import read_json
from hotmill_worker.files.fields import ALL_FIELDS, DESCRIPTIVE, EXTRA, SLAB_FIELDS
from hotmill_worker.files.units import squeezed, unit_names, units_of

IGNORE = "ignore"
_OF_SLABS = (*SLAB_FIELDS, IGNORE)
_TARGETS = (*ALL_FIELDS, "extra", IGNORE)


class Mapped(NamedTuple):
    """One entry of --columns. If it is `optional`, the table need not have the header."""

    field: str
    header: str
    unit: str | None
    optional: bool = False


def parse_columns(flags: Sequence[str]) -> list[Mapped]:
    """Each flag holds FIELD=HEADER[:UNIT] pairs between commas, or names a JSON file of them."""
    mapped = list(dict.fromkeys(_mapped(left, right) for flag in flags for left, right in _pairs(flag)))
    fields = [entry.field for entry in mapped if entry.field != IGNORE]
    if twice := [field for field in fields if fields.count(field) > 1]:
        raise BadInput(f"--columns: {twice[0]} is given twice")
    return mapped


def as_optional(mapped: list[Mapped]) -> list[Mapped]:
    return [entry._replace(optional=True) for entry in mapped]


def pairs_in(flag: str) -> list[tuple[str, str]]:
    """The pairs of NAME=VALUE,NAME=VALUE. A value may hold a comma."""
    if flag.startswith("'") and flag.endswith("'"):
        # cmd.exe leaves single quotes in place.
        flag = flag[1:-1]
    pairs = re.findall(r"([^=]*)=(.*?)(?:,(?=[^,=]+=)|$)", flag, re.DOTALL)
    return [(left.strip(), right.strip()) for left, right in pairs]


def check_field(flag: str, name: str, fields: Sequence[str], also_like: str = "") -> None:
    if name not in fields and not name.startswith(EXTRA):
        close = get_close_matches(name.lower(), fields, n=1) or get_close_matches(also_like.lower(), fields, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the fields are {', '.join(fields)}"
        raise BadInput(f"{flag}: {name!r} is not a slab field: {hint}")


def _pairs(flag: str) -> Iterator[tuple[str, str]]:
    if "=" in flag:
        yield from pairs_in(flag)
        return
    if not flag.lower().endswith(".json"):
        raise BadInput(f"--columns: {flag!r} is neither FIELD=HEADER nor a .json file")
    content = read_json(flag)
    if not isinstance(content, dict):
        raise BadInput(f'{flag}: expected an object such as {{"width_mm": "Breite:cm"}}')
    for left, value in content.items():
        for right in value if isinstance(value, list) else [value]:
            if not isinstance(right, str):
                raise BadInput(f'{flag}: {left}: expected a header as text, such as "Breite" or "Breite:cm"')
            yield left.strip(), right.strip()


def _standing(name: str) -> int:
    """How surely a name is meant as the field, and not as the header."""
    if name.startswith(EXTRA) or (name in _OF_SLABS and name not in DESCRIPTIVE):
        return 2
    return 1 if name in _TARGETS else 0


def _mapped(left: str, right: str) -> Mapped:
    name, colon, unit = right.rpartition(":")
    other = name if colon else right
    # HEADER=FIELD means the same. In start=earliest_start, the slab field is the field.
    if _standing(other) > _standing(left):
        return _mapped(other, f"{left}:{unit}" if colon else left)
    if left == "weight_kg":
        return Mapped("weight_t", right, "kg")
    check_field("--columns", left, _TARGETS, right)
    if left == "extra":
        return Mapped(EXTRA + right, right, None)
    if not (colon and units_of(left)):
        return Mapped(left, right, None, optional=left == IGNORE)
    if squeezed(unit) not in units_of(left):
        raise BadInput(f"--columns: {unit!r} is not a unit for {left}: use one of {unit_names(left)}")
    return Mapped(left, name.strip(), squeezed(unit))
