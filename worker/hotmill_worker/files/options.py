"""What the user may say about a table that the file itself does not."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, timedelta, timezone, tzinfo
from difflib import get_close_matches
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from hotmill_worker.errors import BadInput

OFFSET = r"(?:UTC|GMT)? ?(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?"


@dataclass(frozen=True)
class TableOptions:
    """The flags of the same names; None leaves a matter to the file. `notify` hears what was passed over or added."""

    columns: Sequence[str] = ()
    timezone: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    clock_change: Literal["before", "after"] | None = None
    sheet: str | None = None
    default: Sequence[str] = ()
    lookup: Sequence[str] = ()
    notify: Callable[[str], None] = field(default=lambda _notice: None, compare=False, repr=False)
    skip_bad_rows: bool = False


def find_zone(name: str) -> tzinfo:
    """A zone by its IANA name, or a fixed offset such as +03:30."""
    if name.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if found := re.fullmatch(OFFSET, name, re.IGNORECASE):
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        return timezone(-offset if found["sign"] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        close = get_close_matches(name[:60].title(), available_timezones(), n=1, cutoff=0.55)
        hint = f"did you mean {close[0]}?" if close else "give a name such as Europe/Berlin or an offset such as +03:30"
        raise BadInput(f"--timezone: {name[:60]!r} is not a time zone: {hint}") from None


def is_zone(name: str) -> bool:
    try:
        find_zone(name)
    except BadInput:
        return False
    return True
