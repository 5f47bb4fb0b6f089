"""Moments as plants write them: any common spelling, in local time or with a zone."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from hotmill_schemas import limits
from hotmill_worker.errors import BadInput
from hotmill_worker.files import dates
from hotmill_worker.files.cells import Cell, Doubt, Grid, shown, tidy, western
from hotmill_worker.files.options import OFFSET, TableOptions, find_zone

_DAY_AND_CLOCK = re.compile(
    r"(?P<day>.+?)(?:T|,? (?:at |- )?|:|_)(?P<half_before>[上下]午)? ?"
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[AP]\.?M))"
    rf" ?(?P<half>[AP]\.?M\.?|[قب]\.ظ)? ?(?P<zone>Z|UTC|GMT|{OFFSET})?",
    re.IGNORECASE,
)
_PACKED = re.compile(r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(?!\d)")
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?")

# The words for the afternoon begin with these letters, in English, Persian and Chinese.
_AFTERNOON = "Ppب下"


def read_time(text: str, options: TableOptions, place: str = "--start") -> str:
    """One time from the command line, read as a table's cell would be. Gives RFC 3339 in UTC."""
    try:
        return TimeReader(options, Grid(place, []), orders_shown([text]))(tidy(text))
    except ValueError as error:
        raise BadInput(f"{place}: {error}") from None


def orders_shown(cells: Iterable[Cell]) -> set[str]:
    """The orders of day, month and year under which all these cells are dates."""
    orders = set(dates.ORDERS)
    for day in {_day_and_clock(cell)[0] for cell in cells if isinstance(cell, str) and not _rfc3339(cell)}:
        orders &= set(dates.meanings(day) or dates.ORDERS)
    return orders


class TimeReader:
    """Reads one column. `orders` are those that its table has shown, and `zone` is the one that its title names."""

    def __init__(self, options: TableOptions, grid: Grid, orders: set[str], zone: str | None = None) -> None:
        self._options = options
        self._day_zero = grid.day_zero
        self._orders = orders
        zone = zone or options.timezone
        self._zone = find_zone(zone) if zone else None

    def __call__(self, cell: Cell) -> str:
        """RFC 3339 in UTC."""
        moment = self._as_written(cell)
        if moment.tzinfo is None:
            moment = self._placed(cell, moment)
        return _utc_second(moment).isoformat().replace("+00:00", "Z")

    def both_passes(self, cell: Cell) -> tuple[datetime, datetime] | None:
        """The two moments that a local time means in the hour that the clocks repeat. None at any other time."""
        local = self._as_written(cell)
        if local.tzinfo or not self._zone:
            return None
        first = _utc_second(local.replace(tzinfo=self._zone, fold=0))
        second = _utc_second(local.replace(tzinfo=self._zone, fold=1))
        return (first, second) if first < second else None

    def _as_written(self, cell: Cell) -> datetime:
        moment = self._parsed(cell)
        if not limits.FIRST_YEAR <= moment.year <= limits.LAST_YEAR:
            raise ValueError(f"the year of {shown(cell)} is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
        return moment

    def _parsed(self, cell: Cell) -> datetime:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        text = western(str(cell))
        if moment := _rfc3339(text):
            return moment
        if _DAY_NUMBER.fullmatch(text):
            # This is a spreadsheet's date that has lost its format.
            return self._day_zero + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
        day, clock = _day_and_clock(text)
        if meanings := dates.meanings(day):
            midnight = datetime.combine(self._day(cell, day, meanings), time())
            with suppress(ValueError):
                return _at(midnight, clock) if clock else midnight
        raise ValueError(f"{shown(cell)} is not a date and time, such as 2026-03-04 06:00")

    def _day(self, cell: Cell, text: str, meanings: dict[str, date]) -> date:
        if order := self._options.date_order:
            if order not in meanings:
                raise ValueError(f"{shown(cell)} is not a date under --date-order {order}")
            return meanings[order]
        possible = {order: day for order, day in meanings.items() if order in self._orders} or meanings
        if "dmy" in possible and dates.is_dotted(text):
            possible.pop("mdy", None)
        if len(set(possible.values())) == 1:
            return min(possible.values())
        days = " or ".join(f"{day:%d %B %Y}" for day in possible.values())
        flags = " or ".join(f"--date-order {order}" for order in possible)
        raise Doubt(
            f"the date {shown(cell)} is ambiguous, {days}", f"give the order of day, month and year with {flags}"
        )

    def _placed(self, cell: Cell, local: datetime) -> datetime:
        if self._zone is None:
            raise Doubt(f"{shown(cell)} has no time zone", "give the plant's, as in --timezone Europe/Berlin (or UTC)")
        before = local.replace(tzinfo=self._zone, fold=0)
        after = local.replace(tzinfo=self._zone, fold=1)
        if before.utcoffset() != after.utcoffset() and not self._options.clock_change:
            fate = "is ambiguous: it comes twice" if before.timestamp() < after.timestamp() else "does not exist"
            raise Doubt(
                f"{shown(cell)} {fate} in --timezone {self._zone}, because the clocks change",
                f"add its offset, or give --clock-change before (reads it as {before:%z}) or after ({after:%z})",
            )
        return after if self._options.clock_change == "after" else before


def _utc_second(moment: datetime) -> datetime:
    return datetime.fromtimestamp(round(moment.timestamp()), UTC)


def _rfc3339(text: str) -> datetime | None:
    if re.match(r"(19|2\d)\d\d-\d\d-\d\d[T ]\d\d:", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    return None


def _day_and_clock(text: str) -> tuple[str, re.Match[str] | None]:
    """The date's text, and the time of day if one follows."""
    text = " ".join(western(text[:80]).split())
    text = _PACKED.sub(lambda found: f"{found[1]} {found[2]}:{found[3]}:{found[4] or '00'}", text)
    clock = _DAY_AND_CLOCK.fullmatch(text)
    return (clock["day"] if clock else text), clock


def _at(midnight: datetime, clock: re.Match[str]) -> datetime:
    hour = int(clock["hour"])
    minute = int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if half := clock["half"] or clock["half_before"]:
        if hour > 12:
            raise ValueError("a 12-hour clock has no such hour")
        hour = hour % 12 + (12 if half[0] in _AFTERNOON else 0)
    since = timedelta(hours=hour, minutes=minute, seconds=round(second))
    if minute > 59 or second >= 60 or since > timedelta(days=1):
        raise ValueError("a day has no such time")
    zone = find_zone(clock["zone"]) if clock["zone"] else None
    return (midnight + since).replace(tzinfo=zone)
