"""What a cell's number format adds to its number: that it is a time, or the zeros and letters of an id."""

import operator
import re
from functools import lru_cache

from hotmill_worker.files.cells import LARGEST_EXACT, Cell, Padded, tidy

# These built-in formats of East Asia and Thailand show dates and times. A file stores only their numbers.
LOCAL_TIME_FORMATS = frozenset((*range(27, 37), *range(50, 59), *range(71, 82)))

# A format's parts are quoted text, an escaped letter, a space or a fill, a note in brackets, or any one letter.
_PART = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|.', re.DOTALL)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_CONDITION = re.compile(r"\[(?P<sign>[<>]=?|=|<>)(?P<limit>-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_OF_QUANTITIES = (".", ",", "%", "E", "e", "@")


def is_elapsed_time(number_format: str) -> bool:
    """Whether the format shows a length of time, as [s] and [h]:mm do."""
    return any(_ELAPSED.fullmatch(part) for part in _sections(number_format)[0])


def formatted(number: float, number_format: str) -> Cell:
    """A whole number under a format such as 0000 or "S"00-000 remembers how it is shown, in case it is an id."""
    if number_format == "General" or number % 1 or not 0 <= number < LARGEST_EXACT:
        return number
    section = next((section for section in _sections(number_format) if _applies(section, number)), [])
    # Colours, locales and the padding that aligns a column add nothing to the id.
    parts = [part for part in section if part[0] not in "[_*"]
    if not any(part in _DIGITS for part in parts) or any(part in _OF_QUANTITIES for part in parts):
        return number
    text = tidy(_filled_in(parts, int(number)))
    return number if text == str(int(number)) else Padded.showing(int(number), text)


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[list[str]]:
    """The parts of each section between semicolons."""
    sections: list[list[str]] = [[]]
    for part in _PART.findall(re.sub("general", "0", number_format, flags=re.IGNORECASE)):
        if part == ";":
            sections.append([])
        else:
            sections[-1].append(part)
    return sections


def _applies(section: list[str], number: float) -> bool:
    conditions = filter(None, map(_CONDITION.fullmatch, section))
    return all(_COMPARISONS[found["sign"]](number, float(found["limit"])) for found in conditions)


def _filled_in(parts: list[str], number: int) -> str:
    """The digits fill their places from the right, and the first place takes all that are left."""
    digits = list(str(number))
    first_place = next(at for at, part in enumerate(parts) if part in _DIGITS)
    text = ""
    for at, part in reversed(list(enumerate(parts))):
        if part not in _DIGITS:
            shown = part[1:-1] if part.startswith('"') else part[-1]
        elif not digits:
            shown = "0" if part == "0" else ""
        elif at == first_place:
            shown = "".join(digits)
        else:
            shown = digits.pop()
        text = shown + text
    return text
