"""Moments as plants write them: any common spelling, in local time or with a zone."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from hotmill_schemas import limits
from hotmill_worker.errors import BadInput
from hotmill_worker.files import dates
from hotmill_worker.files.cells import Cell, Doubt, Grid, shown, tidy, western
from hotmill_worker.files.options import OFFSET, TableOptions, find_zone

_CLOCK = re.compile(
    r"(?P<day>.+?)(?:T|,? (?:at |- )?|:|_)(?P<early>[上下]午)? ?"
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[AP]\.?M))"
    rf" ?(?P<half>[AP]\.?M\.?|[قب]\.ظ)? ?(?P<zone>Z|UTC|GMT|{OFFSET})?",
    re.IGNORECASE,
)
_PACKED = re.compile(r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(?!\d)")
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?")


def read_time(text: str, options: TableOptions, place: str = "--start") -> str:
    """One time from the command line, read as a table's cell would be. Gives RFC 3339 in UTC."""
    try:
        return TimeReader(options, Grid(place, []), [text])(tidy(text))
    except ValueError as error:
        raise BadInput(f"{place}: {error}") from None


class TimeReader:
    """Reads the times of one table. Together, its `cells` may prove the order of day and month."""

    def __init__(self, options: TableOptions, grid: Grid, cells: Iterable[Cell]) -> None:
        self.options, self.day_zero = options, grid.day_zero
        self.zone = find_zone(options.timezone) if options.timezone else None
        self.orders = set(dates.ORDERS)
        for day in {_split(cell)[0] for cell in cells if isinstance(cell, str) and not _rfc3339(cell)}:
            self.orders &= set(dates.meanings(day) or dates.ORDERS)

    def __call__(self, cell: Cell, zone: str | None = None) -> str:
        """`zone` is that which the column's header names."""
        moment = self._as_written(cell)
        if not limits.FIRST_YEAR <= moment.year <= limits.LAST_YEAR:
            raise ValueError(f"the year of {shown(cell)} is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
        if moment.tzinfo is None:
            moment = self._placed(cell, moment, find_zone(zone) if zone else self.zone)
        return datetime.fromtimestamp(round(moment.timestamp()), UTC).isoformat().replace("+00:00", "Z")

    def _as_written(self, cell: Cell) -> datetime:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        text = western(str(cell))
        if moment := _rfc3339(text):
            return moment
        if _DAY_NUMBER.fullmatch(text):  # an Excel date that has lost its format
            return self.day_zero + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
        day, clock = _split(text)
        if meanings := dates.meanings(day):
            midnight = datetime.combine(self._day(cell, day, meanings), time())
            with suppress(ValueError):
                return _at(midnight, clock) if clock else midnight
        raise ValueError(f"{shown(cell)} is not a date and time, such as 2026-03-04 06:00")

    def _day(self, cell: Cell, text: str, meanings: dict[str, date]) -> date:
        if order := self.options.date_order:
            if order not in meanings:
                raise ValueError(f"{shown(cell)} is not a date under --date-order {order}")
            return meanings[order]
        possible = {order: day for order, day in meanings.items() if order in self.orders} or meanings
        if "dmy" in possible and dates.is_dotted(text):
            possible.pop("mdy", None)
        if len(set(possible.values())) == 1:
            return min(possible.values())
        raise Doubt(
            f"the date {shown(cell)} is ambiguous, {' or '.join(f'{day:%d %B %Y}' for day in possible.values())}",
            f"give the order of day, month and year with {' or '.join(f'--date-order {o}' for o in possible)}",
        )

    def _placed(self, cell: Cell, local: datetime, zone: tzinfo | None) -> datetime:
        if zone is None:
            raise Doubt(f"{shown(cell)} has no time zone", "give the plant's, as in --timezone Europe/Berlin (or UTC)")
        before, after = local.replace(tzinfo=zone, fold=0), local.replace(tzinfo=zone, fold=1)
        if before.utcoffset() != after.utcoffset() and not self.options.clock_change:
            fate = "is ambiguous: it comes twice" if before.timestamp() < after.timestamp() else "does not exist"
            raise Doubt(
                f"{shown(cell)} {fate} in --timezone {zone}, because the clocks change",
                f"add its offset, or give --clock-change before (reads it as {before:%z}) or after ({after:%z})",
            )
        return after if self.options.clock_change == "after" else before


def _rfc3339(text: str) -> datetime | None:
    if re.match(r"(19|2\d)\d\d-\d\d-\d\d[T ]\d\d:", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    return None


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date's text, and the time of day if one follows."""
    text = " ".join(western(text[:80]).split())
    text = _PACKED.sub(lambda found: f"{found[1]} {found[2]}:{found[3]}:{found[4] or '00'}", text)
    clock = _CLOCK.fullmatch(text)
    return (clock["day"] if clock else text), clock


def _at(midnight: datetime, clock: re.Match[str]) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if half := clock["half"] or clock["early"]:
        if hour > 12:
            raise ValueError
        hour = hour % 12 + (12 if half[0] in "Ppب下" else 0)
    since = timedelta(hours=hour, minutes=minute, seconds=round(second))
    if minute > 59 or second >= 60 or since > timedelta(days=1):
        raise ValueError
    return (midnight + since).replace(tzinfo=find_zone(clock["zone"]) if clock["zone"] else None)
