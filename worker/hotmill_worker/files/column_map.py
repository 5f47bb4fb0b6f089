"""The --columns flag: a plant's own headers and units."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from hotmill_schemas import Slab
from hotmill_worker.errors import BadInput
from hotmill_worker.files.decoding import read_json
from hotmill_worker.files.units import squeezed, unit_names, units_of

IGNORE = "ignore"
_TARGETS = (*Slab.model_fields, IGNORE)


class Mapped(NamedTuple):
    field: str
    header: str
    unit: str | None


def parse_columns(flags: Sequence[str]) -> list[Mapped]:
    """Each flag holds FIELD=HEADER[:UNIT] pairs between commas, or names a JSON file of them."""
    mapped = [_mapped(left.strip(), right.strip()) for flag in flags for left, right in _pairs(flag)]
    fields = [entry.field for entry in mapped if entry.field != IGNORE]
    if twice := [field for field in fields if fields.count(field) > 1]:
        raise BadInput(f"--columns: {twice[0]} is given twice")
    return mapped


def _pairs(flag: str) -> Iterator[tuple[str, str]]:
    if "=" in flag:
        yield from re.findall(r"([^=]*)=(.*?)(?:,(?=[^,=]+=)|$)", flag, re.DOTALL)  # a header may hold a comma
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
            yield left, right


def _mapped(left: str, right: str) -> Mapped:
    name, colon, unit = right.rpartition(":")
    if left not in _TARGETS and (name if colon else right) in _TARGETS:  # HEADER=FIELD means the same
        return _mapped(name if colon else right, f"{left}:{unit}" if colon else left)
    if left not in _TARGETS:
        close = get_close_matches(left.lower(), _TARGETS, n=1) or get_close_matches(right.lower(), _TARGETS, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the fields are {', '.join(Slab.model_fields)}"
        raise BadInput(f"--columns: {left!r} is not a slab field: {hint}")
    if not (colon and units_of(left)):
        return Mapped(left, right, None)
    if squeezed(unit) not in units_of(left):
        raise BadInput(f"--columns: {unit!r} is not a unit for {left}: use one of {unit_names(left)}")
    return Mapped(left, name.strip(), squeezed(unit))
