"""What a column's title means: which field, and in which unit."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

from hotmill_worker.files.fields import ALL_FIELDS, DESCRIPTIVE, EXTRA, SLAB_FIELDS, TIMES
from hotmill_worker.files.options import is_zone
from hotmill_worker.files.units import own_unit, squeezed, units_of

_SYNONYMS = {
    "id": ("slab", "slabid", "slabno", "slabnumber"),
    "order": ("orderid", "orderno", "ordernumber"),
    "heat": ("heatid", "heatno", "heatnumber"),
    "due": ("duedate", "duetime"),
    "held": ("hold", "onhold"),
    "length_m": ("rolledlength",),
    "process_s": ("processtime",),
    "roughing_temp_c": ("roughingtemperature",),
    "finishing_temp_c": ("finishingtemperature",),
    "coiling_temp_c": ("coilingtemperature",),
    "grade": ("steelgrade",),
    "weight_t": ("slabweight", "coilweight", "mass"),
    "start": ("starttime", "started", "startedat", "rollingstart"),
    "end": ("endtime", "ended", "endedat", "rollingend"),
    "turn": ("turnid", "turnno", "turnnumber"),
}
_NAME_AND_ZONE = re.compile(r"(?P<name>.*?) ?\((?P<zone>.+)\)")
_WORD = re.compile(r"[^\W_]+")


class Meaning(NamedTuple):
    """For a time, the `unit` is the zone that the title names."""

    field: str
    unit: str | None


def _stem(field: str) -> str:
    """The field's name without its unit."""
    return squeezed(field.rpartition("_")[0] if own_unit(field) else field)


def _spellings(field: str) -> Iterator[tuple[str, Meaning]]:
    units = ["utc"] if field in TIMES else list(units_of(field))
    for stem in (_stem(field), *_SYNONYMS.get(field, ())):
        yield stem, Meaning(field, None)
        for unit in units:
            yield stem + unit, Meaning(field, unit)


# Every title that needs no --columns, squeezed.
KNOWN = dict(spelling for field in ALL_FIELDS for spelling in _spellings(field))

# These titles mark a table of slabs. Words such as Start, Status and Grade stand in captions and on other sheets too.
TELLING = {name for name, (field, _) in KNOWN.items() if field in SLAB_FIELDS and field not in DESCRIPTIVE}


def meaning_of(title: str) -> Meaning | None:
    if title.startswith(EXTRA) and title != EXTRA:
        return Meaning(title, None)
    found = _NAME_AND_ZONE.fullmatch(title)
    if found and found["name"] in TIMES and is_zone(found["zone"]):
        return Meaning(found["name"], found["zone"])
    return KNOWN.get(squeezed(title))


def words_of(title: str) -> list[str]:
    return [squeezed(word) for word in _WORD.findall(title)]


def unit_in(title: str, field: str) -> str | None:
    """The unit at the end of a plant's own title, as in "Breite [cm]"."""
    words = words_of(title)
    if len(words) < 2:
        return None
    units = ("utc",) if field in TIMES else units_of(field)
    return words[-1] if words[-1] in units else None


def resembles(title: str, field: str) -> bool:
    """Whether the title may be the field's name, misspelt."""
    name = squeezed(title)
    whole = squeezed(field)
    stem = _stem(field)
    shortened = len(name) >= 5 and stem.startswith(name)
    lengthened = len(stem) >= 8 and name.startswith(stem)
    shuffled = sorted(name) == sorted(whole)
    close = any(SequenceMatcher(None, name[:80], right).ratio() >= 0.8 for right in (whole, stem))
    return shortened or lengthened or shuffled or close
